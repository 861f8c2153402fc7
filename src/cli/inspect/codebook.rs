//! What every view shows: a tree, with its symbols' bytes and counts.

use anyhow::{Result, ensure};
use huff::{Counts, Node, Tree};

use crate::cli::symbol;

/// The most leaves in a picture or a list of steps.
const MAX_DRAWN: usize = 4096;

/// The symbol that ends the bits in some course formats.
const END_SYMBOL: usize = 256;

/// A symbol's bytes, of which there are 1 to 8, or none for the end symbol. N-grams sort as their bytes do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ngram {
    /// Zeros follow the bytes, so that all eight can be read as one number.
    padded: [u8; 8],
    len: u8,
}

impl Ngram {
    pub fn new(bytes: &[u8]) -> Self {
        // Copying a slice of unknown length would call `memcpy` for each of millions of n-grams.
        let padded = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        Self { padded, len: bytes.len() as u8 }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.padded[..usize::from(self.len)]
    }

    /// Tells apart n-grams of one length. The first bytes are the low bits, which suits a hash.
    pub fn hash_key(self) -> u64 {
        u64::from_le_bytes(self.padded)
    }

    /// Gives the same order as comparing the n-grams, but faster.
    pub fn sort_key(self) -> impl Ord {
        (u64::from_be_bytes(self.padded), self.len)
    }
}

pub struct Codebook {
    /// Its nodes hold the sums of `counts`, even if it was made from others or from none.
    pub tree: Tree,
    /// By symbol.
    pub ngrams: Vec<Ngram>,
    /// By symbol.
    pub counts: Vec<u64>,
    /// Whether the symbols are groups of bytes.
    pub is_ngram: bool,
    /// Whether the order of the nodes is that of Huffman's merges. A stored tree has lost it.
    pub has_merges: bool,
    /// The bytes that it takes to store the code.
    pub header_len: usize,
}

impl Codebook {
    pub fn of_bytes(counts: &Counts, tree: Tree) -> Self {
        let mut codebook = Self {
            has_merges: tree.nodes().iter().all(|node| node.count() > 0),
            tree: tree.with_counts(counts),
            ngrams: (0..=u8::MAX).map(|byte| Ngram::new(&[byte])).collect(),
            counts: (0..=u8::MAX).map(|byte| counts.get(byte)).collect(),
            is_ngram: false,
            header_len: 0,
        };
        if tree.nodes().iter().any(|node| node.symbol() == Some(END_SYMBOL)) {
            codebook.ngrams.push(Ngram::new(&[]));
            codebook.counts.push(1);
        }
        codebook
    }

    pub fn with_header(self, header_len: usize) -> Self {
        Self { header_len, ..self }
    }

    /// The header is a count line. A group of bytes is written there as their numbers.
    pub fn with_count_line(self) -> Self {
        let mut header_len = 0;
        for (ngram, &count) in self.ngrams.iter().zip(&self.counts) {
            if count > 0 {
                header_len +=
                    ngram.bytes().iter().map(|&byte| field_len(byte.into())).sum::<usize>();
                header_len += field_len(count);
            }
        }
        self.with_header(header_len)
    }

    /// Every inner node has two children, so there is one leaf more than there are inner nodes.
    pub fn leaves(&self) -> usize {
        self.tree.nodes().len().div_ceil(2)
    }

    pub fn drawable(&self) -> Result<&Self> {
        let leaves = self.leaves();
        ensure!(
            leaves <= MAX_DRAWN,
            "the tree has {leaves} leaves, and a picture is limited to {MAX_DRAWN}"
        );
        Ok(self)
    }

    pub fn spell(&self, symbol: usize) -> String {
        symbol::spell(self.ngrams[symbol].bytes())
    }

    /// `None` for an inner node.
    pub fn leaf_label(&self, node: Node) -> Option<String> {
        if node.children().is_some() {
            return None;
        }
        Some(node.symbol().map_or("(unused)".into(), |symbol| self.spell(symbol)))
    }

    pub fn totals(&self) -> Totals {
        let symbols: u64 = self.counts.iter().sum();
        let mut bytes = 0;
        let mut entropy = 0.0;
        for (ngram, &count) in self.ngrams.iter().zip(&self.counts) {
            bytes += u64::from(ngram.len) * count;
            if count > 0 {
                let probability = count as f64 / symbols as f64;
                entropy += probability * (symbols as f64 / count as f64).log2();
            }
        }
        // Each inner node adds one bit to every symbol below it. So no table of codes is needed,
        // which would be large for millions of n-grams.
        let inner_nodes = self.tree.nodes().iter().filter(|node| node.children().is_some());
        let bits = inner_nodes.map(|node| u128::from(node.count())).sum();
        Totals { bytes, symbols, bits, entropy }
    }
}

/// The digits of a number, and the space or the newline after them.
fn field_len(number: u64) -> usize {
    let digits = number.checked_ilog10().unwrap_or(0) as usize + 1;
    digits + 1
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
