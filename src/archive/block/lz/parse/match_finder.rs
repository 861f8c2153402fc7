//! What the thorough parsers ask of a store of earlier positions, and the quicker of two such stores.

use super::hash_table::Table;
use super::{Storage, word_at};

/// A row is fetched so many positions before it is needed.
pub(super) const AHEAD: usize = 8;

pub(super) trait Finder {
    /// So many positions at either end of a long match are entered. The bytes between are known
    /// already, from the match's source, and to enter them would take most of the time on a log.
    const EDGE: usize;

    fn enter(&mut self, data: &[u8], position: usize);

    /// Enters a position, and calls `visit` with the offset of each candidate, from near to far.
    fn search(&mut self, data: &[u8], position: usize, visit: impl FnMut(usize));

    /// Enters the positions from `first` up to `end`, which the parser has passed over.
    #[inline(always)]
    fn catch_up(&mut self, data: &[u8], mut first: usize, end: usize) {
        if end > first + 2 * Self::EDGE {
            for position in first..first + Self::EDGE {
                self.enter(data, position);
            }
            first = end - Self::EDGE;
        }
        for position in first..end {
            self.enter(data, position);
        }
    }
}

pub(super) const SHORT_KEY: usize = 4;
pub(super) const LONG_KEY: usize = 7;

/// Hash tables with `SHORT` and `LONG` candidates in a row. A short string comes so often that its
/// row does not reach far back, and the row of the long one goes on from there.
pub(super) struct Rows<'a, const SHORT: usize, const LONG: usize> {
    pub long: Table<'a, LONG_KEY, LONG>,
    pub short: Table<'a, SHORT_KEY, SHORT>,
    /// Three bytes pay only close by, and only for a parser that knows their price.
    tiny: Table<'a, 3, 1>,
}

impl<'a, const SHORT: usize, const LONG: usize> Rows<'a, SHORT, LONG> {
    pub fn reset(storage: &mut Storage, block_len: usize) {
        let (long_bits, short_bits) = if LONG > 4 { (19, 16) } else { (17, 15) };
        storage.long.reset(long_bits, LONG, block_len / 2);
        storage.short.reset(short_bits, SHORT, block_len);
        storage.tiny.reset(13, 1, block_len);
    }

    #[inline(always)]
    pub fn new(storage: &'a mut Storage) -> Self {
        let Storage { long, short, tiny, .. } = storage;
        Self { long: Table::new(long), short: Table::new(short), tiny: Table::new(tiny) }
    }
}

impl<const SHORT: usize, const LONG: usize> Finder for Rows<'_, SHORT, LONG> {
    const EDGE: usize = SHORT * LONG;

    #[inline(always)]
    fn enter(&mut self, data: &[u8], position: usize) {
        let window = &data[position..position + AHEAD + 8];
        let (word, later) = (word_at(window, 0), word_at(window, AHEAD));
        self.long.prefetch(later);
        self.short.prefetch(later);
        self.long.enter(word, position);
        self.short.enter(word, position);
    }

    #[inline(always)]
    fn search(&mut self, data: &[u8], position: usize, mut visit: impl FnMut(usize)) {
        let word = word_at(data, position);
        // Each table adds only what is older than all before.
        let mut oldest = position;
        for source in Sources::before(oldest, self.tiny.enter(word, position)) {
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
        self.enter(data, position);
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
