//! Comparing two runs of bytes, position by position. That is how arrays are told from text.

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
