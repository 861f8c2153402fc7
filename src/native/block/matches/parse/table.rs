//! Hash tables of earlier positions, by the bytes that start there.
//!
//! An entry has the position in its low 22 bits, and 10 more bits of the hash above it as a *tag*.
//! Different bytes that share a row nearly always differ in their tags. So a false candidate is
//! dropped without a look at the data, which would mostly miss the cache.

use crate::native::frame::SMALL;

const TAG_MASK: u32 = !(SMALL as u32 - 1);
/// No table has more rows than this, as a power of two.
const MAX_ROW_BITS: u32 = 17;

/// The memory of a parser's tables: one for long strings, one for short ones, and one for tiny.
#[derive(Default)]
pub(super) struct Storage {
    pub long: Vec<u32>,
    pub short: Vec<u32>,
    pub tiny: Vec<u32>,
}

/// Empties a table's memory, and gives it `2^row_bits` rows, or fewer for a small block.
pub(super) fn reset(entries: &mut Vec<u32>, row_bits: u32, ways: usize, block_len: usize) {
    debug_assert!(row_bits <= MAX_ROW_BITS);
    let rows = (2 * block_len / ways).next_power_of_two().min(1 << row_bits);
    entries.clear();
    entries.resize(rows * ways, 0);
}

/// Each row has the latest `WAYS` positions whose first `BYTES` bytes hash to it, the newest first.
pub(super) struct Table<'a, const BYTES: u32, const WAYS: usize> {
    /// A power of two of them.
    rows: &'a mut [[u32; WAYS]],
}

impl<'a, const BYTES: u32, const WAYS: usize> Table<'a, BYTES, WAYS> {
    #[inline(always)]
    pub fn new(entries: &'a mut [u32]) -> Self {
        let (rows, _) = entries.as_chunks_mut();
        // Knowing this, the compiler sees that a masked index needs no check.
        assert!(!rows.is_empty());
        Self { rows }
    }

    /// Enters a position, given the `word` that starts there, and returns the row as it was.
    ///
    /// Each entry comes XORed with the tag. That leaves the position where the tags agree, and
    /// otherwise a number beyond any block. So one comparison tells a candidate from the others.
    #[inline(always)]
    pub fn enter(&mut self, word: u64, position: usize) -> [u32; WAYS] {
        // Fibonacci hashing. Shifting the factor drops the bytes after the first `BYTES`.
        let hash = word.wrapping_mul(0x9e37_79b9_7f4a_7c15 << (64 - 8 * BYTES));
        // The top bits of a product depend on all bytes. The row takes them, and the tag the next.
        let row = &mut self.rows[(hash >> (64 - MAX_ROW_BITS)) as usize & (self.rows.len() - 1)];
        let tag = (hash >> (32 - MAX_ROW_BITS)) as u32 & TAG_MASK;
        let before = *row;
        row[0] = tag | position as u32;
        row[1..].copy_from_slice(&before[..WAYS - 1]);
        before.map(|entry| entry ^ tag)
    }
}
