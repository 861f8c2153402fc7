//! The matches block: the method of Lempel and Ziv (LZ77), on top of the bitmap coder.
//!
//! Backups and logs repeat what came shortly before. So the block is a series of *sequences*: a
//! *run* of *literal* bytes, and then a *match*, which copies `length` bytes from `offset` bytes
//! back. A match may overlap itself, and then repeats.
//!
//! ```text
//! to be or not to be, hahaha
//!
//! literals         run   length   offset
//! to be or not_     13        5       13
//! ,_ha               4        4        2
//! ```
//!
//! Most formats weave these four kinds of number into one stream of bits, and decode them one by
//! one. Here each kind is a [column](super::column), which the vector kernels decode in bulk. What
//! is left for a scalar loop is little more than the copying.
//!
//! [`parse`] finds the sequences, [`token`] turns one into bytes, and [`mod@write`] and [`read`]
//! store them in sections, each with codes of its own. [`copy`] carries them out.

mod copy;
mod parse;
mod read;
mod write;

use std::hint::select_unpredictable;

pub(crate) use parse::{LongMatches, Parser, SearchDepth};
pub(crate) use read::Decoder;
pub(crate) use write::Encoder;

/// A section has at most so many tokens and literals, so that it stays in the second-level cache.
const MAX_TOKENS: usize = 16 << 10;
const MAX_LITERALS: usize = 64 << 10;
/// The bytes in a section's number of tokens.
const COUNT_LEN: usize = 2;
/// Runs are copied in whole steps of so many bytes, so a buffer of literals has that many more.
const RUN_STEP: usize = 16;

/// Some literals, and then a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Sequence {
    run: u32,
    length: u32,
    offset: u32,
}

// How a sequence becomes bytes: a token, and more only where that has no space.
//
// ```text
// bit 7      the offset is new, and not that of the sequence before
// bits 6, 5  the run: 0 to 2, or 3 if it is in the column of long runs
// bits 4-0   the length: 0 to 30, or 31 if it is in the column of long lengths
// ```
//
// Run and length share a byte so that one Huffman code learns how they go together. Neither can be
// over 255: a longer sequence is cut into several, at the same offset.

/// The longest run, and the longest match, of one token.
const LONGEST: u32 = 255;
/// The fields that say "look in the column".
const LONG_RUN: u8 = 3;
const LONG_LENGTH: u8 = 31;
const RUN_SHIFT: u32 = 5;
/// Tokens from this one up have a new offset.
const NEW_OFFSET: u8 = 1 << 7;

#[inline(always)]
fn token(run: u8, length: u8, is_new_offset: bool) -> u8 {
    let flag = if is_new_offset { NEW_OFFSET } else { 0 };
    flag | (run.min(LONG_RUN) << RUN_SHIFT) | length.min(LONG_LENGTH)
}

#[inline(always)]
fn run_field(token: u8) -> u8 {
    (token >> RUN_SHIFT) & LONG_RUN
}

#[inline(always)]
fn length_field(token: u8) -> u8 {
    token & LONG_LENGTH
}

/// An offset, as a byte that is worth coding and *extra bits* that are as good as random.
///
/// Write the offset plus 7 in binary. Its size is predictable, and so is the bit after its leading
/// one. So are its two last bits, in data that is aligned. Those go into the code:
///
/// ```text
/// 1000 + 7 = 1 1 111011 11      width 6, second bit 1, extra bits 111011, last bits 11
/// code     = 00110 1 11
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct SplitOffset {
    pub code: u8,
    pub extra: u32,
}

/// So many *plain* codes reach across any block.
const OFFSET_CODES: u8 = 8 * 21;
/// It makes the least offset, 1, a number of four bits, which has no extra ones.
const BIAS: u32 = 7;

impl SplitOffset {
    #[inline(always)]
    pub fn of(offset: u32) -> Self {
        let number = offset + BIAS;
        // The `| 8` changes nothing, but shows the compiler that the number is not 0.
        let width = (number | 8).ilog2() - 3;
        let second_bit = (number >> width) & 0b100;
        let code = (width << 3) | second_bit | (number & 0b11);
        Self { code: code as u8, extra: (number >> 2) & ((1 << width) - 1) }
    }
}

/// The number of extra bits that go with a code.
#[inline(always)]
const fn extra_width(code: u8) -> u32 {
    if code < OFFSET_CODES { code as u32 >> 3 } else { 0 }
}

/// The offset of a code whose extra bits are zeros. Each extra 1 at the bottom adds 4.
const fn base_offset(code: u8) -> u32 {
    let top_bits = 0b1000 | (code as u32 & 0b100);
    (top_bits << extra_width(code)) + (code as u32 & 0b11) - BIAS
}

/// How many offsets are remembered.
const RECENT: usize = 3;
/// Each of those has so many *repeat codes*, which follow the plain ones.
const NEAR: u8 = 16;
const ALL_CODES: u8 = OFFSET_CODES + RECENT as u8 * NEAR;

/// The latest offsets, the newest first: the "repeat offsets" of LZX and zstd.
///
/// The rows of a table take their fields from a few earlier rows in turn, so the same offsets come
/// again. Where a field is a digit longer, they are off by one. So a repeat code names a recent offset
/// and a change to it, and needs no extra bits. The changes are in zigzag order: 0, -1, 1, -2 ... -8.
///
/// ```text
/// recent 500 90 1200      offset 91      code = 168 + 16 * 1 + 2      recent 91 500 90
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct RecentOffsets([u32; RECENT]);

impl RecentOffsets {
    const AT_FIRST: Self = Self([1; RECENT]);

    #[inline(always)]
    fn latest(self) -> u32 {
        self.0[0]
    }

    /// The list after a match with this offset. Every new offset pushes the oldest out, even one that
    /// is in the list already. So a decoder need only look back at the offsets that it has written.
    #[inline(always)]
    fn after(self, offset: u32) -> Self {
        let [first, second, _] = self.0;
        select_unpredictable(offset == first, self, Self([offset, first, second]))
    }

    /// The repeat code with the least change, or else the plain code.
    #[inline(always)]
    fn split(self, offset: u32) -> SplitOffset {
        let mut split = SplitOffset::of(offset);
        // Short offsets are near each other by chance, and their plain codes are cheap.
        let mut least = (offset / 32).clamp(1, NEAR.into());
        for (rank, recent) in (0..).zip(self.0) {
            let change = offset.wrapping_sub(recent).cast_signed();
            let zigzag = ((change << 1) ^ (change >> 31)).cast_unsigned();
            let code = (OFFSET_CODES + rank * NEAR).wrapping_add(zigzag as u8);
            split = select_unpredictable(zigzag < least, SplitOffset { code, extra: 0 }, split);
            least = least.min(zigzag);
        }
        split
    }
}

#[test]
fn offsets_come_back_from_their_codes() {
    assert_eq!(SplitOffset::of(1000), SplitOffset { code: (6 << 3) | 0b111, extra: 0b11_1011 });
    for offset in (1..5000).chain([4 << 20, (16 << 20) - 8]) {
        let SplitOffset { code, extra } = SplitOffset::of(offset);
        assert!(code < OFFSET_CODES && extra < 1 << extra_width(code));
        assert_eq!(base_offset(code) + 4 * extra, offset);
    }
}
