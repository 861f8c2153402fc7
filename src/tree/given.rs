//! Trees whose shape was given, by a table or a file, and not made from the counts at hand.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::{MAX_DEPTH, Shape, Tree};
use crate::error::{Error, Result};
use crate::freq::Counts;

/// Unused paths take memory too, so the symbols alone do not bound a tree.
const MAX_INNER_NODES: usize = 3_500_000;

/// These sort by their codes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GivenCode<'a> {
    code: &'a str,
    symbol: u32,
    /// Where it was in the caller's list.
    index: u32,
}

impl Tree {
    /// Builds the tree of given codes, each 1 to 255 of the characters `0` and `1`.
    ///
    /// ```
    /// let error = huff::Tree::from_codes(&[(b'a', "0"), (b'b', "01")]).unwrap_err();
    /// assert_eq!(error.to_string(), "at entry 1: the codes 0 and 01 are not prefix-free");
    /// ```
    ///
    /// # Errors
    ///
    /// A code is malformed, a byte has two, or one code starts another. The error's
    /// [`offset`](Error::offset) is the index in `codes` of an entry that does not fit.
    pub fn from_codes(codes: &[(u8, &str)]) -> Result<Self> {
        Self::from_numbered_codes(codes.iter().map(|&(byte, code)| (u32::from(byte), code)))
    }

    /// Like [`Self::from_codes`], for any number of symbols.
    pub(crate) fn from_numbered_codes<'a>(
        codes: impl Iterator<Item = (u32, &'a str)>,
    ) -> Result<Self> {
        let mut symbols = FxHashSet::default();
        let mut sorted = Vec::new();
        for (index, (symbol, code)) in codes.enumerate() {
            let is_bits = code.bytes().all(|digit| matches!(digit, b'0' | b'1'));
            if !is_bits || !(1..=MAX_DEPTH).contains(&code.len()) {
                return Err(Error::invalid("the code is not 1 to 255 bits").at_entry(index));
            }
            if !symbols.insert(symbol) {
                return Err(Error::invalid("the symbol has two codes").at_entry(index));
            }
            sorted.push(GivenCode { code, symbol, index: index as u32 });
        }
        // In sorted order, a code that starts any other starts the next one.
        sorted.sort_unstable();
        let mut inner_nodes = sorted.first().map_or(0, |first| first.code.len());
        for (before, next) in sorted.iter().zip(sorted.iter().skip(1)) {
            let refuse =
                |cause| Err(Error::invalid(cause).at_entry(before.index.max(next.index) as usize));
            if next.code.starts_with(before.code) {
                return refuse(format!(
                    "the codes {} and {} are not prefix-free",
                    before.code, next.code
                ));
            }
            // The two paths part at a node that both have. Below it, the path is new.
            let pairs = before.code.bytes().zip(next.code.bytes());
            let shared_bits = pairs.take_while(|(one, other)| one == other).count();
            inner_nodes += next.code.len() - shared_bits - 1;
            if inner_nodes > MAX_INNER_NODES {
                return refuse(format!(
                    "the tree is over the limit of {MAX_INNER_NODES} inner nodes"
                ));
            }
        }
        let mut tree = Self::empty();
        if !sorted.is_empty() {
            tree.add_codes(&sorted, 0);
        }
        Ok(tree)
    }

