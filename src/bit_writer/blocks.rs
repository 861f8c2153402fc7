//! The packing loop for a CPU that joins codes in vectors. The codes of a whole block of symbols
//! are joined first, and then appended.
//!
//! One choice between groups and halves holds for all of a block. A choice for each group would
//! put fewer, but in a program's bytes the CPU would guess it wrong half the time.

use super::BitCursor;
use super::bulk::write_singles;
use super::short_codes::ShortCodes;
use crate::simd::{BLOCK_STEPS, Fit, JoinedStep, PairTable, STEP, Simd};

const BLOCK: usize = STEP * BLOCK_STEPS;

/// Writes whole blocks of symbols, and returns how many symbols it wrote. It stops early where
/// [`write_singles`] would.
#[inline(always)]
pub(super) fn write_blocks(
    simd: Simd,
    codes: &ShortCodes,
    pairs: &PairTable,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let mut joined = [JoinedStep::default(); BLOCK_STEPS];
    // A copy can live in registers, where the caller's cursor would be stored after each put.
    let mut local = *cursor;
    let mut done = 0;
    for block in symbols.as_chunks().0.as_chunks().0 {
        match simd.join_codes(pairs, block, &mut joined) {
            Fit::Groups => put_groups(&joined, &mut local, out),
            Fit::Halves => put_halves(&joined, &mut local, out),
            Fit::Neither => {
                let written = write_singles(codes, block.as_flattened(), &mut local, out);
                if written < BLOCK {
                    done += written;
                    break;
                }
            }
        }
        done += BLOCK;
    }
    *cursor = local;
    done
}

#[inline(always)]
fn put_groups(steps: &[JoinedStep], cursor: &mut BitCursor, out: &mut [u8]) {
    for JoinedStep { groups, .. } in steps {
        for lane in 0..4 {
            cursor.put(groups.values[lane], groups.lengths[lane] as usize, out);
        }
    }
}

#[inline(always)]
fn put_halves(steps: &[JoinedStep], cursor: &mut BitCursor, out: &mut [u8]) {
    for JoinedStep { halves: [first, second], .. } in steps {
        for lane in 0..4 {
            cursor.put(first.values[lane], first.lengths[lane] as usize, out);
            cursor.put(second.values[lane], second.lengths[lane] as usize, out);
        }
    }
}
