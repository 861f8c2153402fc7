//! Step 2: the tree. Huffman's algorithm joins the two lightest trees until one is left.
//!
//! Nodes live in one list, children before their parent, so the root is last.

use std::cmp::Reverse;

use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::heap::MinHeap;

/// The longest code of any tree: 256 leaves in a chain.
pub(crate) const MAX_DEPTH: usize = 255;

/// Which of two trees with equal counts leaves the heap first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// The one that holds the smallest symbol.
    #[default]
    Ascii,
    /// Leaves enter the heap in order of first appearance, and the heap's own moves decide.
    FirstSeen,
}

/// One node of a [`Tree`]: a leaf, an inner node, or a path that an incomplete code leaves unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    count: u64,
    shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Leaf(u32),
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
            _ => None,
        }
    }

    /// Where an inner node's children are in [`Tree::nodes`]: left (bit 0), then right (bit 1).
    pub fn children(&self) -> Option<[usize; 2]> {
        match self.shape {
            Shape::Inner(children) => Some(children.map(|child| child as usize)),
            _ => None,
        }
    }
}

/// A prefix code as a binary tree. A symbol is a byte's value, or an index into a list of weights.
///
/// ```
/// use huff::{Counts, Ties, Tree};
///
/// let tree = Tree::new(&Counts::of(b"aaabbbbcc"), Ties::Ascii);
/// let root = tree.nodes().last().unwrap();
/// let [left, _] = root.children().unwrap();
/// assert_eq!(root.count(), 9);
/// assert_eq!(tree.nodes()[left].symbol(), Some(usize::from(b'b')));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    /// Builds the Huffman tree of some bytes.
    pub fn new(counts: &Counts, ties: Ties) -> Self {
        let bytes = counts.first_seen().iter();
        Self::build(bytes.map(|&byte| (u32::from(byte), counts.get(byte))), ties)
    }

    /// Builds the Huffman tree in which symbol `i` has the count `weights[i]`. A symbol of weight 0
    /// gets no leaf. For [`Ties::FirstSeen`], symbols appear in the order of the list.
    pub fn from_weights(weights: &[u32], ties: Ties) -> Self {
        let leaves = (0..).zip(weights).map(|(symbol, &weight)| (symbol, u64::from(weight)));
        Self::build(leaves.filter(|&(_, weight)| weight > 0), ties)
    }

    fn build(leaves: impl Iterator<Item = (u32, u64)>, ties: Ties) -> Self {
        let most = leaves.size_hint().1.unwrap_or(0);
        let mut nodes = Vec::with_capacity(2 * most);
        let mut heap = MinHeap::with_capacity(most);
        for (symbol, count) in leaves {
            let tie_break = if ties == Ties::Ascii { symbol } else { 0 };
            heap.push(Priority::new(count, tie_break), nodes.len() as u32);
            nodes.push(Node { count, shape: Shape::Leaf(symbol) });
        }
        while let (Some((first, left)), Some((second, right))) = (heap.pop(), heap.pop()) {
            let count = first.count() + second.count();
            let tie_break = first.tie_break().min(second.tie_break());
            heap.push(Priority::new(count, tie_break), nodes.len() as u32);
            nodes.push(Node { count, shape: Shape::Inner([left, right]) });
        }
        Self { nodes }
    }

    /// Builds the tree of given codes, each 1 to 255 of the characters `0` and `1`.
    ///
    /// # Errors
    ///
    /// A code is malformed, a byte has two, or one code starts another. The error's
    /// [`offset`](Error::offset) is the index in `codes` of the first entry that does not fit.
    pub fn from_codes(codes: &[(u8, &str)]) -> Result<Self> {
        for (index, &(byte, code)) in codes.iter().enumerate() {
            let refuse = |cause: String| Err(Error::invalid(cause).at(index as u64));
            if !(1..=MAX_DEPTH).contains(&code.len()) || code.contains(|c| c != '0' && c != '1') {
                return refuse(format!("the code of {} is not 1 to 255 bits", Byte(byte)));
            }
            for &(other_byte, other) in &codes[..index] {
                if other_byte == byte {
                    return refuse(format!("{} has two codes", Byte(byte)));
                }
                if code.starts_with(other) || other.starts_with(code) {
                    return refuse(format!("the codes {other} and {code} are not prefix-free"));
                }
            }
        }
        let mut tree = Self::empty();
        tree.add_codes(codes, 0);
        Ok(tree)
    }

    /// Adds the subtree of prefix-free `codes` that agree in their first `depth` bits.
    fn add_codes(&mut self, codes: &[(u8, &str)], depth: usize) -> u32 {
        let shape = match codes {
            [] => Shape::Unused,
            [(byte, code)] if code.len() == depth => Shape::Leaf(u32::from(*byte)),
            _ => {
                let (left, right): (Vec<_>, Vec<_>) =
                    codes.iter().partition(|(_, code)| code.as_bytes()[depth] == b'0');
                Shape::Inner([self.add_codes(&left, depth + 1), self.add_codes(&right, depth + 1)])
            }
        };
        self.add(shape)
    }

    /// Keeps the shape, and moves the symbols so that the commonest get the shortest codes.
    #[must_use]
    pub fn improved(&self, counts: &Counts) -> Self {
        let depths = self.depths();
        let mut leaves: Vec<(usize, usize)> = self.leaves().collect();
        leaves.sort_by_key(|&(place, _)| depths[place]);
        let mut symbols: Vec<usize> = leaves.iter().map(|&(_, symbol)| symbol).collect();
        symbols.sort_by_key(|&symbol| Reverse(u8::try_from(symbol).map_or(0, |s| counts.get(s))));

        let mut tree = self.clone();
        tree.nodes.iter_mut().for_each(|node| node.count = 0);
        for ((place, _), symbol) in leaves.into_iter().zip(symbols) {
            tree.nodes[place].shape = Shape::Leaf(symbol as u32);
        }
        tree
    }

    /// All nodes, children before their parent. A Huffman tree lists its leaves, and then its inner
    /// nodes in the order of the merges. The root is last; a tree of no symbols has no nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn empty() -> Self {
        Self { nodes: Vec::new() }
    }

    /// Appends a node, whose children must be there already, and returns its place.
    pub(crate) fn add(&mut self, shape: Shape) -> u32 {
        self.nodes.push(Node { count: 0, shape });
        self.nodes.len() as u32 - 1
    }

    /// The place and the symbol of each leaf.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(place, node)| Some((place, node.symbol()?)))
    }

    /// Each node's distance from the root.
    pub(crate) fn depths(&self) -> Vec<u8> {
        let mut depths = vec![0; self.nodes.len()];
        for (place, node) in self.nodes.iter().enumerate().rev() {
            for child in node.children().into_iter().flatten() {
                depths[child] = depths[place] + 1;
            }
        }
        depths
    }
}

/// A tree's place in the heap: by count, then by the tie rule. One number compares fastest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
struct Priority(u128);

impl Priority {
    fn new(count: u64, tie_break: u32) -> Self {
        Self(u128::from(count) << 64 | u128::from(tie_break))
    }

    fn count(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn tie_break(self) -> u32 {
        self.0 as u32
    }
}
