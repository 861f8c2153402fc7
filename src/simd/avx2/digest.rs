//! The digest of counts with AVX2.

use std::arch::x86_64::*;

use super::{load, splat, store};
use crate::simd::digest::{Digest, HIGH_FACTOR, LOW_FACTOR};
use crate::simd::portable;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn digest(data: &[u8]) -> Digest {
    let (vectors, tail) = data.as_chunks();
    let mut digest = portable::digest(tail);
    if vectors.is_empty() {
        return digest;
    }

    let mut sums = splat(0);
    let mut squares = splat(0);
    for bytes in vectors {
        let bytes = load(bytes);
        for doubled in [_mm256_unpacklo_epi8(bytes, bytes), _mm256_unpackhi_epi8(bytes, bytes)] {
            let weights = _mm256_xor_si256(
                _mm256_mullo_epi16(doubled, _mm256_set1_epi16(LOW_FACTOR.cast_signed())),
                _mm256_mulhi_epu16(doubled, _mm256_set1_epi16(HIGH_FACTOR.cast_signed())),
            );
            sums = _mm256_add_epi16(sums, weights);
            squares = _mm256_add_epi32(squares, _mm256_madd_epi16(weights, weights));
        }
    }

    let mut parts = [0; 32];
    store(&mut parts, sums);
    for &part in parts.as_chunks().0 {
        digest.sum = digest.sum.wrapping_add(u16::from_le_bytes(part));
    }
    store(&mut parts, squares);
    for &part in parts.as_chunks().0 {
        digest.squares = digest.squares.wrapping_add(u32::from_le_bytes(part));
    }
    digest.len = data.len() as u64;
    digest
}
