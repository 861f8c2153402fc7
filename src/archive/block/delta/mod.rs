//! The delta block: some bytes, told by how they differ from as many bytes of the base.
//!
//! | Form | What it stores | For |
//! |---|---|---|
//! | Copy | Nothing | Frozen tensors, and any equal region |
//! | [Differences](differences) | Each number less the base's, as planes | Quantised weights, and floats at level 1 |
//! | [Grid](grid) | How far each float has moved | Weights that were trained on |
//!
//! Each starts with a [`Reference`] to its bytes of the base. That has their hash, so a wrong base
//! is noticed before it gives a wrong byte.

mod differences;
mod grid;
mod trial;

pub(crate) use trial::choose_form;

use twox_hash::XxHash3_64;

use super::column::{self, Column, ColumnReader, ColumnWriter};
use super::{ColumnCost, Description, fields, planes};
use crate::archive::Fault;
use crate::simd::Simd;
use crate::support::buffer;
use grid::{ESCAPE, Grid};
use trial::Form;

/// The byte after the reference, unless the block is a copy. For a grid it is the floats' width.
const DIFFERENCES: u8 = 1;

/// Which bytes of which base a block needs.
#[derive(Clone, Copy)]
pub(crate) struct Reference {
    pub offset: u64,
    /// The length of all of the base.
    pub base_len: u64,
    hash: u64,
}

impl Reference {
    pub const LEN: usize = 6 + 6 + 8;

    /// It is no CRC-32, because a file that holds its own CRCs can change and keep its CRC.
    pub fn to(bytes: &[u8], offset: u64, base_len: u64) -> Self {
        Self { offset, base_len, hash: XxHash3_64::oneshot(bytes) }
    }

    pub fn is_to(&self, bytes: &[u8]) -> bool {
        self.hash == XxHash3_64::oneshot(bytes)
    }

    /// Takes it from the front of the body of a block of `size` bytes.
    pub fn take(rest: &mut &[u8], size: usize) -> Result<Self, Fault> {
        let mut take = |len: usize| {
            let mut bytes = [0; 8];
            bytes[..len].copy_from_slice(fields::take(rest, len)?);
            Ok::<_, Fault>(u64::from_le_bytes(bytes))
        };
        let reference = Self { offset: take(6)?, base_len: take(6)?, hash: take(8)? };
        if reference.offset + size as u64 > reference.base_len {
            return Err("it refers past the end of its base");
        }
        Ok(reference)
    }

    fn write(&self, out: &mut [u8]) {
        out[..6].copy_from_slice(&self.offset.to_le_bytes()[..6]);
        out[6..12].copy_from_slice(&self.base_len.to_le_bytes()[..6]);
        out[12..Self::LEN].copy_from_slice(&self.hash.to_le_bytes());
    }
}

// Encoding a delta block.

const COLUMNS: column::Effort = column::Effort { merge_cost: 0.01, sample_len: 16 << 10 };

pub(crate) struct Plan<'a> {
    pub form: Form,
    /// As many bytes of the base as the data has.
    pub base: &'a [u8],
    pub reference: Reference,
}

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    symbols: Vec<u8>,
    raw_bits: Vec<u8>,
    columns: ColumnWriter,
    planes: planes::Encoder,
}

impl Encoder {
    pub fn encode(
        &mut self,
        simd: Simd,
        plan: &Plan<'_>,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        plan.reference.write(out);
        let rest = &mut out[Reference::LEN..];
        let len = match plan.form {
            Form::Copy => 0,
            Form::Differences(planes) => {
                self.write_differences(simd, &planes, plan.base, data, rest)?
            }
            Form::Grid(grid) => self.write_grid(simd, grid, plan.base, data, rest)?,
        };
        Some(Reference::LEN + len).filter(|&len| len < data.len())
    }

    fn write_differences(
        &mut self,
        simd: Simd,
        plan: &planes::Plan,
        base: &[u8],
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let range = plan.elements(data.len());
        let (numbers, base) = (&data[range.clone()], &base[range]);
        let subtract = |start: usize, step: &mut [u8]| {
            differences::subtract(simd, plan.width(), &numbers[start..], &base[start..], step);
        };
        out[0] = DIFFERENCES;
        Some(1 + self.planes.encode_with(simd, plan, data, Some(&subtract), &mut out[1..])?)
    }

