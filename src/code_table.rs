//! Step 3: from the tree to each symbol's code.
//!
//! The course formats use the paths themselves. The native format stores lengths alone, and
//! limits them.

use std::fmt;

use crate::freq::Counts;
use crate::tree::{Ties, Tree};

/// The path from the root to a leaf, up to 255 bits. It displays as `0` and `1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The first bit is the top bit of the first word. Bits past `len` are 0.
    words: [u64; 4],
    len: u8,
}

impl Code {
    const EMPTY: Self = Self { words: [0; 4], len: 0 };

    /// The number of bits.
    pub fn len(&self) -> usize {
        usize::from(self.len)
    }

    /// Whether this is the code of a tree's only leaf.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, from the root down.
    pub fn bits(&self) -> impl Iterator<Item = bool> + '_ {
        (0..self.len()).map(|index| self.words[index / 64] << (index % 64) >> 63 == 1)
    }

    fn then(mut self, bit: bool) -> Self {
        self.words[self.len() / 64] |= u64::from(bit) << 63 >> (self.len() % 64);
        self.len += 1;
        self
    }

    /// The code as a number, if it has 1 to 64 bits.
    pub(crate) fn value(&self) -> Option<u64> {
        (1..=64).contains(&self.len).then(|| self.words[0] >> (64 - self.len))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.bits().map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}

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
    codes: Vec<Option<Code>>,
}

impl CodeTable {
    /// Walks the tree: left is 0 and right is 1. A symbol with two leaves gets the shorter code.
    pub fn new(tree: &Tree) -> Self {
        let nodes = tree.nodes();
        let symbols = tree.leaves().map(|(_, symbol)| symbol + 1).max().unwrap_or(0);
        let mut codes: Vec<Option<Code>> = vec![None; symbols];
        let mut to_visit = Vec::from_iter(nodes.last().map(|root| (root, Code::EMPTY)));
        while let Some((node, path)) = to_visit.pop() {
            if let Some([left, right]) = node.children() {
                to_visit.push((&nodes[right], path.then(true)));
                to_visit.push((&nodes[left], path.then(false)));
            } else if let Some(symbol) = node.symbol()
                && codes[symbol].is_none_or(|other| path.len < other.len)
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
        counts.iter().map(|(byte, n)| Some(u128::from(n) * self.get(byte)?.len() as u128)).sum()
    }
}

/// The depth of each weight's leaf in its Huffman tree; 0 for a weight of 0.
pub(crate) fn lengths(weights: &[u32]) -> Vec<u8> {
    let tree = Tree::from_weights(weights, Ties::Ascii);
    let depths = tree.depths();
    let mut lengths = vec![0; weights.len()];
    for (place, symbol) in tree.leaves() {
        lengths[symbol] = depths[place];
    }
    lengths
}

/// Reshapes a complete code so that no length is over `limit`. It stays complete, and the
/// heaviest symbols keep the shortest codes. There must be at most `2^limit` symbols.
pub(crate) fn limit_lengths(lengths: &mut [u8], weights: &[u32], limit: u8) {
    if lengths.iter().copied().fold(0, u8::max) <= limit {
        return;
    }
    let limit = usize::from(limit);
    let mut symbols: Vec<usize> = (0..lengths.len()).filter(|&s| lengths[s] > 0).collect();
    let mut per_length = vec![0_usize; limit + 1];
    for &symbol in &symbols {
        per_length[usize::from(lengths[symbol]).min(limit)] += 1;
    }
    // The cut codes now claim too much room, counted in codes of the greatest length. Moving a
    // leaf one level down and giving it one of them as a sibling frees exactly one.
    let claimed: usize = (1..=limit).map(|length| per_length[length] << (limit - length)).sum();
    for _ in 1 << limit..claimed {
        let deepest = (1..limit).rfind(|&length| per_length[length] > 0);
        let length = deepest.expect("2^limit codes have room for every symbol");
        per_length[length] -= 1;
        per_length[length + 1] += 2;
        per_length[limit] -= 1;
    }
    symbols.sort_by_key(|&symbol| std::cmp::Reverse(weights[symbol]));
    let ascending = (0..).zip(per_length).flat_map(|(length, n)| std::iter::repeat_n(length, n));
    for (symbol, length) in symbols.into_iter().zip(ascending) {
        lengths[symbol] = length;
    }
}

/// The first canonical code of each length, given how many codes each length has. Canonical codes
/// count upwards, shorter ones first, and in the order of the symbols within a length.
pub(crate) fn first_codes<const N: usize>(per_length: &[u32; N]) -> [u32; N] {
    let mut first = [0; N];
    for length in 2..N {
        first[length] = (first[length - 1] + per_length[length - 1]) << 1;
    }
    first
}

/// Whether so many codes of each length fill a tree exactly: no path is unused, and none is claimed
/// twice. Length 0 stands for no code, and no length is over 32.
pub(crate) fn is_complete(per_length: &[u32]) -> bool {
    let rooms =
        per_length.iter().enumerate().skip(1).map(|(length, &n)| u64::from(n) << (32 - length));
    rooms.sum::<u64>() == 1 << 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limited_lengths_stay_complete_and_ordered() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let weights: Vec<u32> = (0..rng.usize(2..=256)).map(|_| 1 << rng.u32(..24)).collect();
            let limit = rng.u8(8..=15);
            let mut lengths = lengths(&weights);
            limit_lengths(&mut lengths, &weights, limit);
            assert_eq!(lengths.iter().map(|length| 1 << (15 - length)).sum::<u32>(), 1 << 15);
            assert!(lengths.iter().all(|length| (1..=limit).contains(length)));
            let mut pairs: Vec<_> = weights.iter().zip(&lengths).collect();
            pairs.sort_by_key(|&(weight, length)| (std::cmp::Reverse(weight), length));
            assert!(pairs.is_sorted_by_key(|&(_, length)| length));
        }
    }

    #[test]
    fn completeness_is_exact() {
        assert!(is_complete(&[9, 1, 2]));
        assert!(!is_complete(&[0, 1, 1]));
        assert!(!is_complete(&[0, 2, 0, 0, 1]));
        assert!(!is_complete(&[2, 0]));
    }
}
