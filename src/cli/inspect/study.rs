//! What every view shows: a tree, with its symbols' bytes and counts.

use anyhow::{Result, ensure};
use huff::{Counts, Tree};

use crate::cli::symbol;

/// The most leaves in a picture or a list of steps.
const MAX_DRAWN: usize = 4096;

/// A symbol's bytes: up to 8, from the top of the word down. They sort as the bytes do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gram {
    pub word: [u8; 8],
    pub len: u8,
}

impl Gram {
    pub fn new(bytes: &[u8]) -> Self {
        Self {
            word: std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)),
            len: bytes.len() as u8,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.word[..usize::from(self.len)]
    }
}

pub struct Study {
    pub tree: Tree,
    /// By symbol.
    pub grams: Vec<Gram>,
    pub counts: Vec<u64>,
    /// Whether the symbols are groups of bytes.
    pub is_ngram: bool,
    /// The bytes that it takes to store the code.
    pub header: usize,
}

/// A node, as a walk from the root meets it.
pub struct Visit {
    pub node: usize,
    /// Its path from the root.
    pub code: String,
}

impl Study {
    pub fn of_bytes(counts: &Counts, tree: Tree) -> Self {
        let (grams, counts) =
            (0..=u8::MAX).map(|byte| (Gram::new(&[byte]), counts.get(byte))).unzip();
        Self { tree, grams, counts, is_ngram: false, header: 0 }
    }

    pub fn with_header(self, header: usize) -> Self {
        Self { header, ..self }
    }

    /// The header is a count line. A group of bytes is written there as their numbers.
    pub fn with_count_line(self) -> Self {
        let field = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 2;
        let entry = |(gram, &count): (&Gram, &u64)| {
            gram.bytes().iter().map(|&byte| field(byte.into())).sum::<usize>() + field(count)
        };
        let header =
            self.grams.iter().zip(&self.counts).filter(|&(_, &count)| count > 0).map(entry).sum();
        self.with_header(header)
    }

    pub fn drawable(&self) -> Result<&Self> {
        let leaves = self.tree.nodes().len().div_ceil(2);
        ensure!(
            leaves <= MAX_DRAWN,
            "the tree has {leaves} leaves, and a picture is limited to {MAX_DRAWN}"
        );
        Ok(self)
    }

    /// Parents before children, left before right.
    pub fn preorder(&self) -> impl Iterator<Item = Visit> + '_ {
        let root = self.tree.nodes().len().checked_sub(1);
        let mut to_visit = Vec::from_iter(root.map(|node| Visit { node, code: String::new() }));
        std::iter::from_fn(move || {
            let visit = to_visit.pop()?;
            if let Some([left, right]) = self.tree.nodes()[visit.node].children() {
                to_visit.extend(
                    [(right, "1"), (left, "0")]
                        .map(|(node, bit)| Visit { node, code: [&visit.code, bit].concat() }),
                );
            }
            Some(visit)
        })
    }

    /// By node: the sum of the counts below it. A symbol with two leaves counts at the first.
    pub fn node_counts(&self) -> Vec<u64> {
        let (mut sums, mut left_over) = (Vec::<u64>::new(), self.counts.clone());
        for node in self.tree.nodes() {
            let of_children = node.children().map(|[left, right]| sums[left] + sums[right]);
            sums.push(
                of_children
                    .or(node.symbol().map(|symbol| std::mem::take(&mut left_over[symbol])))
                    .unwrap_or(0),
            );
        }
        sums
    }

    pub fn spell(&self, symbol: usize) -> String {
        symbol::spell(self.grams[symbol].bytes())
    }

    /// A leaf's label; `None` for an inner node.
    pub fn leaf(&self, node: usize) -> Option<String> {
        let node = self.tree.nodes()[node];
        node.children()
            .is_none()
            .then(|| node.symbol().map_or("(unused)".into(), |symbol| self.spell(symbol)))
    }

    pub fn totals(&self) -> Totals {
        let inner = self
            .tree
            .nodes()
            .iter()
            .zip(self.node_counts())
            .filter(|(node, _)| node.children().is_some());
        let symbols: u64 = self.counts.iter().sum();
        let information =
            |&count: &u64| count as f64 / symbols as f64 * (symbols as f64 / count as f64).log2();
        Totals {
            bytes: self
                .grams
                .iter()
                .zip(&self.counts)
                .map(|(gram, count)| u64::from(gram.len) * count)
                .sum(),
            symbols,
            // Each inner node adds one bit to every symbol below it.
            bits: inner.map(|(_, count)| u128::from(count)).sum(),
            entropy: self
                .counts
                .iter()
                .filter(|&&count| count > 0)
                .map(information)
                .fold(0.0, |sum, bits| sum + bits),
        }
    }
}

pub struct Totals {
    pub bytes: u64,
    pub symbols: u64,
    pub bits: u128,
    /// In bits for each symbol.
    pub entropy: f64,
}

impl Totals {
    pub fn average_bits(&self) -> f64 {
        self.bits as f64 / self.symbols.max(1) as f64
    }
}
