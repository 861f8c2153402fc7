//! From what was learned to what is stored: dissolved entries are replaced by their parts, and the
//! others are numbered in the order that is cheapest to store.
//!
//! An entry must come after its parts, and its first part is stored as a step from the previous
//! entry's. So the entries are put in *layers*: those made of bytes alone, then those that also use
//! the first layer, and so on. Within a layer any order is valid, and in the order of their first
//! parts the steps take a few bits each.

use std::ops::Range;

use super::dictionary::Dictionary;
use super::{BYTES, histogram};
use crate::archive::block::estimate::{BIT, log2};

/// A dictionary and its tokens, numbered as they are stored.
#[derive(Default)]
pub(super) struct Grammar {
    /// By entry.
    pub first_parts: Vec<u32>,
    /// By entry.
    pub other_part_counts: Vec<u8>,
    /// The other parts of each entry in turn, and then the block's tokens.
    pub tokens: Vec<u32>,
    /// The bytes that all entries stand for together.
    pub expanded: usize,
}

impl Grammar {
    /// `kept` says for each symbol whether it stays.
    pub fn new(dictionary: &Dictionary, tokens: &[u32], kept: &[bool]) -> Self {
        let parts = KeptParts::new(dictionary, kept);
        let layers = layers(dictionary, kept);
        let mut entries: Vec<u32> =
            dictionary.entries().filter(|&entry| kept[entry as usize]).collect();
        entries.sort_by_key(|&entry| layers[entry as usize]);

        // Dissolving adds tokens. An eighth more is a guess that spares most blocks a reallocation.
        let capacity = tokens.len() * 9 / 8 + parts.all.len();
        let mut grammar = Self { tokens: Vec::with_capacity(capacity), ..Self::default() };
        // The stored number of each learned symbol. Bytes keep theirs.
        let mut numbers: Vec<u32> = (0..dictionary.len() as u32).collect();
        for layer in entries.chunk_by(|&a, &b| layers[a as usize] == layers[b as usize]) {
            let with_first_part = |&entry: &u32| (numbers[parts.of(entry)[0] as usize], entry);
            let mut layer: Vec<(u32, u32)> = layer.iter().map(with_first_part).collect();
            // One integer compares faster than a pair.
            layer.sort_unstable_by_key(|&(part, entry)| u64::from(part) << 32 | u64::from(entry));
            for (first_part, entry) in layer {
                let other_parts = &parts.of(entry)[1..];
                numbers[entry as usize] = (BYTES + grammar.first_parts.len()) as u32;
                grammar.first_parts.push(first_part);
                grammar.other_part_counts.push(other_parts.len() as u8);
                grammar.add_tokens(other_parts, &numbers);
                grammar.expanded += dictionary.bytes(entry).len();
            }
        }
        for &token in tokens {
            if kept[token as usize] {
                grammar.tokens.push(numbers[token as usize]);
            } else {
                grammar.add_tokens(parts.of(token), &numbers);
            }
        }
        grammar
    }

    fn add_tokens(&mut self, symbols: &[u32], numbers: &[u32]) {
        self.tokens.extend(symbols.iter().map(|&symbol| numbers[symbol as usize]));
    }
}

/// By symbol: 0 for a byte, and for a kept entry one more than the highest layer among its parts. A
/// dissolved entry passes that highest layer on. Each layer adds a byte, so a `u8` holds them all.
fn layers(dictionary: &Dictionary, kept: &[bool]) -> Vec<u8> {
    let mut layers = vec![0_u8; dictionary.len()];
    for entry in dictionary.entries() {
        let [first, second] = dictionary.parts(entry);
        let highest = layers[first as usize].max(layers[second as usize]);
        layers[entry as usize] = highest + u8::from(kept[entry as usize]);
    }
    layers
}

/// The parts of every entry, with dissolved ones replaced by their own, so that all are kept
/// symbols.
struct KeptParts {
    /// Those of each entry in turn.
    all: Vec<u32>,
    /// By symbol: where its parts end in `all`. They start where those of the symbol before end.
    ends: Vec<u32>,
}

impl KeptParts {
    fn new(dictionary: &Dictionary, kept: &[bool]) -> Self {
        let mut parts = Self { all: Vec::new(), ends: vec![0; BYTES] };
        for entry in dictionary.entries() {
            for part in dictionary.parts(entry) {
                if kept[part as usize] {
                    parts.all.push(part);
                } else {
                    parts.all.extend_from_within(parts.range(part));
                }
            }
            parts.ends.push(parts.all.len() as u32);
        }
        parts
    }

    fn of(&self, entry: u32) -> &[u32] {
        &self.all[self.range(entry)]
    }

    fn range(&self, entry: u32) -> Range<usize> {
        let entry = entry as usize;
        self.ends[entry - 1] as usize..self.ends[entry] as usize
    }
}

// Finding the entries that do not pay for themselves.
//
// Merging leaves many entries that were only a step on the way to a longer one. If `th` is used
// only in `the`, it is cheaper to store `the` as three parts. So such an entry is *dissolved*:
// each use of it is replaced by its parts.

/// A first part is stored as a step, which takes about this much less than its code.
const FIRST_PART_REBATE: i64 = 4 * BIT as i64;

/// By symbol: whether it stays. Every byte does.
pub(super) fn kept_symbols(dictionary: &Dictionary, tokens: &[u32]) -> Vec<bool> {
    // Among the tokens, and as a part of the entries that were judged so far.
    let mut uses = histogram(tokens, dictionary.len());
    let mut kept = vec![true; dictionary.len()];
    let log_total = log2(tokens.len() as u32);
    // An entry's users are all later than it, so its uses are final when its turn comes.
    for entry in (BYTES..dictionary.len()).rev() {
        let entry_uses = uses[entry];
        let parts = dictionary.parts(entry as u32);
        let bits_joined = code_bits(entry_uses, log_total);
        let mut bits_apart = 0;
        for part in parts {
            bits_apart += code_bits(uses[part as usize] + entry_uses, log_total);
        }
        let saving = i64::from(entry_uses) * (bits_apart - bits_joined);
        let cost_to_store = bits_apart - FIRST_PART_REBATE;
        kept[entry] = entry_uses > 1 && saving > cost_to_store;

        // An entry that stays uses each part once. One that is dissolved hands all its uses on.
        for part in parts {
            uses[part as usize] += if kept[entry] { 1 } else { entry_uses };
        }
    }
    kept
}

/// The ideal length of the code of a symbol with so many uses, `log2(total / uses)`, in the unit of
/// [`log2`].
fn code_bits(uses: u32, log_total: u32) -> i64 {
    i64::from(log_total.saturating_sub(log2(uses)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_that_only_leads_to_another_is_dissolved() {
        let [t, h, e] = b"the".map(u32::from);
        let mut dictionary = Dictionary::new();
        let th = dictionary.join([t, h]).unwrap();
        let the = dictionary.join([th, e]).unwrap();
        let tokens = [the, u32::from(b' ')].repeat(10);

        let kept = kept_symbols(&dictionary, &tokens);
        assert_eq!(kept[BYTES..], [false, true]);
        let grammar = Grammar::new(&dictionary, &tokens, &kept);
        assert_eq!(grammar.first_parts, [t]);
        assert_eq!(grammar.other_part_counts, [2]);
        assert_eq!(grammar.tokens[..4], [h, e, 256, u32::from(b' ')]);
    }
}
