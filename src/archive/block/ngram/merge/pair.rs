//! A pair of symbols, in the form that the tables of a round store and hash.

use crate::archive::block::ngram::{MAX_SYMBOLS, SYMBOL_BITS};

/// The bits of a word that a pair leaves free.
const VALUE_BITS: u32 = 64 - 2 * SYMBOL_BITS;
const VALUE_MASK: u64 = (1 << VALUE_BITS) - 1;

/// Two symbols in the top bits of a word. The others are zeros.
#[derive(Clone, Copy)]
pub(super) struct Pair(u64);

impl Pair {
    #[inline(always)]
    pub fn new(first: u32, second: u32) -> Self {
        Self(((u64::from(first) << SYMBOL_BITS) | u64::from(second)) << VALUE_BITS)
    }

    pub fn parts(self) -> [u32; 2] {
        let both = self.0 >> VALUE_BITS;
        [(both >> SYMBOL_BITS) as u32, (both % MAX_SYMBOLS as u64) as u32]
    }
}

/// A pair and a value in one word, so that a table gives both in one load:
///
/// ```text
/// | first symbol: 17 bits | second symbol: 17 bits | value: 30 bits |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(u64);

impl Slot {
    /// It needs no special case: it reads as the pair of two zero bytes, with the value 0.
    pub const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn new(pair: Pair, value: u32) -> Self {
        debug_assert!(u64::from(value) <= VALUE_MASK);
        Self(pair.0 | u64::from(value))
    }

    pub fn pair(self) -> Pair {
        Pair(self.0 & !VALUE_MASK)
    }

    #[inline(always)]
    pub fn value(self) -> u32 {
        (self.0 & VALUE_MASK) as u32
    }

    /// Equal pairs cancel, and leave only the value.
    #[inline(always)]
    pub fn holds(self, pair: Pair) -> bool {
        self.0 ^ pair.0 <= VALUE_MASK
    }

    /// The value if the slot holds `pair`, and otherwise 0.
    #[inline(always)]
    pub fn value_for(self, pair: Pair) -> u32 {
        std::hint::select_unpredictable(self.holds(pair), (self.0 ^ pair.0) as u32, 0)
    }

    #[inline(always)]
    pub fn incremented(self) -> Self {
        Self(self.0 + 1)
    }

    /// For a value of 0 this is nonsense, which a loop without branches computes and then discards.
    #[inline(always)]
    pub fn decremented(self) -> Self {
        Self(self.0.wrapping_sub(1))
    }
}

/// Multiply-shift hashing: the top bits of the pair times an odd number.
#[derive(Clone, Copy)]
pub(super) struct PairHash {
    factor: u64,
    shift: u32,
}

impl PairHash {
    /// Each round has another factor, so that a pair that lost its slot gets another chance.
    pub fn for_round(round: u64, table_bits: u32) -> Self {
        // Any large, irregular numbers would scatter the rounds' factors, but archives depend on
        // which they are. The first is 2^64 divided by the golden ratio.
        let scattered = round.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0x2545_f491_4f6c_dd1d;
        let factor = scattered.wrapping_mul(0xd6e8_feb8_6659_fd93) | 1;
        Self { factor, shift: 64 - table_bits }
    }

    pub fn table_len(self) -> usize {
        1 << (64 - self.shift)
    }

    #[inline(always)]
    pub fn index(self, pair: Pair) -> usize {
        ((pair.0 >> VALUE_BITS).wrapping_mul(self.factor) >> self.shift) as usize
    }
}
