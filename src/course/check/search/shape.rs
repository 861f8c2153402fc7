//! The trees that programs tend to build, as the length of each symbol's code.

use crate::course::check::bits::Codes;
use crate::course::check::coded::Histogram;

/// By symbol: the length that the search tries first.
pub(super) type Shape = Vec<usize>;

/// Every optimal tree has lengths near those of huff's.
pub(super) fn huffman(counts: &Histogram, ours: &Codes) -> Shape {
    by_symbol(counts, |symbol| ours.get(symbol).map_or(1, |code| code.len()))
}

/// What a program builds if it appends each merged tree to its list, and does not sort again.
pub(super) fn balanced(counts: &Histogram, bits: usize) -> Shape {
    let mean_length = (bits as f64 / counts.total() as f64).round() as usize;
    by_symbol(counts, |_| mean_length)
}

/// What it builds if it prepends them: the commonest symbol has 1 bit, the next 2, and so on.
pub(super) fn chain(counts: &Histogram) -> Shape {
    let rank = |symbol| (counts.get(symbol), symbol);
    by_symbol(counts, |own| {
        counts.first_seen.iter().filter(|&&other| rank(other) >= rank(own)).count()
    })
}

fn by_symbol(counts: &Histogram, length: impl Fn(u32) -> usize) -> Shape {
    (0..counts.counts.len() as u32).map(length).collect()
}
