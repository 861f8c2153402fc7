//! Decoding a planes block: read the columns, join them, and undo rotation and differences.

use std::ops::Range;

use super::differences::Summer;
use super::shape::Shape;
use super::{MAX_WIDTH, STEP, plane_stride};
use crate::archive::Fault;
use crate::archive::block::column::{Column, ColumnReader};
use crate::archive::block::{Decode, Description, fields};
use crate::simd::Simd;
use crate::support::buffer;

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

impl Decode for Decoder {
    fn decode_body(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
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

    fn describe(&mut self, _: Simd, body: &[u8], decoded: &[u8]) -> Result<Description, Fault> {
        Self::describe_body(body, decoded.len())
    }
}

impl Decoder {
    /// The width of the elements in a block of `size` bytes, and where the whole ones are.
    pub fn elements(mut body: &[u8], size: usize) -> Result<(usize, Range<usize>), Fault> {
        Shape::take(&mut body, size).map(|shape| (shape.width, shape.elements(size)))
    }

    pub fn describe_body(body: &[u8], size: usize) -> Result<Description, Fault> {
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
