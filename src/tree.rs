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

mod given;

use crate::code::Code;
use crate::freq::Counts;
use crate::heap::{MinHeap, Sinking};

/// The longest code of any tree: 256 leaves in a chain.
pub(crate) const MAX_DEPTH: usize = 255;

/// The symbol that ends the bits in some course formats. It is the first number that is no byte.
pub(crate) const END_SYMBOL: u32 = 256;

/// Which of two trees with equal counts leaves the heap first.
///
/// Every rule gives an optimal code, but not the same one, and a course expects its own.
///
/// ```
/// use huff::Ties;
///
/// let rule = Ties::ALL.iter().find(|rule| rule.name() == "first-seen").unwrap();
/// assert_eq!(*rule, Ties::FirstSeen);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// The one that holds the smallest symbol.
    #[default]
    Ascii,
    /// Leaves enter the heap in order of first appearance, and the heap's own moves decide.
    FirstSeen,
    /// The moves of `java.util.PriorityQueue` decide.
    Java,
    /// The moves of Python's `heappush` and `heappop` decide. They are also those of libstdc++'s
    /// `priority_queue`.
    Heapq,
    /// As [`Self::Heapq`], but the leaves start as a list that `heapify` makes a heap.
    Heapify,
    /// The one that entered first, as with `(count, counter)` tuples.
    Fifo,
    /// The latest merged tree, or else the leaf that entered first, as in a sorted list.
    MergedFirst,
    /// The one that entered last, be it a leaf or a merged tree.
    NewestFirst,
    /// The one whose leftmost symbol is the smallest, as with `(count, symbols)` tuples.
    Leftmost,
}

/// The order in which the leaves enter the heap. It matters to every rule but [`Ties::Ascii`] and
/// [`Ties::Leftmost`].
///
/// ```
/// use huff::{CodeTable, Counts, Leaves, Ties, Tree};
///
/// let tree = Tree::with_leaves(&Counts::of(b"ba"), Ties::Fifo, Leaves::FirstSeen);
/// assert_eq!(CodeTable::new(&tree).get(b'b').unwrap().to_string(), "0");
/// assert_eq!(Ties::Fifo.default_leaves(), Leaves::Ascending);
/// assert!(Leaves::ALL.iter().any(|order| order.name() == "first-seen"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leaves {
    /// By the symbols' values.
    Ascending,
    /// As the symbols first appear in the data, or as a table lists them.
    FirstSeen,
}

impl Leaves {
    /// Every order.
    pub const ALL: &'static [Self] = &[Self::Ascending, Self::FirstSeen];

    /// The order's name, as `--leaves` takes it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ascending => "ascending",
            Self::FirstSeen => "first-seen",
        }
    }
}

// A rule is a rank for each tree, and the moves of the heap. Among equal counts the lowest rank
// leaves first, and among equal ranks the moves decide.
impl Ties {
    /// Every rule, with the default first.
    pub const ALL: &'static [Self] = &[
        Self::Ascii,
        Self::FirstSeen,
        Self::Java,
        Self::Heapq,
        Self::Heapify,
        Self::Fifo,
        Self::MergedFirst,
        Self::NewestFirst,
        Self::Leftmost,
    ];

    /// The rule's name, as `--ties` takes it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ascii => "ascii",
            Self::FirstSeen => "first-seen",
            Self::Java => "java",
            Self::Heapq => "heapq",
            Self::Heapify => "heapify",
            Self::Fifo => "fifo",
            Self::MergedFirst => "merged-first",
            Self::NewestFirst => "newest-first",
            Self::Leftmost => "leftmost",
        }
    }

    /// The order in which the leaves enter, unless another is asked for.
    pub const fn default_leaves(self) -> Leaves {
        match self {
            Self::FirstSeen => Leaves::FirstSeen,
            Self::Ascii
            | Self::Java
            | Self::Heapq
            | Self::Heapify
            | Self::Fifo
            | Self::MergedFirst
            | Self::NewestFirst
            | Self::Leftmost => Leaves::Ascending,
        }
    }

    /// Whether the tree, with the rule's default order of leaves, depends on the order in which the
    /// symbols first appear in the data. If it does not, the symbols' values and counts are enough
    /// to build it again.
    pub(crate) const fn uses_order_of_appearance(self) -> bool {
        self.uses_order_of_appearance_with(self.default_leaves())
    }

    /// Like [`Self::uses_order_of_appearance`], for any order of leaves.
    pub(crate) const fn uses_order_of_appearance_with(self, leaves: Leaves) -> bool {
        self.uses_order_of_leaves() && matches!(leaves, Leaves::FirstSeen)
    }

    /// Two rules rank a tree by its symbols, and not by when it came.
    const fn uses_order_of_leaves(self) -> bool {
        match self {
            Self::Ascii | Self::Leftmost => false,
            Self::FirstSeen
            | Self::Java
            | Self::Heapq
            | Self::Heapify
            | Self::Fifo
            | Self::MergedFirst
            | Self::NewestFirst => true,
        }
    }

    /// `index` is the node's number. Nodes are numbered as they are made, so it tells their age.
    fn rank_of_leaf(self, symbol: u32, index: u32) -> u32 {
        match self {
            Self::Ascii | Self::Leftmost => symbol,
            Self::NewestFirst => u32::MAX - index,
            Self::Fifo => index,
            Self::MergedFirst => MIDDLE_RANK + index,
            Self::FirstSeen | Self::Java | Self::Heapq | Self::Heapify => 0,
        }
    }

    fn rank_of_merge(self, left_rank: u32, right_rank: u32, index: u32) -> u32 {
        match self {
            Self::Ascii => left_rank.min(right_rank),
            Self::Leftmost => left_rank,
            Self::NewestFirst => u32::MAX - index,
            Self::Fifo => index,
            Self::MergedFirst => MIDDLE_RANK - index,
            Self::FirstSeen | Self::Java | Self::Heapq | Self::Heapify => 0,
        }
    }

    fn sinking(self) -> Sinking {
        match self {
            Self::FirstSeen => Sinking::PastEqual,
            Self::Java => Sinking::UntilEqual,
            Self::Heapq | Self::Heapify => Sinking::BottomUp,
            // No two trees have the same rank, so any moves give the same tree.
            Self::Ascii | Self::Fifo | Self::MergedFirst | Self::NewestFirst | Self::Leftmost => {
                Sinking::PastEqual
            }
        }
    }

    /// The heap before the first merge. An item's value is the index of its node.
    fn heap_of(
        self,
        leaves: impl ExactSizeIterator<Item = (Priority, u32)>,
    ) -> MinHeap<Priority, u32> {
        if self == Self::Heapify {
            return MinHeap::heapify(leaves, self.sinking());
        }
        let mut heap = MinHeap::with_capacity(leaves.len(), self.sinking());
        for (priority, index) in leaves {
            heap.push(priority, index);
        }
        heap
    }

    /// Each byte with its count, in the order in which they enter the heap.
    fn entering(self, counts: &Counts, leaves: Leaves) -> Vec<(u32, u64)> {
        let bytes = counts.first_seen().iter();
        let mut entering: Vec<_> = bytes.map(|&byte| (u32::from(byte), counts.get(byte))).collect();
        if self.uses_order_of_leaves() && leaves == Leaves::Ascending {
            entering.sort_unstable();
        }
        entering
    }
}

