//! From what was learned to what is stored: entries that do not pay for themselves are dissolved
//! into their parts, and the rest are put in the order that is cheapest to store.

use super::BYTES;
use super::dictionary::Dictionary;
use super::log2::{BIT, log2};

/// A first part is stored as a step, which takes about this much less than its code.
const FIRST_PART_REBATE: i64 = 4 * BIT as i64;

/// A dictionary and its tokens, numbered as they are stored.
#[derive(Default)]
pub(super) struct Grammar {
    /// By entry.
    pub first_parts: Vec<u32>,
    pub other_part_counts: Vec<u8>,
    /// The other parts of each entry in turn, and then the block's tokens.
    pub tokens: Vec<u32>,
    /// The bytes that all entries stand for together.
    pub expanded: usize,
}

pub(super) fn prune(dictionary: &Dictionary, tokens: &[u32]) -> Grammar {
    let kept = choose(dictionary, tokens);
    let mut parts = Lists::default();
    // An entry's depth is one more than that of its deepest part.
    let mut depths = vec![0_u8; dictionary.len()];
    for (symbol, pair) in dictionary.parts.iter().enumerate() {
        if symbol >= BYTES {
            for &part in pair {
                parts.append(part, &kept);
                depths[symbol] = depths[symbol].max(depths[part as usize]);
            }
            depths[symbol] += u8::from(kept[symbol]);
        }
        parts.ends.push(parts.items.len() as u32);
    }

    // Entries of one depth refer only to those before them, so they can go in any order. In the
    // order of their first parts, those take a few bits each.
    let mut entries: Vec<u32> =
        (BYTES as u32..dictionary.len() as u32).filter(|&entry| kept[entry as usize]).collect();
    entries.sort_by_key(|&entry| depths[entry as usize]);
    let mut numbers: Vec<u32> = (0..dictionary.len() as u32).collect();
    let mut grammar = Grammar {
        tokens: Vec::with_capacity(tokens.len() * 9 / 8 + parts.items.len()),
        ..Grammar::default()
    };
    for layer in entries.chunk_by(|&a, &b| depths[a as usize] == depths[b as usize]) {
        let mut layer: Vec<u64> = layer
            .iter()
            .map(|&entry| u64::from(numbers[parts.of(entry)[0] as usize]) << 32 | u64::from(entry))
            .collect();
        layer.sort_unstable();
        for key in layer {
            let (entry, others) = (key as u32, &parts.of(key as u32)[1..]);
            numbers[entry as usize] = (BYTES + grammar.first_parts.len()) as u32;
            grammar.first_parts.push((key >> 32) as u32);
            grammar.other_part_counts.push(others.len() as u8);
            grammar.tokens.extend(others.iter().map(|&part| numbers[part as usize]));
            grammar.expanded += dictionary.bytes(entry).len();
        }
    }
    for &token in tokens {
        if kept[token as usize] {
            grammar.tokens.push(numbers[token as usize]);
        } else {
            grammar.tokens.extend(parts.of(token).iter().map(|&part| numbers[part as usize]));
        }
    }
    grammar
}

/// By symbol: whether it stays.
fn choose(dictionary: &Dictionary, tokens: &[u32]) -> Vec<bool> {
    let mut uses = vec![0_u32; dictionary.len()];
    tokens.iter().for_each(|&token| uses[token as usize] += 1);
    let (mut kept, whole) = (vec![true; dictionary.len()], log2(tokens.len() as u32));
    // An entry's users are all later than it, so its uses are final when its turn comes.
    for entry in (BYTES..dictionary.len()).rev() {
        let (own, parts) = (uses[entry], dictionary.parts[entry]);
        let bits = |uses: u32| i64::from(whole.saturating_sub(log2(uses)));
        let apart: i64 = parts.iter().map(|&part| bits(uses[part as usize] + own)).sum();
        let saving = i64::from(own) * (apart - bits(own)) - apart;
        kept[entry] = own > 1 && saving > -FIRST_PART_REBATE;
        for part in parts {
            uses[part as usize] += if kept[entry] { 1 } else { own };
        }
    }
    kept
}

/// By symbol: its parts, with the dissolved ones spelled out.
#[derive(Default)]
struct Lists {
    items: Vec<u32>,
    ends: Vec<u32>,
}

impl Lists {
    fn span(&self, entry: u32) -> std::ops::Range<usize> {
        self.ends[entry as usize - 1] as usize..self.ends[entry as usize] as usize
    }

    fn of(&self, entry: u32) -> &[u32] {
        &self.items[self.span(entry)]
    }

    fn append(&mut self, part: u32, kept: &[bool]) {
        if kept[part as usize] {
            self.items.push(part);
        } else {
            self.items.extend_from_within(self.span(part));
        }
    }
}
