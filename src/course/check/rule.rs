//! The tie rules that a file is held against before any search.

use std::cmp::Reverse;

use crate::course::options::Options;
use crate::tree::{Constraints, Leaves, Ties, Tree};

/// A tie rule with an order of leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rule {
    pub ties: Ties,
    pub leaves: Leaves,
}

impl Rule {
    /// The rule that the options ask for, where a format brings `default_ties`.
    pub fn asked(options: &Options, default_ties: Ties) -> Self {
        let ties = options.ties.unwrap_or(default_ties);
        Self { ties, leaves: options.leaves_for(ties) }
    }

    /// Every rule. Those that need no `--leaves` come first.
    pub fn all() -> Vec<Self> {
        let mut rules = Vec::new();
        for &ties in Ties::ALL {
            rules.extend(Leaves::ALL.iter().map(|&leaves| Self { ties, leaves }));
        }
        rules.sort_by_key(|rule| rule.leaves != rule.ties.default_leaves());
        rules
    }

    /// Every rule but this one.
    pub fn others(self) -> impl Iterator<Item = Self> {
        Self::all().into_iter().filter(move |&rule| rule != self)
    }

    /// The tree of symbols with their weights, which are listed as the symbols first appear.
    pub fn tree(self, weights: &[(u32, u64)]) -> Tree {
        Tree::build(self.in_order(weights).into_iter(), self.ties)
    }

    /// The same symbols, in the order in which their leaves enter the queue.
    fn in_order(self, weights: &[(u32, u64)]) -> Vec<(u32, u64)> {
        let mut entering = weights.to_vec();
        if self.leaves == Leaves::Ascending {
            entering.sort_unstable();
        }
        entering
    }

    /// Tells the writer whose rule this is, and which options give it.
    pub fn notes(self) -> [String; 2] {
        [self.whose_note(), format!("It is the tree of {}.", self.options())]
    }

    /// The same, to follow the advice on a mistake.
    pub fn notes_after_advice(self) -> [String; 2] {
        [self.whose_note(), format!("Apart from that, it is the tree of {}.", self.options())]
    }

    pub fn whose_note(self) -> String {
        let whose = match self.ties {
            Ties::Ascii => "a queue that takes the smallest symbol first",
            Ties::FirstSeen => "a textbook heap that is filled as the symbols appear",
            Ties::Java => "Java's PriorityQueue",
            Ties::Heapq => "Python's heappush and heappop, and C++'s priority_queue",
            Ties::Heapify => "Python's heapq after heapify",
            Ties::Fifo => "a stable queue, which takes the oldest tree first",
            Ties::MergedFirst => "a sorted list that puts a merged tree before its equals",
            Ties::NewestFirst => "a queue that takes the newest tree first",
            Ties::Leftmost => "Python's lists or strings of symbols, compared after the weight",
        };
        format!("Its ties fall as in {whose}.")
    }

    fn options(self) -> String {
        let mut options = format!("--ties {}", self.ties.name());
        if self.leaves != self.ties.default_leaves() {
            options += &format!(" --leaves {}", self.leaves.name());
        }
        options
    }
}

/// The tree that each rule builds from the weights of an agreed table. A table of codes has none.
pub(super) fn trees_of_table(
    table: &Tree,
    constraints: Constraints,
) -> impl Iterator<Item = (Rule, Tree)> + use<> {
    let weights: Vec<(u32, u64)> =
        table.leaves().map(|(node, symbol)| (symbol as u32, table.nodes()[node].count())).collect();
    let has_weights = weights.iter().all(|&(_, weight)| weight > 0);
    let rules = if has_weights { Rule::all() } else { Vec::new() };
    rules.into_iter().map(move |rule| (rule, constraints.apply(rule.tree(&weights))))
}

/// The trees of programs that sort their leaves by weight first, as Python's `most_common` does. No
/// option gives these. Equal weights keep the order of the rule's leaves, or get the reverse of it.
pub(super) fn trees_of_sorted_leaves(
    weights: Vec<(u32, u64)>,
) -> impl Iterator<Item = (Rule, Tree)> {
    Rule::all().into_iter().flat_map(move |rule| {
        let mut lightest_first = rule.in_order(&weights);
        let mut heaviest_first = lightest_first.clone();
        lightest_first.sort_by_key(|&(_, weight)| weight);
        heaviest_first.sort_by_key(|&(_, weight)| Reverse(weight));
        let reversed = lightest_first.iter().copied().rev().collect();
        let orders = [lightest_first, heaviest_first, reversed].into_iter();
        orders.map(move |leaves| (rule, Tree::build(leaves.into_iter(), rule.ties)))
    })
}
