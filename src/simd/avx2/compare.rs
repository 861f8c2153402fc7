//! Comparing runs of bytes with AVX2. From the plain loops, the compiler makes steps of only 4 bytes.

use std::arch::x86_64::*;

use super::{load, splat};
use crate::simd::COMPARED;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn count_equal(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> [u8; 8] {
    let mut counts = splat(0);
    for (first, second) in first.as_chunks().0.iter().zip(second.as_chunks().0) {
        // A comparison gives -1 for equal bytes.
        counts = _mm256_sub_epi8(counts, _mm256_cmpeq_epi8(load(first), load(second)));
    }
    // No count passes 32, so in a sum of words none carries into the next.
    sum_of_words(counts).to_le_bytes()
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn sum_of_gaps(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> u32 {
    let mut sums = splat(0);
    for (first, second) in first.as_chunks().0.iter().zip(second.as_chunks().0) {
        // One instruction adds up the absolute differences of each 8 bytes.
        sums = _mm256_add_epi64(sums, _mm256_sad_epu8(load(first), load(second)));
    }
    sum_of_words(sums) as u32
}

/// Adds up a vector's four numbers of 64 bits.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn sum_of_words(words: __m256i) -> u64 {
    let pair = _mm_add_epi64(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
    (_mm_cvtsi128_si64(pair) + _mm_extract_epi64::<1>(pair)).cast_unsigned()
}
