//! A merge round, which does all the learning: count adjacent pairs of tokens, give those that
//! would save bits an entry, and replace them.

use std::hint::select_unpredictable as select;

use super::dictionary::Dictionary;
use super::log2::{BIT, log2};
use super::{MAX_SYMBOLS, SYMBOL_BITS};

/// A slot has a pair in its high bits. The rest holds its count, or in an *offer* its rank and its
/// new symbol.
const VALUE_BITS: u32 = 64 - 2 * SYMBOL_BITS;
const VALUE: u64 = (1 << VALUE_BITS) - 1;

/// The bits that a pair must save: about what an entry takes to store.
const THRESHOLD: i64 = 22;

/// The tokens whose offers are fetched before any is used. A short loop overlaps more fetches.
const BATCH: usize = 256;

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

#[derive(Default)]
pub(super) struct Merger {
    /// A lossy table: pairs that share a slot wear each other's counts down.
    slots: Vec<u64>,
    /// By slot: the place of its pair among the round's offers, or 0. It is a quarter of the size,
    /// and so stays in the cache.
    places: Vec<u16>,
    counts: Vec<u32>,
    rounds: u64,
}

#[derive(Clone, Copy)]
struct Hash {
    factor: u64,
    shift: u32,
}

impl Hash {
    #[inline(always)]
    fn slot(self, pair: u64) -> usize {
        ((pair >> VALUE_BITS).wrapping_mul(self.factor) >> self.shift) as usize
    }
}

#[inline(always)]
fn pair(first: u32, second: u32) -> u64 {
    (u64::from(first) << SYMBOL_BITS | u64::from(second)) << VALUE_BITS
}

fn parts(slot: u64) -> [u32; 2] {
    [slot >> SYMBOL_BITS, slot].map(|part| (part >> VALUE_BITS) as u32 % MAX_SYMBOLS as u32)
}

impl Merger {
    /// Returns the share of the tokens that the round removed, in thousandths.
    pub fn round(
        &mut self,
        tokens: &mut Vec<u32>,
        dictionary: &mut Dictionary,
        rules: Rules,
    ) -> usize {
        let before @ 2.. = tokens.len() else {
            return 0;
        };
        let bits = (before.max(256).ilog2() + 1).min(rules.table_bits);
        self.rounds += 1;
        // A new hash in each round, so that a pair that lost its slot gets another chance.
        let factor = (self.rounds.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0x2545_f491_4f6c_dd1d)
            .wrapping_mul(0xd6e8_feb8_6659_fd93)
            | 1;
        let hash = Hash { factor, shift: 64 - bits };

        self.count(tokens, dictionary.len(), hash);
        let chosen = self.choose(before as u32, dictionary, rules);
        if chosen.is_empty() {
            return 0;
        }
        self.places.clear();
        self.places.resize(self.slots.len(), 0);
        let mut offers = vec![0];
        for (saving, slot) in chosen {
            if let Some(symbol) = dictionary.join(parts(slot)) {
                let rank = u64::from(log2(saving) / 4);
                self.places[hash.slot(slot)] = offers.len() as u16;
                offers.push(slot & !VALUE | rank << SYMBOL_BITS | u64::from(symbol));
            }
        }
        self.replace(tokens, &offers, hash);
        (before - tokens.len()) * 1000 / before
    }

    fn count(&mut self, tokens: &[u32], symbols: usize, hash: Hash) {
        self.slots.clear();
        self.slots.resize(1 << (64 - hash.shift), 0);
        self.counts.clear();
        self.counts.resize(symbols, 0);
        let (slots, counts) = (self.slots.as_mut_slice(), self.counts.as_mut_slice());
        for two in tokens.windows(2) {
            counts[two[0] as usize] += 1;
            let pair = pair(two[0], two[1]);
            let slot = &mut slots[hash.slot(pair)];
            let worn = select(*slot & VALUE <= 1, pair | 1, slot.wrapping_sub(1));
            *slot = select(*slot ^ pair <= VALUE, *slot + 1, worn);
        }
        tokens.last().inspect(|&&last| counts[last as usize] += 1);
    }

    /// The pairs to merge, each with about the bits that it saves.
    fn choose(&mut self, tokens: u32, dictionary: &Dictionary, rules: Rules) -> Vec<(u32, u64)> {
        // Most slots hold a count of 1. Sifting them out without a branch is several times faster.
        let mut repeated = 0;
        for index in 0..self.slots.len() {
            let slot = self.slots[index];
            self.slots[repeated] = slot;
            repeated += usize::from(slot & VALUE > 1);
        }
        let saving = |slot: u64| {
            let (count, parts) = ((slot & VALUE) as u32, parts(slot));
            let [first, second] = parts.map(|part| self.counts[part as usize]);
            let information =
                i64::from(log2(count) + log2(tokens)) - i64::from(log2(first) + log2(second));
            // A part that is mostly seen in this pair makes the other symbols' codes shorter.
            let share = i64::from(count * BIT / first + count * BIT / second);
            let per_use = information - i64::from(BIT) * 5 / 4 + share * 9 / 10;
            let saving = i64::from(count) * per_use / i64::from(BIT);
            let fits = || {
                parts.iter().map(|&part| dictionary.bytes(part).len()).sum::<usize>()
                    <= rules.longest
            };
            (saving >= THRESHOLD && fits()).then_some((saving as u32, slot))
        };
        let mut chosen: Vec<_> =
            self.slots[..repeated].iter().copied().filter_map(saving).collect();
        let admit = rules.admit.min(MAX_SYMBOLS - dictionary.len()).min(u16::MAX.into());
        if chosen.len() > admit {
            chosen.sort_unstable_by(|a, b| b.cmp(a));
            chosen.truncate(admit);
        }
        chosen
    }

    /// Where two merges overlap, the one that saves more wins.
    fn replace(&self, tokens: &mut Vec<u32>, offers: &[u64], hash: Hash) {
        let (places, all) = (self.places.as_slice(), tokens.as_mut_slice());
        let (mut is_taken, mut kept) = (false, 0);
        for start in (0..all.len()).step_by(BATCH) {
            // For each token: the rank and the symbol of its merge with the next one, or 0.
            let mut merges = [0; BATCH + 1];
            for (merge, two) in merges.iter_mut().zip(all[start..].windows(2)) {
                let pair = pair(two[0], two[1]);
                let offer = offers[usize::from(places[hash.slot(pair)])] ^ pair;
                *merge = select(offer <= VALUE, offer as u32, 0);
            }
            for (index, two) in (start..all.len()).zip(merges.windows(2)) {
                let is_merged = !is_taken & (two[0] >= two[1].max(1));
                all[kept] = select(is_merged, two[0] % MAX_SYMBOLS as u32, all[index]);
                kept += usize::from(!is_taken);
                is_taken = is_merged;
            }
        }
        tokens.truncate(kept);
    }
}
