//! The tie rules: which of two trees with equal counts leaves the heap first.

use super::{Node, Tree};
use crate::error::{Error, ErrorKind, Result};
use crate::heap::{MinHeap, Sinking};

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

    /// The priority of the node number `index`, which joins two trees.
    #[inline]
    pub(super) fn priority_of_merge(self, left: Priority, right: Priority, index: u32) -> Priority {
        let rank = match self {
            Self::Ascii => left.rank().min(right.rank()),
            Self::Leftmost => left.rank(),
            Self::NewestFirst => u32::MAX - index,
            Self::Fifo => index,
            Self::MergedFirst => MIDDLE_RANK - index,
            Self::FirstSeen | Self::Java | Self::Heapq | Self::Heapify => 0,
        };
        Priority::new(left.count() + right.count(), rank)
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
    pub(super) fn heap_of(self, leaves: &[Node]) -> MinHeap<Priority, u32> {
        let leaves = leaves.iter().enumerate().map(|(index, leaf)| {
            let symbol = leaf.symbol().unwrap_or_default() as u32;
            (Priority::new(leaf.count, self.rank_of_leaf(symbol, index as u32)), index as u32)
        });
        if self == Self::Heapify {
            return MinHeap::heapify(leaves, self.sinking());
        }
        let mut heap = MinHeap::with_capacity(leaves.len(), self.sinking());
        for (priority, index) in leaves {
            heap.push(priority, index);
        }
        heap
    }
}

/// A tie rule with an order of leaves: all that it takes to make one tree of some weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub ties: Ties,
    pub leaves: Leaves,
}

impl Rule {
    /// Every rule. Those that need no `--leaves` come first.
    pub fn all() -> Vec<Self> {
        let mut rules = Vec::new();
        for &ties in Ties::ALL {
            rules.extend(Leaves::ALL.iter().map(|&leaves| Self { ties, leaves }));
        }
        rules.sort_by_key(|rule| rule.leaves != rule.ties.default_leaves());
        rules
    }

    /// The Huffman tree of symbols with their weights, which are listed as the symbols first appear.
    pub fn tree(self, weights: &[(u32, u64)]) -> Tree {
        Tree::build(self.entering(weights).into_iter(), self.ties)
    }

    /// The same symbols, in the order in which their leaves enter the heap.
    pub fn entering(self, weights: &[(u32, u64)]) -> Vec<(u32, u64)> {
        let mut entering = weights.to_vec();
        if self.ties.uses_order_of_leaves() && self.leaves == Leaves::Ascending {
            entering.sort_unstable();
        }
        entering
    }

    /// Whether the tree depends on the order in which the symbols first appear. If it does not, the
    /// symbols' values and counts are enough to build it again.
    pub fn uses_order_of_appearance(self) -> bool {
        self.ties.uses_order_of_leaves() && self.leaves == Leaves::FirstSeen
    }

    /// Refuses counts that have lost an order which the rule needs. Another order would give another
    /// tree, and with it perhaps a wrong output of the right counts.
    pub fn require_order(self, is_order_known: bool) -> Result<()> {
        if self.uses_order_of_appearance() && !is_order_known {
            let cause = format!(
                "{} needs the order in which the symbols first appear, and these counts do not \
                 tell it; count the original itself, as --counts-from does",
                self.flags()
            );
            return Err(Error::new(ErrorKind::InvalidOptions, cause));
        }
        Ok(())
    }

    /// The command's options for this rule.
    pub fn flags(self) -> String {
        let mut flags = format!("--ties {}", self.ties.name());
        if self.leaves != self.ties.default_leaves() {
            flags += &format!(" --leaves {}", self.leaves.name());
        }
        flags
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
pub(super) struct Priority(u128);

impl Priority {
    fn new(count: u64, rank: u32) -> Self {
        Self(u128::from(count) << 64 | u128::from(rank))
    }

    pub fn count(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn rank(self) -> u32 {
        self.0 as u32
    }
}
