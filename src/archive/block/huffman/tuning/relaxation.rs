//! Cutting the sorted symbols into groups, by Lagrangian relaxation of the Kraft sum.
//!
//! A leaf at depth `d` takes `2^-d` of the tree: that is its *Kraft term*. The terms of a complete
//! code add up to 1, and that rule ties each group's depth to all the others. So the rule is
//! dropped, and each group pays a *price* for its term. A group with the *share* `s` of all weight
//! then costs
//!
//! ```text
//! s * (d * level cost + width) + 2^-d * price + leaf cost
//! ```
//!
//! and can choose its best `d` alone. Dynamic programming finds the best cuts, from the last symbol
//! back to the first:
//!
//! ```text
//! least[i] = the minimum, over all widths, of cost(group of 2^width at i) + least[i + 2^width]
//! ```
//!
//! A complete code pays the price exactly once, so none that is made of such groups costs less than
//! `least[0] - price`. The depths themselves are not kept, since they need not fit in a tree.

use super::TimeCosts;
use super::sorted::{Group, SortedSymbols};
use crate::archive::block::huffman::weight_as_float;
use crate::simd::Simd;

/// If depths could be fractions, then at this price each group's term would be its share, and they
/// would fill the tree exactly.
pub(super) fn first_price(time_costs: TimeCosts) -> f32 {
    time_costs.level * std::f32::consts::LOG2_E
}

/// Groups have the widths 0 to 7, or 1 to 128 symbols. One of all 256 would be the raw data.
const WIDTHS: usize = 8;
const LARGEST_GROUP: usize = 1 << (WIDTHS - 1);

/// The best groups at one price.
pub(super) struct Relaxation {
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
