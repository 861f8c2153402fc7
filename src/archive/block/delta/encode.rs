//! Encoding a delta block.

use super::grid::{ESCAPE, Grid};
use super::{DIFFERENCES, Form, Reference, differences};
use crate::archive::block::column::{self, ColumnWriter};
use crate::archive::block::{BlockKind, Encode, planes};
use crate::simd::Simd;
use crate::support::buffer;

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

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Delta;
    type Plan<'a> = Plan<'a>;

    fn encode_body(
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
}

impl Encoder {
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
