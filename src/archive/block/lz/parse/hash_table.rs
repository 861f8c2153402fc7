//! Hash tables of earlier positions, by the bytes that start there.
//!
//! An entry has the position in its low 24 bits, and 8 more bits of the hash above it as a *tag*.
//! Different bytes that share a row nearly always differ in their tags. So a false candidate is
//! dropped without a look at the data, which would mostly miss the cache.

use crate::archive::frame::MAX_BLOCK;
use crate::simd;
use crate::support::buffer::CACHE_LINE;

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
pub(super) struct Table<'a, const BYTES: usize, const WAYS: usize> {
    /// A power of two of them.
    rows: &'a mut [[u32; WAYS]],
}

impl<'a, const BYTES: usize, const WAYS: usize> Table<'a, BYTES, WAYS> {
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

    /// Enters a position, and returns the [row](Self::row) as it was.
    #[inline(always)]
    pub fn enter(&mut self, word: u64, position: usize) -> [u32; WAYS] {
        let candidates = self.row(word);
        let (index, tag) = self.index_and_tag(word);
        let row = &mut self.rows[index];
        let before = *row;
        row[0] = tag | position as u32;
        row[1..].copy_from_slice(&before[..WAYS - 1]);
        candidates
    }
}
