//! A round of byte-pair merging, which does all the learning.
//!
//! The published method (Gage's byte pair encoding, and Larsson and Moffat's Re-Pair) replaces the
//! one most frequent pair, and updates exact counts. That takes several words of memory for each
//! token. A round here takes many pairs at once, in two straight passes over the tokens:
//!
//! 1. Count the pairs of neighbours, approximately.
//! 2. Choose those that would save the most bits, and give each an entry.
//! 3. Replace them by their entries.
//!
//! With a hundred times `abc`, the first round finds `ab`, `bc` and `ca`. They overlap, so only one
//! can replace each `b`, and 200 tokens are left. The next round joins the two that then alternate.
//! Entries that end up unused cost nothing, because pruning drops them.
//!
//! Whether a pair matches is as good as random, so a branch on it would often be mispredicted. The
//! loops therefore work out both outcomes, and pick one with `select_unpredictable`.

use std::hint::select_unpredictable;

use super::dictionary::Dictionary;
use super::{MAX_SYMBOLS, SYMBOL_BITS};
use crate::archive::block::estimate::{BIT, log2};
use crate::simd;

/// What a round may do.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// The most pairs to take, the best first.
    pub admit: usize,
    /// The most bytes in a new entry.
    pub longest: usize,
    /// A larger table finds rarer pairs, and misses the cache more often.
    pub table_bits: u32,
}

/// The tables of a round, which are kept for the next.
#[derive(Default)]
pub(super) struct Merger {
    counter: Counter,
    offers: Offers,
    rounds: u64,
}

impl Merger {
    /// Returns the share of the tokens that the round removed, in thousandths.
    pub fn round(
        &mut self,
        tokens: &mut Vec<u32>,
        dictionary: &mut Dictionary,
        rules: Rules,
    ) -> usize {
        let before = tokens.len();
        if before < 2 {
            return 0;
        }
        // More than two slots for each token would only take time to clear. The least is 512.
        let table_bits = (before.max(256).ilog2() + 1).min(rules.table_bits);
        self.rounds += 1;
        let hash = PairHash::for_round(self.rounds, table_bits);

        let counts = self.counter.count(tokens, dictionary.len(), hash);
        let chosen = best_pairs(&counts, dictionary, rules);
        if chosen.is_empty() {
            return 0;
        }
        self.offers.clear(hash);
        for candidate in chosen {
            let pair = candidate.slot.pair();
            if let Some(symbol) = dictionary.join(pair.parts()) {
                self.offers.add(pair, symbol, candidate.saving, hash);
            }
        }
        self.offers.replace(tokens, hash);
        (before - tokens.len()) * 1000 / before
    }
}

// A pair of symbols, in the form that the tables of a round store and hash.

/// The bits of a word that a pair leaves free.
const VALUE_BITS: u32 = 64 - 2 * SYMBOL_BITS;
const VALUE_MASK: u64 = (1 << VALUE_BITS) - 1;

/// Two symbols in the top bits of a word. The others are zeros.
#[derive(Clone, Copy)]
struct Pair(u64);

impl Pair {
    #[inline(always)]
    pub fn new(first: u32, second: u32) -> Self {
        Self(((u64::from(first) << SYMBOL_BITS) | u64::from(second)) << VALUE_BITS)
    }

    pub fn parts(self) -> [u32; 2] {
        let both = self.0 >> VALUE_BITS;
        [(both >> SYMBOL_BITS) as u32, (both % MAX_SYMBOLS as u64) as u32]
    }
}

/// A pair and a value in one word, so that a table gives both in one load:
///
/// ```text
/// | first symbol: 17 bits | second symbol: 17 bits | value: 30 bits |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot(u64);

impl Slot {
    /// It needs no special case: it reads as the pair of two zero bytes, with the value 0.
    pub const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn new(pair: Pair, value: u32) -> Self {
        debug_assert!(u64::from(value) <= VALUE_MASK);
        Self(pair.0 | u64::from(value))
    }

