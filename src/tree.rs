//! Step 2: the tree. Huffman's algorithm joins the two lightest trees until one is left.
//!
//! For `aaabbbbcc`, the queue starts as `c:2 a:3 b:4`. The first merge leaves `b:4 {c a}:5`, and
//! the second leaves the root. The tree that leaves the queue first becomes the left child, bit 0.
//!
//! ```text
//!      9          index   0    1    2    3         4
//!    0/ \1        node    a:3  b:4  c:2  5 (2, 0)  9 (1, 3)
//!   b:4   5
//!       0/ \1
//!      c:2  a:3
//! ```
//!
//! Nodes live in one list, children before their parent, so the root is last.

mod canonical;
mod given;
mod ties;

use crate::code_table::Code;
use crate::freq::Counts;
pub(crate) use canonical::Constraints;
pub(crate) use ties::Rule;
pub use ties::{Leaves, Ties};

/// The longest code of any tree: 256 leaves in a chain.
pub(crate) const MAX_DEPTH: usize = 255;

/// The symbol that ends the bits in some course formats. It is the first number that is no byte.
pub(crate) const END_SYMBOL: u32 = 256;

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
    /// Huffman's algorithm. The symbols enter the heap with their counts, in the order given.
    ///
    /// A tree's priority is its count. Only where counts are equal does the tie rule have a say.
    pub(crate) fn build(leaves: impl Iterator<Item = (u32, u64)>, ties: Ties) -> Self {
        // Compression builds many small trees, so the list must not have to grow on the way.
        let max_leaves = leaves.size_hint().1.unwrap_or(0);
        let mut nodes = Vec::with_capacity(2 * max_leaves);
        nodes.extend(leaves.map(|(symbol, count)| Node { count, shape: Shape::Leaf(symbol) }));

        let mut heap = ties.heap_of(&nodes);
        // When the second pop finds nothing, the first one has taken the root.
        while let Some((left_priority, left)) = heap.pop()
            && let Some((right_priority, right)) = heap.pop()
        {
            let index = nodes.len() as u32;
            let priority = ties.priority_of_merge(left_priority, right_priority, index);
            heap.push(priority, index);
            nodes.push(Node { count: priority.count(), shape: Shape::Inner([left, right]) });
        }
        Self { nodes }
    }

    /// Builds the Huffman tree of some bytes, with the rule's default order of leaves.
    ///
    /// [`Ties::FirstSeen`] needs counts that were made from the data. Those that were parsed or
    /// given as pairs have lost its order, so their bytes enter the heap as they were listed.
    pub fn new(counts: &Counts, ties: Ties) -> Self {
        Self::with_leaves(counts, ties, ties.default_leaves())
    }

    /// Like [`Self::new`], with the leaves in the given order. [`Leaves`] has an example.
    pub fn with_leaves(counts: &Counts, ties: Ties, leaves: Leaves) -> Self {
        Rule { ties, leaves }.tree(&counts.weights())
    }

    /// Builds the Huffman tree in which symbol `i` has the count `weights[i]`. A symbol of weight 0
    /// gets no leaf. The leaves enter the heap in the order of the list.
    pub fn from_weights(weights: &[u32], ties: Ties) -> Self {
        let leaves = (0..).zip(weights).map(|(symbol, &weight)| (symbol, u64::from(weight)));
        Self::build(leaves.filter(|&(_, weight)| weight > 0), ties)
    }

    /// All nodes, children before their parent. A Huffman tree lists its leaves, and then its inner
    /// nodes in the order of the merges. The root is last; a tree of no symbols has no nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Walks the tree from the root: each node, then its left subtree, then its right.
    ///
    /// ```
    /// use huff::{Counts, Ties, Tree};
    ///
    /// let tree = Tree::new(&Counts::of(b"aaabbbbcc"), Ties::Ascii);
    /// let paths = tree.preorder().map(|visit| visit.path().to_string());
    /// assert!(paths.eq(["", "0", "1", "10", "11"]));
    /// assert!(tree.preorder().all(|visit| tree.nodes()[visit.index()] == visit.node()));
    /// ```
    pub fn preorder(&self) -> impl Iterator<Item = Visit> + '_ {
        // This holds the waiting nodes of most trees, so the stack seldom has to grow.
        let mut stack = Vec::with_capacity(16);
        if let Some(root) = self.nodes.len().checked_sub(1) {
            stack.push(self.visit(root, Code::EMPTY));
        }
        std::iter::from_fn(move || {
            let visit = stack.pop()?;
            if let Some([left, right]) = visit.node.children() {
                // The left child goes on top, so that it comes off first.
                stack.push(self.visit(right, visit.path.followed_by(true)));
                stack.push(self.visit(left, visit.path.followed_by(false)));
            }
            Some(visit)
        })
    }

    fn visit(&self, index: usize, path: Code) -> Visit {
        Visit { index, node: self.nodes[index], path }
    }

    pub(crate) fn empty() -> Self {
        Self { nodes: Vec::new() }
    }

    /// Appends a node, whose children must be there already, and returns its index.
    pub(crate) fn add(&mut self, shape: Shape) -> u32 {
        self.nodes.push(Node { count: 0, shape });
        self.nodes.len() as u32 - 1
    }

    pub(crate) fn has_end_symbol(&self) -> bool {
        self.leaves().any(|(_, symbol)| symbol == END_SYMBOL as usize)
    }

    /// The index and the symbol of each leaf, in the order of the list.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.symbol()?)))
    }

    /// Each leaf's symbol with its count, in the order of the list.
    pub(crate) fn weights(&self) -> Vec<(u32, u64)> {
        self.leaves().map(|(index, symbol)| (symbol as u32, self.nodes[index].count)).collect()
    }

    /// The bits that data with the tree's counts takes. Each inner node adds one bit to every symbol
    /// below it.
    pub(crate) fn bits(&self) -> u128 {
        let inner_nodes = self.nodes.iter().filter(|node| node.children().is_some());
        inner_nodes.map(|node| u128::from(node.count)).sum()
    }

    /// Each node's distance from the root. This is far cheaper than [`Self::preorder`], as it needs
    /// no stack and no paths: read backwards, the list has every parent before its children.
    pub(crate) fn depths(&self) -> Vec<u8> {
        let mut depths = vec![0; self.nodes.len()];
        for (parent, node) in self.nodes.iter().enumerate().rev() {
            if let Some([left, right]) = node.children() {
                let depth = depths[parent] + 1;
                depths[left] = depth;
                depths[right] = depth;
            }
        }
        depths
    }
}

/// One node of a [`Tree`]: a leaf, an inner node, or a path that an incomplete code leaves unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    count: u64,
    shape: Shape,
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
    index: usize,
    node: Node,
    path: Code,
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
