//! Joining codes with AVX2, for 32 symbols at a time. `bit_writer.rs` has the scalar loop that
//! this one overrides, and appends what is joined here.
//!
//! AVX2 has no quick look-up in a large table, so the codes of the 16 pairs are loaded one by one.
//! Each 64-bit lane then joins those of its own eight symbols, `a` to `h`:
//!
//! ```text
//! pairs    ab  cd    ef  gh
//! halves    abcd      efgh
//! group        abcdefgh
//! ```

use std::arch::x86_64::*;

use super::splat;
use crate::simd::write::{
    BLOCK_STEPS, Fit, FourCodes, JoinedStep, MAX_PUT, PairCode, PairTable, STEP,
};

pub const HAS_VECTOR_JOINER: bool = true;

/// A [`FourCodes`] in registers.
#[derive(Clone, Copy)]
struct Lanes {
    values: __m256i,
    lengths: __m256i,
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn join_codes(
    pairs: &PairTable,
    block: &[[u8; STEP]; BLOCK_STEPS],
    joined: &mut [JoinedStep; BLOCK_STEPS],
) -> Fit {
    // A length is at most that of four pairs, which fits a byte.
    let mut longest_half = splat(0);
    let mut longest_group = splat(0);
    for (symbols, step) in block.iter().zip(joined) {
        let first = join_pairs(look_up(pairs, symbols, 0));
        let second = join_pairs(look_up(pairs, symbols, 4));
        store(&mut step.halves[0], first);
        store(&mut step.halves[1], second);
        let groups = join(first, second);
        store(&mut step.groups, groups);
        longest_half =
            _mm256_max_epu8(longest_half, _mm256_max_epu8(first.lengths, second.lengths));
        longest_group = _mm256_max_epu8(longest_group, groups.lengths);
    }
    if fit_a_put(longest_group) {
        Fit::Groups
    } else if fit_a_put(longest_half) {
        Fit::Halves
    } else {
        Fit::Neither
    }
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn fit_a_put(lengths: __m256i) -> bool {
    _mm256_movemask_epi8(_mm256_cmpgt_epi64(lengths, _mm256_set1_epi64x(MAX_PUT as i64))) == 0
}

/// In each lane, the [`PairCode`]s of four symbols of its group, from the symbol `start` on.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn look_up(pairs: &PairTable, symbols: &[u8; STEP], start: usize) -> __m256i {
    let [a, b, c, d] = [
        look_up_two(pairs, &symbols[start..]),
        look_up_two(pairs, &symbols[start + 8..]),
        look_up_two(pairs, &symbols[start + 16..]),
        look_up_two(pairs, &symbols[start + 24..]),
    ];
    let low = _mm256_blend_epi32::<0b1100_1100>(a, b);
    let high = _mm256_blend_epi32::<0b1100_1100>(c, d);
    _mm256_blend_epi32::<0b1111_0000>(low, high)
}

/// The [`PairCode`]s of the first two pairs of `symbols`, in every lane.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn look_up_two(pairs: &PairTable, symbols: &[u8]) -> __m256i {
    let first = PairCode::look_up(pairs, symbols.as_chunks().0[0]);
    let second = PairCode::look_up(pairs, symbols.as_chunks().0[1]);
    _mm256_blend_epi32::<0b1010_1010>(
        _mm256_set1_epi32(first.0.cast_signed()),
        _mm256_set1_epi32(second.0.cast_signed()),
    )
}

/// Joins the two [`PairCode`]s in each lane. The first is in its low half.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn join_pairs(codes: __m256i) -> Lanes {
    let values = _mm256_srli_epi32::<{ PairCode::LENGTH_BITS as i32 }>(codes);
    // No length is over 63. Seeing that, the compiler leaves out a check of the shift.
    let lengths = _mm256_and_si256(codes, _mm256_set1_epi32(63));
    let first = _mm256_blend_epi32::<0b1010_1010>(values, splat(0));
    let shifted = _mm256_sllv_epi64(first, _mm256_srli_epi64::<32>(lengths));
    Lanes {
        values: _mm256_or_si256(shifted, _mm256_srli_epi64::<32>(values)),
        // The distances of a lane's bytes from 0 add up to its two lengths.
        lengths: _mm256_sad_epu8(lengths, splat(0)),
    }
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn join(first: Lanes, second: Lanes) -> Lanes {
    Lanes {
        values: _mm256_or_si256(_mm256_sllv_epi64(first.values, second.lengths), second.values),
        lengths: _mm256_add_epi64(first.lengths, second.lengths),
    }
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn store(codes: &mut FourCodes, lanes: Lanes) {
    // SAFETY: each array is as long as a vector.
    unsafe {
        _mm256_storeu_si256(codes.values.as_mut_ptr().cast(), lanes.values);
        _mm256_storeu_si256(codes.lengths.as_mut_ptr().cast(), lanes.lengths);
    }
}