    pub fn pair(self) -> Pair {
        Pair(self.0 & !VALUE_MASK)
    }

    #[inline(always)]
    pub fn value(self) -> u32 {
        (self.0 & VALUE_MASK) as u32
    }

    /// Equal pairs cancel, and leave only the value.
    #[inline(always)]
    pub fn holds(self, pair: Pair) -> bool {
        self.0 ^ pair.0 <= VALUE_MASK
    }

    /// The value if the slot holds `pair`, and otherwise 0.
    #[inline(always)]
    pub fn value_for(self, pair: Pair) -> u32 {
        std::hint::select_unpredictable(self.holds(pair), (self.0 ^ pair.0) as u32, 0)
    }

    #[inline(always)]
    pub fn incremented(self) -> Self {
        Self(self.0 + 1)
    }

    /// For a value of 0 this is nonsense, which a loop without branches computes and then discards.
    #[inline(always)]
    pub fn decremented(self) -> Self {
        Self(self.0.wrapping_sub(1))
    }
}

/// Multiply-shift hashing: the top bits of the pair times an odd number.
#[derive(Clone, Copy)]
struct PairHash {
    factor: u64,
    shift: u32,
}

impl PairHash {
    /// Each round has another factor, so that a pair that lost its slot gets another chance.
    pub fn for_round(round: u64, table_bits: u32) -> Self {
        // Any large, irregular numbers would scatter the rounds' factors, but archives depend on
        // which they are. The first is 2^64 divided by the golden ratio.
        let scattered = round.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0x2545_f491_4f6c_dd1d;
        let factor = scattered.wrapping_mul(0xd6e8_feb8_6659_fd93) | 1;
        Self { factor, shift: 64 - table_bits }
    }

    pub fn table_len(self) -> usize {
        1 << (64 - self.shift)
    }

    #[inline(always)]
    pub fn index(self, pair: Pair) -> usize {
        ((pair.0 >> VALUE_BITS).wrapping_mul(self.factor) >> self.shift) as usize
    }
}

// Counting pairs approximately, in a table of fixed size.
//
// There may be millions of different pairs, and only the frequent ones matter. So each slot of a
// hash table runs the Misra-Gries algorithm with one counter, which is also known as majority
// voting:
//
// ```text
// if the slot holds this pair:    add 1 to its count
// else if its count is 0 or 1:    put this pair there, with the count 1
// else:                           take 1 from its count
// ```
//
// If the pairs `A A A B A` share a slot, it ends with `A` and the count 3. A count is never too
// high, and a frequent pair loses little to the rare ones that share its slot.

/// The table is larger than the fastest caches, so each slot is fetched so many tokens ahead.
const AHEAD: usize = 24;

#[derive(Default)]
struct Counter {
    /// By hash. The value of each is its pair's count.
    slots: Vec<Slot>,
    symbol_counts: Vec<u32>,
}

/// What one pass over the tokens found.
struct Counts<'a> {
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

// Choosing the pairs that are worth an entry.
//
// Re-Pair takes the most frequent pair. But the tokens will get a Huffman code, under which a pair
// that is frequent only because its parts are saves nothing. So pairs are judged by the bits that
// they would save.

/// The bits that a pair must save: about what an entry takes to store.
const ENTRY_COST: i64 = 22;

/// The order of the fields sorts candidates by saving, and settles every tie by the pair.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// In bits.
    pub saving: u32,
    pub slot: Slot,
}

/// The pairs to merge. If more pay than the rules admit, they are those that save most.
fn best_pairs(counts: &Counts<'_>, dictionary: &Dictionary, rules: Rules) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &slot in counts.repeated_pairs {
        let parts = slot.pair().parts();
        let saving = bits_saved(slot.value(), parts, counts);
        if saving >= ENTRY_COST && joined_len(parts, dictionary) <= rules.longest {
            candidates.push(Candidate { saving: saving as u32, slot });
        }
    }
    let admit = rules.admit.min(MAX_SYMBOLS - dictionary.len()).min(MAX_OFFERS);
    if candidates.len() > admit {
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        candidates.truncate(admit);
    }
    candidates
}

