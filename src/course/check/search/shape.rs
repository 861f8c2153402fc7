//! The trees that programs tend to build, as the length of each byte's code.

use crate::course::check::bits::Codes;
use crate::freq::Counts;

/// By byte: the length that the search tries first.
pub(super) type Shape = [usize; 256];

/// Every optimal tree has lengths near those of huff's.
pub(super) fn huffman(ours: &Codes) -> Shape {
    std::array::from_fn(|byte| ours.get(byte as u8).map_or(1, |code| code.len()))
}

/// What a program builds if it appends each merged tree to its list, and does not sort again.
pub(super) fn balanced(counts: &Counts, bits: usize) -> Shape {
    let mean_length = (bits as f64 / counts.total() as f64).round() as usize;
    [mean_length; 256]
}

/// What it builds if it prepends them: the commonest byte has 1 bit, the next 2, and so on.
pub(super) fn chain(counts: &Counts) -> Shape {
    std::array::from_fn(|byte| {
        let own_rank = (counts.get(byte as u8), byte as u8);
        counts.iter().filter(|&(other, count)| (count, other) >= own_rank).count()
    })
}
