//! What the bits of a file should code, whether its symbols are bytes or not. Here a symbol is only
//! a number, as it is in a tree.

use super::rule::Rule;
use super::search::Effort;
use super::{Finding, Verdict};
use crate::freq::Counts;
use crate::spelling;
use crate::tree::{Constraints, Tree};

/// A `u8` for bytes, so that they need no copy, and a wider type for other symbols.
pub(super) trait Number: Copy + Into<u32> {}

impl<S: Copy + Into<u32>> Number for S {}

/// The symbols whose codes the bits hold, and huff's code for them.
pub(super) struct Coded<'a, S> {
    pub symbols: &'a [S],
    /// Of `symbols`.
    pub histogram: Histogram,
    pub tree: &'a Tree,
    /// The rule that gave the tree. `None` for an agreed code, which allows no other.
    pub rule: Option<Rule>,
    pub constraints: Constraints,
    pub optimal_bits: usize,
    pub effort: Effort,
    pub names: &'a dyn Names,
}

impl<S> Coded<'_, S> {
    pub fn finding(&self, verdict: Verdict, bits: usize, notes: Vec<String>) -> Finding {
        Finding::new(verdict, bits, self.optimal_bits, notes)
    }
}

/// Like [`Counts`], for any number of symbols.
pub(super) struct Histogram {
    /// By symbol.
    pub counts: Vec<u64>,
    /// Each symbol that occurs, in order of first appearance.
    pub first_seen: Vec<u32>,
}

impl Histogram {
    pub fn of_bytes(counts: &Counts) -> Self {
        debug_assert!(counts.knows_order());
        Self {
            counts: (0..=u8::MAX).map(|byte| counts.get(byte)).collect(),
            first_seen: counts.first_seen().iter().map(|&byte| byte.into()).collect(),
        }
    }

    pub fn get(&self, symbol: u32) -> u64 {
        self.counts[symbol as usize]
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }
}

/// How the notes speak of symbols, in printable ASCII.
pub(super) trait Names {
    /// A symbol in a list.
    fn spell(&self, symbol: u32) -> String;

    /// A symbol in a sentence.
    fn mention(&self, symbol: u32) -> String;

    /// The offset in the original of the symbol with this index.
    fn offset(&self, index: usize) -> u64;
}

/// For bytes, and the end symbol.
pub(super) struct ByteNames;

impl Names for ByteNames {
    fn spell(&self, symbol: u32) -> String {
        spelling::spell(u8::try_from(symbol).ok().as_slice())
    }

    fn mention(&self, symbol: u32) -> String {
        u8::try_from(symbol).map_or_else(|_| "the end symbol".into(), spelling::mention)
    }

    fn offset(&self, index: usize) -> u64 {
        index as u64
    }
}
