//! An original as a list of numbers, for `check` to follow many codes along it.

use rustc_hash::FxHashMap;

use super::alphabet::{Alphabet, Original, Symbol};
use super::code::histogram;
use crate::error::Result;
use crate::tree::{Leaves, Ties, Tree};

/// The symbols are numbered in ascending order, so the numbers are the same for every tie rule.
pub(in crate::course) struct Numbered {
    /// By number.
    pub symbols: Vec<Symbol>,
    /// By number.
    pub counts: Vec<u64>,
    /// Each number once, in order of first appearance.
    pub first_seen: Vec<u32>,
    /// The original.
    pub sequence: Vec<u32>,
}

impl Numbered {
    pub fn new(original: &Original<'_>, alphabet: Alphabet) -> Result<Self> {
        let bins = histogram(original, alphabet)?;
        let mut sorted = bins.clone();
        sorted.sort_unstable_by_key(|bin| bin.symbol);
        let numbers: FxHashMap<Symbol, u32> =
            sorted.iter().map(|bin| bin.symbol).zip(0..).collect();
        Ok(Self {
            symbols: sorted.iter().map(|bin| bin.symbol).collect(),
            counts: sorted.iter().map(|bin| bin.count).collect(),
            first_seen: bins.iter().map(|bin| numbers[&bin.symbol]).collect(),
            sequence: original.symbols().map(|symbol| numbers[&symbol]).collect(),
        })
    }

    /// As a program writes it that counts `ord(c)`, without the line end. The symbols are characters.
    pub fn count_line(&self) -> String {
        let code_points = self.symbols.iter().map(|symbol| symbol.to_char().map_or(0, u32::from));
        let pairs =
            code_points.zip(&self.counts).map(|(number, count)| format!("{number} {count}"));
        pairs.collect::<Vec<_>>().join(" ")
    }

    pub fn tree(&self, ties: Ties, leaves: Leaves) -> Tree {
        let entering = self.first_seen.iter().map(|&number| (number, self.counts[number as usize]));
        match leaves {
            Leaves::Ascending => Tree::build((0..).zip(self.counts.iter().copied()), ties),
            Leaves::FirstSeen => Tree::build(entering, ties),
        }
    }
}
