//! Kernels for x86-64 with AVX2 and BMI2. They avoid `pext` and gathers, slow on some CPUs.

use std::arch::x86_64 as intrinsics;
use std::arch::x86_64::*;

use shared::{load, splat, store};

use super::digest::{Digest, HIGH_FACTOR, LOW_FACTOR};
use super::{COMPARED, portable};

macro_rules! with_level {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        $function
    )*};
}

#[path = "../x86/mod.rs"]
mod shared;
mod write;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use shared::bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use shared::count::skip_others;
pub(super) use shared::planes::{join_planes, prefix_sums, split_planes};
pub(super) use shared::prefetch_ahead_of;
pub(super) use write::{HAS_VECTOR_JOINER, join_codes};

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("movbe")
        && is_x86_feature_detected!("popcnt")
}

/// Only the scalar instructions are enabled. The loops that come here are chains of shifts and
/// table look-ups, and are meant to stay in scalar registers.
#[target_feature(enable = "bmi1,bmi2,movbe,popcnt")]
pub(super) fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn with_vectors<T>(work: impl FnOnce() -> T) -> T {
    work()
}

// Comparing runs of bytes with AVX2. From the plain loops, the compiler makes steps of only 4 bytes.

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

// The digest of counts with AVX2.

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

// Between bits and ASCII digits with AVX2: four bytes are one vector of 32 digits.

/// Copies each byte eight times, and lets each copy test a different bit.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn to_digits(bytes: &[u8], digits: &mut [[u8; 8]]) {
    const EACH: i64 = 0x0101_0101_0101_0101;
    let eight_copies = _mm256_setr_epi64x(0, EACH, 2 * EACH, 3 * EACH);
    let own_bit = _mm256_set1_epi64x(0x0102_0408_1020_4080);
    let (groups, tail) = bytes.as_chunks::<4>();
    for (&group, out) in groups.iter().zip(digits.as_flattened_mut().as_chunks_mut().0) {
        let repeated = _mm256_set1_epi32(i32::from_le_bytes(group));
        let copies = _mm256_shuffle_epi8(repeated, eight_copies);
        // A comparison gives -1 for true, and `'0' - -1` is `'1'`.
        let minus_bit = _mm256_cmpeq_epi8(_mm256_and_si256(copies, own_bit), own_bit);
        store(out, _mm256_sub_epi8(splat(b'0'), minus_bit));
    }
    portable::to_digits(tail, &mut digits[4 * groups.len()..]);
}

/// With AVX2, the compiler turns the plain loop into two table look-ups, one for each half of a byte.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn reverse_bits(bytes: &mut [u8]) {
    portable::reverse_bits(bytes);
}

/// Moves each digit's bit to the top of its byte, where `movemask` collects it.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn pack_digits(digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
    // `movemask` makes the first digit the lowest bit, and it has to be the highest of its byte.
    const FIRST_REVERSED: i64 = 0x0001_0203_0405_0607;
    const SECOND_REVERSED: i64 = 0x0809_0a0b_0c0d_0e0f;
    let reverse_eights =
        _mm256_setr_epi64x(FIRST_REVERSED, SECOND_REVERSED, FIRST_REVERSED, SECOND_REVERSED);
    let (groups, tail) = bytes.as_chunks_mut::<4>();
    // Any other character leaves a higher bit here, so one check at the end is enough.
    let mut seen = splat(0);
    for (group, text) in groups.iter_mut().zip(digits.as_flattened().as_chunks().0) {
        let bits = _mm256_xor_si256(load(text), splat(b'0'));
        seen = _mm256_or_si256(seen, bits);
        let on_top = _mm256_slli_epi16::<7>(_mm256_shuffle_epi8(bits, reverse_eights));
        *group = _mm256_movemask_epi8(on_top).to_le_bytes();
    }
    let are_digits = _mm256_testz_si256(seen, splat(!1)) == 1;
    portable::pack_digits(&digits[4 * groups.len()..], tail) && are_digits
}
