//! Step 3: from the tree to each symbol's code.
//!
//! The course formats use the paths themselves. The `.huff` format stores only their [lengths].

pub(crate) mod lengths;

use std::fmt;

use crate::freq::Counts;
use crate::tree::Tree;

/// Each symbol's code in a [`Tree`].
///
/// ```
/// use huff::{CodeTable, Counts, Ties, Tree};
///
/// let counts = Counts::of(b"aaabbbbcc");
/// let codes = CodeTable::new(&Tree::new(&counts, Ties::Ascii));
/// assert_eq!(codes.get(b'c').unwrap().to_string(), "10");
/// assert_eq!(codes.bits(&counts), Some(14));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeTable {
    /// By symbol.
    codes: Vec<Option<Code>>,
}

impl CodeTable {
    /// Walks the tree: left is 0 and right is 1. A symbol with two leaves gets the shorter code.
    pub fn new(tree: &Tree) -> Self {
        let alphabet_size = tree.leaves().map(|(_, symbol)| symbol + 1).max().unwrap_or(0);
        let mut codes: Vec<Option<Code>> = vec![None; alphabet_size];
        // The root's path is empty. Read backwards, the nodes have every parent before its children.
        let mut paths = vec![Code::EMPTY; tree.nodes().len()];
        for (index, node) in tree.nodes().iter().enumerate().rev() {
            let path = paths[index];
            if let Some([left, right]) = node.children() {
                paths[left] = path.followed_by(false);
                paths[right] = path.followed_by(true);
            } else if let Some(symbol) = node.symbol()
                && codes[symbol].is_none_or(|other| path.comes_before(&other))
            {
                codes[symbol] = Some(path);
            }
        }
        Self { codes }
    }

    /// The code of a byte or other symbol, if the tree has it.
    pub fn get(&self, symbol: impl Into<usize>) -> Option<&Code> {
        self.codes.get(symbol.into())?.as_ref()
    }

    /// How many bits data with these counts takes, or `None` if one of its bytes has no code.
    pub fn bits(&self, counts: &Counts) -> Option<u128> {
        let mut bits = 0;
        for (byte, count) in counts.iter() {
            bits += u128::from(count) * self.get(byte)?.len() as u128;
        }
        Some(bits)
    }

    /// No code yet for any of so many symbols, for a search to fill in.
    pub(crate) fn blank(symbols: usize) -> Self {
        Self { codes: vec![None; symbols] }
    }

    pub(crate) fn set(&mut self, symbol: u32, code: Option<Code>) {
        self.codes[symbol as usize] = code;
    }

    /// Like [`Self::get`], for a symbol as a tree numbers it.
    pub(crate) fn of(&self, symbol: u32) -> Option<&Code> {
        self.get(symbol as usize)
    }
}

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
