//! The planes block: an array of numbers, with each byte of its elements coded apart.
//!
//! In the weights of a model, the exponents crowd around one value, and the low bits of the
//! mantissas are noise. One code over all bytes must serve both, and serves neither. So byte *i* of
//! every element goes into *plane i*, and each plane is a [column](mod@column) of its own: the
//! noise is stored raw, and the exponents get a code that is made for them.
//!
//! Two steps may come first, to gather what is predictable into one plane:
//!
//! - **Rotation.** A float's exponent straddles its two top bytes. Rotating those left by one bit
//!   moves the sign, which is noise, out of the way. For the bf16 numbers 0.75 and -0.5625:
//!
//!   ```text
//!   sign, exponent, mantissa   rotated             plane 1    plane 0
//!   0 01111110 1000000         01111110 10000000   7e         80
//!   1 01111110 0010000         01111110 00100001   7e         21
//!   ```
//!
//! - **Differences.** In sound, pictures and measurements, a number is close to its neighbour, so
//!   the difference is small, and its high bytes are zeros. See [`differences`].
//!
//! No file format is parsed. [`stride_probe`] finds arrays by how their bytes repeat, and [`trial`] tries
//! shapes on a sample. That is why it works in a pipe, inside tar, and at any alignment.

mod differences;
mod stride_probe;
mod trial;

pub(crate) use stride_probe::{Pattern, find_patterns};
pub(crate) use trial::{Effort, Plan};

use std::ops::Range;

use super::column::{self, Column, ColumnReader, ColumnWriter};
use super::{Description, fields};
use crate::archive::Fault;
use crate::simd::Simd;
use crate::support::buffer;
use differences::{Differences, MAX_DISTANCE, MAX_ORDER, Summer};

/// The widest element.
pub(super) const MAX_WIDTH: usize = 8;
/// The bytes that go through all steps together, so that they stay in the first-level cache. Every
/// width divides it.
const STEP: usize = 8 << 10;

/// How far apart to keep planes of `count` bytes in scratch space: an odd number of cache lines.
/// At a large power of two, they would all compete for the same few places in the cache.
fn plane_stride(count: usize) -> usize {
    count.next_multiple_of(128) + 64
}

// How a block's bytes are taken as an array, and the fields that say so.

/// A rotation by 8 more would only swap two planes.
const MAX_ROTATION: u32 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape {
    /// The bytes in an element: 1, 2, 4 or 8.
    pub width: usize,
    /// The bytes before the first element, fewer than `width`. A block may start anywhere.
    pub head: usize,
    /// The bits by which each element's two top bytes are rotated left.
    pub rotation: u32,
    pub differences: Option<Differences>,
}

impl Shape {
    /// Elements as they are.
    pub const fn plain(width: usize, head: usize) -> Self {
        Self { width, head, rotation: 0, differences: None }
    }

    /// Where the whole elements are in a block of `size` bytes, which has at least one.
    pub fn elements(&self, size: usize) -> Range<usize> {
        self.head..size - (size - self.head) % self.width
    }

    /// Writes the fields, and returns the number of bytes.
    pub fn write(&self, out: &mut [u8]) -> usize {
        out[0] = self.width as u8;
        out[1] = self.head as u8;
        out[2] = self.rotation as u8;
        let Some(Differences { order, number_len, distance }) = self.differences else {
            out[3] = 0;
            return 4;
        };
        out[3] = order as u8;
        out[4] = number_len as u8;
        out[5] = distance as u8;
        6
    }

    /// Takes the fields from the front of the body of a block of `size` bytes.
    pub fn take(rest: &mut &[u8], size: usize) -> Result<Self, Fault> {
        let width = fields::take_number(rest, 1)?;
        let head = fields::take_number(rest, 1)?;
        let rotation = fields::take_byte(rest)?.into();
        let order = fields::take_number(rest, 1)?;
        let mut differences = None;
        if order > 0 {
            let number_len = fields::take_number(rest, 1)?;
            let distance = fields::take_number(rest, 1)?;
            differences = Some(Differences { order, number_len, distance });
        }
        let shape = Self { width, head, rotation, differences };
        shape.check(size)?;
        Ok(shape)
    }

