//! The original as numbered symbols, and what huff would write for it under one reading of the file.

use std::borrow::Cow;
use std::io::{self, Cursor, Write};

use rustc_hash::FxHashMap;

use super::finding::{Finding, Verdict};
use crate::code_table::CodeTable;
use crate::course::encode;
use crate::course::format::{End, Format, Layout, NUL};
use crate::course::options::{Newline, Options};
use crate::course::symbols::{Alphabet, Histogram, Original, Symbol};
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::spelling;
use crate::tree::{Rule, Tree};

/// A wrong file costs a tree for each tie rule. Unicode has fewer characters than this.
const MAX_SYMBOLS: usize = 1_200_000;

/// The original, as a writer may have read it.
pub(super) struct Text<'a> {
    pub original: Original<'a>,
    pub histogram: Histogram,
    numbers: Numbers<'a>,
}

/// The number of each symbol in turn.
enum Numbers<'a> {
    /// Symbols that fit a byte are their own numbers, and fit every format.
    Bytes(Cow<'a, [u8]>),
    Wide(Vec<u32>),
}

impl<'a> Text<'a> {
    pub fn new(raw: &'a [u8], alphabet: Alphabet, newline: Newline) -> Result<Self> {
        let original = Original::new(raw, alphabet, newline)?;
        if let Some(bytes) = original.to_bytes() {
            let histogram = Histogram::of_bytes(alphabet, &Counts::of(&bytes));
            return Ok(Self { original, histogram, numbers: Numbers::Bytes(bytes) });
        }
        let histogram = Histogram::of_original(&original)?;
        if histogram.symbols.len() > MAX_SYMBOLS {
            return Err(Error::invalid(format!(
                "over the limit of {MAX_SYMBOLS} different groups to check"
            )));
        }
        let by_symbol: FxHashMap<Symbol, u32> =
            histogram.symbols.iter().copied().zip(0..).collect();
        let numbers = Numbers::Wide(original.symbols().map(|symbol| by_symbol[&symbol]).collect());
        Ok(Self { original, histogram, numbers })
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        match &self.numbers {
            Numbers::Bytes(bytes) => Some(bytes),
            Numbers::Wide(_) => None,
        }
    }

    pub fn len(&self) -> usize {
        match &self.numbers {
            Numbers::Bytes(bytes) => bytes.len(),
            Numbers::Wide(numbers) => numbers.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u32 {
        match &self.numbers {
            Numbers::Bytes(bytes) => bytes[index].into(),
            Numbers::Wide(numbers) => numbers[index],
        }
    }

    /// Whether stored counts hold an end marker, and not a NUL of this text.
    pub fn gains_marker(&self, stored: &Counts) -> bool {
        stored.get(NUL) == 1
            && self.histogram.weights.iter().all(|&(symbol, _)| symbol != NUL.into())
    }

    /// The counts that a file should store for this text, if they are counts of bytes.
    pub fn counts_to_store(&self, has_marker: bool) -> Option<Counts> {
        let mut counts = self.histogram.to_counts()?;
        counts.add(has_marker.then_some(NUL).as_slice());
        Some(counts)
    }

    /// A symbol in a list, in printable ASCII.
    pub fn spell(&self, number: u32) -> String {
        let symbol = self.histogram.symbols.get(number as usize);
        symbol.map_or_else(|| spelling::spell(&[]), |&symbol| self.histogram.alphabet.spell(symbol))
    }

    /// A symbol in a sentence.
    pub fn mention(&self, number: u32) -> String {
        let symbol = self.histogram.symbols.get(number as usize);
        symbol.map_or("the end symbol".into(), |&symbol| self.histogram.alphabet.mention(symbol))
    }
}

/// What the bits of a file should code, and huff's code for it.
pub(super) struct Case<'a> {
    pub text: &'a Text<'a>,
    /// What makes huff encode in this way.
    pub options: Options,
    pub format: Format,
    pub layout: Layout,
    pub tree: Tree,
    pub codes: CodeTable,
    /// The symbols whose codes the bits hold, with their counts, in order of first appearance.
    pub weights: Vec<(u32, u64)>,
    pub optimal_bits: usize,
    /// How many of the text's symbols the bits hold: all, or none.
    coded_len: usize,
    /// The end symbol or the marker, if its code follows theirs.
    coded_end: Option<u32>,
}

impl<'a> Case<'a> {
    /// `has_bits` says whether the file has any, for where a writer is free to leave them out.
    pub fn new(text: &'a Text<'a>, options: Options, has_bits: bool) -> Self {
        let format = options.format_to_write();
        let layout = options.layout(format);
        let tree = Self::tree_with(text, &options);
        let codes = CodeTable::new(&tree);

        let symbols = text.histogram.weights.len();
        let form = layout.bits.filter(|&form| has_bits || !layout.end.omits_bits(form, symbols));
        let coded_end = form.and_then(|form| layout.end.written_symbol(form));
        let mut weights = form.map_or_else(Vec::new, |_| text.histogram.weights.clone());
        weights.extend(coded_end.map(|symbol| (symbol, 1)));
        let bits_of = |&(symbol, count): &(u32, u64)| {
            count as usize * codes.of(symbol).map_or(0, |code| code.len())
        };
        let optimal_bits = weights.iter().map(bits_of).sum();
        let coded_len = form.map_or(0, |_| text.len());
        Self {
            text,
            options,
            format,
            layout,
            tree,
            codes,
            weights,
            optimal_bits,
            coded_len,
            coded_end,
        }
    }

