//! A round of byte-pair merging, which does all the learning.
//!
//! The published method (Gage's byte pair encoding, and Larsson and Moffat's Re-Pair) replaces the
//! one most frequent pair, and updates exact counts. That takes several words of memory for each
//! token. A round here takes many pairs at once, in two straight passes over the tokens:
//!
//! 1. [`count`] the pairs of neighbours, approximately.
//! 2. [`choose`] those that would save the most bits, and give each an entry.
//! 3. [`replace`] them by their entries.
//!
//! With a hundred times `abc`, the first round finds `ab`, `bc` and `ca`. They overlap, so only one
//! can replace each `b`, and 200 tokens are left. The next round joins the two that then alternate.
//! Entries that end up unused cost nothing, because pruning drops them.
//!
//! Whether a pair lz is as good as random, so a branch on it would often be mispredicted. The
//! loops therefore work out both outcomes, and pick one with `select_unpredictable`.

mod choose;
mod count;
mod pair;
mod replace;

use super::dictionary::Dictionary;
use count::Counter;
use pair::PairHash;
use replace::Offers;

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
        let chosen = choose::best_pairs(&counts, dictionary, rules);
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
}
