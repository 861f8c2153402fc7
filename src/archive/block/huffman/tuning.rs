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
//! 1. [`SortedSymbols`] puts the symbols in order of weight.
//! 2. Lagrangian relaxation cuts that list into groups of powers of two. It also gives a lower bound on the
//!    cost, which tells whether to try again.
//! 3. Huffman's algorithm runs on the groups, each as one leaf.
//!
//! Only IEEE's basic operations are used, in a fixed order, so every CPU makes the same choices.
//! Another order would round differently, and so change archives.

use super::{MAX_LENGTH, PIECE, weight_as_float};
use crate::code_table::lengths;
use crate::simd::Simd;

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
    let mut price = first_price(costs);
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

// The symbols in order of weight, and the groups that are cut from that list.

/// `2^width` neighbours in the sorted list, which are to have codes of one length.
#[derive(Clone, Copy)]
struct Group {
    /// The index of its heaviest symbol.
    pub start: usize,
    pub width: u8,
}

impl Group {
    pub fn single(index: usize) -> Self {
        Self { start: index, width: 0 }
    }

    pub fn size(self) -> usize {
        1 << self.width
    }

    pub fn end(self) -> usize {
        self.start + self.size()
    }
}

/// All 256 bytes, the heaviest first. Absent ones come last, and may fill up the last group.
struct SortedSymbols {
    pub symbols: [u8; 256],
    /// The total weight of the symbols before each index, so that a group's is one subtraction.
    pub prefix_sums: [u32; 257],
    /// How many symbols have a weight above 0.
    pub present: usize,
}

impl SortedSymbols {
    pub fn new(weights: &[u32; 256]) -> Self {
        let mut keys = [SortKey::default(); 256];
        let mut absent_keys = [SortKey::default(); 256];
        let mut present = 0;
        for (symbol, &weight) in weights.iter().enumerate() {
            // A branch on the weight would often be mispredicted. So the key goes to the end of both
            // lists, and only one of them grows. Each `%` only removes a bounds check.
            let key = SortKey::new(symbol as u8, weight);
            let absent = symbol - present;
            keys[present % 256] = key;
            absent_keys[absent % 256] = key;
            present += usize::from(weight > 0);
        }
        keys[..present].sort_unstable();
        // The lowest absent bytes go first: their row of lengths is most often stored anyway.
        keys[present..].copy_from_slice(&absent_keys[..256 - present]);

        let mut prefix_sums = [0; 257];
        let mut total = 0;
        for (sum, key) in prefix_sums[1..].iter_mut().zip(&keys[..present]) {
            total += key.weight();
            *sum = total;
        }
        prefix_sums[present..].fill(total);
        Self { symbols: keys.map(SortKey::symbol), prefix_sums, present }
    }

    pub fn total_weight(&self) -> u32 {
        self.prefix_sums[256]
    }

    pub fn weight(&self, group: Group) -> u32 {
        self.prefix_sums[group.end()] - self.prefix_sums[group.start]
    }
}

/// A symbol and its weight in one integer, which sorts faster than a pair. The top 24 bits are the
/// weight, inverted so that heavier comes first, and the low 8 are the symbol, which settles ties.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct SortKey(u32);

impl SortKey {
    fn new(symbol: u8, weight: u32) -> Self {
        debug_assert!(weight < 1 << 24, "only a run fills the largest block");
        Self((!weight << 8) | u32::from(symbol))
    }

    fn weight(self) -> u32 {
        !self.0 >> 8
    }

    fn symbol(self) -> u8 {
        self.0 as u8
    }
}

// Huffman's algorithm on groups of symbols, and the code lengths that follow from it.

/// A complete code in which each group is one leaf.
struct GroupedCode {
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

// Cutting the sorted symbols into groups, by Lagrangian relaxation of the Kraft sum.
//
// A leaf at depth `d` takes `2^-d` of the tree: that is its *Kraft term*. The terms of a complete
// code add up to 1, and that rule ties each group's depth to all the others. So the rule is
// dropped, and each group pays a *price* for its term. A group with the *share* `s` of all weight
// then costs
//
// ```text
// s * (d * level cost + width) + 2^-d * price + leaf cost
// ```
//
// and can choose its best `d` alone. Dynamic programming finds the best cuts, from the last symbol
// back to the first:
//
// ```text
// least[i] = the minimum, over all widths, of cost(group of 2^width at i) + least[i + 2^width]
// ```
//
// A complete code pays the price exactly once, so none that is made of such groups costs less than
// `least[0] - price`. The depths themselves are not kept, since they need not fit in a tree.

/// If depths could be fractions, then at this price each group's term would be its share, and they
/// would fill the tree exactly.
fn first_price(time_costs: TimeCosts) -> f32 {
    time_costs.level * std::f32::consts::LOG2_E
}

/// Groups have the widths 0 to 7, or 1 to 128 symbols. One of all 256 would be the raw data.
const WIDTHS: usize = 8;
const LARGEST_GROUP: usize = 1 << (WIDTHS - 1);

/// The best groups at one price.
struct Relaxation {
    pub groups: Vec<Group>,
    /// The sum of their Kraft terms, at the depths that they would choose.
    pub kraft_sum: f32,
    /// No complete code of groups costs less.
    pub lower_bound: f32,
}

impl Relaxation {
    pub fn solve(simd: Simd, sorted: &SortedSymbols, time_costs: TimeCosts, price: f32) -> Self {
        let pricing = Pricing::new(sorted, time_costs, price);
        let mut costs = Costs::unknown(sorted.present);
        simd.with_vectors(
            #[inline(always)]
            || costs.price_groups(sorted, &pricing),
        );
        costs.find_least();

        // Enough for nearly every code, so that the list seldom grows.
        let mut groups = Vec::with_capacity(16);
        let mut kraft_sum = 0.0;
        let mut start = 0;
        while start < sorted.present {
            let group = costs.best_group_at(start);
            kraft_sum += pricing.best_term(pricing.share(sorted.weight(group))).value();
            groups.push(group);
            start = group.end();
        }
        Self { groups, kraft_sum, lower_bound: costs.least[0] - price }
    }
}

/// The tables of the dynamic program.
struct Costs {
    /// The cost of each group, by width and then by start. It is infinite for one that would run
    /// past the last byte value.
    of_group: Vec<f32>,
    /// The starts of each width.
    present: usize,
    /// The least cost of the symbols from each index on. It is 0 past the last that is present, as
    /// far as any group can reach.
    least: [f32; 256 + LARGEST_GROUP],
}

impl Costs {
    fn unknown(present: usize) -> Self {
        Self {
            of_group: vec![f32::INFINITY; WIDTHS * present],
            present,
            least: [0.0; 256 + LARGEST_GROUP],
        }
    }

