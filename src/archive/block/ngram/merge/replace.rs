//! Replacing the chosen pairs by their entries.
//!
//! Each chosen pair is an *offer*. Offers can overlap: in `a b c`, both `ab` and `bc` may want the
//! `b`. The pass goes from left to right, and looks one pair ahead:
//!
//! ```text
//! at each token that the last merge did not take:
//!     if it and the next have an offer, and the pair after that has no better one:
//!         write the offer's symbol, and take the next token too
//!     else:
//!         write the token
//! ```
//!
//! So `a b c` becomes `a bc` if `bc` saves more, and otherwise `ab c`.

use std::hint::select_unpredictable;

use super::pair::{Pair, PairHash, Slot};
use crate::archive::block::log2::log2;
use crate::archive::block::ngram::{MAX_SYMBOLS, SYMBOL_BITS};

/// Offers are numbered in 16 bits, and 0 is for none.
pub(super) const MAX_OFFERS: usize = u16::MAX as usize;
/// The tokens whose offers are fetched before any is used. A short loop overlaps more fetches.
const BATCH: usize = 256;

/// A hash table from pairs to offers. With the hash that counted them, no two chosen pairs collide,
/// because each had a slot to itself.
#[derive(Default)]
pub(super) struct Offers {
    /// By hash: an index in `slots`. At a quarter of the size of a table of slots, it stays in the
    /// cache.
    indices: Vec<u16>,
    /// The value of each is an [`Offer`]. The first is empty, for all hashes that have none.
    slots: Vec<Slot>,
}

impl Offers {
    pub fn clear(&mut self, hash: PairHash) {
        self.indices.clear();
        self.indices.resize(hash.table_len(), 0);
        self.slots.clear();
        self.slots.push(Slot::EMPTY);
    }

    /// Offers `symbol` for `pair`, which saves so many bits in all.
    pub fn add(&mut self, pair: Pair, symbol: u32, saving: u32, hash: PairHash) {
        debug_assert!(self.slots.len() <= MAX_OFFERS);
        self.indices[hash.index(pair)] = self.slots.len() as u16;
        self.slots.push(Slot::new(pair, Offer::new(symbol, saving).0));
    }

    /// Rewrites the tokens where they are, since the writing never overtakes the reading.
    pub fn replace(&self, tokens: &mut Vec<u32>, hash: PairHash) {
        let all = tokens.as_mut_slice();
        let mut written = 0;
        let mut is_taken = false;
        for start in (0..all.len()).step_by(BATCH) {
            // One more than the batch, for its last token to look ahead to.
            let mut offers = [Offer::NONE; BATCH + 1];
            self.look_up(&all[start..], hash, &mut offers);
            for (index, here_and_next) in (start..all.len()).zip(offers.windows(2)) {
                let offer = here_and_next[0];
                // Unlike `&&`, `&` is no branch.
                let is_merged = !is_taken & offer.wins_over(here_and_next[1]);
                // A token that is taken is written too, and overwritten by the next.
                all[written] = select_unpredictable(is_merged, offer.symbol(), all[index]);
                written += usize::from(!is_taken);
                is_taken = is_merged;
            }
        }
        tokens.truncate(written);
    }

    /// Finds the offer for each of the first tokens together with the one after it.
    #[inline(always)]
    fn look_up(&self, tokens: &[u32], hash: PairHash, offers: &mut [Offer]) {
        let indices = self.indices.as_slice();
        let slots = self.slots.as_slice();
        for (offer, neighbours) in offers.iter_mut().zip(tokens.windows(2)) {
            let pair = Pair::new(neighbours[0], neighbours[1]);
            let slot = slots[usize::from(indices[hash.index(pair)])];
            *offer = Offer(slot.value_for(pair));
        }
    }
}

/// The value of a [`Slot`], laid out so that the better offer is the greater number:
///
/// ```text
/// | priority: 13 bits | new symbol: 17 bits |
/// ```
#[derive(Clone, Copy)]
struct Offer(u32);

impl Offer {
    const NONE: Self = Self(0);

    fn new(symbol: u32, saving: u32) -> Self {
        // A logarithm keeps the order of the savings in 15 bits, and a quarter of it in 13.
        let priority = log2(saving) / 4;
        Self((priority << SYMBOL_BITS) | symbol)
    }

    fn symbol(self) -> u32 {
        self.0 % MAX_SYMBOLS as u32
    }

    /// Whether this is an offer at all, and at least as good as `next`, in one comparison.
    #[inline(always)]
    fn wins_over(self, next: Self) -> bool {
        self.0 >= next.0.max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AB: u32 = 256;
    const BC: u32 = 257;

    fn replace_abc(ab_saving: u32, bc_saving: u32) -> Vec<u32> {
        let [a, b, c] = b"abc".map(u32::from);
        let hash = PairHash::for_round(1, 15);
        let mut offers = Offers::default();
        offers.clear(hash);
        offers.add(Pair::new(a, b), AB, ab_saving, hash);
        offers.add(Pair::new(b, c), BC, bc_saving, hash);
        let mut tokens = vec![a, b, c];
        offers.replace(&mut tokens, hash);
        tokens
    }

    #[test]
    fn of_two_offers_that_overlap_the_better_wins() {
        assert_eq!(replace_abc(30, 40), [u32::from(b'a'), BC]);
        assert_eq!(replace_abc(40, 30), [AB, u32::from(b'c')]);
    }
}
