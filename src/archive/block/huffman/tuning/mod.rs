//! Choosing code lengths that are nearly the shortest, and much quicker to code with.
//!
//! Each inner node that a symbol passes costs a split and a merge, while a flat leaf of any width
//! costs one step. Take the weights 5, 2, 2, 1 and 1 of `abracadabra`. The lengths 1, 2, 3, 4, 4 and
//! the lengths 1, 3, 3, 3, 3 both take 23 bits. But the first tree has three inner nodes, and the
//! second has one, beside a flat leaf of four symbols.
//!
//! So time is counted as if it were bits, and this is the *cost* to make small, for each byte of
//! the block:
//!
//! ```text
//! bits + merge cost * inner nodes passed + leaf cost * leaves in the tree
//! ```
//!
//! 1. [`sorted`] puts the symbols in order of weight.
//! 2. [`relaxation`] cuts that list into groups of powers of two. It also gives a lower bound on the
//!    cost, which tells whether to try again.
//! 3. [`grouped`] runs Huffman's algorithm on the groups, each as one leaf.
//!
//! Only IEEE's basic operations are used, in a fixed order, so every CPU makes the same choices.
//! Another order would round differently, and so change archives.

mod grouped;
mod relaxation;
mod sorted;

use super::PIECE;
use crate::simd::Simd;
use grouped::GroupedCode;
use relaxation::Relaxation;
use sorted::SortedSymbols;

/// What time is worth, in bits for each byte of the block.
#[derive(Clone, Copy)]
pub(crate) struct TimeCosts {
    /// What a level of inner nodes costs a byte: its bit, and the merge cost.
    level: f32,
    /// What one more leaf costs.
    leaf: f32,
}

impl TimeCosts {
    /// For a bitmap block, whose reason for being is speed.
    pub const BLOCK: Self = Self { level: 1.0 + 0.035, leaf: 0.002 };

    /// For `len` bytes, where a merge is worth so many bits.
    pub fn with_merge_cost(merge_cost: f32, len: usize) -> Self {
        // A leaf takes about as long as a merge for one byte in 17. Apart from that, it and its
        // parent are padded by half a byte each, in every piece.
        let padding = 8.0 / len.min(PIECE) as f32;
        Self { level: 1.0 + merge_cost, leaf: merge_cost / 17.0 + padding }
    }
}

/// A code within this factor of the lower bound is taken at once.
const NEAR_BOUND: f32 = 1.003;
/// A code beyond this factor, as on very few symbols, is compared with the plain Huffman code.
const FAR_FROM_BOUND: f32 = 1.02;
/// The smallest block on which a second price is tried. On a smaller one, the search would take too
/// large a part of the time.
const WORTH_A_RETRY: u32 = 128 << 10;
/// By what part the price moves after each try. The steps halve, as in a binary search.
const PRICE_STEPS: [f32; 3] = [0.16, 0.08, 0.04];

/// The lengths of a complete code for two or more weights, or `None` if it would save nothing.
pub(crate) fn choose_lengths(
    simd: Simd,
    weights: &[u32; 256],
    costs: TimeCosts,
) -> Option<[u8; 256]> {
    if is_too_even(weights) {
        return None;
    }
    let sorted = SortedSymbols::new(weights);
    let lengths = cheapest_code(simd, &sorted, costs).lengths(&sorted);
    let mut bits = 0;
    for (weight, length) in weights.iter().zip(lengths) {
        bits += weight * u32::from(length);
    }
    (bits < 8 * sorted.total_weight()).then_some(lengths)
}

/// Whether no code can beat 8 bits a byte. To take a bit from one code adds a bit to two others, so
/// it gains only where one byte outweighs the two lightest together.
fn is_too_even(weights: &[u32; 256]) -> bool {
    let mut lightest = u32::MAX;
    let mut heaviest = 0;
    for &weight in weights {
        lightest = lightest.min(weight);
        heaviest = heaviest.max(weight);
    }
    heaviest <= 2 * lightest
}

/// Tries the groups of a few prices, and keeps the code that costs least.
fn cheapest_code(simd: Simd, sorted: &SortedSymbols, costs: TimeCosts) -> GroupedCode {
    let mut price = relaxation::first_price(costs);
    let mut best = GroupedCode::NONE;
    let mut lower_bound = 0.0_f32;
    for step in PRICE_STEPS {
        let relaxation = Relaxation::solve(simd, sorted, costs, price);
        lower_bound = lower_bound.max(relaxation.lower_bound);
        best = best.or_cheaper(GroupedCode::new(sorted, costs, relaxation.groups));
        if best.cost <= lower_bound * NEAR_BOUND || sorted.total_weight() < WORTH_A_RETRY {
            break;
        }
        // Groups that ask for more than the whole tree found it too cheap.
        price *= if relaxation.kraft_sum > 1.0 { 1.0 + step } else { 1.0 - step };
    }
    if best.cost > lower_bound * FAR_FROM_BOUND {
        best = best.or_cheaper(GroupedCode::plain_huffman(sorted, costs));
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_gets_the_flatter_code() {
        let mut weights = [0; 256];
        for &byte in b"abracadabra" {
            weights[usize::from(byte)] += 1;
        }
        let lengths = choose_lengths(Simd::detect(), &weights, TimeCosts::BLOCK).unwrap();
        assert_eq!(b"abrcd".map(|byte| lengths[usize::from(byte)]), [1, 3, 3, 3, 3]);
    }

    #[test]
    fn even_weights_get_no_code() {
        let mut weights = [100; 256];
        weights[0] = 200;
        assert_eq!(choose_lengths(Simd::detect(), &weights, TimeCosts::BLOCK), None);
    }
}
