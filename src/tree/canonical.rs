//! Canonical codes, and the best code within a limit on the length.
//!
//! The canonical code of some lengths is that of RFC 1951, section 3.2.2. Shorter codes come first,
//! and codes of one length are in the order of their symbols. So the lengths alone tell the code.
//!
//! In the tree, each level has its leaves at the left and its inner nodes at the right. The lengths
//! `a:2 b:1 c:3 d:3` give `b` = `0`, `a` = `10`, `c` = `110` and `d` = `111`.

use std::cmp::Reverse;

use super::{Node, Shape, Tree};
use crate::error::{Error, Result};

/// A leaf that is still to be placed.
#[derive(Clone, Copy)]
struct Leaf {
    symbol: u32,
    count: u64,
    length: u8,
}

impl Tree {
    /// Builds the canonical code in which symbol `i` has `lengths[i]` bits. Length 0 means no code.
    ///
    /// ```
    /// let codes = huff::CodeTable::new(&huff::Tree::from_lengths(&[2, 1, 3, 3])?);
    /// assert_eq!(codes.get(2_u8).unwrap().to_string(), "110");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// No prefix code has so many short codes.
    pub fn from_lengths(lengths: &[u8]) -> Result<Self> {
        let leaves = (0..).zip(lengths).map(|(symbol, &length)| Leaf { symbol, count: 0, length });
        Self::canonical(leaves.filter(|leaf| leaf.length > 0).collect()).ok_or_else(|| {
            Error::invalid("no prefix code has these lengths: their Kraft sum is over 1")
        })
    }

    /// The leaves are in the order of their symbols. `None` if they do not fit under one root.
    fn canonical(mut leaves: Vec<Leaf>) -> Option<Self> {
        // The sort is stable, so each level keeps that order.
        leaves.sort_by_key(|leaf| Reverse(leaf.length));
        let deepest = leaves.first().map_or(0, |leaf| leaf.length);
        let mut leaves = leaves.into_iter().peekable();
        let mut tree = Self::empty();
        // The tree grows from its deepest level up. These are the parents of the level below.
        let mut parents = Vec::new();
        for depth in (1..=deepest).rev() {
            let mut level = Vec::new();
            while let Some(leaf) = leaves.next_if(|leaf| leaf.length == depth) {
                level.push(tree.nodes.len() as u32);
                tree.nodes.push(Node { count: leaf.count, shape: Shape::Leaf(leaf.symbol) });
            }
            level.append(&mut parents);
            if level.len() % 2 == 1 {
                level.push(tree.add(Shape::Unused));
            }
            parents.extend(level.as_chunks().0.iter().map(|&pair| tree.add(Shape::Inner(pair))));
        }
        (parents.len() <= 1).then(|| tree.with_sums())
    }
}

/// What may be asked of a code besides being short: that it is canonical, or has no long codes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Constraints {
    pub is_canonical: bool,
    pub max_length: Option<u8>,
}

impl Constraints {
    pub fn are_set(self) -> bool {
        self != Self::default()
    }

    pub fn allow(self, length: usize) -> bool {
        self.max_length.is_none_or(|limit| length <= limit.into())
    }

    /// The tree itself if it meets them, and otherwise the best canonical code that does. A limit that
    /// cannot be met is left for [`Self::check`] to refuse.
    pub fn apply(self, tree: Tree) -> Tree {
        self.apply_in_order(tree, |symbol| symbol)
    }

    /// The same, where the symbols do not sort as their numbers do, but by this `key`.
    pub fn apply_in_order<K: Ord>(self, tree: Tree, key: impl Fn(usize) -> K) -> Tree {
        if !self.are_set() || tree.nodes.len() < 2 {
            return tree;
        }
        let depths = tree.depths();
        let mut leaves = Vec::new();
        for (index, symbol) in tree.leaves() {
            let count = tree.nodes[index].count;
            leaves.push(Leaf { symbol: symbol as u32, count, length: depths[index] });
        }
        leaves.sort_by_key(|leaf| key(leaf.symbol as usize));

        let is_too_deep = leaves.iter().any(|leaf| !self.allow(leaf.length.into()));
        match self.max_length.filter(|_| is_too_deep) {
            Some(limit) if fit_in(leaves.len(), limit) && leaves.iter().all(|it| it.count > 0) => {
                package_merge(&mut leaves, limit);
            }
            None if self.is_canonical => {}
            Some(_) | None => return tree,
        }
        Tree::canonical(leaves).expect("the lengths are those of a prefix code")
    }

    /// Refuses a tree that is still too deep after [`Self::apply`].
    pub fn check(self, tree: &Tree) -> Result<()> {
        let Some(limit) = self.max_length else {
            return Ok(());
        };
        if tree.depths().iter().all(|&depth| depth <= limit) {
            return Ok(());
        }
        let symbols = tree.leaves().count();
        Err(Error::invalid(if fit_in(symbols, limit) {
            format!(
                "the table has a code of over {limit} bits, and no weights to build another from"
            )
        } else {
            format!("{symbols} different symbols do not fit in codes of at most {limit} bit(s)")
        }))
    }
}

fn fit_in(symbols: usize, bits: u8) -> bool {
    symbols.next_power_of_two().ilog2() <= bits.into()
}

/// Gives two or more leaves the best lengths within a limit, by Larmore and Hirschberg's package-merge.
///
/// Each level of the tree has a list of items, from the lightest up. That of the deepest level is the
/// leaves. That of each level above is the leaves again, merged with packages: the items of the level
/// below, in pairs. For the counts `1 1 2 4 8` and a limit of 3, with packages in brackets:
///
/// ```text
/// level 3:  1  1  2   4   8                 4 are taken
/// level 2:  1  1  2  (2)  4  (6)  8         6 are taken
/// level 1:  1  1  2  (2)  4  (4)  8  (10)   8 are taken
/// ```
///
/// A tree of n leaves has 2n - 2 nodes below its root, and so many items are taken at level 1. To take
/// a package is to take its pair. A leaf gets a bit for each level that takes it: `3 3 3 3 1`.
fn package_merge(leaves: &mut [Leaf], limit: u8) {
    let mut lightest_first: Vec<&mut Leaf> = leaves.iter_mut().collect();
    lightest_first.sort_by_key(|leaf| leaf.count);

    // From the deepest level up: whether each of its items is a package.
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut packages: Vec<u128> = Vec::new();
    for _ in 0..limit {
        let mut items: Vec<(u128, bool)> =
            lightest_first.iter().map(|leaf| (leaf.count.into(), false)).collect();
        items.extend(packages.iter().map(|&weight| (weight, true)));
        items.sort();
        packages = items.chunks_exact(2).map(|pair| pair[0].0 + pair[1].0).collect();
        levels.push(items.iter().map(|&(_, is_package)| is_package).collect());
    }

    let mut taken = 2 * lightest_first.len() - 2;
    for (depth, level) in (1..=limit).zip(levels.iter().rev()) {
        let packages = level[..taken].iter().filter(|&&is_package| is_package).count();
        // A level takes the lightest leaves, and the level above has taken those too.
        for leaf in &mut lightest_first[..taken - packages] {
            leaf.length = depth;
        }
        taken = 2 * packages;
    }
}
