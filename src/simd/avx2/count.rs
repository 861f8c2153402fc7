//! Searching for rare bytes with AVX2.

use std::arch::x86_64::*;

use super::{load, load_twice, splat};
use crate::simd::count::ByteSet;
use crate::simd::portable;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let (low, high) = (load_twice(&set.columns[0]), load_twice(&set.columns[1]));
    let row_bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    // Not 0 where the byte is a member. A shuffle gives 0 for an index with its top bit set.
    let members = |bytes: __m256i| {
        let column = _mm256_or_si256(
            _mm256_shuffle_epi8(low, bytes),
            _mm256_shuffle_epi8(high, _mm256_xor_si256(bytes, splat(0x80))),
        );
        let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), splat(7));
        _mm256_and_si256(column, _mm256_shuffle_epi8(row_bits, row))
    };
    let zeros = |v: __m256i| _mm256_movemask_epi8(_mm256_cmpeq_epi8(v, splat(0))) as u32;
    let pairs = data.as_chunks::<32>().0.as_chunks().0;
    for (index, [first, second]) in pairs.iter().enumerate() {
        let (first, second) = (members(load(first)), members(load(second)));
        if zeros(_mm256_or_si256(first, second)) != u32::MAX {
            let others = u64::from(zeros(second)) << 32 | u64::from(zeros(first));
            return 64 * index + others.trailing_ones() as usize;
        }
    }
    64 * pairs.len() + portable::skip_others(set, &data[64 * pairs.len()..])
}