    /// Adds the subtree of sorted, prefix-free codes that agree in their first `depth` bits, and
    /// returns the index of its root.
    fn add_codes(&mut self, entries: &[GivenCode<'_>], depth: usize) -> u32 {
        let shape = match entries {
            [] => Shape::Unused,
            [only] if only.code.len() == depth => Shape::Leaf(only.symbol),
            _ => {
                let zeros = entries.partition_point(|entry| entry.code.as_bytes()[depth] == b'0');
                let (left, right) = entries.split_at(zeros);
                Shape::Inner([self.add_codes(left, depth + 1), self.add_codes(right, depth + 1)])
            }
        };
        self.add(shape)
    }

    /// The tree itself if it has two leaves. A lone leaf gets the next byte as its sibling, and no leaf
    /// gets the bytes 0 and 1.
    pub(crate) fn with_two_leaves(self) -> Self {
        if self.nodes.len() > 1 {
            return self;
        }
        let symbol = self.leaves().next().map_or(0, |(_, symbol)| symbol as u32);
        let mut pair = Self::empty();
        let leaves = [symbol, (symbol + 1) % 256].map(|symbol| pair.add(Shape::Leaf(symbol)));
        pair.add(Shape::Inner(leaves));
        pair
    }

    /// Refuses a tree that a reader would refuse. One from a `huf` file can repeat a symbol.
    pub(crate) fn require_distinct_symbols(&self) -> Result<()> {
        let mut symbols = FxHashSet::default();
        match self.leaves().find(|&(_, symbol)| !symbols.insert(symbol)) {
            Some((_, symbol)) => {
                Err(Error::invalid(format!("the table has a repeated symbol: {symbol}")))
            }
            None => Ok(()),
        }
    }

    /// Keeps the shape, and moves the symbols so that the commonest get the shortest codes.
    #[must_use]
    pub fn improved(&self, counts: &Counts) -> Self {
        let depths = self.depths();
        let mut leaves: Vec<(usize, usize)> = self.leaves().collect();
        leaves.sort_by_key(|&(index, _)| depths[index]);
        // The sort is stable, so symbols with equal counts keep their order by depth.
        let mut symbols: Vec<usize> = leaves.iter().map(|&(_, symbol)| symbol).collect();
        symbols.sort_by_key(|&symbol| Reverse(count_of(symbol, counts)));

        let mut tree = self.clone().with_weights(&[]);
        for ((index, _), symbol) in leaves.into_iter().zip(symbols) {
            tree.nodes[index].shape = Shape::Leaf(symbol as u32);
        }
        tree
    }

    /// Keeps the shape and the symbols, and gives each node the sum of these counts below it. A
    /// symbol with two leaves counts at the one that gives it its [code](crate::CodeTable::new).
    /// The symbol 256, which ends the bits in some course formats, counts once.
    ///
    /// ```
    /// use huff::{Counts, Tree};
    ///
    /// let tree = Tree::from_codes(&[(b'a', "0"), (b'b', "1")])?.with_counts(&Counts::of(b"abb"));
    /// assert!(tree.preorder().map(|visit| visit.node().count()).eq([3, 1, 2]));
    /// # Ok::<(), huff::Error>(())
    /// ```
    #[must_use]
    pub fn with_counts(&self, counts: &Counts) -> Self {
        let mut weights: Vec<u64> = (0..=u8::MAX).map(|byte| counts.get(byte)).collect();
        weights.push(1);
        self.clone().with_weights(&weights)
    }

    /// Like [`Self::with_counts`], where symbol `i` has the count `weights[i]`.
    pub(crate) fn with_weights(mut self, weights: &[u64]) -> Self {
        let depths = self.depths();
        let mut shallowest_first: Vec<(usize, usize)> = self.leaves().collect();
        shallowest_first.sort_by_key(|&(index, _)| depths[index]);
        let mut weights = weights.to_vec();
        for (index, symbol) in shallowest_first {
            self.nodes[index].count = weights.get_mut(symbol).map_or(0, std::mem::take);
        }
        self.with_sums()
    }

    /// Gives each inner node the sum of its children's counts.
    pub(super) fn with_sums(mut self) -> Self {
        // Children come before their parent, so their sums are ready when it needs them.
        for index in 0..self.nodes.len() {
            if let Some([left, right]) = self.nodes[index].children() {
                // The end symbol's 1 comes on top of counts that may sum to `u64::MAX` already.
                let sum = self.nodes[left].count.saturating_add(self.nodes[right].count);
                self.nodes[index].count = sum;
            }
        }
        self
    }
}

/// A tree from a list of weights may have symbols over 255, and those never occur among bytes.
fn count_of(symbol: usize, counts: &Counts) -> u64 {
    u8::try_from(symbol).map_or(0, |byte| counts.get(byte))
}
