//! One code: the path from a tree's root to a node, as a row of bits.

use std::fmt;

const WORD_BITS: usize = u64::BITS as usize;

/// The path from the root to a leaf, up to 255 bits. It displays as `0` and `1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The first bit is the top bit of the first word. Bits past `len` are 0, so that equal codes
    /// have equal words.
    words: [u64; 4],
    /// A whole word, because the padding after a single byte would make each copy of a code slower.
    len: usize,
}

impl Code {
    pub(crate) const EMPTY: Self = Self { words: [0; 4], len: 0 };

    /// The number of bits.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether this is the code of a tree's only leaf.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, from the root down.
    pub fn bits(&self) -> impl DoubleEndedIterator<Item = bool> + '_ {
        (0..self.len()).map(|index| self.words[index / WORD_BITS] & mask(index) != 0)
    }

    /// This code with one more bit at its end.
    pub(crate) fn followed_by(mut self, bit: bool) -> Self {
        let index = self.len();
        // Indexing a word would take the code through memory, and stall the load that follows.
        for (number, word) in self.words.iter_mut().enumerate() {
            *word |= if bit && number == index / WORD_BITS { mask(index) } else { 0 };
        }
        self.len += 1;
        self
    }

    /// Whether it is shorter, or as long and further to the left.
    pub(crate) fn comes_before(&self, other: &Self) -> bool {
        (self.len, self.words) < (other.len, other.words)
    }

    /// The code as a number, if it has 1 to 64 bits.
    pub(crate) fn value(&self) -> Option<u64> {
        (1..=WORD_BITS).contains(&self.len()).then(|| self.words[0] >> (WORD_BITS - self.len()))
    }
}

/// Selects a code's bit number `index` within its word.
fn mask(index: usize) -> u64 {
    1 << (WORD_BITS - 1 - index % WORD_BITS)
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: String = self.bits().map(|bit| if bit { '1' } else { '0' }).collect();
        f.pad(&digits)
    }
}
