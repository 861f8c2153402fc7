//! The lazy parser: it holds a match back until a look at its end shows no better one.
//!
//! ```text
//! the quick brown fox          the match so far ends with "bro"
//!          [k brown]           a longer one must have the "w", so look this string up
//! <--------                    and follow each of its candidates backwards
//! ```
//!
//! One such look does the work of a deeper row, and of gzip's look at the next position.

use std::hint::select_unpredictable;

use super::match_finder::{HashTable, LONG_KEY, MatchFinder, RowHash, SHORT_KEY, Sources};
use super::{
    BATCH, Cursor, LongMatches, MARGIN, Sequence, Storage, length_at, repeats_at, start_of, word_at,
};

/// About how many bits a literal takes, a token, and the plain or the repeat code of a new offset.
const LITERAL_BITS: i32 = 5;
const TOKEN_BITS: i32 = 6;
const OFFSET_CODE_BITS: i32 = 2;
const REPEAT_CODE_BITS: i32 = 6;
/// The most looks at the end of one match.
const LOOKS: usize = 3;

#[inline(always)]
pub(super) fn parse<'a, const SHORT: usize, const LONG: usize>(
    storage: &mut Storage,
    long_matches: &LongMatches,
    mut cursor: Cursor<'a>,
    sequences: &mut Vec<Sequence>,
) -> Cursor<'a> {
    let data = cursor.data;
    let mut rows = RowHash::<SHORT, LONG>::new(storage);
    while !cursor.is_done() && sequences.len() < BATCH {
        let position = cursor.position;
        rows.catch_up(data, cursor.inserted, position);
        cursor.inserted = position;

        let mut best = Rated::default();
        let latest = cursor.recent.latest() as usize;
        best.keep_better(Rated::at(data, position, latest, 0));
        best.look_up(data, &rows.long, position);
        if best.end < position + LONG_KEY {
            best.look_up(data, &rows.short, position);
        }
        // Repeats mostly come straight after a match.
        if position - cursor.anchor < 2 {
            for offset in repeats_at(data, position, cursor.recent) {
                best.keep_better(Rated::at(data, position, offset, REPEAT_CODE_BITS));
            }
        }
        if let Some(offset) = long_matches.offset_at(position) {
            best.keep_better(Rated::at(data, position, offset, offset_bits(offset)));
        }
        if best.saving == 0 {
            cursor.skip();
            continue;
        }
        best.keep_better(Rated::at(data, position + 1, latest, 0));

        for _ in 0..LOOKS {
            let held = best;
            if held.end + MARGIN >= data.len() {
                break;
            }
            best.look_at_end(&cursor, &rows.long, held);
            if LONG > 4 {
                best.look_at_end::<SHORT_KEY, SHORT>(&cursor, &rows.short, held);
            }
            if best.end <= held.end {
                break;
            }
        }
        sequences.push(cursor.take(best.start, best.end, best.offset));
    }
    cursor
}

/// A match, and about how many bits it saves.
#[derive(Clone, Copy, Default)]
struct Rated {
    start: usize,
    end: usize,
    offset: usize,
    saving: i32,
}

impl Rated {
    /// The match from `start` on, whose offset takes so many `bits`.
    #[inline(always)]
    fn at(data: &[u8], start: usize, offset: usize, bits: i32) -> Self {
        let length = length_at(data, start, offset, usize::MAX);
        let saving = LITERAL_BITS * length as i32 - TOKEN_BITS - bits;
        Self { start, end: start + length, offset, saving }
    }

    #[inline(always)]
    fn keep_better(&mut self, other: Self) {
        *self = select_unpredictable(other.saving > self.saving, other, *self);
    }

    #[inline(always)]
    fn look_up<const KEY: usize, const WAYS: usize>(
        &mut self,
        data: &[u8],
        table: &HashTable<'_, KEY, WAYS>,
        position: usize,
    ) {
        for source in Sources::before(position, table.row(word_at(data, position))) {
            let offset = position - source;
            self.keep_better(Self::at(data, position, offset, offset_bits(offset)));
        }
    }

    /// Looks up the string whose last byte is the first one after the `held` match.
    #[inline(always)]
    fn look_at_end<const KEY: usize, const WAYS: usize>(
        &mut self,
        cursor: &Cursor<'_>,
        table: &HashTable<'_, KEY, WAYS>,
        held: Self,
    ) {
        let data = cursor.data;
        let position = (held.end + 1).saturating_sub(KEY).max(held.start + 1);
        for source in Sources::before(position, table.row(word_at(data, position))) {
            let offset = position - source;
            // The extra bit leaves a tie to the match that is held.
            let mut found = Self::at(data, position, offset, offset_bits(offset) + 1);
            found.start = start_of(data, position, offset, cursor.anchor);
            found.saving += LITERAL_BITS * (position - found.start) as i32;
            // One that starts much later is for the next sequence to find.
            found.saving = select_unpredictable(found.start > held.start + 2, 0, found.saving);
            self.keep_better(found);
        }
    }
}

#[inline(always)]
fn offset_bits(offset: usize) -> i32 {
    // The `| 1` changes nothing, but shows the compiler that the number is not 0.
    OFFSET_CODE_BITS + (offset | 1).ilog2() as i32
}
