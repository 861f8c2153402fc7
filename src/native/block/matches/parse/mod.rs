//! Finding the sequences of a block. Only integers are used, so every CPU finds the same.
//!
//! All parsers keep earlier positions in [hash tables](table), by the bytes that start there, and
//! look at a bounded number of them for each position. So their time is linear on any input.

mod candidates;
mod fast;
mod lazy;
mod optimal;
mod prices;
mod table;

use super::{FIRST_OFFSET, Sequence};
use crate::simd::Simd;
use table::Storage;

/// A parser stops after about so many sequences, while they are still in the first-level cache.
const BATCH: usize = 2048;
/// No match starts this close to the end, so that a parser can always load whole words.
const MARGIN: usize = 24;

/// From the quickest to the most thorough.
#[derive(Clone, Copy, Debug)]
pub(in crate::native) enum Parser {
    /// Takes the first match that it finds: see [`fast`].
    Fast,
    /// Weighs 8 earlier positions, and looks one byte ahead: see [`lazy`].
    Lazy,
    /// Finds the cheapest way through all matches from so many earlier positions: see [`optimal`].
    Optimal8,
    Optimal16,
    Optimal32,
    Optimal64,
}

/// The scratch space for parsing, which is kept from block to block.
#[derive(Default)]
pub(super) struct Tables {
    storage: Storage,
    optimal: optimal::State,
    sequences: Vec<Sequence>,
}

impl Tables {
    /// Forgets the block before.
    pub fn reset(&mut self, parser: Parser, data: &[u8]) {
        let len = data.len();
        match parser {
            Parser::Fast => fast::reset(&mut self.storage, len),
            Parser::Lazy | Parser::Optimal8 => candidates::reset::<8>(&mut self.storage, len),
            Parser::Optimal16 => candidates::reset::<16>(&mut self.storage, len),
            Parser::Optimal32 => candidates::reset::<32>(&mut self.storage, len),
            Parser::Optimal64 => candidates::reset::<64>(&mut self.storage, len),
        }
        self.optimal.reset();
    }

    /// The next batch of sequences. The literals after the block's last match are in none.
    pub fn parse(&mut self, simd: Simd, parser: Parser, cursor: &mut Cursor<'_>) -> &[Sequence] {
        let Self { storage, optimal, sequences } = self;
        sequences.clear();
        sequences.reserve(BATCH);
        // A copy of its own lets the compiler keep the cursor in registers.
        let start = *cursor;
        *cursor = match parser {
            Parser::Fast => simd.with_features(
                #[inline(always)]
                || fast::parse(storage, start, sequences),
            ),
            Parser::Lazy => simd.with_features(
                #[inline(always)]
                || lazy::parse::<8>(storage, start, sequences),
            ),
            Parser::Optimal8 => optimal.parse::<8>(simd, storage, start, sequences),
            Parser::Optimal16 => optimal.parse::<16>(simd, storage, start, sequences),
            Parser::Optimal32 => optimal.parse::<32>(simd, storage, start, sequences),
            Parser::Optimal64 => optimal.parse::<64>(simd, storage, start, sequences),
        };
        sequences
    }
}

/// A copy of earlier bytes.
#[derive(Clone, Copy, Default)]
struct Match {
    length: usize,
    offset: usize,
}

/// How far a parser has come in a block.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    data: &'a [u8],
    /// The next byte at which to look for a match.
    position: usize,
    /// Where the latest match ended, and so the next literals start.
    anchor: usize,
    /// That match's offset.
    offset: usize,
    /// The positions before this are in the tables, for parsers that enter every one.
    entered: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: 1, anchor: 0, offset: FIRST_OFFSET as usize, entered: 0 }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.position + MARGIN >= self.data.len()
    }

    /// Moves on from a position without a match. The longer that none was found, the further: data
    /// that is compressed already then takes little time.
    ///
    /// The step also depends on the byte here. Two copies of such data then soon fall into step,
    /// and the second finds the positions that the first has entered.
    #[inline(always)]
    fn skip(&mut self) {
        let boldness = (self.position - self.anchor) / 128;
        if boldness > 1 {
            self.position += boldness.min(63) & usize::from(self.data[self.position]);
        }
        self.position += 1;
    }

    /// Ends a sequence with a match at `start`, and moves past it. The match first grows backwards
    /// into the literals, since its true start may have been skipped, or pushed out of a table.
    #[inline(always)]
    fn take(&mut self, mut start: usize, found: Match) -> Sequence {
        let end = start + found.length;
        let earliest = self.anchor.max(found.offset);
        while start > earliest && self.data[start - 1] == self.data[start - 1 - found.offset] {
            start -= 1;
        }
        let run = start - self.anchor;
        self.position = end;
        self.anchor = end;
        self.offset = found.offset;
        Sequence { run: run as u32, length: (end - start) as u32, offset: found.offset as u32 }
    }
}

/// The 8 bytes at `position`, the first one lowest.
#[inline(always)]
fn word_at(data: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(bytes_at(data, position))
}

#[inline(always)]
fn bytes_at<const N: usize>(data: &[u8], position: usize) -> [u8; N] {
    // A position of 32 bits cannot overflow when `N` is added, which spares a check.
    let position = position as u32 as usize;
    data[position..position + N].try_into().expect("N bytes")
}

/// The match at `position` with this offset. It may miss the last few bytes of the block.
#[inline(always)]
fn match_at(data: &[u8], position: usize, offset: usize) -> Match {
    let mut length = 0;
    while position + length + 16 <= data.len() {
        let here = u128::from_le_bytes(bytes_at(data, position + length));
        let earlier = u128::from_le_bytes(bytes_at(data, position + length - offset));
        if here != earlier {
            // The lowest bit that differs is in the first byte that does.
            length += (here ^ earlier).trailing_zeros() as usize / 8;
            break;
        }
        length += 16;
    }
    Match { length, offset }
}
