//! Kernels for 64-bit Arm. Counting and the course formats use the scalar loops.

use std::arch::aarch64::*;

use super::count::ByteSet;
use super::portable;

mod bitmap;
mod planes;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use bitmap::{merge, pack, split, translate, unpack};
pub(super) use planes::{join_planes, prefix_sums, split_planes};

/// Each byte's own bit within its group of eight.
const OWN_BIT: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

#[inline]
#[target_feature(enable = "neon")]
fn load(bytes: &[u8]) -> uint8x16_t {
    // SAFETY: the slice covers the vector.
    unsafe { vld1q_u8(bytes[..16].as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn store(bytes: &mut [u8], vector: uint8x16_t) {
    // SAFETY: the slice covers the vector.
    unsafe { vst1q_u8(bytes[..16].as_mut_ptr(), vector) }
}

/// A bit for each position at which the two are equal.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    let bits = vandq_u8(vceqq_u8(load(first), load(second)), load(&OWN_BIT));
    u32::from(vaddv_u8(vget_low_u8(bits))) | u32::from(vaddv_u8(vget_high_u8(bits))) << 8
}

// Searching for rare bytes with NEON.

/// The number of bytes before the first member of `set`.
#[target_feature(enable = "neon")]
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let columns = uint8x16x2_t(load(&set.columns[0]), load(&set.columns[1]));
    let vectors = data.as_chunks::<16>().0;
    let skipped =
        16 * vectors.iter().take_while(|bytes| !has_member(columns, load(*bytes))).count();
    // NEON has no quick way to tell which byte it was, so the portable loop finds it.
    skipped + portable::skip_others(set, &data[skipped..])
}

/// Whether `columns[byte / 128][byte % 16] & (1 << (byte / 16 % 8))` is set for any byte.
#[inline]
#[target_feature(enable = "neon")]
fn has_member(columns: uint8x16x2_t, bytes: uint8x16_t) -> bool {
    // The top bit, inserted above the low nibble, makes an index into both tables.
    let column = vqtbl2q_u8(columns, vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes)));
    let row_bit = vqtbl1q_u8(load(&OWN_BIT), vshrq_n_u8::<4>(bytes));
    vmaxvq_u32(vreinterpretq_u32_u8(vandq_u8(column, row_bit))) != 0
}