    /// Fills `of_group`. Its entries do not depend on each other, so apart from the search they can
    /// be computed in vectors.
    #[inline(always)]
    fn price_groups(&mut self, sorted: &SortedSymbols, pricing: &Pricing) {
        for (width, costs) in self.of_group.chunks_mut(self.present).enumerate() {
            let sums_at_start = &sorted.prefix_sums[..sorted.present];
            let sums_at_end = &sorted.prefix_sums[1 << width..];
            let weights = sums_at_start.iter().zip(sums_at_end).map(|(start, end)| end - start);
            for (cost, weight) in costs.iter_mut().zip(weights) {
                *cost = pricing.cost(weight, width);
            }
        }
    }

    /// Fills `least`.
    fn find_least(&mut self) {
        for start in (0..self.present).rev() {
            let mut least = f32::INFINITY;
            // The narrowest group comes last, because it waits for the result just before.
            for width in (0..WIDTHS).rev() {
                let cost = self.starting_with(start, width);
                // Quicker than `f32::min`, which also looks for NaN.
                least = if cost < least { cost } else { least };
            }
            self.least[start] = least;
        }
    }

    /// The least cost of the symbols from `start` on, if their first group has this width.
    fn starting_with(&self, start: usize, width: usize) -> f32 {
        self.of_group[width * self.present + start] + self.least[start + (1 << width)]
    }

    /// The widest group that gave `least[start]`. The same sum gives the same float, so `==` is safe.
    fn best_group_at(&self, start: usize) -> Group {
        let width =
            (0..WIDTHS).rfind(|&width| self.starting_with(start, width) == self.least[start]);
        Group { start, width: width.unwrap_or(0) as u8 }
    }
}

/// What a group costs at one price. The quotients are worked out once, since division is slow.
struct Pricing {
    time_costs: TimeCosts,
    price: f32,
    share_per_weight: f32,
    /// One level deeper costs a group its share times the level cost, and saves it half the price
    /// of its term. So it goes down until its term is at most its share times this.
    term_per_share: f32,
}

impl Pricing {
    fn new(sorted: &SortedSymbols, time_costs: TimeCosts, price: f32) -> Self {
        Self {
            time_costs,
            price,
            share_per_weight: 1.0 / sorted.total_weight() as f32,
            term_per_share: 2.0 * time_costs.level / price,
        }
    }

    fn share(&self, weight: u32) -> f32 {
        weight_as_float(weight) * self.share_per_weight
    }

    fn best_term(&self, share: f32) -> KraftTerm {
        KraftTerm::at_most(share * self.term_per_share)
    }

    /// The cost of a group at its best depth.
    fn cost(&self, weight: u32, width: usize) -> f32 {
        let share = self.share(weight);
        let term = self.best_term(share);
        let TimeCosts { level, leaf } = self.time_costs;
        share * (term.depth() * level + width as f32) + term.value() * self.price + leaf
    }
}

/// `2^-depth`. A float stores its power of two apart from its digits, so that both rounding to a
/// power of two and the logarithm are operations on its bits.
#[derive(Clone, Copy)]
struct KraftTerm(f32);

impl KraftTerm {
    const FRACTION_BITS: u32 = 23;
    const EXPONENT_MASK: u32 = 0xff << Self::FRACTION_BITS;
    /// The exponent field of 1.0.
    const EXPONENT_BIAS: i32 = 127;

    /// The largest term that is not over `limit`, which is above 0: 0.3 gives 0.25, of depth 2.
    fn at_most(limit: f32) -> Self {
        Self(f32::from_bits(limit.min(1.0).to_bits() & Self::EXPONENT_MASK))
    }

    fn value(self) -> f32 {
        self.0
    }

    fn depth(self) -> f32 {
        let exponent = (self.0.to_bits() >> Self::FRACTION_BITS) as i32;
        (Self::EXPONENT_BIAS - exponent) as f32
    }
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
