//! The nodes of a tree, and what a walk tells of each.

#[cfg(doc)]
use super::Tree;
use crate::code::Code;

/// One node of a [`Tree`]: a leaf, an inner node, or a path that an incomplete code leaves unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub(super) count: u64,
    pub(super) shape: Shape,
}

/// The numbers are `u32` to keep a node small: a tree of n-grams has millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// The symbol.
    Leaf(u32),
    /// The indexes of the left and the right child.
    Inner([u32; 2]),
    Unused,
}

impl Node {
    /// The sum of the counts below this node; 0 in a tree that was not built from counts.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The symbol of a leaf.
    pub fn symbol(&self) -> Option<usize> {
        match self.shape {
            Shape::Leaf(symbol) => Some(symbol as usize),
            Shape::Inner(_) | Shape::Unused => None,
        }
    }

    /// Where an inner node's children are in [`Tree::nodes`]: left (bit 0), then right (bit 1).
    pub fn children(&self) -> Option<[usize; 2]> {
        match self.shape {
            Shape::Inner([left, right]) => Some([left as usize, right as usize]),
            Shape::Leaf(_) | Shape::Unused => None,
        }
    }
}

/// A node, as [`Tree::preorder`] meets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub(super) index: usize,
    pub(super) node: Node,
    pub(super) path: Code,
}

impl Visit {
    /// Where the node is in [`Tree::nodes`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The node itself.
    pub fn node(&self) -> Node {
        self.node
    }

    /// The way to it from the root: left is 0 and right is 1.
    pub fn path(&self) -> Code {
        self.path
    }
}
