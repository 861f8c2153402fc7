//! The lazy parser, as in gzip: it holds a match back until the next position has no better one.

use super::candidates::Candidates;
use super::table::Storage;
use super::{BATCH, Cursor, Match, Sequence, match_at};

/// About how many bits a literal takes, a token, and the code of a new offset.
const LITERAL_BITS: i32 = 5;
const TOKEN_BITS: i32 = 6;
const OFFSET_CODE_BITS: i32 = 2;
/// A match of this length is taken without a look at the next position.
const LONG_ENOUGH: usize = 128;

/// A match, and about how many bits it saves.
#[derive(Clone, Copy, Default)]
struct Rated {
    found: Match,
    saving: i32,
}

#[inline(always)]
pub(super) fn parse<'a, const WAYS: usize>(
    storage: &mut Storage,
    mut cursor: Cursor<'a>,
    sequences: &mut Vec<Sequence>,
) -> Cursor<'a> {
    let mut candidates = Candidates::<WAYS>::new(storage);
    // The best match at the position before, if it saves anything.
    let mut held = Rated::default();
    while !cursor.is_done() {
        let position = cursor.position;
        let best = best_match(&mut candidates, &mut cursor, held.found.length);
        let is_better = best.saving > held.saving;
        if is_better && best.found.length < LONG_ENOUGH {
            held = best;
            cursor.position += 1;
            continue;
        }
        if is_better {
            sequences.push(cursor.take(position, best.found));
        } else if held.saving > 0 {
            sequences.push(cursor.take(position - 1, held.found));
        } else {
            cursor.skip();
        }
        held = Rated::default();
        if sequences.len() == BATCH {
            break;
        }
    }
    if held.saving > 0 {
        sequences.push(cursor.take(cursor.position - 1, held.found));
    }
    cursor
}

#[inline(always)]
fn best_match<const WAYS: usize>(
    candidates: &mut Candidates<'_, WAYS>,
    cursor: &mut Cursor<'_>,
    held_length: usize,
) -> Rated {
    let Cursor { data, position, offset, .. } = *cursor;
    let found = match_at(data, position, offset);
    let mut best = Rated { found, saving: LITERAL_BITS * found.length as i32 - TOKEN_BITS };
    candidates.visit(
        cursor,
        position,
        #[inline(always)]
        |offset| {
            // A better match nearly always ends later than the best so far and the held one. One
            // byte there rules most candidates out.
            let beyond = position + best.found.length.max(held_length.saturating_sub(1)).max(2);
            if data.get(beyond) != data.get(beyond - offset) {
                return;
            }
            let found = match_at(data, position, offset);
            let cost = TOKEN_BITS + OFFSET_CODE_BITS + (offset | 1).ilog2() as i32;
            let saving = LITERAL_BITS * found.length as i32 - cost;
            if saving > best.saving {
                best = Rated { found, saving };
            }
        },
    );
    best
}
