//! Sixteen bytes as two words, so that a prefix of any length is hashed or compared without a loop.

/// The first byte is the lowest of `low`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Sixteen {
    low: u64,
    high: u64,
}

/// By length: the bits of that many bytes.
const MASKS: [Sixteen; Sixteen::LEN] = {
    let mut masks = [Sixteen { low: 0, high: 0 }; Sixteen::LEN];
    let mut len = 0;
    while len < Sixteen::LEN {
        let mask = (1_u128 << (8 * len)) - 1;
        masks[len] = Sixteen { low: mask as u64, high: (mask >> 64) as u64 };
        len += 1;
    }
    masks
};

impl Sixteen {
    pub const LEN: usize = 16;

    /// The start of `bytes`, which must fill a window.
    #[inline(always)]
    pub fn new(bytes: &[u8]) -> Self {
        let (words, _) = bytes[..Self::LEN].as_chunks();
        Self { low: u64::from_le_bytes(words[0]), high: u64::from_le_bytes(words[1]) }
    }

    #[inline(always)]
    pub fn first_byte(self) -> u8 {
        self.low as u8
    }

    #[inline(always)]
    pub fn last_byte(self) -> u8 {
        (self.high >> 56) as u8
    }

    /// The first `len` bytes, at most 15, and then zeros.
    #[inline(always)]
    pub fn prefix(self, len: usize) -> Self {
        // The `%` only removes a bounds check.
        let mask = MASKS[len % Self::LEN];
        Self { low: self.low & mask.low, high: self.high & mask.high }
    }

    /// Whether the first `len` bytes of both are the same. It takes one branch, where `==` may take
    /// two.
    #[inline(always)]
    pub fn agrees_with(self, other: Self, len: usize) -> bool {
        let differences = Self { low: self.low ^ other.low, high: self.high ^ other.high };
        let differences = differences.prefix(len);
        differences.low | differences.high == 0
    }

    /// A multiplicative hash of the first `len` bytes, whose top bits are the best mixed. The
    /// factors are arbitrary large odd numbers, but archives depend on which they are.
    #[inline(always)]
    pub fn prefix_hash(self, len: usize) -> u64 {
        let Self { low, high } = self.prefix(len);
        let both = low ^ (high.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 1);
        // The length tells a prefix from the same one with zero bytes after it.
        both.wrapping_add((len as u64) << 56).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}
