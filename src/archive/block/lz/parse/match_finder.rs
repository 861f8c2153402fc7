//! A match finder, which gives a parser the earlier positions that may start with the same bytes.
//!
//! [`RowHash`] is the quick one, after zstd's row-based match finder. The thorough one is a [tree](super::tree).

use super::{Storage, word_at};
use crate::archive::frame::MAX_BLOCK;
use crate::simd;
use crate::support::buffer::CACHE_LINE;

/// A row is fetched so many positions before it is needed.
pub(super) const AHEAD: usize = 8;

pub(super) trait MatchFinder {
    /// So many positions at either end of a long match are inserted. The bytes between are known
    /// already, from the match's source, and to insert them would take most of the time on a log.
    const EDGE: usize;

    fn insert(&mut self, data: &[u8], position: usize);

    /// Inserts a position, and calls `visit` with the offset of each candidate, from near to far.
    fn search(&mut self, data: &[u8], position: usize, visit: impl FnMut(usize));

    /// Inserts the positions from `first` up to `end`, which the parser has passed over.
    #[inline(always)]
    fn catch_up(&mut self, data: &[u8], mut first: usize, end: usize) {
        if end > first + 2 * Self::EDGE {
            for position in first..first + Self::EDGE {
                self.insert(data, position);
            }
            first = end - Self::EDGE;
        }
        for position in first..end {
            self.insert(data, position);
        }
    }
}

pub(super) const SHORT_KEY: usize = 4;
pub(super) const LONG_KEY: usize = 7;

/// Hash tables with `SHORT` and `LONG` candidates in a row. A short string comes so often that its
/// row does not reach far back, and the row of the long one goes on from there.
pub(super) struct RowHash<'a, const SHORT: usize, const LONG: usize> {
    pub long: HashTable<'a, LONG_KEY, LONG>,
    pub short: HashTable<'a, SHORT_KEY, SHORT>,
    /// Three bytes pay only close by, and only for a parser that knows their price.
    tiny: HashTable<'a, 3, 1>,
}

impl<'a, const SHORT: usize, const LONG: usize> RowHash<'a, SHORT, LONG> {
    pub fn reset(storage: &mut Storage, block_len: usize) {
        let (long_bits, short_bits) = if LONG > 4 { (19, 16) } else { (17, 15) };
        storage.long.reset(long_bits, LONG, block_len / 2);
        storage.short.reset(short_bits, SHORT, block_len);
        storage.tiny.reset(13, 1, block_len);
    }

    #[inline(always)]
    pub fn new(storage: &'a mut Storage) -> Self {
        let Storage { long, short, tiny, .. } = storage;
        Self {
            long: HashTable::new(long),
            short: HashTable::new(short),
            tiny: HashTable::new(tiny),
        }
    }
}

impl<const SHORT: usize, const LONG: usize> MatchFinder for RowHash<'_, SHORT, LONG> {
    const EDGE: usize = SHORT * LONG;

    #[inline(always)]
    fn insert(&mut self, data: &[u8], position: usize) {
        let window = &data[position..position + AHEAD + 8];
        let (word, later) = (word_at(window, 0), word_at(window, AHEAD));
        self.long.prefetch(later);
        self.short.prefetch(later);
        self.long.insert(word, position);
        self.short.insert(word, position);
    }

    #[inline(always)]
    fn search(&mut self, data: &[u8], position: usize, mut visit: impl FnMut(usize)) {
        let word = word_at(data, position);
        // Each table adds only what is older than all before.
        let mut oldest = position;
        for source in Sources::before(oldest, self.tiny.insert(word, position)) {
            oldest = source;
            visit(position - source);
        }
        for source in Sources::before(oldest, self.short.row(word)) {
            oldest = source;
            visit(position - source);
        }
        for source in Sources::before(oldest, self.long.row(word)) {
            visit(position - source);
        }
        self.insert(data, position);
    }
}

/// The candidates in a row. It has a bit for each, and goes through the ones: that is one branch to
/// foresee, and not one for each way.
pub(super) struct Sources<const WAYS: usize> {
    row: [u32; WAYS],
    hits: u32,
}

