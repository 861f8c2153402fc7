//! Numbering the symbols, and building their tree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::alphabet::{Alphabet, Original, Symbol};
use crate::course::options::Options;
use crate::error::{Error, Result};
use crate::tree::Tree;

/// The most different symbols in a code. Unicode has fewer characters than this.
const MAX_SYMBOLS: usize = 3_500_000;

/// A prefix code for characters or for groups of bytes.
#[derive(Clone, Debug)]
pub struct SymbolCode {
    pub(super) alphabet: Alphabet,
    /// By number.
    pub(super) symbols: Vec<Symbol>,
    pub(super) tree: Tree,
    /// Whether the code was agreed in advance. If not, the tree's counts are an original's.
    pub(super) is_table: bool,
}

impl SymbolCode {
    /// The Huffman code of an original. It decodes only bits that have just these counts.
    ///
    /// # Errors
    ///
    /// The options are for bytes alone, the original has over 3,500,000 different symbols, or it is
    /// to be characters and is not UTF-8.
    pub fn new(original: &[u8], alphabet: Alphabet, options: &Options) -> Result<Self> {
        let histogram = histogram(&Original::new(original, alphabet, options)?, alphabet)?;
        Self::huffman(histogram, alphabet, options)
    }

    /// The Huffman code of a table of weights. Its order stands for the order of first appearance,
    /// and a symbol of weight 0 gets no code.
    ///
    /// ```
    /// use huff::course::Options;
    /// use huff::course::symbols::{Alphabet, Symbol, SymbolCode};
    ///
    /// let table = [(Symbol::new(b"ab").unwrap(), 5), (Symbol::new(b"ba").unwrap(), 2)];
    /// let code = SymbolCode::from_counts(&table, Alphabet::Groups(2), &Options::default())?;
    /// assert_eq!(code.into_tree().nodes()[2].count(), 7);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::from_codes`], or the sum of the weights overflows.
    pub fn from_counts(
        table: &[(Symbol, u64)],
        alphabet: Alphabet,
        options: &Options,
    ) -> Result<Self> {
        alphabet.validate(options)?;
        check_symbols(table.iter().map(|&(symbol, _)| symbol), alphabet)?;
        let mut total: u64 = 0;
        let mut bins = Vec::new();
        for (index, &(symbol, count)) in table.iter().enumerate() {
            total = total.checked_add(count).ok_or_else(|| {
                Error::invalid("the sum of the counts overflows 64 bits").at_entry(index)
            })?;
            if count > 0 {
                bins.push(Bin { symbol, count });
            }
        }
        Ok(Self { is_table: true, ..Self::huffman(bins, alphabet, options)? })
    }

    /// The code of a table of codes, each 1 to 255 of the characters `0` and `1`.
    ///
    /// ```
    /// use huff::course::Options;
    /// use huff::course::symbols::{Alphabet, Symbol, SymbolCode};
    ///
    /// let table = [(Symbol::new(b"ab").unwrap(), "1"), (Symbol::new(b"ba").unwrap(), "0")];
    /// let code = SymbolCode::from_codes(&table, Alphabet::Groups(2))?;
    /// let counted = code.with_counts_of(b"ababba", &Options::default())?;
    /// assert!(counted.tree().preorder().map(|visit| visit.node().count()).eq([3, 1, 2]));
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A symbol is repeated or not of the alphabet, a code is malformed or starts another, or the
    /// table is too large. The error's [`offset`](Error::offset) is the index of an entry at fault.
    pub fn from_codes(table: &[(Symbol, &str)], alphabet: Alphabet) -> Result<Self> {
        alphabet.validate(&Options::default())?;
        let symbols: Vec<Symbol> = table.iter().map(|&(symbol, _)| symbol).collect();
        check_symbols(symbols.iter().copied(), alphabet)?;
        let tree = Tree::from_many_codes(table.iter().map(|&(_, code)| code), MAX_SYMBOLS)?;
        Ok(Self { alphabet, symbols, tree, is_table: true })
    }

