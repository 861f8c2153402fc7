//! The AVX2 intrinsics that the shared loops use, each as two of half the width.
//!
//! Little is lost by that. Nearly every AVX2 instruction works on its two halves apart anyway.
#![allow(non_camel_case_types)]

// A name that is defined here hides the one that the glob brings.
pub use std::arch::x86_64::*;

/// The low half, and the high one.
pub type __m256i = [__m128i; 2];

macro_rules! on_both_halves {
    ($($wide:ident = $narrow:ident,)*) => {with_level! {$(
        #[inline]
        pub fn $wide(first: __m256i, second: __m256i) -> __m256i {
            [$narrow(first[0], second[0]), $narrow(first[1], second[1])]
        }
    )*}};
}

on_both_halves! {
    _mm256_and_si256 = _mm_and_si128,
    _mm256_or_si256 = _mm_or_si128,
    _mm256_xor_si256 = _mm_xor_si128,
    _mm256_cmpeq_epi8 = _mm_cmpeq_epi8,
    _mm256_max_epu8 = _mm_max_epu8,
    _mm256_adds_epu8 = _mm_adds_epu8,
    _mm256_sub_epi8 = _mm_sub_epi8,
    _mm256_subs_epi8 = _mm_subs_epi8,
    _mm256_sub_epi64 = _mm_sub_epi64,
    _mm256_madd_epi16 = _mm_madd_epi16,
    _mm256_maddubs_epi16 = _mm_maddubs_epi16,
    _mm256_mul_epu32 = _mm_mul_epu32,
    _mm256_mulhi_epu16 = _mm_mulhi_epu16,
    _mm256_mullo_epi16 = _mm_mullo_epi16,
    _mm256_packus_epi16 = _mm_packus_epi16,
    _mm256_shuffle_epi8 = _mm_shuffle_epi8,
    _mm256_unpackhi_epi8 = _mm_unpackhi_epi8,
    _mm256_unpacklo_epi8 = _mm_unpacklo_epi8,
}

macro_rules! shifts {
    ($($wide:ident = $narrow:ident,)*) => {with_level! {$(
        #[inline]
        pub fn $wide<const BITS: i32>([low, high]: __m256i) -> __m256i {
            [$narrow::<BITS>(low), $narrow::<BITS>(high)]
        }
    )*}};
}

shifts! {
    _mm256_slli_epi16 = _mm_slli_epi16,
    _mm256_srli_epi16 = _mm_srli_epi16,
    _mm256_srli_epi64 = _mm_srli_epi64,
}

macro_rules! twice {
    ($($wide:ident = $narrow:ident($number:ty),)*) => {with_level! {$(
        #[inline]
        pub fn $wide(number: $number) -> __m256i {
            [$narrow(number); 2]
        }
    )*}};
}

twice! {
    _mm256_set1_epi8 = _mm_set1_epi8(i8),
    _mm256_set1_epi16 = _mm_set1_epi16(i16),
    _mm256_set1_epi32 = _mm_set1_epi32(i32),
    _mm256_set1_epi64x = _mm_set1_epi64x(i64),
}

pub fn _mm256_set_m128i(high: __m128i, low: __m128i) -> __m256i {
    [low, high]
}

pub fn _mm256_extracti128_si256<const HALF: usize>(vector: __m256i) -> __m128i {
    vector[HALF]
}

/// Each nibble of `PICK` chooses one of the four halves.
pub fn _mm256_permute2x128_si256<const PICK: usize>(first: __m256i, second: __m256i) -> __m256i {
    let halves = [first[0], first[1], second[0], second[1]];
    [halves[PICK % 16], halves[PICK / 16]]
}

with_level! {
    #[inline]
    pub fn _mm256_movemask_epi8([low, high]: __m256i) -> i32 {
        _mm_movemask_epi8(low) | _mm_movemask_epi8(high) << 16
    }
}

/// # Safety
///
/// There are 32 bytes at the address.
pub unsafe fn _mm256_loadu_si256(address: *const __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { address.read_unaligned() }
}

/// # Safety
///
/// There are 32 bytes at the address.
pub unsafe fn _mm256_storeu_si256(address: *mut __m256i, vector: __m256i) {
    // SAFETY: the caller's promise.
    unsafe { address.write_unaligned(vector) }
}
