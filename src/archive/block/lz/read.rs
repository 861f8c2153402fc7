//! Reading sections: from columns back to the run, the length and the offset of each token.

use std::cell::Cell;

use super::copy::{self, Sequences};
use super::{
    ALL_CODES, COUNT_LEN, LONG_LENGTH, LONG_RUN, MAX_LITERALS, MAX_TOKENS, NEAR, NEW_OFFSET,
    OFFSET_CODES, RECENT, RecentOffsets, base_offset, extra_width, length_field, run_field,
};
use crate::archive::Fault;
use crate::archive::block::column::{Column, ColumnReader};
use crate::archive::block::fields::{self, BitFieldReader};
use crate::archive::block::{BlockKind, ColumnCost, Description};
use crate::simd::{Side, Simd, padded};
use crate::support::buffer;

/// In the order of a section.
const COLUMN_NAMES: [&str; 5] = ["tokens", "long runs", "long lengths", "literals", "offset codes"];

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Decoder {
    columns: SectionColumns,
    tokens: Vec<u8>,
    literals: Vec<u8>,
    /// By token.
    runs: Vec<u8>,
    lengths: Vec<u8>,
    /// By new offset. The offsets start with the recent ones from before the section.
    codes: Vec<u8>,
    offsets: Vec<u32>,
}

impl Decoder {
    /// `kind` is the number in the block's header. The kinds below `Matches` have no repeat codes.
    pub fn decode(
        &mut self,
        simd: Simd,
        kind: u8,
        mut body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let has_repeat_codes = kind >= BlockKind::Matches as u8;
        let code_count = if has_repeat_codes { ALL_CODES } else { OFFSET_CODES };
        let mut written = 0;
        let mut recent = RecentOffsets::AT_FIRST.0;
        while written < out.len() {
            let sequences = self.read_section(simd, code_count, &mut body, &mut recent)?;
            written = copy::carry_out(sequences, out, written)?;
        }
        if !body.is_empty() {
            return Err("its body goes on after the last section");
        }
        Ok(())
    }

    pub fn describe(&mut self, simd: Simd, mut body: &[u8]) -> Result<Description, Fault> {
        let mut columns: Vec<ColumnCost> = Vec::new();
        let mut extra_bits = ColumnCost::raw("offset bits", body.len());
        let mut recent = RecentOffsets::AT_FIRST.0;
        while !body.is_empty() {
            self.columns.costs = Some(Vec::new());
            let section = self.read_section(simd, ALL_CODES, &mut body, &mut recent).map(drop);
            let costs = self.columns.costs.take().unwrap_or_default();
            section?;
            // What is neither a count nor a column is extra bits.
            let known = COUNT_LEN + costs.iter().map(ColumnCost::compressed_len).sum::<usize>();
            extra_bits.original_len -= known;
            extra_bits.compressed_len -= known;
            if columns.is_empty() {
                columns = costs;
            } else {
                columns.iter_mut().zip(&costs).for_each(|(total, cost)| total.add(cost));
            }
        }
        columns.push(extra_bits);
        Ok(Description { columns, ..Description::default() })
    }

    /// Takes a section from the front of `rest`. `recent` has the offsets before it, the oldest first,
    /// and then its own last ones.
    fn read_section(
        &mut self,
        simd: Simd,
        code_count: u8,
        rest: &mut &[u8],
        recent: &mut [u32; RECENT],
    ) -> Result<Sequences<'_>, Fault> {
        let count = fields::take_number(rest, COUNT_LEN)?;
        if !(1..=MAX_TOKENS).contains(&count) {
            return Err("a section has an impossible number of tokens");
        }
        let tokens = buffer::scratch(&mut self.tokens, count);
        self.columns.read(simd, rest, tokens)?;

        let runs = buffer::scratch(&mut self.runs, padded(count));
        let runs = self.columns.read_field(simd, rest, tokens, run_field, LONG_RUN, runs)?;
        let lengths = buffer::scratch(&mut self.lengths, padded(count));
        let lengths =
            self.columns.read_field(simd, rest, tokens, length_field, LONG_LENGTH, lengths)?;

        let literal_count = sum(runs, |run| run);
        if literal_count > MAX_LITERALS {
            return Err("a section has too many literals");
        }
        // Or a few bytes could hold millions of empty tokens, and keep the decoder busy for minutes.
        if literal_count + sum(lengths, |length| length) < count {
            return Err("a section has more tokens than bytes");
        }
        let literals = buffer::scratch(&mut self.literals, literal_count + copy::LONGEST_RUN);
        self.columns.read(simd, rest, &mut literals[..literal_count])?;