fn joined_len([first, second]: [u32; 2], dictionary: &Dictionary) -> usize {
    dictionary.bytes(first).len() + dictionary.bytes(second).len()
}

/// About how far the entropy of the tokens falls, in bits, if a pair with so many uses is merged.
///
/// An ideal code gives a symbol `log2(tokens / its count)` bits. So the parts' two codes are longer
/// than the pair's one by their *pointwise mutual information*:
///
/// ```text
/// log2(uses * tokens / (first's count * second's count))
/// ```
///
/// But the parts get rarer, and their other uses dearer. That takes back log2(e) = 1.44 bits a use,
/// or less as the pair takes a larger share of a part's uses and leaves fewer to get dearer. A
/// straight line stands in for that curve: 5/4 of a bit, less 9/10 of the two shares.
fn bits_saved(uses: u32, [first, second]: [u32; 2], counts: &Counts<'_>) -> i64 {
    let first_count = counts.symbols[first as usize];
    let second_count = counts.symbols[second as usize];
    // All in units of 1/BIT. A block has at most 2^22 tokens and fewer pairs, so `uses * BIT` fits.
    let information = i64::from(log2(uses) + log2(counts.tokens))
        - i64::from(log2(first_count) + log2(second_count));
    let shares = i64::from(uses * BIT / first_count + uses * BIT / second_count);
    let taken_back = i64::from(BIT) * 5 / 4 - shares * 9 / 10;
    i64::from(uses) * (information - taken_back) / i64::from(BIT)
}

// Replacing the chosen pairs by their entries.
//
// Each chosen pair is an *offer*. Offers can overlap: in `a b c`, both `ab` and `bc` may want the
// `b`. The pass goes from left to right, and looks one pair ahead:
//
// ```text
// at each token that the last merge did not take:
//     if it and the next have an offer, and the pair after that has no better one:
//         write the offer's symbol, and take the next token too
//     else:
//         write the token
// ```
//
// So `a b c` becomes `a bc` if `bc` saves more, and otherwise `ab c`.

/// Offers are numbered in 16 bits, and 0 is for none.
const MAX_OFFERS: usize = u16::MAX as usize;
/// The tokens whose offers are fetched before any is used. A short loop overlaps more fetches.
const BATCH: usize = 256;

/// A hash table from pairs to offers. With the hash that counted them, no two chosen pairs collide,
/// because each had a slot to itself.
#[derive(Default)]
struct Offers {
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

    #[test]
    fn two_rounds_learn_a_word_of_three_letters() {
        let text = b"abc".repeat(100);
        let mut tokens = text.iter().map(|&byte| u32::from(byte)).collect();
        let mut dictionary = Dictionary::new();
        let mut merger = Merger::default();
        let rules = Rules { admit: 8, longest: 3, table_bits: 15 };

        merger.round(&mut tokens, &mut dictionary, rules);
        let mut entries = Vec::from_iter(dictionary.entries().map(|entry| dictionary.bytes(entry)));
        entries.sort();
        assert_eq!(entries, [b"ab", b"bc", b"ca"]);
        assert_eq!(tokens.len(), 200);

        merger.round(&mut tokens, &mut dictionary, rules);
        assert_eq!(tokens.len(), 100);
        assert!(tokens.iter().all(|&token| dictionary.bytes(token) == b"abc"));
    }

    #[test]
    fn a_frequent_pair_keeps_its_slot() {
        let a = Pair::new(1, 2);
        let b = Pair::new(3, 4);
        let slot = [a, a, a, b, a].into_iter().fold(Slot::EMPTY, vote);
        assert_eq!(slot.pair().parts(), [1, 2]);
        assert_eq!(slot.value(), 3);
    }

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
