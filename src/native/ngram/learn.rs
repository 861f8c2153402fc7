//! The two ways to learn a dictionary. Both use integers alone, so every CPU learns the same.

use super::dictionary::Dictionary;
use super::merge::{Merger, Rules};
use super::{MAX_ENTRY, parse, prune, write};
use crate::native::knob;
use crate::simd::Simd;

/// The smallest body that was found for `data`, or `None` if it has no n-grams worth learning.
pub fn encode(simd: Simd, data: &[u8], thorough: bool) -> Option<Vec<u8>> {
    let store = |(dictionary, tokens): (Dictionary, Vec<u32>)| {
        write::body(simd, &prune::prune(&dictionary, &tokens))
    };
    let quick = store(learn_quickly(data)?);
    let other = thorough.then(|| store(learn_thoroughly(data)));
    Some(other.filter(|other| other.len() < quick.len()).unwrap_or(quick))
}

fn rules(data: &[u8]) -> Rules {
    let threshold = if data.len() <= 1 << 20 { knob("S", 16) } else { knob("T", 24) } as u32;
    Rules { threshold, admit: usize::MAX, longest: MAX_ENTRY, table_bits: knob("B", 17) as u32 }
}

/// How many pairs each round admits when starting from bytes. Early merges shape all later ones,
/// so they are chosen few at a time.
fn admissions(growth: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(32_usize), move |admit| Some(admit.saturating_mul(growth) / 10))
}

/// Learns short entries on a sample, parses the block with them, and goes on from those tokens.
fn learn_quickly(data: &[u8]) -> Option<(Dictionary, Vec<u32>)> {
    let (mut dictionary, mut merger) = (Dictionary::new(), Merger::default());
    let mut tokens = sample(data);
    let sampled = tokens.len();
    for admit in admissions(knob("G", 16) as usize).take(knob("R", 14) as usize) {
        let rules = Rules {
            admit,
            longest: parse::LONGEST,
            threshold: knob("U", 16) as u32,
            table_bits: 15,
        };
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
    for _ in 0..12 {
        if merger.round(&mut tokens, &mut dictionary, rules(data)) < knob("Q", 30) as usize {
            break;
        }
    }
    Some((dictionary, tokens))
}

/// Short runs from all over the block, as tokens.
fn sample(data: &[u8]) -> Vec<u32> {
    const RUN: usize = 256;
    let stride = RUN * (data.len() / (32 << 10)).clamp(1, knob("P", 32) as usize);
    data.chunks(stride)
        .flat_map(|part| &part[..RUN.min(part.len())])
        .map(|&byte| byte.into())
        .collect()
}

fn learn_thoroughly(data: &[u8]) -> (Dictionary, Vec<u32>) {
    let (mut dictionary, mut merger) = (Dictionary::new(), Merger::default());
    let mut tokens = data.iter().map(|&byte| byte.into()).collect();
    for admit in admissions(knob("H", 16) as usize).take(knob("N", 30) as usize) {
        merger.round(&mut tokens, &mut dictionary, Rules { admit, ..rules(data) });
    }
    (dictionary, tokens)
}
