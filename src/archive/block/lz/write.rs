//! Writing sequences as sections. `docs/format.md` has their layout.

use super::parse::{Cursor, LongMatches, Parser, Tables};
use super::{
    COUNT_LEN, LONG_LENGTH, LONG_RUN, LONGEST, MAX_LITERALS, MAX_TOKENS, RECENT, RUN_STEP,
    RecentOffsets, Sequence, extra_width, token,
};
use crate::archive::block::column::{self, ColumnWriter};
use crate::archive::block::fields::{self, BitFieldWriter};
use crate::archive::block::overshoot;
use crate::simd::{Simd, VECTOR, padded};
use crate::support::buffer;

/// The scratch space for writing, which is kept from block to block.
#[derive(Default)]
pub(super) struct Scratch {
    /// The section so far: its literals, and the three numbers of each token.
    literals: Vec<u8>,
    runs: Vec<u8>,
    lengths: Vec<u8>,
    /// These start with the recent offsets from before the section, the oldest first.
    offsets: Vec<u32>,
    /// One column while it is made, and the extra bits: by offset, and packed.
    column: Vec<u8>,
    extras: Vec<u32>,
    bits: Vec<u8>,
    columns: ColumnWriter,
    body: Vec<u8>,
}

/// Makes the body of one block.
struct BodyWriter<'a> {
    simd: Simd,
    effort: column::Effort,
    scratch: &'a mut Scratch,
    /// The block's bytes that no token covers yet.
    rest: &'a [u8],
    /// How much the section has so far.
    tokens: usize,
    literals: usize,
    body_len: usize,
    /// The part of that which is the extra bits of offsets.
    offset_bytes: usize,
}

impl<'a> BodyWriter<'a> {
    pub fn new(
        simd: Simd,
        effort: column::Effort,
        data: &'a [u8],
        scratch: &'a mut Scratch,
    ) -> Self {
        // Each token covers a byte or more, so a small block needs only small buffers.
        let most_tokens = data.len().min(MAX_TOKENS);
        buffer::scratch(&mut scratch.literals, data.len().min(MAX_LITERALS) + RUN_STEP);
        buffer::scratch(&mut scratch.runs, padded(most_tokens));
        buffer::scratch(&mut scratch.lengths, padded(most_tokens));
        scratch.offsets.resize(RECENT + most_tokens, 0);
        scratch.offsets[..RECENT].copy_from_slice(&RecentOffsets::AT_FIRST.0);
        scratch.extras.resize(most_tokens, 0);
        Self {
            simd,
            effort,
            scratch,
            rest: data,
            tokens: 0,
            literals: 0,
            body_len: 0,
            offset_bytes: 0,
        }
    }

    pub fn add(&mut self, mut sequences: &[Sequence]) {
        while !sequences.is_empty() {
            let added = self.add_short(sequences);
            if let Some(&long) = sequences.get(added) {
                self.add_any(long);
            }
            sequences = sequences.get(added + 1..).unwrap_or_default();
        }
    }

    /// Adds sequences while each is one token with a short run, and returns how many. Nearly all
    /// are, and a loop without calls keeps its counters in registers.
    fn add_short(&mut self, sequences: &[Sequence]) -> usize {
        let Scratch { literals, runs, lengths, offsets, .. } = self.scratch;
        let first = self.tokens;
        let slots =
            runs[first..].iter_mut().zip(&mut lengths[first..]).zip(&mut offsets[RECENT + first..]);
        let mut literals = &mut literals[self.literals..];
        let mut rest = self.rest;
        let mut added = 0;
        let space_before = literals.len();
        for (sequence, ((run, length), offset)) in sequences.iter().zip(slots) {
            let is_short = sequence.run as usize <= RUN_STEP && sequence.length <= LONGEST;
            if !is_short || rest.len() < RUN_STEP || literals.len() < 2 * RUN_STEP {
                break;
            }
            // A copy of fixed size is one instruction. The next run overwrites the excess.
            literals[..RUN_STEP].copy_from_slice(&rest[..RUN_STEP]);
            literals = &mut literals[sequence.run as usize..];
            rest = &rest[(sequence.run + sequence.length) as usize..];
            *run = sequence.run as u8;
            *length = sequence.length as u8;
            *offset = sequence.offset;
            added += 1;
        }
        self.literals += space_before - literals.len();
        self.tokens += added;
        self.rest = rest;
        added
    }

    /// Adds a sequence as however many tokens it takes.
    fn add_any(&mut self, mut left: Sequence) {
        while left.run + left.length > 0 {
            let run = left.run.min(LONGEST);
            left.run -= run;
            let length = if left.run == 0 { left.length.min(LONGEST) } else { 0 };
            left.length -= length;
            if self.tokens == MAX_TOKENS || self.literals + run as usize > MAX_LITERALS {
                self.end_section();
            }
            let Scratch { literals, runs, lengths, offsets, .. } = self.scratch;
            literals[self.literals..][..run as usize].copy_from_slice(&self.rest[..run as usize]);
            runs[self.tokens] = run as u8;
            lengths[self.tokens] = length as u8;
            // Without a match, the offset before is the cheapest.
            let slot = RECENT + self.tokens;
            offsets[slot] = if length > 0 { left.offset } else { offsets[slot - 1] };
            self.rest = &self.rest[(run + length) as usize..];
            self.literals += run as usize;
            self.tokens += 1;
        }
    }

