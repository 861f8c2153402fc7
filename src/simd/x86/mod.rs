//! The loops that AVX2 and SSSE3 share. This folder is compiled once inside each of those levels,
//! which gives it the `intrinsics`, and the macro `with_level!` that enables their instructions.

use super::intrinsics::{self, *};
use crate::support::buffer::CACHE_LINE;

pub mod bitmap;
pub mod count;
pub mod planes;

with_level! {
    #[inline]
    pub fn load(bytes: &[u8; 32]) -> __m256i {
        // SAFETY: the reference covers the vector.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    #[inline]
    pub fn store(bytes: &mut [u8; 32], vector: __m256i) {
        // SAFETY: the reference covers the vector.
        unsafe { _mm256_storeu_si256(bytes.as_mut_ptr().cast(), vector) }
    }

    #[inline]
    pub fn load_half(bytes: &[u8; 16]) -> __m128i {
        // SAFETY: the reference covers the vector.
        unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
    }

    /// The same 16 bytes in both halves, as a shuffle needs its table.
    #[inline]
    pub fn load_twice(bytes: &[u8; 16]) -> __m256i {
        _mm256_set_m128i(load_half(bytes), load_half(bytes))
    }

    #[inline]
    pub fn splat(byte: u8) -> __m256i {
        _mm256_set1_epi8(byte as i8)
    }

    /// For a loop that goes through memory in order, and has reached `item`: asks for the bytes that a
    /// later step will read or write. Large data is not in the cache, and the CPU does not by itself
    /// fetch so far ahead.
    #[inline]
    pub fn prefetch_ahead_of<T>(item: &T) {
        const BYTES_AHEAD: usize = 2 << 10;
        let later = std::ptr::from_ref(item).cast::<u8>().wrapping_add(BYTES_AHEAD);
        for line in 0..size_of::<T>() / CACHE_LINE {
            crate::simd::prefetch(later.wrapping_add(line * CACHE_LINE));
        }
    }
}
