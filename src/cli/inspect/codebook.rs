//! What every view shows: a tree, with its symbols' bytes and counts.

use anyhow::{Result, ensure};
use huff::course::symbols::{Alphabet, Symbol, SymbolCode};
use huff::course::{Options, Preamble, Unit};
use huff::{Counts, Node, Tree, spelling};

use crate::cli::message;

/// The most leaves in a picture or a list of steps.
const MAX_DRAWN: usize = 4096;
/// The most symbols of the text that the page shows with their codes.
pub const MAX_SHOWN: usize = 1000;
/// The bytes that surely hold them: a symbol has up to 8, and each of those may have been a CRLF.
pub const EXCERPT_LEN: usize = 16 * (MAX_SHOWN + 1);

#[derive(Clone)]
pub struct Codebook {
    /// The nodes hold the sums of `counts`, even if the tree was built from other counts or from none.
    pub tree: Tree,
    /// The symbols, indexed by the number that a leaf holds. An end symbol has no bytes, and is left out.
    pub symbols: Vec<Symbol>,
    /// The names that the symbols stand in for, by the same index. Only an exercise has any.
    pub names: Vec<String>,
    /// The counts by the same index, and then that of any end symbol.
    pub counts: Vec<u64>,
    pub alphabet: Alphabet,
    /// Whether the order of the nodes is that of Huffman's merges. A stored tree has lost it.
    pub has_merges: bool,
    /// The tree that the merges built, if `tree` is what `--canonical` or `--max-length` made of it.
    pub huffman_tree: Option<Tree>,
    /// The bytes that it takes to store the code.
    pub header_len: usize,
    /// What a count of 1 stands for. Only a table's own weights can be fractions.
    pub unit: Unit,
    /// Whether the counts are those of some data, which then has a size.
    pub has_data: bool,
    /// Whether the one NUL among the counts is the end marker of `--nul-eof`.
    pub has_marker: bool,
    /// The start of the data, as it is coded. A table by itself has none.
    pub excerpt: Vec<u8>,
}

impl Codebook {
    /// Takes the counts from the leaves of the tree.
    fn new(alphabet: Alphabet, symbols: Vec<Symbol>, tree: Tree, has_merges: bool) -> Self {
        let mut counts = vec![0; symbols.len()];
        for node in tree.nodes() {
            if let Some(symbol) = node.symbol() {
                counts.resize(counts.len().max(symbol + 1), 0);
                counts[symbol] += node.count();
            }
        }
        Self {
            tree,
            symbols,
            names: Vec::new(),
            counts,
            alphabet,
            has_merges,
            huffman_tree: None,
            header_len: 0,
            unit: Unit::default(),
            has_data: true,
            has_marker: false,
            excerpt: Vec::new(),
        }
    }

    pub fn of_bytes(counts: &Counts, tree: &Tree) -> Self {
        let has_merges = tree.nodes().iter().all(|node| node.count() > 0);
        Self::new(
            Alphabet::Bytes,
            (0..=u8::MAX).map(Symbol::from).collect(),
            tree.with_counts(counts),
            has_merges,
        )
    }

    /// The code that `encode` writes for data with these counts, under options that give no tree.
    pub fn of_format(counts: &Counts, options: &Options) -> Result<Self, huff::Error> {
        let preamble = Preamble::new(counts, options)?;
        let codebook = Self::of_bytes(counts, preamble.tree());
        // The sibling that some formats give a lone leaf has no count, but is merged like any other.
        Ok(Self { has_merges: true, header_len: preamble.bits_start(), ..codebook })
    }

    /// Takes the counts from the code's tree.
    pub fn of_symbols(code: SymbolCode, alphabet: Alphabet, has_merges: bool) -> Self {
        Self::new(alphabet, code.symbols().to_vec(), code.into_tree(), has_merges)
    }

    /// Marks the counts as a table's own weights. Whole ones can be taken for the counts of some data.
    pub fn with_weights_in(mut self, unit: Unit) -> Self {
        let has_weights = self.counts.iter().take(self.symbols.len()).any(|&count| count > 0);
        if !has_weights {
            // An end symbol alone would have all of the weight.
            self.counts.fill(0);
        }
        Self { unit, has_data: has_weights && unit.is_whole(), ..self }
    }

    /// Does what `--canonical` and `--max-length` ask.
    pub fn constrained(mut self, options: &Options) -> Result<Self, huff::Error> {
        let tree = options.constrain(self.tree.clone(), |symbol| symbol)?;
        if tree != self.tree {
            let before = std::mem::replace(&mut self.tree, tree);
            self.huffman_tree = self.has_merges.then_some(before);
            self.has_merges = false;
        }
        Ok(self)
    }

    /// The code whose tree shows the merges: this one, or the one that it was made of.
    pub fn of_merges(&self) -> Option<Self> {
        let tree = self.huffman_tree.as_ref().or(self.has_merges.then_some(&self.tree))?;
        Some(Self { tree: tree.clone(), has_merges: true, huffman_tree: None, ..self.clone() })
    }

    pub fn has_names(&self) -> bool {
        !self.names.is_empty()
    }

    /// Whether the data has a size before it is coded. Names have no bytes.
    pub fn has_bytes(&self) -> bool {
        self.has_data && !self.has_names()
    }

    pub fn bytes(&self, symbol: usize) -> &[u8] {
        self.symbols.get(symbol).map_or(&[], Symbol::bytes)
    }

    /// The symbol as a character, in a code of characters.
    pub fn character(&self, symbol: usize) -> Option<char> {
        self.symbols.get(symbol)?.to_char().filter(|_| self.alphabet == Alphabet::Chars)
    }

    /// How many end symbols are counted beside the symbols of the data: 1 or 0.
    pub fn end_symbols(&self) -> u64 {
        self.counts[self.symbols.len()..].iter().sum::<u64>() + u64::from(self.has_marker)
    }

    /// Takes a count line for the header. A character is written there as its code point, and a group of
    /// bytes as their numbers.
    pub fn with_count_line(self) -> Self {
        let mut header_len = 0;
        for (symbol, &count) in self.counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            header_len += match self.character(symbol) {
                Some(character) => field_len(character.into()),
                None => self.bytes(symbol).iter().map(|&byte| field_len(byte.into())).sum(),
            };
            header_len += field_len(count);
        }
        Self { header_len, ..self }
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
        if let Some(name) = self.names.get(symbol) {
            return message::escape(name);
        }
        match self.character(symbol) {
            Some(character) => spelling::spell_character(character),
            None => spelling::spell(self.bytes(symbol)),
        }
    }

    /// `None` for an inner node.
    pub fn leaf_label(&self, node: Node) -> Option<String> {
        if node.children().is_some() {
            return None;
        }
        Some(node.symbol().map_or("(unused)".into(), |symbol| self.spell(symbol)))
    }
}

/// The digits of a number, and the space or the newline after them.
fn field_len(number: u64) -> usize {
    let digits = number.checked_ilog10().unwrap_or(0) as usize + 1;
    digits + 1
}
