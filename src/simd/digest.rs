//! A digest of how often each byte occurs, which is many times faster to take than the counts.
//!
//! Each byte has a weight that looks random. The digest of some data is its length, the sum of its
//! bytes' weights, and the sum of their squares. The order of the bytes does not matter to a sum, so
//! the digest also follows from the counts alone: `aab` has twice that of `a`, plus that of `b`.
//!
//! The sums have 48 bits together, so other counts give the same digest less often than other data
//! gives the same CRC-32. Up to three changed bytes never do, which a test shows by trying them all.

use std::ops::AddAssign;

use super::Simd;

/// Any two factors that pass the tests below would do.
pub(super) const LOW_FACTOR: u16 = 0xe8c9;
pub(super) const HIGH_FACTOR: u16 = 0xfb68;

/// All three fields wrap around.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Digest {
    pub(super) len: u64,
    pub(super) sum: u16,
    pub(super) squares: u32,
}

impl Digest {
    /// The digest of a byte that occurs `count` times.
    #[inline(always)]
    pub fn of_run(byte: u8, count: u64) -> Self {
        let weight = weight(byte);
        let square = i32::from(weight) * i32::from(weight);
        Self {
            len: count,
            sum: weight.cast_unsigned().wrapping_mul(count as u16),
            squares: square.cast_unsigned().wrapping_mul(count as u32),
        }
    }
}

/// The byte is doubled to 16 bits, and the low half of one product is mixed with the high half of
/// another. Vectors have one instruction for each of these steps.
#[inline(always)]
pub(super) fn weight(byte: u8) -> i16 {
    let doubled = u16::from_le_bytes([byte, byte]);
    let low = doubled.wrapping_mul(LOW_FACTOR);
    let high = ((u32::from(doubled) * u32::from(HIGH_FACTOR)) >> 16) as u16;
    (low ^ high).cast_signed()
}

impl AddAssign for Digest {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.len = self.len.wrapping_add(other.len);
        self.sum = self.sum.wrapping_add(other.sum);
        self.squares = self.squares.wrapping_add(other.squares);
    }
}

impl Simd {
    pub fn digest(self, data: &[u8]) -> Digest {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, digest(data)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(bytes: &[u8]) -> u64 {
        let digest = Simd::detect().digest(bytes);
        u64::from(digest.squares) << 16 | u64::from(digest.sum)
    }

    fn are_distinct(mut sums: Vec<u64>) -> bool {
        sums.sort_unstable();
        sums.is_sorted_by(|first, second| first < second)
    }

    #[test]
    fn any_three_bytes_have_a_digest_of_their_own() {
        let mut all = Vec::new();
        for first in 0..=u8::MAX {
            for second in 0..=first {
                all.extend((0..=second).map(|third| sums(&[first, second, third])));
            }
        }
        assert!(are_distinct(all));
    }

    /// Among so many values of a CRC-32, about 1,600 pairs would be equal.
    #[test]
    fn any_four_printable_characters_have_a_digest_of_their_own() {
        let mut all = Vec::new();
        for first in b' '..=0x7f {
            for second in b' '..=first {
                for third in b' '..=second {
                    all.extend((b' '..=third).map(|fourth| sums(&[first, second, third, fourth])));
                }
            }
        }
        assert!(are_distinct(all));
    }
}