    /// Adds the rest of the block as literals, and returns the body and its bytes of extra bits.
    pub fn finish(mut self) -> (&'a [u8], usize) {
        self.add_any(Sequence { run: self.rest.len() as u32, ..Sequence::default() });
        self.end_section();
        (&self.scratch.body[..self.body_len], self.offset_bytes)
    }

    fn end_section(&mut self) {
        let Self { simd, effort, tokens: count, .. } = *self;
        let Scratch { literals, runs, lengths, offsets, column, extras, bits, columns, body } =
            self.scratch;
        let literals = &literals[..self.literals];
        let offsets = &mut offsets[..RECENT + count];
        let column = buffer::scratch(column, padded(count));
        let bits = buffer::scratch(bits, 3 * count + VECTOR);
        // Four columns of up to a byte for each token, and under three bytes of extra bits.
        let most = literals.len() + 7 * count;
        let out =
            &mut buffer::scratch(body, self.body_len + most + overshoot(most))[self.body_len..];

        fields::put_number(count, &mut out[..COUNT_LEN]);
        let mut len = COUNT_LEN;
        make_tokens(runs, lengths, &offsets[RECENT - 1..], &mut column[..count]);
        len += columns.write(simd, effort, &column[..count], &mut out[len..]);
        for (numbers, long) in [(runs, LONG_RUN), (lengths, LONG_LENGTH)] {
            // The bitmap coder's split gathers all that reach a threshold. Its bits are not needed.
            let long_count = simd.split(numbers, count, long, [false, true], column, bits);
            len += columns.write(simd, effort, &column[..long_count], &mut out[len..]);
        }
        len += columns.write(simd, effort, literals, &mut out[len..]);

        let new_count = keep_new_offsets(&mut offsets[RECENT - 1..]);
        let bits_len = simd.with_vectors(
            #[inline(always)]
            || split_offsets(offsets, &mut column[..new_count], extras, bits),
        );
        len += columns.write(simd, effort, &column[..new_count], &mut out[len..]);
        out[len..][..bits_len].copy_from_slice(&bits[..bits_len]);

        offsets.copy_within(new_count..new_count + RECENT, 0);
        self.body_len += len + bits_len;
        self.offset_bytes += bits_len;
        self.tokens = 0;
        self.literals = 0;
    }
}

/// `offsets` start with the one before the first token's.
fn make_tokens(runs: &[u8], lengths: &[u8], offsets: &[u32], tokens: &mut [u8]) {
    let numbers = runs.iter().zip(lengths);
    let offsets = offsets.iter().zip(&offsets[1..]);
    for ((out, (&run, &length)), (before, offset)) in tokens.iter_mut().zip(numbers).zip(offsets) {
        *out = token(run, length, offset != before);
    }
}

/// Moves each offset that differs from the one before it up to the first, and returns their number.
fn keep_new_offsets(offsets: &mut [u32]) -> usize {
    let mut kept = 0;
    let mut before = offsets[0];
    for index in 1..offsets.len() {
        // Storing each and counting only the new ones spares a branch that no CPU could foresee.
        let offset = offsets[index];
        offsets[1 + kept] = offset;
        kept += usize::from(offset != before);
        before = offset;
    }
    kept
}

/// Writes the code and extra bits of each offset after the recent ones, and returns the bytes that
/// those bits take. The first loop carries nothing from one offset to the next, so it is done in vectors.
#[inline(always)]
fn split_offsets(offsets: &[u32], codes: &mut [u8], extras: &mut [u32], out: &mut [u8]) -> usize {
    let len = codes.len();
    let [third, second, first, new] = [0, 1, 2, 3].map(|skipped| &offsets[skipped..][..len]);
    for (at, (code, extra)) in codes.iter_mut().zip(&mut extras[..len]).enumerate() {
        let split = RecentOffsets([first[at], second[at], third[at]]).split(new[at]);
        (*code, *extra) = (split.code, split.extra);
    }
    let mut bits = BitFieldWriter::new(out);
    for (&code, &extra) in codes.iter().zip(&*extras) {
        bits.put(extra, extra_width(code));
    }
    bits.finish()
}

// Encoding a matches block: parse a batch of sequences, write it, and go on.

/// No column of a section is long enough to be worth sampling.
const COLUMNS: column::Effort = column::Effort { merge_cost: 0.005, sample_len: 32 << 10 };

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    tables: Tables,
    scratch: Scratch,
    offset_bytes: usize,
}

impl Encoder {
    /// What the extra bits of the offsets took in the latest block.
    pub fn offset_bytes(&self) -> usize {
        self.offset_bytes
    }

    /// The long matches in the latest block.
    pub fn long_matches(&self) -> &LongMatches {
        &self.tables.long_matches
    }

    pub fn encode(
        &mut self,
        simd: Simd,
        parser: Parser,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let mut writer = BodyWriter::new(simd, COLUMNS, data, &mut self.scratch);
        let mut cursor = Cursor::new(data);
        self.tables.reset(simd, parser, data);
        while !cursor.is_done() {
            writer.add(self.tables.parse(simd, parser, &mut cursor));
        }
        let body;
        (body, self.offset_bytes) = writer.finish();
        if body.len() >= data.len() {
            return None;
        }
        out[..body.len()].copy_from_slice(body);
        Some(body.len())
    }
}
