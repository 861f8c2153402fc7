//! Finding the rank and the length of the next canonical code.
//!
//! The codes of one length are consecutive numbers, and so are their ranks. So once a code's length
//! is known, its rank is the code minus an offset for that length. And when all codes are aligned
//! at their first bit, longer ones are greater, so each length has one range. This is Moffat and
//! Turpin's way to decode:
//!
//! ```text
//! length = the first whose limit is above the next bits
//! rank   = the next `length` bits - offset[length]
//! ```
//!
//! For the codes 0, 10, 110 and 111:
//!
//! ```text
//! length  next bits    limit  offset
//!      1  000 to 011     100       0
//!      2  100 to 101     110       1
//!      3  110 to 111    1000       4
//! ```
//!
//! The bits `110` are under the third limit only, and their rank is 6 - 4 = 2.
//!
//! A table by the first 12 bits replaces the search. It gives the length and the offset, and no
//! symbol. So it also serves far longer codes, if all that start with those bits have one length.

use super::{LENGTHS, codes_per_length};
use crate::archive::block::ngram::MAX_LENGTH;
use crate::archive::{BAD_LENGTHS, Fault};
use crate::code_table::lengths;

/// The table takes 16 KiB, and so stays in the first-level cache.
const TABLE_BITS: usize = 12;
/// Limits are aligned as if every code had this many bits.
const LIMIT_BITS: usize = 32;

pub(super) struct Table {
    /// By the next [`TABLE_BITS`] bits.
    entries: Box<[Entry; 1 << TABLE_BITS]>,
    /// By length.
    ranges: [LengthRange; LENGTHS],
}

/// The codes of one length. They start at the limit of the length before.
#[derive(Clone, Copy)]
struct LengthRange {
    /// The first bits that start a longer code.
    limit: u64,
    entry: Entry,
}

pub(super) struct Decoded {
    pub rank: usize,
    pub length: usize,
}

impl Table {
    /// Fails unless the lengths form a complete code. Also fills `by_rank` with the symbol of each
    /// rank.
    pub fn new(lengths: &[u8], by_rank: &mut Vec<u32>) -> Result<Self, Fault> {
        // Unlike a search that stops early, a maximum is found with vector instructions.
        let longest = lengths.iter().copied().fold(0, u8::max);
        if longest > MAX_LENGTH {
            return Err(BAD_LENGTHS);
        }
        let counts = codes_per_length(lengths);
        if !lengths::is_complete(&counts) {
            return Err(BAD_LENGTHS);
        }

        let first_codes = lengths::first_codes(&counts);
        let mut first_ranks = [0; LENGTHS];
        let mut ranges = [LengthRange { limit: 0, entry: Entry::SEVERAL_LENGTHS }; LENGTHS];
        let mut rank = 0;
        for length in 1..LENGTHS {
            let limit = u64::from(first_codes[length] + counts[length]) << (LIMIT_BITS - length);
            let entry = Entry::new(first_codes[length] - rank, length);
            ranges[length] = LengthRange { limit, entry };
            first_ranks[length] = rank as usize;
            rank += counts[length];
        }
        sort_by_rank(lengths, first_ranks, rank as usize, by_rank);
        Ok(Self { entries: entries(&ranges), ranges })
    }

    /// Decodes the code at the top of `window`. The code is complete, so any bits start with one.
    #[inline(always)]
    pub fn decode(&self, window: u64) -> Decoded {
        let mut entry = self.entries[(window >> (64 - TABLE_BITS)) as usize];
        if entry == Entry::SEVERAL_LENGTHS {
            entry = self.search(window);
        }
        Decoded { rank: (entry.code(window) - entry.offset()) as usize, length: entry.length() }
    }

    /// At most one entry of the table for each length leads here.
    #[cold]
    fn search(&self, window: u64) -> Entry {
        let bits = window >> (64 - LIMIT_BITS);
        let range = self.ranges.iter().find(|range| bits < range.limit);
        range.expect("a complete code's last limit is above all bits").entry
    }
}

/// A counting sort of the symbols by length, given the first rank of each length.
fn sort_by_rank(
    lengths: &[u8],
    mut next_ranks: [usize; LENGTHS],
    rank_count: usize,
    by_rank: &mut Vec<u32>,
) {
    // To spare a branch, symbols without a code are sorted too: past the ranks, and then cut off.
    next_ranks[0] = rank_count;
    by_rank.resize(lengths.len(), 0);
    for (symbol, &length) in (0..).zip(lengths) {
        let rank = &mut next_ranks[usize::from(length)];
        by_rank[*rank] = symbol;
        *rank += 1;
    }
    by_rank.truncate(rank_count);
}

/// Gives each length the entries that lie wholly in its range.
fn entries(ranges: &[LengthRange; LENGTHS]) -> Box<[Entry; 1 << TABLE_BITS]> {
    const PER_ENTRY: u64 = 1 << (LIMIT_BITS - TABLE_BITS);
    let mut entries = Box::new([Entry::SEVERAL_LENGTHS; 1 << TABLE_BITS]);
    let mut start = 0_u64;
    for range in &ranges[1..] {
        let first = start.div_ceil(PER_ENTRY) as usize;
        let end = (range.limit / PER_ENTRY) as usize;
        if first < end {
            entries[first..end].fill(range.entry);
        }
        start = range.limit;
    }
    entries
}

/// A length in the low byte, and above it the offset from its ranks to its codes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry(u32);

impl Entry {
    /// For bits that start codes of more than one length. No code has the length 0.
    const SEVERAL_LENGTHS: Self = Self(0);

    fn new(offset: u32, length: usize) -> Self {
        Self((offset << 8) | length as u32)
    }

    fn offset(self) -> u32 {
        self.0 >> 8
    }

    /// A CPU takes the count of a shift modulo 64 anyway, so there this mask costs nothing.
    fn length(self) -> usize {
        self.0 as usize % 64
    }

    /// The top `length` bits of `window`. Modulo 64, minus the whole entry is `64 - length`, so the
    /// length need not be unpacked first.
    fn code(self, window: u64) -> u32 {
        window.wrapping_shr(self.0.wrapping_neg()) as u32
    }
}
