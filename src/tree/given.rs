//! Trees whose shape was given, by a table or a file, and not made from the counts at hand.

use std::cmp::Reverse;

use super::{END_SYMBOL, MAX_DEPTH, Shape, Tree, Visit};
use crate::error::{Error, Result, Symbol};
use crate::freq::Counts;

/// A symbol with its code. Entries sort by their codes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry<'a> {
    code: &'a str,
    symbol: u32,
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
    /// [`offset`](Error::offset) is the index in `codes` of the first entry that does not fit.
    pub fn from_codes(codes: &[(u8, &str)]) -> Result<Self> {
        let codes: Vec<_> = codes.iter().map(|&(byte, code)| (u32::from(byte), code)).collect();
        Self::from_symbol_codes(&codes)
    }

    /// Like [`Self::from_codes`], for bytes and the end symbol.
    pub(crate) fn from_symbol_codes(codes: &[(u32, &str)]) -> Result<Self> {
        // Comparing all pairs is cheap: the 258th entry at the latest repeats a symbol.
        for (index, &(symbol, code)) in codes.iter().enumerate() {
            check_code(symbol, code, &codes[..index]).map_err(|error| error.at_entry(index))?;
        }
        let mut entries: Vec<Entry<'_>> =
            codes.iter().map(|&(symbol, code)| Entry { code, symbol }).collect();
        entries.sort_unstable();
        Ok(Self::from_sorted(&entries))
    }

    /// Like [`Self::from_codes`], where a symbol is the index of its code, and there are too many
    /// to compare all pairs. Unused paths take memory too, so `max_inner_nodes` bounds the tree.
    pub(crate) fn from_many_codes<'a>(
        codes: impl Iterator<Item = &'a str>,
        max_inner_nodes: usize,
    ) -> Result<Self> {
        let mut entries: Vec<Entry<'_>> =
            (0..).zip(codes).map(|(symbol, code)| Entry { code, symbol }).collect();
        if let Some(index) = entries.iter().position(|entry| !is_code(entry.code)) {
            return Err(Error::invalid("the code is not 1 to 255 bits").at_entry(index));
        }
        // In sorted order, a code that starts any other starts the next one.
        entries.sort_unstable();
        let mut inner_nodes = entries.first().map_or(0, |first| first.code.len());
        for (before, entry) in entries.iter().zip(entries.iter().skip(1)) {
            let later_index = before.symbol.max(entry.symbol) as usize;
            check_prefix_free(before.code, entry.code)
                .map_err(|error| error.at_entry(later_index))?;

            // The two paths part at a node that both have. Below it, the path is new.
            let pairs = before.code.bytes().zip(entry.code.bytes());
            let shared_bits = pairs.take_while(|(one, other)| one == other).count();
            inner_nodes += entry.code.len() - shared_bits - 1;
            if inner_nodes > max_inner_nodes {
                let cause = format!("the tree is over the limit of {max_inner_nodes} inner nodes");
                return Err(Error::invalid(cause).at_entry(later_index));
            }
        }
        Ok(Self::from_sorted(&entries))
    }

    fn from_sorted(entries: &[Entry<'_>]) -> Self {
        let mut tree = Self::empty();
        tree.add_codes(entries, 0);
        tree
    }

    /// Adds the subtree of sorted, prefix-free codes that agree in their first `depth` bits, and
    /// returns the index of its root.
    fn add_codes(&mut self, entries: &[Entry<'_>], depth: usize) -> u32 {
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

    /// Keeps the shape, and moves the symbols so that the commonest get the shortest codes.
    #[must_use]
    pub fn improved(&self, counts: &Counts) -> Self {
        let depths = self.depths();
        let mut leaves: Vec<(usize, usize)> = self.leaves().collect();
        leaves.sort_by_key(|&(index, _)| depths[index]);
        // The sort is stable, so symbols with equal counts keep their order by depth.
        let mut symbols: Vec<usize> = leaves.iter().map(|&(_, symbol)| symbol).collect();
        symbols.sort_by_key(|&symbol| Reverse(count_of(symbol, counts)));

        let mut tree = self.without_counts();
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
        let mut tree = self.without_counts();

        let mut shallowest_first: Vec<Visit> = self.preorder().collect();
        shallowest_first.sort_by_key(|visit| visit.path.len());
        let mut is_counted = [false; 257];
        for visit in shallowest_first {
            if let Some(symbol) = visit.node.symbol()
                && is_counted.get(symbol) == Some(&false)
            {
                is_counted[symbol] = true;
                let is_end = symbol == END_SYMBOL as usize;
                tree.nodes[visit.index].count = if is_end { 1 } else { count_of(symbol, counts) };
            }
        }

        tree.with_sums()
    }

    /// Like [`Self::with_counts`], where symbol `i` has one leaf and the count `weights[i]`.
    pub(crate) fn with_weights(mut self, weights: &[u64]) -> Self {
        for node in &mut self.nodes {
            node.count = node.symbol().map_or(0, |symbol| weights[symbol]);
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

    fn without_counts(&self) -> Self {
        let mut tree = self.clone();
        for node in &mut tree.nodes {
            node.count = 0;
        }
        tree
    }
}

/// Checks one code, by itself and against those before it.
fn check_code(symbol: u32, code: &str, earlier: &[(u32, &str)]) -> Result<()> {
    if !is_code(code) {
        return Err(Error::invalid(format!("the code of {} is not 1 to 255 bits", Symbol(symbol))));
    }
    for &(other_symbol, other) in earlier {
        if other_symbol == symbol {
            return Err(Error::invalid(format!("{} has two codes", Symbol(symbol))));
        }
        check_prefix_free(other, code)?;
    }
    Ok(())
}

fn is_code(code: &str) -> bool {
    (1..=MAX_DEPTH).contains(&code.len()) && code.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

fn check_prefix_free(one: &str, other: &str) -> Result<()> {
    if one.starts_with(other) || other.starts_with(one) {
        return Err(Error::invalid(format!("the codes {one} and {other} are not prefix-free")));
    }
    Ok(())
}

/// A tree from a list of weights may have symbols over 255, and those never occur among bytes.
fn count_of(symbol: usize, counts: &Counts) -> u64 {
    u8::try_from(symbol).map_or(0, |byte| counts.get(byte))
}
