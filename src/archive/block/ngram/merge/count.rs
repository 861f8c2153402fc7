//! Counting pairs approximately, in a table of fixed size.
//!
//! There may be millions of different pairs, and only the frequent ones matter. So each slot of a
//! hash table runs the Misra-Gries algorithm with one counter, which is also known as majority
//! voting:
//!
//! ```text
//! if the slot holds this pair:    add 1 to its count
//! else if its count is 0 or 1:    put this pair there, with the count 1
//! else:                           take 1 from its count
//! ```
//!
//! If the pairs `A A A B A` share a slot, it ends with `A` and the count 3. A count is never too
//! high, and a frequent pair loses little to the rare ones that share its slot.

use std::hint::select_unpredictable;

use super::pair::{Pair, PairHash, Slot};
use crate::simd;

/// The table is larger than the fastest caches, so each slot is fetched so many tokens ahead.
const AHEAD: usize = 24;

#[derive(Default)]
pub(super) struct Counter {
    /// By hash. The value of each is its pair's count.
    slots: Vec<Slot>,
    symbol_counts: Vec<u32>,
}

/// What one pass over the tokens found.
pub(super) struct Counts<'a> {
    /// The pairs whose count, the slot's value, is over 1.
    pub repeated_pairs: &'a [Slot],
    /// By symbol, and exact.
    pub symbols: &'a [u32],
    pub tokens: u32,
}

impl Counter {
    /// Counts `tokens`, which are symbols under `symbol_count`.
    pub fn count(&mut self, tokens: &[u32], symbol_count: usize, hash: PairHash) -> Counts<'_> {
        self.slots.clear();
        self.slots.resize(hash.table_len(), Slot::EMPTY);
        self.symbol_counts.clear();
        self.symbol_counts.resize(symbol_count, 0);

        let slots = self.slots.as_mut_slice();
        let symbols = self.symbol_counts.as_mut_slice();
        for (position, neighbours) in tokens.windows(2).enumerate() {
            if let Some(&[first, second]) = tokens.get(position + AHEAD..position + AHEAD + 2) {
                simd::prefetch(&slots[hash.index(Pair::new(first, second))]);
            }
            symbols[neighbours[0] as usize] += 1;
            let pair = Pair::new(neighbours[0], neighbours[1]);
            let slot = &mut slots[hash.index(pair)];
            *slot = vote(*slot, pair);
        }
        if let Some(&last) = tokens.last() {
            symbols[last as usize] += 1;
        }
        Counts { repeated_pairs: keep_repeated(slots), symbols, tokens: tokens.len() as u32 }
    }
}

/// The slot after it has seen `pair`.
#[inline(always)]
fn vote(slot: Slot, pair: Pair) -> Slot {
    let if_other = select_unpredictable(slot.value() <= 1, Slot::new(pair, 1), slot.decremented());
    select_unpredictable(slot.holds(pair), slot.incremented(), if_other)
}

/// Moves the slots with a count over 1 to the front, and returns them. Most have a count of 1, and
/// sifting them out without a branch is several times faster.
fn keep_repeated(slots: &mut [Slot]) -> &[Slot] {
    let mut kept = 0;
    for index in 0..slots.len() {
        let slot = slots[index];
        slots[kept] = slot;
        kept += usize::from(slot.value() > 1);
    }
    &slots[..kept]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frequent_pair_keeps_its_slot() {
        let a = Pair::new(1, 2);
        let b = Pair::new(3, 4);
        let slot = [a, a, a, b, a].into_iter().fold(Slot::EMPTY, vote);
        assert_eq!(slot.pair().parts(), [1, 2]);
        assert_eq!(slot.value(), 3);
    }
}