impl<const WAYS: usize> Sources<WAYS> {
    #[inline(always)]
    pub fn before(position: usize, row: [u32; WAYS]) -> Self {
        let mut hits = 0;
        for (way, &source) in row.iter().enumerate() {
            hits |= u32::from(source < position as u32) << way;
        }
        Self { row, hits }
    }
}

impl<const WAYS: usize> Iterator for Sources<WAYS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.hits == 0 {
            return None;
        }
        let way = self.hits.trailing_zeros() as usize % WAYS;
        self.hits &= self.hits - 1;
        Some(self.row[way] as usize)
    }
}

// Hash tables of earlier positions, by the bytes that start there.
//
// An entry has the position in its low 24 bits, and 8 more bits of the hash above it as a *tag*.
// Different bytes that share a row nearly always differ in their tags. So a false candidate is
// dropped without a look at the data, which would mostly miss the cache.

pub(super) const TAG_MASK: u32 = !(MAX_BLOCK as u32 - 1);
const MAX_ROW_BITS: u32 = 20;
const ENTRIES_IN_LINE: usize = CACHE_LINE / size_of::<u32>();

/// The memory of one table, which is kept from block to block.
#[derive(Default)]
pub(super) struct Entries(Vec<u32>);

impl Entries {
    /// Empties the table, and gives it `2^row_bits` rows, or fewer if so many `positions` need no more.
    pub fn reset(&mut self, row_bits: u32, ways: usize, positions: usize) {
        let rows = (2 * positions / ways).next_power_of_two().min(1 << row_bits);
        self.0.clear();
        self.0.resize(rows * ways + ENTRIES_IN_LINE, 0);
    }
}

/// Each row has the latest `WAYS` positions whose first `BYTES` bytes hash to it, the newest first.
pub(super) struct HashTable<'a, const BYTES: usize, const WAYS: usize> {
    /// A power of two of them.
    rows: &'a mut [[u32; WAYS]],
}

impl<'a, const BYTES: usize, const WAYS: usize> HashTable<'a, BYTES, WAYS> {
    #[inline(always)]
    pub fn new(Entries(entries): &'a mut Entries) -> Self {
        // The table starts with a cache line, so that no row is in two.
        let first = entries.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<u32>();
        let len = entries.len() - ENTRIES_IN_LINE;
        let (rows, _) = entries[first..][..len].as_chunks_mut();
        // Knowing this, the compiler sees that a masked index needs no check.
        assert!(!rows.is_empty());
        Self { rows }
    }

    #[inline(always)]
    fn index_and_tag(&self, word: u64) -> (usize, u32) {
        // Fibonacci hashing. Shifting the factor drops the bytes after the first `BYTES`.
        let hash = word.wrapping_mul(0x9e37_79b9_7f4a_7c15 << (64 - 8 * BYTES));
        // The top bits of a product depend on all bytes. The row takes them, and the tag the next.
        let index = (hash >> (64 - MAX_ROW_BITS)) as usize & (self.rows.len() - 1);
        (index, (hash >> (32 - MAX_ROW_BITS)) as u32 & TAG_MASK)
    }

    #[inline(always)]
    pub fn prefetch(&self, word: u64) {
        simd::prefetch(&self.rows[self.index_and_tag(word).0]);
    }

    /// The row for a position, given the `word` that starts there.
    ///
    /// Each entry comes XORed with the tag. That leaves the position where the tags agree, and
    /// otherwise a number beyond any block. So one comparison tells a candidate from the others.
    #[inline(always)]
    pub fn row(&self, word: u64) -> [u32; WAYS] {
        let (index, tag) = self.index_and_tag(word);
        let mut row = self.rows[index];
        for entry in &mut row {
            *entry ^= tag;
        }
        row
    }

    /// Inserts a position, and returns the [row](Self::row) as it was.
    #[inline(always)]
    pub fn insert(&mut self, word: u64, position: usize) -> [u32; WAYS] {
        let candidates = self.row(word);
        let (index, tag) = self.index_and_tag(word);
        let row = &mut self.rows[index];
        let before = *row;
        row[0] = tag | position as u32;
        row[1..].copy_from_slice(&before[..WAYS - 1]);
        candidates
    }
}
