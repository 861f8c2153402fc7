//! The two ways to learn a dictionary. Both use integers alone, so every CPU learns the same.

use super::dictionary::Dictionary;
use super::merge::{Merger, Rules};
use super::{MAX_ENTRY, parse, prune, write};
use crate::simd::Simd;

/// Quick learning ends after a round that removes fewer than this many tokens in a thousand.
const WORTH_A_ROUND: usize = 40;

/// The smallest body that was found for `data`, or `None` if it has no n-grams worth learning.
pub fn encode(simd: Simd, data: &[u8], thorough: bool) -> Option<Vec<u8>> {
    let store = |(dictionary, tokens): (Dictionary, Vec<u32>)| {
        write::body(simd, &prune::prune(&dictionary, &tokens))
    };
    let quick = store(learn_quickly(data)?);
    let other = thorough.then(|| store(learn_thoroughly(data)));
    Some(other.filter(|other| other.len() < quick.len()).unwrap_or(quick))
}

/// How many pairs each round admits when starting from bytes. Early merges shape all later ones,
/// so they are chosen few at a time.
fn admissions() -> impl Iterator<Item = usize> {
    std::iter::successors(Some(32), |admit| Some(admit * 3 / 2))
}

/// Learns short entries on a sample, parses the block with them, and goes on from those tokens.
fn learn_quickly(data: &[u8]) -> Option<(Dictionary, Vec<u32>)> {
    let (mut dictionary, mut merger) = (Dictionary::new(), Merger::default());
    let mut tokens = sample(data);
    let sampled = tokens.len();
    // These rounds admit under 19,000 entries in all, which the parser can number.
    for admit in admissions().take(14) {
        let rules = Rules { admit, longest: parse::LONGEST, table_bits: 15 };
        if merger.round(&mut tokens, &mut dictionary, rules) == 0 {
            break;
        }
    }
    if tokens.len() * 100 > sampled * 98 {
        return None;
    }
    if sampled < data.len() {
        tokens = parse::parse(data, &dictionary, &tokens);
    }
    let rules = Rules { admit: usize::MAX, longest: MAX_ENTRY, table_bits: 17 };
    for _ in 0..12 {
        if merger.round(&mut tokens, &mut dictionary, rules) < WORTH_A_ROUND {
            break;
        }
    }
    Some((dictionary, tokens))
}

/// A thirty-second of the block, and at least 32 KiB, in short runs from all over it.
fn sample(data: &[u8]) -> Vec<u32> {
    const RUN: usize = 256;
    let stride = RUN * (data.len() / (32 << 10)).clamp(1, 32);
    let runs = data.chunks(stride).flat_map(|part| &part[..RUN.min(part.len())]);
    runs.map(|&byte| byte.into()).collect()
}

/// Runs every round on the whole block.
fn learn_thoroughly(data: &[u8]) -> (Dictionary, Vec<u32>) {
    let (mut dictionary, mut merger) = (Dictionary::new(), Merger::default());
    let mut tokens = data.iter().map(|&byte| byte.into()).collect();
    for admit in admissions().take(28) {
        let table_bits = if admit < 4096 { 16 } else { 19 };
        merger.round(&mut tokens, &mut dictionary, Rules { admit, longest: MAX_ENTRY, table_bits });
    }
    (dictionary, tokens)
}
