//! From bits back to symbols: follow the bits down the tree until a leaf.
//!
//! A 0 leads to the left child and a 1 to the right. With `a = 11`, `b = 0` and `c = 10`, the bits
//! `10011` reach the leaf `c` after two steps, and the next walk starts at the root with `011`.
//!
//! [`Walk`] is the whole idea. [`automaton`] is the fast form, which takes a byte at a time.

mod automaton;

use std::ops::Range;

use crate::tree::{Node, Tree};
pub(crate) use automaton::{Automaton, Run, WINDOW_UNIT};

/// A place in a tree of two or more leaves.
pub(crate) struct Walk<'a> {
    nodes: &'a [Node],
    /// The index of the inner node that the bits since the last leaf have led to.
    pub node: usize,
}

impl<'a> Walk<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        // A tree is built from its leaves up, so the root is its last node.
        Self { nodes: tree.nodes(), node: tree.nodes().len() - 1 }
    }

    /// Takes bits from the start of a `range`, which counts from the top of the first byte, until they
    /// reach a leaf. Returns the leaf's index, or `None` if the range ends first.
    pub fn next_leaf(&mut self, bytes: &[u8], range: &mut Range<usize>) -> Option<usize> {
        while let Some(children) = self.nodes[self.node].children() {
            self.node = children[usize::from(bit_at(bytes, range.next()?))];
        }
        Some(std::mem::replace(&mut self.node, self.nodes.len() - 1))
    }
}

/// One of some packed bits.
pub(crate) fn bit_at(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] & (0x80 >> (index % 8)) != 0
}
