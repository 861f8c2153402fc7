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

use crate::freq::Counts;

/// How many prices are tried. The best of their bounds counts.
pub(super) const PRICES: usize = 24;
/// Keeps a rounding error from ruling out a code that fits exactly.
const TOLERANCE: f64 = 0.01;

pub(super) struct LowerBound {
    by_price: Vec<LeastCosts>,
}

struct LeastCosts {
    price: f64,
    /// At index `i`: the sum of the least costs of all symbols but the first `i` to appear.
    of_rest: Vec<f64>,
}

impl LowerBound {
    pub fn new(counts: &Counts) -> Self {
        // The bound is tightest near a price of total / ln 2 = 1.44 * total, where each symbol
        // picks its Shannon length. The prices run from 0.66 to 3.2 times the total.
        let price = |step: usize| counts.total() as f64 * (0.1 * step as f64 - 0.6).exp2();
        Self { by_price: (0..PRICES).map(|step| LeastCosts::new(counts, price(step))).collect() }
    }

    /// Whether all symbols but the first `known` could fit in `bits`, within a `free` share of the
    /// tree. If not, they certainly cannot.
    pub fn allows(&self, known: usize, free: f64, bits: usize) -> bool {
        let most = bits as f64 + TOLERANCE;
        self.by_price.iter().all(|costs| costs.of_rest[known] - costs.price * free <= most)
    }
}

impl LeastCosts {
    fn new(counts: &Counts, price: f64) -> Self {
        let symbols = counts.first_seen();
        let mut of_rest = vec![0.0; symbols.len() + 1];
        for (index, &symbol) in symbols.iter().enumerate().rev() {
            let count = counts.get(symbol) as f64;
            // No price is near 2^64, so a longer code is never cheaper.
            let costs = (1..64).map(|length| count * length as f64 + price * share(length));
            of_rest[index] = of_rest[index + 1] + costs.fold(f64::INFINITY, f64::min);
        }
        Self { price, of_rest }
    }
}

/// The share of the tree that a code of this length takes.
pub(super) fn share(length: usize) -> f64 {
    0.5_f64.powi(length as i32)
}
