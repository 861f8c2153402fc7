//! The canonical code of some lengths, as in RFC 1951, section 3.2.2. Shorter codes come first, and
//! codes of one length are in the order of their symbols. So the lengths alone tell the code.
//!
//! In the tree, each level has its leaves at the left and its inner nodes at the right. The lengths
//! `a:2 b:1 c:3 d:3` give `b` = `0`, `a` = `10`, `c` = `110` and `d` = `111`.

use std::cmp::Reverse;

use super::{Node, Shape, Tree};
use crate::error::{Error, Result};

/// A leaf that is still to be placed.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub symbol: u32,
    pub count: u64,
    pub length: u8,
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
    pub(super) fn canonical(mut leaves: Vec<Leaf>) -> Option<Self> {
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
