//! A lower bound on the bits that the symbols without a code still need.
//!
//! A code of length `n` takes `2^-n` of the tree, and the shares of all codes, their Kraft sum,
//! come to at most 1. The best lengths for the share that is still free are costly to find, so this
//! uses Lagrangian relaxation: put a price on the tree, and let each symbol by itself pick the
//! length with the least `count * n + price * 2^-n`. Together the symbols pay at most
//! `price * free` for their shares, so at any price
//!
//! ```text
//! bits >= (sum of each symbol's least cost) - price * free
//! ```
//!
//! Say two symbols with a count of 4 are left, and a quarter of the tree is free. At a price of 48,
//! the lengths 2, 3 and 4 cost 20, 18 and 19. So the two need at least 2 * 18 - 48 / 4 = 24 bits,
//! and two codes of length 3 take exactly that.

use crate::course::check::coded::Histogram;

/// How many prices are tried. The best of their bounds counts.
pub(super) const PRICES: usize = 24;
/// Keeps a rounding error from ruling out a code that fits exactly.
const TOLERANCE: f64 = 0.01;

pub(super) struct LowerBound {
    prices: [f64; PRICES],
    /// At index `i`, by price: the summed least costs of all symbols but the first `i` to appear.
    costs_of_rest: Vec<[f64; PRICES]>,
}

impl LowerBound {
    pub fn new(counts: &Histogram) -> Self {
        // The bound is tightest near a price of total / ln 2 = 1.44 * total, where each symbol
        // picks its Shannon length. The prices run from 0.66 to 3.2 times the total.
        let total = counts.total() as f64;
        let prices = std::array::from_fn(|step| total * (0.1 * step as f64 - 0.6).exp2());

        let symbols = &counts.first_seen;
        let mut costs_of_rest = vec![[0.0; PRICES]; symbols.len() + 1];
        for (index, &symbol) in symbols.iter().enumerate().rev() {
            let of_later = costs_of_rest[index + 1];
            costs_of_rest[index] = std::array::from_fn(|step| {
                of_later[step] + least_cost(counts.get(symbol), prices[step])
            });
        }
        Self { prices, costs_of_rest }
    }

    /// Whether all symbols but the first `known` could fit in `bits`, within a `free` share of the
    /// tree. If not, they certainly cannot.
    pub fn allows(&self, known: usize, free: f64, bits: usize) -> bool {
        let most = bits as f64 + TOLERANCE;
        let costs = self.costs_of_rest[known].iter().zip(&self.prices);
        // Unlike `all`, this does not stop early, which lets the compiler use vectors.
        costs.fold(true, |fits, (cost, price)| fits & (cost - price * free <= most))
    }
}

/// What a symbol pays in bits and for its share of the tree, at the length that suits it best.
fn least_cost(count: u64, price: f64) -> f64 {
    // One more bit costs `count`, and saves the price of half the share. No price is near 2^64.
    let is_enough = |&length: &usize| price * share(length + 1) <= count as f64;
    let length = (1..63).find(is_enough).unwrap_or(63);
    count as f64 * length as f64 + price * share(length)
}

/// The share of the tree that a code of this length takes: `2^-length`.
pub(super) fn share(length: usize) -> f64 {
    // The search asks for every length that it weighs, and `powi` is a loop. A power of two is just
    // an exponent, which an `f64` stores above its 52 bits of fraction, with 1023 added.
    f64::from_bits((1023 - length as u64) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_a_power_of_a_half() {
        assert!((0..=255).all(|length| share(length) == 0.5_f64.powi(length as i32)));
    }

    #[test]
    fn the_bound_is_near_what_the_best_codes_take() {
        let bound =
            LowerBound::new(&Histogram { counts: vec![8, 4, 4], first_seen: vec![0, 1, 2] });
        // With a at 0, half of the tree is free, and b and c take 2 bits each time.
        assert!(bound.allows(1, 0.5, 16));
        assert!(!bound.allows(1, 0.5, 15));
    }
}
