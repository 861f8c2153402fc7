//! Searching for rare bytes with NEON.

use std::arch::aarch64::*;

use super::{OWN_BIT, load};
use crate::simd::count::ByteSet;
use crate::simd::portable;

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
