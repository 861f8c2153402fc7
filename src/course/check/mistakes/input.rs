//! What a faulty encoder starts from, and the codes that it may have built.

use super::table::Change;
use crate::course::check::bits::Codes;
use crate::course::check::rule::{self, Rule};
use crate::course::options::Options;
use crate::course::symbols::{Alphabet, Numbered, Original};
use crate::freq::Counts;
use crate::tree::{Constraints, MAX_DEPTH, Tree};

/// The most different characters or groups. Each input costs a tree for each tie rule.
const MAX_SYMBOLS: usize = 16_384;

/// The original, as an encoder may have taken it.
#[derive(Clone)]
pub(super) struct Input {
    pub data: Vec<u8>,
    /// `None` stands for single bytes.
    pub alphabet: Option<Alphabet>,
    /// Whether the bytes that do not occur get a leaf too.
    pub has_all_leaves: bool,
}

impl Input {
    pub fn with_data(&self, data: Vec<u8>) -> Self {
        Self { data, ..*self }
    }

    pub fn changed(&self, change: Change) -> Option<Self> {
        match change {
            Change::Input(change) => change(self),
            Change::Code(_) | Change::Separators(_) | Change::LastByte(_) | Change::Undo(_) => None,
        }
    }
}

/// An input, cut into symbols and counted.
pub(super) struct Counted {
    pub symbols: Vec<u32>,
    /// `None` if the symbols are not bytes.
    pub counts: Option<Counts>,
    /// Without its line end. A character is there as its code point, and groups have no such line.
    pub count_line: String,
    /// Of each leaf, in the order in which the symbols first appear.
    weights: Vec<(u32, u64)>,
}

/// A code that a right encoder may have built.
pub(super) struct KnownCode {
    /// `None` for an agreed table.
    pub rule: Option<Rule>,
    pub codes: Codes,
}

impl Counted {
    pub fn new(input: &Input) -> Option<Self> {
        match input.alphabet {
            None => Some(Self::of_bytes(input)),
            Some(_) if input.has_all_leaves => None,
            Some(alphabet) => Self::of_symbols(&input.data, alphabet),
        }
    }

    fn of_bytes(input: &Input) -> Self {
        let counts = Counts::of(&input.data);
        let leaves = if input.has_all_leaves {
            (0..=u8::MAX).collect()
        } else {
            counts.first_seen().to_vec()
        };
        Self {
            symbols: input.data.iter().map(|&byte| byte.into()).collect(),
            weights: leaves.into_iter().map(|byte| (byte.into(), counts.get(byte))).collect(),
            count_line: counts.to_string(),
            counts: Some(counts),
        }
    }

    fn of_symbols(data: &[u8], alphabet: Alphabet) -> Option<Self> {
        let original = Original::new(data, alphabet, &Options::default()).ok()?;
        let numbered =
            Numbered::new(&original, alphabet).ok().filter(|it| it.symbols.len() <= MAX_SYMBOLS)?;
        let count_line =
            if alphabet == Alphabet::Chars { numbered.count_line() } else { String::new() };
        let Numbered { counts, first_seen, sequence, .. } = numbered;
        Some(Self {
            symbols: sequence,
            counts: None,
            count_line,
            weights: first_seen.iter().map(|&number| (number, counts[number as usize])).collect(),
        })
    }

    /// The code of each tie rule. An `end` symbol or marker counts once, and enters last.
    pub fn known_codes(&self, end: Option<u32>, asked: &Options) -> Vec<KnownCode> {
        let mut weights = self.weights.clone();
        if let Some(end) = end {
            weights.retain(|&(symbol, _)| symbol != end);
            weights.push((end, 1));
        }
        let mut rules = Rule::all();
        // Both orders of leaves are then the same, and the second would only repeat each tree.
        if weights.is_sorted() && asked.leaves.is_none() {
            rules.retain(|rule| rule.leaves == rule.ties.default_leaves());
        }
        let trees = rules.into_iter().map(|rule| (rule, rule.tree(&weights)));
        let trees = trees.filter(|(_, tree)| height(tree) <= MAX_DEPTH);
        let trees = trees.map(|(rule, tree)| (rule, asked.constraints.apply(tree)));
        trees.map(KnownCode::of_rule).collect()
    }
}

impl KnownCode {
    /// An agreed table's own code, and those that the tie rules make of its weights.
    pub fn of_table(table: &Tree, constraints: Constraints) -> Vec<Self> {
        let own = Self { rule: None, codes: Codes::of(table) };
        [own]
            .into_iter()
            .chain(rule::trees_of_table(table, constraints).map(Self::of_rule))
            .collect()
    }

    fn of_rule((rule, tree): (Rule, Tree)) -> Self {
        Self { rule: Some(rule), codes: Codes::of(&tree) }
    }
}

/// Leaves of weight 0 can form a chain, and with an end symbol that is too deep for a `Code`.
fn height(tree: &Tree) -> usize {
    let mut heights: Vec<usize> = Vec::new();
    for node in tree.nodes() {
        heights
            .push(node.children().map_or(0, |[left, right]| 1 + heights[left].max(heights[right])));
    }
    heights.last().copied().unwrap_or(0)
}