    fn tree_with(text: &Text<'_>, options: &Options) -> Tree {
        let format = options.format_to_write();
        let marker = (options.layout(format).end == End::Nul).then_some((NUL.into(), 1));
        options.build_tree(format, &[&text.histogram.weights, marker.as_slice()].concat())
    }

    /// The tree that another rule gives.
    pub fn tree_of(&self, rule: Rule) -> Tree {
        Self::tree_with(self.text, &self.options.clone().ties(rule.ties).leaves(rule.leaves))
    }

    /// The rule that gave the tree. `None` for an agreed code, which allows no other.
    pub fn rule(&self) -> Option<Rule> {
        self.options.tree.is_none().then(|| self.options.rule(self.format))
    }

    /// One of the symbols whose codes the bits hold.
    #[inline]
    pub fn symbol(&self, index: usize) -> Option<u32> {
        if index < self.coded_len {
            Some(self.text.get(index))
        } else {
            self.coded_end.filter(|_| index == self.coded_len)
        }
    }

    pub fn symbols(&self) -> impl Iterator<Item = u32> {
        (0..self.coded_len).map(|index| self.text.get(index)).chain(self.coded_end)
    }

    /// Whether each symbol that occurs has the same code in both.
    pub fn agree(&self, one: &CodeTable, other: &CodeTable) -> bool {
        self.weights.iter().all(|&(symbol, _)| one.of(symbol) == other.of(symbol))
    }

    /// Whether huff writes exactly this file.
    pub fn is_written_as(&self, file: &[u8]) -> bool {
        let Some(bytes) = self.text.bytes() else {
            let bits = self
                .symbols()
                .filter_map(|symbol| self.codes.of(symbol))
                .flat_map(|code| code.bits());
            return self.format == Format::Bits
                && bits.map(|bit| b'0' + u8::from(bit)).eq(file.iter().copied());
        };
        let mut comparison = Comparison::with(file);
        encode(Cursor::new(bytes), &mut comparison, &self.options).is_ok()
            && comparison.is_complete()
    }

    pub fn finding(&self, verdict: Verdict, bits: usize, summary: impl Into<String>) -> Finding {
        Finding::new(verdict, bits, self.optimal_bits, summary.into())
    }
}

/// A writer that stores nothing, and fails as soon as it is given other bytes than it expects.
pub(super) struct Comparison<'a> {
    still_to_come: &'a [u8],
}

impl<'a> Comparison<'a> {
    pub fn with(expected: &'a [u8]) -> Self {
        Self { still_to_come: expected }
    }

    pub fn is_complete(&self) -> bool {
        self.still_to_come.is_empty()
    }
}

impl Write for Comparison<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let rest = self.still_to_come.strip_prefix(bytes);
        self.still_to_come = rest.ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
