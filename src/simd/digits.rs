//! Between packed bits, in which the top bit of a byte comes first, and the other ways to write
//! bits: as the ASCII digits `0` and `1`, or from the lowest bit up.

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

    /// Reverses the bits of each byte: `0b1101_0000` becomes `0b0000_1011`.
    pub fn reverse_bits(self, bytes: &mut [u8]) {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, reverse_bits(bytes)) }
    }
}
