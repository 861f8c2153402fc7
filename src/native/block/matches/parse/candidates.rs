//! The earlier positions that the thorough parsers compare with.
//!
//! The main table keeps several for each string of 5 bytes. A small one keeps the latest for 3
//! bytes, which pays only close by, as in a sorted list. Where 5 bytes are too common for a row to
//! reach far back, as in a log, a table for 8 bytes still does.

use super::table::{self, Storage, Table};
use super::{Cursor, word_at};

pub(super) fn reset<const WAYS: usize>(storage: &mut Storage, block_len: usize) {
    table::reset(&mut storage.long, 17, 1, block_len);
    table::reset(&mut storage.short, if WAYS <= 8 { 15 } else { 16 }, WAYS, block_len);
    table::reset(&mut storage.tiny, 12, 1, block_len);
}

pub(super) struct Candidates<'a, const WAYS: usize> {
    long: Table<'a, 8, 1>,
    short: Table<'a, 5, WAYS>,
    tiny: Table<'a, 3, 1>,
}

impl<'a, const WAYS: usize> Candidates<'a, WAYS> {
    #[inline(always)]
    pub fn new(storage: &'a mut Storage) -> Self {
        Self {
            long: Table::new(&mut storage.long),
            short: Table::new(&mut storage.short),
            tiny: Table::new(&mut storage.tiny),
        }
    }

    /// Enters the positions up to this one, and calls `visit` with the offset of each candidate for
    /// it, mostly from near to far.
    #[inline(always)]
    pub fn visit(
        &mut self,
        cursor: &mut Cursor<'_>,
        position: usize,
        mut visit: impl FnMut(usize),
    ) {
        let data = cursor.data;
        // The middle of a long match is left out. Its bytes are in the tables already, at the
        // match's source, and to enter them would take most of the time on a log.
        let head_end = position.min(cursor.entered + WAYS);
        let tail_start = head_end.max(position.saturating_sub(WAYS));
        for range in [cursor.entered..head_end, tail_start..position] {
            for earlier in range {
                let word = word_at(data, earlier);
                self.long.enter(word, earlier);
                self.short.enter(word, earlier);
                self.tiny.enter(word, earlier);
            }
        }
        cursor.entered = position + 1;

        let word = word_at(data, position);
        let [far] = self.long.enter(word, position);
        let row = self.short.enter(word, position);
        let [near] = self.tiny.enter(word, position);
        let limit = position as u32;
        if near < limit && near != row[0] {
            visit((limit - near) as usize);
        }
        // A bit for each candidate, and then a loop over the ones: that is one branch to foresee,
        // and not one for each way.
        let mut hits = 0_u64;
        for (way, &source) in row.iter().enumerate() {
            hits |= u64::from(source < limit) << way;
        }
        let mut oldest = limit;
        while hits != 0 {
            oldest = row[hits.trailing_zeros() as usize % WAYS];
            visit((limit - oldest) as usize);
            hits &= hits - 1;
        }
        if far < oldest {
            visit((limit - far) as usize);
        }
    }
}
