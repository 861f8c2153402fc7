//! The fast form of the packing loop. It joins the codes of eight symbols, and appends them as one.

use std::hint::black_box;

use super::short_codes::{Bits, ShortCodes, four_by_pairs};
use super::{BitCursor, blocks};
use crate::simd::{MAX_PUT, Simd, WriterState};

/// The symbols whose codes are joined.
pub(super) const GROUP: usize = 8;

/// The packing loop. It writes whole groups of symbols, and returns how many symbols that was.
/// It stops at a group in which four codes together are longer than [`MAX_PUT`].
///
/// `look_up` joins the codes of four symbols. It may call them too long when they are not, and
/// `look_up_exactly` then has the last word.
#[inline(always)]
fn write_groups(
    look_up: impl Fn(&[u8; 4]) -> Bits,
    look_up_exactly: impl Fn(&[u8; 4]) -> Bits,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    // A copy can live in registers, where the caller's cursor would be stored after each step.
    let mut local = *cursor;
    let groups: &[[[u8; 4]; 2]] = symbols.as_chunks().0.as_chunks().0;
    let mut rest = groups;
    while let [group, later @ ..] = rest {
        let mut first = look_up(&group[0]);
        let mut second = look_up(&group[1]);
        if first.length + second.length <= MAX_PUT {
            let both = first.followed_by(second);
            local.put(both.value, both.length, out);
        } else {
            if first.length.max(second.length) > MAX_PUT {
                first = look_up_exactly(&group[0]);
                second = look_up_exactly(&group[1]);
                if first.length.max(second.length) > MAX_PUT {
                    break;
                }
            }
            local.put(first.value, first.length, out);
            local.put(second.value, second.length, out);
        }
        rest = later;
    }
    *cursor = local;
    GROUP * (groups.len() - rest.len())
}

/// Runs [`write_groups`] on the codes of single symbols.
#[inline(always)]
pub(super) fn write_singles(
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    write_groups(|four| codes.four(four), |four| codes.four(four), symbols, cursor, out)
}

/// Like [`write_singles`], on the best table that `codes` has.
#[inline(always)]
fn write_scalar(
    simd: Simd,
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let Some(pairs) = codes.pairs() else {
        return write_singles(codes, symbols, cursor, out);
    };
    let done = if simd.has_vector_joiner() {
        blocks::write_blocks(simd, codes, pairs, symbols, cursor, out)
    } else {
        0
    };
    // `black_box` keeps the rare path apart. If the compiler saw that both paths read the same
    // bytes, it would do part of the rare path's work for every group.
    let exactly = |four: &[u8; 4]| codes.four(black_box(four));
    done + write_groups(|four| four_by_pairs(pairs, four), exactly, &symbols[done..], cursor, out)
}

/// Like [`write_scalar`], with all that the CPU offers. `out` needs [`BitCursor::SLACK`].
pub(super) fn write_bulk(
    simd: Simd,
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let mut state = WriterState::from(*cursor);
    let done = simd.write_codes(codes.planes(), symbols, &mut state, out, |symbols, state, out| {
        let mut cursor = BitCursor::from(*state);
        let done = simd.with_features(
            #[inline(always)]
            || write_scalar(simd, codes, symbols, &mut cursor, out),
        );
        *state = cursor.into();
        done
    });
    *cursor = state.into();
    done
}

impl From<WriterState> for BitCursor {
    fn from(state: WriterState) -> Self {
        Self { position: state.position, recent: state.recent }
    }
}

impl From<BitCursor> for WriterState {
    fn from(cursor: BitCursor) -> Self {
        Self { position: cursor.position, recent: cursor.recent }
    }
}

#[cfg(test)]
mod tests;
