//! Searching for rare bytes with AVX2 or SSSE3.

use super::intrinsics::*;
use super::{load, load_twice, prefetch_ahead_of, splat};
use crate::simd::count::ByteSet;
use crate::simd::portable;

with_level! {
    /// The number of bytes before the first member of `set`.
    pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
        let columns = [load_twice(&set.columns[0]), load_twice(&set.columns[1])];
        // Members are rare, so two vectors share one branch.
        let pairs = data.as_chunks::<32>().0.as_chunks::<2>().0;
        for (index, pair) in pairs.iter().enumerate() {
            prefetch_ahead_of(pair);
            let first = members(columns, load(&pair[0]));
            let second = members(columns, load(&pair[1]));
            if zero_bytes(_mm256_or_si256(first, second)) != u32::MAX {
                let others = (u64::from(zero_bytes(second)) << 32) | u64::from(zero_bytes(first));
                return 64 * index + others.trailing_ones() as usize;
            }
        }
        let skipped = 64 * pairs.len();
        skipped + portable::skip_others(set, &data[skipped..])
    }

    /// Not 0 where the byte is a member. For each byte, this is
    /// `columns[byte / 128][byte % 16] & (1 << (byte / 16 % 8))`.
    #[inline]
    fn members(columns: [__m256i; 2], bytes: __m256i) -> __m256i {
        // A shuffle gives 0 for an index with its top bit set, so only one of these two answers.
        let column = _mm256_or_si256(
            _mm256_shuffle_epi8(columns[0], bytes),
            _mm256_shuffle_epi8(columns[1], _mm256_xor_si256(bytes, splat(0x80))),
        );
        let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), splat(7));
        // AVX2 cannot shift bytes, so `1 << row` is looked up.
        let powers_of_two = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
        _mm256_and_si256(column, _mm256_shuffle_epi8(powers_of_two, row))
    }

    /// A bit for each byte, set if the byte is 0.
    #[inline]
    fn zero_bytes(bytes: __m256i) -> u32 {
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, splat(0))) as u32
    }
}