    fn write_grid(
        &mut self,
        simd: Simd,
        grid: Grid,
        base: &[u8],
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let range = grid.floats(data.len());
        let floats = &data[range.clone()];
        let symbols = buffer::scratch(&mut self.symbols, floats.len() / grid.width);
        let raw_bits = buffer::scratch(&mut self.raw_bits, floats.len() + 8);
        let raw_len = grid.split(simd, floats, &base[range.clone()], symbols, raw_bits);

        let capacity = out.len();
        let mut rest = out;
        for bytes in [&grid.fields()[..], &data[..range.start], &data[range.end..]] {
            rest.split_off_mut(..bytes.len())?.copy_from_slice(bytes);
        }
        let column_len = self.columns.write(simd, COLUMNS, symbols, rest);
        rest = &mut rest[column_len..];
        for index in memchr::memchr_iter(ESCAPE, symbols) {
            rest.split_off_mut(..grid.width)?
                .copy_from_slice(&floats[index * grid.width..][..grid.width]);
        }
        rest.split_off_mut(..raw_len)?.copy_from_slice(&raw_bits[..raw_len]);
        Some(capacity - rest.len())
    }
}

// Decoding a delta block, given its bytes of the base.

/// What follows the reference, taken apart.
enum Body<'a> {
    Copy,
    /// The body of a planes block.
    Differences(&'a [u8]),
    Grid {
        grid: Grid,
        /// The bytes before the first float, and after the last.
        head: &'a [u8],
        tail: &'a [u8],
        symbols: Column<'a>,
        /// The escapes, and then the raw bits. Only the symbols tell where one ends.
        raw: &'a [u8],
    },
}

impl<'a> Body<'a> {
    fn parse(mut rest: &'a [u8], size: usize) -> Result<Self, Fault> {
        match rest.split_first() {
            None => Ok(Self::Copy),
            Some((&DIFFERENCES, planes)) => Ok(Self::Differences(planes)),
            Some(_) => {
                let grid = Grid::take(&mut rest, size)?;
                let floats = grid.floats(size);
                let head = fields::take(&mut rest, floats.start)?;
                let tail = fields::take(&mut rest, size - floats.end)?;
                let symbols = Column::take(&mut rest, floats.len() / grid.width)?;
                Ok(Self::Grid { grid, head, tail, symbols, raw: rest })
            }
        }
    }
}

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Decoder {
    symbols: Vec<u8>,
    columns: ColumnReader,
    planes: planes::Decoder,
}

impl Decoder {
    /// `rest` is the body after its reference. `base` and `out` have the block's size.
    pub fn decode(
        &mut self,
        simd: Simd,
        rest: &[u8],
        base: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        match Body::parse(rest, out.len())? {
            Body::Copy => out.copy_from_slice(base),
            Body::Differences(body) => {
                let (width, numbers) = planes::Decoder::elements(body, out.len())?;
                self.planes.decode(simd, body, out)?;
                differences::add(simd, width, &mut out[numbers.clone()], &base[numbers]);
            }
            Body::Grid { grid, head, tail, symbols: column, mut raw } => {
                let floats = grid.floats(out.len());
                out[..floats.start].copy_from_slice(head);
                out[floats.end..].copy_from_slice(tail);
                let (base, floats) = (&base[floats.clone()], &mut out[floats]);
                let symbols = buffer::scratch(&mut self.symbols, floats.len() / grid.width);
                self.columns.read(simd, column, symbols)?;
                let escaped = || memchr::memchr_iter(ESCAPE, symbols);
                let escapes = fields::take(&mut raw, escaped().count() * grid.width)?;
                if !grid.join(simd, symbols, raw, base, floats)?.is_empty() {
                    return Err("its body goes on after its raw bits");
                }
                for (escape, index) in escapes.chunks(grid.width).zip(escaped()) {
                    floats[index * grid.width..][..grid.width].copy_from_slice(escape);
                }
            }
        }
        Ok(())
    }

    /// Says how a body codes its bytes. That needs no base.
    pub fn describe(rest: &[u8], size: usize) -> Result<Description, Fault> {
        let mut description = Description::default();
        match Body::parse(rest, size)? {
            Body::Copy => {}
            Body::Differences(body) => description = planes::Decoder::describe(body, size)?,
            Body::Grid { grid, symbols, raw, .. } => {
                description.element_width = Some(grid.width);
                description.columns =
                    vec![symbols.cost("cells moved"), ColumnCost::raw("raw bits", raw.len())];
            }
        }
        Ok(description)
    }
}
