//! Step 3: from the tree to each symbol's code.
//!
//! The course formats use the paths themselves. The native format stores only their [lengths].

pub(crate) mod lengths;

use crate::code::Code;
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

    /// The codes, by symbol.
    pub(crate) fn into_codes(self) -> Vec<Option<Code>> {
        self.codes
    }
}