/// For [`Ties::MergedFirst`]: leaves rank upwards from here, and merged trees downwards.
const MIDDLE_RANK: u32 = 1 << 31;

/// A tree's key in the heap: its count, then the rank that the tie rule gives it.
///
/// The count is the high half of one number and the rank its low half, because one number compares
/// without a branch. The packing spares each item of the heap 12 bytes of padding.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
struct Priority(u128);

impl Priority {
    fn new(count: u64, rank: u32) -> Self {
        Self(u128::from(count) << 64 | u128::from(rank))
    }

    fn count(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn rank(self) -> u32 {
        self.0 as u32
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
            Shape::Inner(children) => Some(children.map(|child| child as usize)),
            Shape::Leaf(_) | Shape::Unused => None,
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
    /// Builds the Huffman tree of some bytes, with the rule's default order of leaves.
    ///
    /// [`Ties::FirstSeen`] needs counts that were made from the data. Those that were parsed or
    /// given as pairs have lost its order, so their bytes enter the heap as they were listed.
    pub fn new(counts: &Counts, ties: Ties) -> Self {
        Self::with_leaves(counts, ties, ties.default_leaves())
    }

    /// Like [`Self::new`], with the leaves in the given order. [`Leaves`] has an example.
    pub fn with_leaves(counts: &Counts, ties: Ties, leaves: Leaves) -> Self {
        Self::build(ties.entering(counts, leaves).into_iter(), ties)
    }

    /// Like [`Self::with_leaves`], with [`END_SYMBOL`] too. It has the count 1, and enters last.
    /// The caller keeps the sum of the counts below `u64::MAX`.
    pub(crate) fn with_end_symbol(counts: &Counts, ties: Ties, leaves: Leaves) -> Self {
        Self::build(ties.entering(counts, leaves).into_iter().chain([(END_SYMBOL, 1)]), ties)
    }

    /// Builds the Huffman tree in which symbol `i` has the count `weights[i]`. A symbol of weight 0
    /// gets no leaf. The leaves enter the heap in the order of the list.
    pub fn from_weights(weights: &[u32], ties: Ties) -> Self {
        let leaves = (0..).zip(weights).map(|(symbol, &weight)| (symbol, u64::from(weight)));
        Self::build(leaves.filter(|&(_, weight)| weight > 0), ties)
    }

    /// Huffman's algorithm. The symbols enter the heap with their counts, in the order given.
    pub(crate) fn build(leaves: impl Iterator<Item = (u32, u64)>, ties: Ties) -> Self {
        // Compression builds many small trees, so the list must not have to grow on the way.
        let max_leaves = leaves.size_hint().1.unwrap_or(0);
        let mut nodes = Vec::with_capacity(2 * max_leaves);
        nodes.extend(leaves.map(|(symbol, count)| Node { count, shape: Shape::Leaf(symbol) }));

        let mut heap = ties.heap_of(nodes.iter().enumerate().map(|(index, leaf)| {
            let symbol = leaf.symbol().unwrap_or_default() as u32;
            (Priority::new(leaf.count, ties.rank_of_leaf(symbol, index as u32)), index as u32)
        }));
        // When the second pop finds nothing, the first one has taken the root.
        while let Some((left_priority, left)) = heap.pop()
            && let Some((right_priority, right)) = heap.pop()
        {
            let count = left_priority.count() + right_priority.count();
            let index = nodes.len() as u32;
            let rank = ties.rank_of_merge(left_priority.rank(), right_priority.rank(), index);
            heap.push(Priority::new(count, rank), index);
            nodes.push(Node { count, shape: Shape::Inner([left, right]) });
        }
        Self { nodes }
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
