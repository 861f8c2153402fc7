//! Between packed bits and the ASCII digits `0` and `1`. The top bit of a byte comes first.

use super::Simd;

impl Simd {
    /// Spells each byte as eight ASCII digits: 0x61 becomes `01100001`.
    pub fn to_digits(self, bytes: &[u8], digits: &mut [[u8; 8]]) {
        assert_eq!(bytes.len(), digits.len());
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, to_digits(bytes, digits)) }
    }

    /// The reverse of [`Self::to_digits`]. Returns whether all were `0` or `1`.
    pub fn pack_digits(self, digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
        assert_eq!(bytes.len(), digits.len());
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, pack_digits(digits, bytes)) }
    }
}
