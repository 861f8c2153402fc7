//! Comparing two runs of bytes, position by position. That is how arrays are told from text, and
//! how a match is measured.

use super::Simd;

/// The bytes in a run.
pub(crate) const COMPARED: usize = 256;

impl Simd {
    /// How many bytes of two runs are equal, by their position modulo 8.
    pub fn count_equal(self, first: &[u8; COMPARED], second: &[u8; COMPARED]) -> [u8; 8] {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, count_equal(first, second)) }
    }

    /// The sum of how far apart the bytes of two runs are in value.
    pub fn sum_of_gaps(self, first: &[u8; COMPARED], second: &[u8; COMPARED]) -> u32 {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, sum_of_gaps(first, second)) }
    }
}

/// The bytes that [`unequal_bytes`] takes.
pub(crate) const SPAN: usize = 32;

/// A bit for each position at which two spans differ, the first one lowest. It is called too often
/// to choose a level each time, so it keeps to what every CPU of its family has.
#[inline(always)]
pub(crate) fn unequal_bytes(first: &[u8; SPAN], second: &[u8; SPAN]) -> u32 {
    let (first, second) = (first.as_chunks().0, second.as_chunks().0);
    !(equal_bytes(&first[0], &second[0]) | equal_bytes(&first[1], &second[1]) << 16)
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8};
    // SAFETY: every x86-64 CPU has SSE2, and the references cover the vectors.
    unsafe {
        let first = _mm_loadu_si128(first.as_ptr().cast());
        let second = _mm_loadu_si128(second.as_ptr().cast());
        _mm_movemask_epi8(_mm_cmpeq_epi8(first, second)).cast_unsigned()
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[inline(always)]
fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    // SAFETY: every 64-bit Arm CPU has NEON.
    unsafe { super::neon::equal_bytes(first, second) }
}

#[cfg(not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little"))))]
#[inline(always)]
fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    (0..16).fold(0, |bits, at| bits | u32::from(first[at] == second[at]) << at)
}

#[test]
fn each_unequal_byte_has_its_bit() {
    for position in 0..SPAN {
        let mut other = [7; SPAN];
        other[position] = 135;
        assert_eq!(unequal_bytes(&[7; SPAN], &other), 1 << position);
    }
}