        let codes = buffer::scratch(&mut self.codes, sum(tokens, |token| token / NEW_OFFSET));
        self.columns.read(simd, rest, codes)?;
        if codes.iter().copied().fold(0, u8::max) >= code_count {
            return Err(copy::BEFORE_THE_BLOCK);
        }
        self.offsets.resize(self.offsets.len().max(RECENT + count), 0);
        let offsets = &mut self.offsets[..RECENT + codes.len()];
        offsets[..RECENT].copy_from_slice(recent);
        *rest = simd.with_features(
            #[inline(always)]
            || read_offsets(codes, rest, offsets),
        )?;
        recent.copy_from_slice(&offsets[codes.len()..]);
        // Unlike a search that stops at the first, a fold is done in vectors.
        if offsets.iter().fold(1, |least, offset| offset.cast_signed().min(least)) < 1 {
            return Err("an offset is not positive");
        }
        Ok(Sequences { literals, tokens, runs, lengths, offsets: &offsets[RECENT - 1..] })
    }
}

fn sum(bytes: &[u8], number: impl Fn(u8) -> u8) -> usize {
    // 256 bytes add up to under 2^16, and a vector holds most sums of that size.
    let part_sum = |part: &[u8]| part.iter().map(|&byte| u16::from(number(byte))).sum::<u16>();
    bytes.chunks(256).map(|part| usize::from(part_sum(part))).sum()
}

/// Reads the columns of a section.
#[derive(Default)]
struct SectionColumns {
    reader: ColumnReader,
    /// A column that has a byte for only some tokens, and a bit for each token that says which.
    stored: Vec<u8>,
    marks: Vec<u8>,
    /// While a block is being described: the section's columns so far.
    costs: Option<Vec<ColumnCost>>,
}

impl SectionColumns {
    fn read(&mut self, simd: Simd, rest: &mut &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let column = take_column(rest, out.len(), &mut self.costs)?;
        self.reader.read(simd, column, out)
    }

    /// The run or the length of each token: its field, or for a `long` one the next of a column.
    fn read_field<'a>(
        &mut self,
        simd: Simd,
        rest: &mut &[u8],
        tokens: &[u8],
        field: impl Fn(u8) -> u8,
        long: u8,
        out: &'a mut [u8],
    ) -> Result<&'a [u8], Fault> {
        for (number, &token) in out.iter_mut().zip(tokens) {
            *number = field(token);
        }
        // To spread the column over its tokens is a split and a merge of the bitmap coder. It takes
        // under a cycle for each token, and spares the copying loop a branch.
        let count = tokens.len();
        let stored = buffer::scratch(&mut self.stored, padded(count));
        let marks = buffer::scratch(&mut self.marks, padded(count) / 8);
        let len = simd.split(out, count, long, [false, true], stored, marks);
        let column = take_column(rest, len, &mut self.costs)?;
        self.reader.read(simd, column, &mut stored[..len])?;
        simd.merge(marks, count, [Side::Symbol(0), Side::List(stored)], out);
        for (number, &token) in out.iter_mut().zip(tokens) {
            *number = if field(token) == long { *number } else { field(token) };
        }
        Ok(&out[..count])
    }
}

fn take_column<'a>(
    rest: &mut &'a [u8],
    len: usize,
    costs: &mut Option<Vec<ColumnCost>>,
) -> Result<Column<'a>, Fault> {
    let column = Column::take(rest, len)?;
    if let Some(costs) = costs {
        costs.push(column.cost(COLUMN_NAMES[costs.len()]));
    }
    Ok(column)
}

/// What an offset code stands for: an earlier offset, plus a base, plus 4 times the extra bits.
#[derive(Clone, Copy)]
struct OffsetCode {
    /// How many offsets back the earlier one is. A plain code has none, and 0 here.
    back: u8,
    base: i32,
    width: u8,
}

static CODES: [OffsetCode; 256] = {
    let mut table = [OffsetCode { back: 0, base: 0, width: 0 }; 256];
    let mut code = 0;
    while code < ALL_CODES {
        let (back, base) = if let Some(repeat) = code.checked_sub(OFFSET_CODES) {
            let zigzag = (repeat % NEAR) as i32;
            (1 + repeat / NEAR, (zigzag >> 1) ^ -(zigzag & 1))
        } else {
            (0, base_offset(code).cast_signed())
        };
        table[code as usize] = OffsetCode { back, base, width: extra_width(code) as u8 };
        code += 1;
    }
    table
};

/// Works out the new offsets, after the recent ones in `offsets`, and returns what follows the extra bits.
#[inline(always)]
fn read_offsets<'a>(
    codes: &[u8],
    extra_bits: &'a [u8],
    offsets: &mut [u32],
) -> Result<&'a [u8], Fault> {
    let mut bits = BitFieldReader::new(extra_bits);
    let offsets = Cell::from_mut(offsets).as_slice_of_cells();
    for (window, &code) in offsets.windows(RECENT + 1).zip(codes) {
        let OffsetCode { back, base, width } = CODES[usize::from(code)];
        // A plain code finds this zero as its earlier offset, so both sorts take the same steps.
        window[RECENT].set(0);
        // The remainder changes nothing, but spares a bounds check.
        let earlier = window[RECENT - usize::from(back) % window.len()].get();
        window[RECENT]
            .set(earlier.wrapping_add_signed(base + 4 * bits.read(width.into()).cast_signed()));
    }
    bits.finish()
}
