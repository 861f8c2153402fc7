//! Reading sections: from columns back to the run, the length and the offset of each token.

use std::hint::select_unpredictable;

use super::copy::{self, Sequences};
use super::{
    COUNT_LEN, FIRST_OFFSET, LONG_LENGTH, LONG_RUN, MAX_LITERALS, MAX_TOKENS, NEW_OFFSET,
    OFFSET_CODES, base_offset, extra_width, length_field, run_field,
};
use crate::archive::Fault;
use crate::archive::block::column::{Column, ColumnReader};
use crate::archive::block::fields::{self, BitFieldReader};
use crate::archive::block::{ColumnCost, Description};
use crate::simd::{Side, Simd, padded};
use crate::support::buffer;

/// In the order of a section.
const COLUMN_NAMES: [&str; 5] = ["tokens", "long runs", "long lengths", "literals", "offset codes"];
/// In place of an offset code, for a token that repeats the offset before.
const NO_CODE: u8 = u8::MAX;

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Decoder {
    columns: SectionColumns,
    tokens: Vec<u8>,
    literals: Vec<u8>,
    /// By token.
    runs: Vec<u8>,
    lengths: Vec<u8>,
    codes: Vec<u8>,
    offsets: Vec<u32>,
}

impl Decoder {
    pub fn decode(&mut self, simd: Simd, mut body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let mut written = 0;
        let mut offset = FIRST_OFFSET;
        while written < out.len() {
            let sequences = self.read_section(simd, &mut body, &mut offset)?;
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
        while !body.is_empty() {
            self.columns.costs = Some(Vec::new());
            // The offsets do not matter here, so each section may start from the first.
            let mut offset = FIRST_OFFSET;
            let section = self.read_section(simd, &mut body, &mut offset).map(drop);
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

    /// Takes a section from the front of `rest`. `offset` is the one before it, and then its last.
    fn read_section(
        &mut self,
        simd: Simd,
        rest: &mut &[u8],
        offset: &mut u32,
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

        let literal_count = sum(runs);
        if literal_count > MAX_LITERALS {
            return Err("a section has too many literals");
        }
        // Or a few bytes could hold millions of empty tokens, and keep the decoder busy for minutes.
        if literal_count + sum(lengths) < count {
            return Err("a section has more tokens than bytes");
        }
        let literals = buffer::scratch(&mut self.literals, literal_count + copy::LONGEST_RUN);
        self.columns.read(simd, rest, &mut literals[..literal_count])?;

        let codes = buffer::scratch(&mut self.codes, padded(count));
        codes[..count].copy_from_slice(tokens);
        let stored = self.columns.read_and_spread(simd, rest, count, NEW_OFFSET, NO_CODE, codes)?;
        if stored.iter().copied().fold(0, u8::max) >= OFFSET_CODES {
            return Err(copy::BEFORE_THE_BLOCK);
        }
        self.offsets.resize(self.offsets.len().max(count), 0);
        let offsets = &mut self.offsets[..count];
        *rest = simd.with_features(
            #[inline(always)]
            || read_offsets(codes, rest, *offset, offsets),
        )?;
        *offset = offsets[count - 1];
        Ok(Sequences { literals, runs, lengths, offsets })
    }
}

fn sum(bytes: &[u8]) -> usize {
    // 256 bytes add up to under 2^16, and a vector holds most sums of that size.
    let part_sum = |part: &[u8]| part.iter().map(|&byte| u16::from(byte)).sum::<u16>();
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
        self.read_and_spread(simd, rest, tokens.len(), long, 0, out)?;
        for (number, &token) in out.iter_mut().zip(tokens) {
            *number = if field(token) == long { *number } else { field(token) };
        }
        Ok(&out[..tokens.len()])
    }

    /// Reads a column that has a byte for each of the first `count` `items` that reach `threshold`,
    /// and returns it. Those items are replaced by their bytes, and the others by `filler`.
    ///
    /// That is a split and a merge of the bitmap coder. It takes under a cycle for each token, and
    /// spares the copying loop a branch.
    fn read_and_spread(
        &mut self,
        simd: Simd,
        rest: &mut &[u8],
        count: usize,
        threshold: u8,
        filler: u8,
        items: &mut [u8],
    ) -> Result<&[u8], Fault> {
        let stored = buffer::scratch(&mut self.stored, padded(count));
        let marks = buffer::scratch(&mut self.marks, padded(count) / 8);
        let len = simd.split(items, count, threshold, [false, true], stored, marks);
        let column = take_column(rest, len, &mut self.costs)?;
        self.reader.read(simd, column, &mut stored[..len])?;
        simd.merge(marks, count, [Side::Symbol(filler), Side::List(stored)], items);
        Ok(&stored[..len])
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

/// What an offset code stands for.
#[derive(Clone, Copy)]
struct OffsetCode {
    /// 0 for [`NO_CODE`], which has no extra bits either.
    base: u32,
    width: u32,
}

static CODES: [OffsetCode; 256] = {
    let mut table = [OffsetCode { base: 0, width: 0 }; 256];
    let mut code = 0;
    while code < OFFSET_CODES {
        table[code as usize] = OffsetCode { base: base_offset(code), width: extra_width(code) };
        code += 1;
    }
    table
};

/// Works out each token's offset, and returns what follows the extra bits.
#[inline(always)]
fn read_offsets<'a>(
    codes: &[u8],
    extra_bits: &'a [u8],
    mut latest: u32,
    offsets: &mut [u32],
) -> Result<&'a [u8], Fault> {
    let mut bits = BitFieldReader::new(extra_bits);
    for (offset, &code) in offsets.iter_mut().zip(codes) {
        let OffsetCode { base, width } = CODES[usize::from(code)];
        let new = base + 4 * bits.read(width);
        latest = select_unpredictable(new == 0, latest, new);
        *offset = latest;
    }
    bits.finish()
}
