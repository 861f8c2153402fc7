//! The fast parser, after the "double fast" strategy of zstd.
//!
//! One table is keyed by 8 bytes, so that a hit there is a long match, and one by 5. At each
//! position it takes the first of these that there is:
//!
//! 1. a match at the next position with the offset before, which costs least to store;
//! 2. straight after a match, one with the offset before that;
//! 3. 8 bytes here;
//! 4. 5 bytes here, unless the next position has 8.
//!
//! A long match then gets one look at its end, as in the [lazy parser](super::lazy). In a picture,
//! that leads from the pixel before, which holds to the next edge, to the row above, which goes past it.

use super::match_finder::HashTable;
use super::{BATCH, Cursor, LongMatches, MARGIN, Sequence, Storage, length_at, word_at};

/// A shorter match saves less than its offset costs.
const MIN_LENGTH: usize = 4;
/// Matches of this length are few enough to afford the look at their end.
const WORTH_A_LOOK: usize = 32;

pub(super) fn reset(storage: &mut Storage, block_len: usize) {
    storage.long.reset(16, 1, block_len);
    storage.short.reset(15, 1, block_len);
}

#[inline(always)]
pub(super) fn parse<'a>(
    storage: &mut Storage,
    long_matches: &LongMatches,
    mut cursor: Cursor<'a>,
    sequences: &mut Vec<Sequence>,
) -> Cursor<'a> {
    let data = cursor.data;
    let mut long = HashTable::<8, 1>::new(&mut storage.long);
    let mut short = HashTable::<5, 1>::new(&mut storage.short);
    // The tables do not reach far back. Once for each batch is often enough to look further.
    if let Some(offset) = long_matches.offset_at(cursor.position) {
        let length = length_at(data, cursor.position, offset, usize::MAX);
        if length >= 8 * MIN_LENGTH {
            sequences.push(cursor.take(cursor.position, cursor.position + length, offset));
        }
    }
    while !cursor.is_done() {
        let position = cursor.position;
        let word = word_at(data, position);
        let long_source = long.insert(word, position)[0] as usize;
        let short_source = short.insert(word, position)[0] as usize;

        let next = position + 1;
        let [latest, second, _] = cursor.recent.0.map(|offset| offset as usize);
        let repeats = word_at(data, next - latest) as u32 == (word >> 8) as u32;
        let (start, mut offset) = if repeats {
            (next, latest)
        } else if position == cursor.anchor
            && word_at(data, position - second) as u32 == word as u32
        {
            (position, second)
        } else if long_source < position {
            (position, position - long_source)
        } else if short_source < position {
            let next_source = long.insert(word_at(data, next), next)[0] as usize;
            if next_source < position {
                (next, next - next_source)
            } else {
                (position, position - short_source)
            }
        } else {
            cursor.skip();
            continue;
        };
        let mut length = length_at(data, start, offset, usize::MAX);
        if length >= WORTH_A_LOOK && start + length + MARGIN < data.len() {
            // These 8 bytes lie across the end, so a match that has them is longer.
            let across = start + length - 3;
            let source = long.row(word_at(data, across))[0] as usize;
            if (across - start..across).contains(&source) {
                let other = length_at(data, start, across - source, usize::MAX);
                if other > length {
                    (offset, length) = (across - source, other);
                }
            }
        }
        if length < MIN_LENGTH {
            cursor.skip();
            continue;
        }
        sequences.push(cursor.take(start, start + length, offset));
        if cursor.is_done() {
            break;
        }

        // To insert every position of the match would take too long. Those near its two ends are
        // the likeliest to start a later one.
        for first in [position + 1, cursor.position - 3] {
            let window = &data[first..first + 16];
            for step in 0..3 {
                let word = word_at(window, step);
                long.insert(word, first + step);
                short.insert(word, first + step);
            }
        }
        if sequences.len() == BATCH {
            break;
        }
    }
    cursor
}