    /// Keeps the code, and gives the tree the counts of this original.
    ///
    /// # Errors
    ///
    /// As for [`Self::encode`].
    pub fn with_counts_of(self, original: &[u8], options: &Options) -> Result<Self> {
        let counts = self.count(&Original::new(original, self.alphabet, options)?)?;
        let tree = self.tree.with_weights(&counts);
        Ok(Self { tree, is_table: false, ..self })
    }

    /// The symbols. A leaf of the tree holds an index into this list.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The tree.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The tree, without a copy.
    pub fn into_tree(self) -> Tree {
        self.tree
    }

    /// `bins` are in order of first appearance.
    fn huffman(mut bins: Vec<Bin>, alphabet: Alphabet, options: &Options) -> Result<Self> {
        let ties = options.ties.unwrap_or_default();
        // The tree knows only the symbols' numbers, so they must be in the order that the rule uses.
        if !ties.uses_order_of_appearance_with(options.leaves_for(ties)) {
            bins.sort_unstable_by_key(|bin| bin.symbol);
        }
        let tree = Tree::build((0..).zip(bins.iter().map(|bin| bin.count)), ties);
        let symbols: Vec<Symbol> = bins.into_iter().map(|bin| bin.symbol).collect();
        let tree = options.constrain(tree, |number| symbols[number])?;
        Ok(Self { alphabet, symbols, tree, is_table: false })
    }

    /// The number of each symbol.
    pub(super) fn numbers(&self) -> FxHashMap<Symbol, u32> {
        self.symbols.iter().copied().zip(0..).collect()
    }

    /// By number: how often the original has the symbol. It fails if the original has another.
    pub(super) fn count(&self, original: &Original<'_>) -> Result<Vec<u64>> {
        let numbers = self.numbers();
        let mut counts = vec![0; self.symbols.len()];
        for (index, symbol) in original.symbols().enumerate() {
            let Some(&number) = numbers.get(&symbol) else {
                let cause = format!("{} is not in the table", self.alphabet.spell(symbol));
                return Err(Error::invalid(cause).at(original.offset_of(index)));
            };
            counts[number as usize] += 1;
        }
        Ok(counts)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bin {
    pub symbol: Symbol,
    pub count: u64,
}

/// Each symbol that occurs, in order of first appearance.
pub(super) fn histogram(original: &Original<'_>, alphabet: Alphabet) -> Result<Vec<Bin>> {
    let mut bins: Vec<Bin> = Vec::new();
    let mut indexes: FxHashMap<Symbol, u32> = FxHashMap::default();
    for symbol in original.symbols() {
        let index = *indexes.entry(symbol).or_insert(bins.len() as u32) as usize;
        if index == bins.len() {
            if index == MAX_SYMBOLS && !is_short_group(symbol, alphabet) {
                return Err(too_many(alphabet));
            }
            bins.push(Bin { symbol, count: 0 });
        }
        bins[index].count += 1;
    }
    Ok(bins)
}

/// Only the last group of an original can be short, and it does not count towards the limit.
fn is_short_group(symbol: Symbol, alphabet: Alphabet) -> bool {
    matches!(alphabet, Alphabet::Groups(size) if symbol.bytes().len() < usize::from(size))
}

/// Checks the symbols of a table, each by itself and against those before it.
fn check_symbols(symbols: impl Iterator<Item = Symbol>, alphabet: Alphabet) -> Result<()> {
    let mut seen = FxHashSet::default();
    for (index, symbol) in symbols.enumerate() {
        if index == MAX_SYMBOLS {
            return Err(too_many(alphabet).at_entry(index));
        }
        alphabet.admit(symbol).map_err(|error| error.at_entry(index))?;
        if !seen.insert(symbol) {
            let cause = format!("{} is in the table twice", alphabet.spell(symbol));
            return Err(Error::invalid(cause).at_entry(index));
        }
    }
    Ok(())
}

fn too_many(alphabet: Alphabet) -> Error {
    let symbols = alphabet.plural();
    Error::invalid(format!("over the limit of {MAX_SYMBOLS} different {symbols}"))
}
