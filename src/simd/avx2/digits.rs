//! Between bits and ASCII digits with AVX2: four bytes are one vector of 32 digits.

use std::arch::x86_64::*;

use super::{load, splat, store};
use crate::simd::portable;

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
