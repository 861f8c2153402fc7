//! Decoding a delta block, given its bytes of the base.

use super::grid::{ESCAPE, Grid};
use super::{DIFFERENCES, differences};
use crate::archive::Fault;
use crate::archive::block::column::{Column, ColumnReader};
use crate::archive::block::fields;
use crate::archive::block::{ColumnCost, Decode, Description, planes};
use crate::simd::Simd;
use crate::support::buffer;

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
                self.planes.decode_body(simd, body, out)?;
                differences::add(simd, width, &mut out[numbers.clone()], &base[numbers]);
            }
            Body::Grid { grid, head, tail, symbols, raw } => {
                let floats = grid.floats(out.len());
                out[..floats.start].copy_from_slice(head);
                out[floats.end..].copy_from_slice(tail);
                self.read_floats(
                    simd,
                    grid,
                    symbols,
                    raw,
                    &base[floats.clone()],
                    &mut out[floats],
                )?;
            }
        }
        Ok(())
    }

    fn read_floats(
        &mut self,
        simd: Simd,
        grid: Grid,
        column: Column<'_>,
        mut raw: &[u8],
        base: &[u8],
        floats: &mut [u8],
    ) -> Result<(), Fault> {
        let symbols = buffer::scratch(&mut self.symbols, floats.len() / grid.width);
        self.columns.read(simd, column, symbols)?;
        let escapes =
            fields::take(&mut raw, memchr::memchr_iter(ESCAPE, symbols).count() * grid.width)?;

        if !grid.join(simd, symbols, raw, base, floats)?.is_empty() {
            return Err("its body goes on after its raw bits");
        }
        for (escape, index) in escapes.chunks(grid.width).zip(memchr::memchr_iter(ESCAPE, symbols))
        {
            floats[index * grid.width..][..grid.width].copy_from_slice(escape);
        }
        Ok(())
    }

    /// Says how a body codes its bytes. That needs no base.
    pub fn describe(rest: &[u8], size: usize) -> Result<Description, Fault> {
        let mut description = Description::default();
        match Body::parse(rest, size)? {
            Body::Copy => {}
            Body::Differences(body) => description = planes::Decoder::describe_body(body, size)?,
            Body::Grid { grid, symbols, raw, .. } => {
                description.element_width = Some(grid.width);
                description.columns =
                    vec![symbols.cost("cells moved"), ColumnCost::raw("raw bits", raw.len())];
            }
        }
        Ok(description)
    }
}
