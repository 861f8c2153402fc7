//! Kernels for x86-64 with AVX2 and BMI2. They avoid `pext` and gathers, slow on some CPUs.

use std::arch::x86_64::*;

use crate::support::buffer::CACHE_LINE;

mod bitmap;
mod compare;
mod count;
mod digest;
mod digits;
mod planes;
mod read;
mod write;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use compare::{count_equal, sum_of_gaps};
pub(super) use count::skip_others;
pub(super) use digest::digest;
pub(super) use digits::{pack_digits, reverse_bits, to_digits};
pub(super) use planes::{join_planes, prefix_sums, split_planes};
pub(super) use read::join_symbols;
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

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: the reference covers the vector.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store(bytes: &mut [u8; 32], vector: __m256i) {
    // SAFETY: the reference covers the vector.
    unsafe { _mm256_storeu_si256(bytes.as_mut_ptr().cast(), vector) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load_half(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: the reference covers the vector.
    unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
}

/// The same 16 bytes in both halves, as a shuffle needs its table.
#[inline]
#[target_feature(enable = "avx2")]
fn load_twice(bytes: &[u8; 16]) -> __m256i {
    _mm256_broadcastsi128_si256(load_half(bytes))
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(byte: u8) -> __m256i {
    _mm256_set1_epi8(byte as i8)
}

/// For a loop that goes through memory in order, and has reached `item`: asks for the bytes that a
/// later step will read or write. Large data is not in the cache, and the CPU does not by itself
/// fetch so far ahead.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn prefetch_ahead_of<T>(item: &T) {
    const BYTES_AHEAD: usize = 2 << 10;
    let later = std::ptr::from_ref(item).cast::<u8>().wrapping_add(BYTES_AHEAD);
    for line in 0..size_of::<T>() / CACHE_LINE {
        super::prefetch(later.wrapping_add(line * CACHE_LINE));
    }
}