    fn check(&self, size: usize) -> Result<(), Fault> {
        if !self.width.is_power_of_two() || self.width > MAX_WIDTH {
            return Err("its elements have an impossible width");
        }
        if self.head >= self.width || self.head + self.width > size {
            return Err("its first element is out of place");
        }
        if self.rotation > MAX_ROTATION || (self.rotation > 0 && self.width == 1) {
            return Err("its rotation is impossible");
        }
        let Some(Differences { order, number_len, distance }) = self.differences else {
            return Ok(());
        };
        let is_possible = order <= MAX_ORDER
            && self.width.is_multiple_of(number_len)
            && (1..=MAX_DISTANCE).contains(&distance)
            && distance.is_multiple_of(number_len);
        if is_possible { Ok(()) } else { Err("its differences are impossible") }
    }
}

// Encoding a planes block: differences, rotation and the split, and then a column for each plane.

/// Fills a step with what to store for the elements from a byte of the array on.
pub(crate) type Transform<'a> = &'a dyn Fn(usize, &mut [u8]);

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    planes: Vec<u8>,
    columns: ColumnWriter,
}

impl Encoder {
    pub fn encode(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let differences = plan.shape.differences;
        let array = &data[plan.elements(data.len())];
        let take = differences
            .map(|differences| move |start, step: &mut [u8]| differences.take(array, start, step));
        self.encode_with(simd, plan, data, take.as_ref().map(|take| take as Transform<'_>), out)
    }

    pub(crate) fn encode_with(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        transform: Option<Transform<'_>>,
        out: &mut [u8],
    ) -> Option<usize> {
        let shape = plan.shape;
        let elements = shape.elements(data.len());
        let count = elements.len() / shape.width;
        let capacity = out.len();

        let fields_len = shape.write(out);
        let mut rest = &mut out[fields_len..];
        for stray_bytes in [&data[..elements.start], &data[elements.end..]] {
            rest.split_off_mut(..stray_bytes.len())?.copy_from_slice(stray_bytes);
        }

        // Noise is mostly in the low planes, which come first. So it is known where those will lie
        // in the body, and the split can write them there.
        let in_body = plan.is_noise.iter().take_while(|&&is_noise| is_noise).count();
        let stride = plane_stride(count);
        let scratch = buffer::aligned_scratch(&mut self.planes, (shape.width - in_body) * stride);
        let mut planes = Vec::with_capacity(shape.width);
        planes.extend((0..in_body).map(|_| column::raw_space(count, &mut rest)));
        planes.extend(scratch.chunks_mut(stride).map(|plane| &mut plane[..count]));
        split(simd, shape, &data[elements], transform, &mut planes);

        for (plane, &is_noise) in planes.iter().zip(&plan.is_noise).skip(in_body) {
            if is_noise {
                column::raw_space(count, &mut rest).copy_from_slice(plane);
            } else {
                let len = self.columns.write(simd, plan.columns, plane, rest);
                rest = &mut rest[len..];
            }
        }
        let len = capacity - rest.len();
        (len < data.len()).then_some(len)
    }
}

/// Deals the bytes of whole elements out to the planes.
fn split(
    simd: Simd,
    shape: Shape,
    array: &[u8],
    transform: Option<Transform<'_>>,
    planes: &mut [&mut [u8]],
) {
    let Some(transform) = transform else {
        return simd.split_planes(array, shape.rotation, planes);
    };
    let mut buffer = [0; STEP];
    for start in (0..array.len()).step_by(STEP) {
        let step = &mut buffer[..STEP.min(array.len() - start)];
        transform(start, step);
        let mut parts: [&mut [u8]; MAX_WIDTH] = Default::default();
        for (part, plane) in parts.iter_mut().zip(&mut *planes) {
            *part = &mut plane[start / shape.width..];
        }
        simd.split_planes(step, shape.rotation, &mut parts[..shape.width]);
    }
}

// Decoding a planes block: read the columns, join them, and undo rotation and differences.

/// A body, taken apart.
struct Body<'a> {
    shape: Shape,
    /// The bytes before the first element, and after the last.
    head: &'a [u8],
    tail: &'a [u8],
    planes: Vec<Column<'a>>,
}

impl<'a> Body<'a> {
    fn parse(mut rest: &'a [u8], size: usize) -> Result<Self, Fault> {
        let shape = Shape::take(&mut rest, size)?;
        let elements = shape.elements(size);
        let head = fields::take(&mut rest, elements.start)?;
        let tail = fields::take(&mut rest, size - elements.end)?;
        let mut planes = Vec::with_capacity(shape.width);
        for _ in 0..shape.width {
            planes.push(Column::take(&mut rest, elements.len() / shape.width)?);
        }
        if !rest.is_empty() {
            return Err("its body goes on after the last plane");
        }
        Ok(Self { shape, head, tail, planes })
    }
}

/// A plane that is ready to be joined.
#[derive(Clone, Copy)]
enum Plane<'a> {
    Whole(&'a [u8]),
    /// One step's worth of a run, which serves for every step.
    Repeated(&'a [u8]),
}

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Decoder {
    planes: Vec<u8>,
    columns: ColumnReader,
}

impl Decoder {
    pub fn decode(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let body = Body::parse(body, out.len())?;
        let elements = body.shape.elements(out.len());
        out[..elements.start].copy_from_slice(body.head);
        out[elements.end..].copy_from_slice(body.tail);

        let width = body.shape.width;
        let count = elements.len() / width;
        let stride = plane_stride(count);
        let not_raw = body.planes.iter().filter(|column| column.as_raw().is_none()).count();
        let mut scratch = buffer::aligned_scratch(&mut self.planes, not_raw * stride);
        let mut planes = Vec::with_capacity(width);
        for column in body.planes {
            if let Some(bytes) = column.as_raw() {
                planes.push(Plane::Whole(bytes));
                continue;
            }
            let space = scratch.split_off_mut(..stride).expect("space for each such plane");
            if let Some(byte) = column.as_run() {
                space[..count.min(STEP / width)].fill(byte);
                planes.push(Plane::Repeated(space));
            } else {
                self.columns.read(simd, column, &mut space[..count])?;
                planes.push(Plane::Whole(space));
            }
        }
        join(simd, body.shape, &planes, &mut out[elements]);
        Ok(())
    }

    /// The width of the elements in a block of `size` bytes, and where the whole ones are.
    pub fn elements(mut body: &[u8], size: usize) -> Result<(usize, Range<usize>), Fault> {
        Shape::take(&mut body, size).map(|shape| (shape.width, shape.elements(size)))
    }

    pub fn describe(body: &[u8], size: usize) -> Result<Description, Fault> {
        let body = Body::parse(body, size)?;
        let element_width = Some(body.shape.width);
        let mut description = Description { element_width, ..Description::default() };
        for (number, column) in body.planes.iter().enumerate() {
            description.columns.push(column.cost(format!("plane {number}")));
        }
        Ok(description)
    }
}

fn join(simd: Simd, shape: Shape, planes: &[Plane<'_>], array: &mut [u8]) {
    let mut summer = shape.differences.map(Summer::new);
    for (number, step) in array.chunks_mut(STEP).enumerate() {
        let first_element = number * STEP / shape.width;
        let mut parts: [&[u8]; MAX_WIDTH] = Default::default();
        for (part, &plane) in parts.iter_mut().zip(planes) {
            *part = match plane {
                Plane::Whole(bytes) => &bytes[first_element..],
                Plane::Repeated(bytes) => bytes,
            };
        }
        simd.join_planes(&parts[..shape.width], shape.rotation, step);
        if let Some(summer) = &mut summer {
            summer.restore(simd, step);
        }
    }
}
