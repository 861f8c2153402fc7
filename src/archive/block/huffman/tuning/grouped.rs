//! Huffman's algorithm on groups of symbols, and the code lengths that follow from it.

use super::TimeCosts;
use super::sorted::{Group, SortedSymbols};
use crate::archive::block::huffman::MAX_LENGTH;
use crate::code_table::lengths;

/// A complete code in which each group is one leaf.
pub(super) struct GroupedCode {
    groups: Vec<Group>,
    /// The depth of each group's leaf. Its symbols' codes are longer by its width.
    depths: Vec<u8>,
    pub cost: f32,
}

impl GroupedCode {
    /// Where a search starts: any code is cheaper.
    pub const NONE: Self = Self { groups: Vec::new(), depths: Vec::new(), cost: f32::INFINITY };

    pub fn new(sorted: &SortedSymbols, costs: TimeCosts, groups: Vec<Group>) -> Self {
        let weights: Vec<u32> = groups.iter().map(|&group| sorted.weight(group)).collect();
        let depths = lengths::of_weights(&weights);

        let mut inner_bits = 0;
        let mut leaf_bits = 0;
        // Lengths are not limited yet, but 32-bit weights keep a Huffman tree under 50 levels.
        let mut symbols_per_length = [0_u32; 64];
        for ((group, &weight), &depth) in groups.iter().zip(&weights).zip(&depths) {
            inner_bits += weight * u32::from(depth);
            leaf_bits += weight * u32::from(group.width);
            symbols_per_length[usize::from(depth + group.width)] += group.size() as u32;
        }
        // The layout cuts the symbols of one length into powers of two, whichever groups they came
        // from. That makes a leaf for each one bit of their number.
        let leaves: u32 = symbols_per_length.iter().map(|count| count.count_ones()).sum();

        let total = sorted.total_weight() as f32;
        let mean_depth = inner_bits as f32 / total;
        let mean_width = leaf_bits as f32 / total;
        let cost = mean_depth * costs.level + mean_width + leaves as f32 * costs.leaf;
        Self { groups, depths, cost }
    }

    /// The code with the fewest bits: each symbol is a group of its own.
    pub fn plain_huffman(sorted: &SortedSymbols, costs: TimeCosts) -> Self {
        Self::new(sorted, costs, (0..sorted.present).map(Group::single).collect())
    }

    pub fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }

    /// The code length of each byte value, at most [`MAX_LENGTH`].
    pub fn lengths(&self, sorted: &SortedSymbols) -> [u8; 256] {
        let mut sorted_lengths = [0; 256];
        let with_code = self.groups.last().map_or(0, |group| group.end());
        for (group, depth) in self.groups.iter().zip(&self.depths) {
            sorted_lengths[group.start..group.end()].fill(depth + group.width);
        }
        let weights: [u32; 256] = std::array::from_fn(|index| sorted.weight(Group::single(index)));
        lengths::limit(&mut sorted_lengths, &weights, MAX_LENGTH);

        let mut lengths = [0; 256];
        for (&symbol, length) in sorted.symbols[..with_code].iter().zip(sorted_lengths) {
            lengths[usize::from(symbol)] = length;
        }
        lengths
    }
}
