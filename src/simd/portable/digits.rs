//! Between bits and ASCII digits, with the eight digits of a byte in one word.
//!
//! The plain version is `digit[i] = b'0' + bit(7 - i)`. Here one multiplication moves all eight
//! bits, because a product is a sum of shifted copies: one for each bit of the factor.

/// The digit `0` in every byte. The digit `1` differs from it in the lowest bit alone.
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);

/// Makes copies that are 9 bits apart. That moves bit `7 - i` to the top of byte `i`, or the bottom
/// of byte `i` to bit `63 - i`. No two bits land on each other, so nothing carries.
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

pub fn to_digits(bytes: &[u8], digits: &mut [[u8; 8]]) {
    for (&byte, digits) in bytes.iter().zip(digits) {
        let bits = (u64::from(byte).wrapping_mul(DIAGONAL) >> 7) & LOW_BITS;
        *digits = (bits | ZEROS).to_le_bytes();
    }
}

/// The compiler makes vector code of this loop. On ARM that is one instruction for 16 bytes.
#[inline]
pub fn reverse_bits(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = byte.reverse_bits();
    }
}

pub fn pack_digits(digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
    // Any other character leaves a higher bit here, so one check at the end is enough.
    let mut seen = 0;
    for (digits, byte) in digits.iter().zip(bytes) {
        let bits = u64::from_le_bytes(*digits) ^ ZEROS;
        *byte = (bits.wrapping_mul(DIAGONAL) >> 56) as u8;
        seen |= bits;
    }
    seen & !LOW_BITS == 0
}
