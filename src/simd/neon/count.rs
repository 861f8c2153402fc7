//! Searching for rare bytes with NEON.

use std::arch::aarch64::*;

use super::{OWN_BIT, load};
use crate::simd::count::ByteSet;
use crate::simd::portable;

#[target_feature(enable = "neon")]
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let columns = uint8x16x2_t(load(&set.columns[0]), load(&set.columns[1]));
    let holds_none = |bytes: &&[u8; 16]| {
        let bytes = load(*bytes);
        // The top bit, inserted above the low nibble.
        let column = vqtbl2q_u8(columns, vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes)));
        let row = vqtbl1q_u8(load(&OWN_BIT), vshrq_n_u8::<4>(bytes));
        vmaxvq_u32(vreinterpretq_u32_u8(vandq_u8(column, row))) == 0
    };
    let clear = 16 * data.as_chunks().0.iter().take_while(holds_none).count();
    clear + portable::skip_others(set, &data[clear..])
}
