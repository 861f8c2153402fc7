//! The two ways to learn a dictionary. Both use integers alone, so every CPU learns the same.
//!
//! A round of merging reads every token, and the first rounds have a token for nearly every byte.
//! The thorough way pays for that. The quick way runs those rounds on a sample.

use super::dictionary::Dictionary;
use super::grammar::{self, Grammar};
use super::merge::{Merger, Rules};
use super::{MAX_ENTRY, parse, write};
use crate::archive::block::column::ColumnWriter;
use crate::archive::block::estimate;
use crate::simd::Simd;

/// The rounds on the sample. They admit under 19,000 entries, which the parser's 16 bits can
/// number.
const SAMPLE_ROUNDS: usize = 14;
/// A block is given up if its sample keeps more than this many tokens in a hundred.
const HOPELESS_PERCENT: usize = 98;
/// The most rounds after the parse.
const BLOCK_ROUNDS: usize = 12;
/// They end after one that removes fewer than this many tokens in a thousand.
const WORTH_A_ROUND: usize = 40;
/// The rounds of thorough learning. The last nine admit all the pairs that a round can take.
const THOROUGH_ROUNDS: usize = 28;

/// How hard to look for a good dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    Thorough,
}

/// A dictionary, and the block as tokens of it.
type Learned = (Dictionary, Vec<u32>);

#[derive(Default)]
pub(crate) struct Encoder {
    columns: ColumnWriter,
}

impl Encoder {
    pub fn encode(
        &mut self,
        simd: Simd,
        effort: Effort,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let mut body_of = |(dictionary, tokens): Learned| {
            let kept = grammar::kept_symbols(&dictionary, &tokens);
            write::body(simd, &mut self.columns, &Grammar::new(&dictionary, &tokens, &kept))
        };
        let mut body = body_of(learn_quickly(simd, data)?);
        // Both ways are greedy, and either can win. Trying both means that more effort never loses.
        if effort == Effort::Thorough {
            body = std::cmp::min_by_key(body, body_of(learn_thoroughly(data)), Vec::len);
        }
        if body.len() >= data.len() {
            return None;
        }
        out[..body.len()].copy_from_slice(&body);
        Some(body.len())
    }
}

/// How many pairs each round admits when starting from bytes: 32, and then half as many again each
/// time. Early merges shape all later ones, so they are chosen few at a time.
fn admissions() -> impl Iterator<Item = usize> {
    std::iter::successors(Some(32), |admit| Some(admit * 3 / 2))
}

/// Learns short entries on a sample, parses the block with them, and goes on from those tokens.
fn learn_quickly(simd: Simd, data: &[u8]) -> Option<Learned> {
    let mut dictionary = Dictionary::new();
    let mut merger = Merger::default();
    let mut tokens = tokens(simd, data);
    let sample_len = tokens.len();
    for admit in admissions().take(SAMPLE_ROUNDS) {
        // A sample has few different pairs, so a table of 256 KiB will do.
        let rules = Rules { admit, longest: parse::LONGEST, table_bits: 15 };
        if merger.round(&mut tokens, &mut dictionary, rules) == 0 {
            break;
        }
    }
    if tokens.len() * 100 > sample_len * HOPELESS_PERCENT {
        return None;
    }

    if sample_len < data.len() {
        tokens = parse::parse(data, &dictionary, &tokens);
    }
    // The table takes 1 MiB, about the size of a second-level cache.
    let rules = Rules { admit: usize::MAX, longest: MAX_ENTRY, table_bits: 17 };
    for _ in 0..BLOCK_ROUNDS {
        if merger.round(&mut tokens, &mut dictionary, rules) < WORTH_A_ROUND {
            break;
        }
    }
    Some((dictionary, tokens))
}

/// Runs every round on the whole block.
fn learn_thoroughly(data: &[u8]) -> Learned {
    let mut dictionary = Dictionary::new();
    let mut merger = Merger::default();
    let mut tokens = data.iter().map(|&byte| u32::from(byte)).collect();
    for admit in admissions().take(THOROUGH_ROUNDS) {
        // The few most frequent pairs hold their slots even in a small table, which is quicker.
        let table_bits = if admit < 4096 { 16 } else { 19 };
        let rules = Rules { admit, longest: MAX_ENTRY, table_bits };
        merger.round(&mut tokens, &mut dictionary, rules);
    }
    (dictionary, tokens)
}

// The sample on which quick learning starts: short runs from all over the block.

/// Long enough that few n-grams are cut at its ends.
const RUN: usize = 256;
/// A sample is a thirty-second of the block, and at least 32 KiB.
const MAX_SPARSITY: usize = 32;
const SMALLEST_SAMPLE: usize = 32 << 10;
/// Two samples of one text are within a hundredth of a bit of each other.
const CLEARLY_DIFFERENT: f32 = 0.05;

/// The sample's bytes, each as a token.
///
/// Evenly spaced runs cover a text best. But if the block has pages, and the spacing is a multiple
/// of theirs, every run shows the same part of a page: its header, say. Irregular runs cannot be
/// fooled so, and take over wherever the two disagree.
pub(super) fn tokens(simd: Simd, data: &[u8]) -> Vec<u32> {
    let sparsity = (data.len() / SMALLEST_SAMPLE).clamp(1, MAX_SPARSITY);
    let mut sample = Vec::with_capacity(data.len() / sparsity + RUN);
    for stride in data.chunks(RUN * sparsity) {
        sample.extend_from_slice(&stride[..RUN.min(stride.len())]);
    }
    if sparsity > 1 {
        let (runs, _) = data.as_chunks::<RUN>();
        let picks = estimate::scattered(runs.len() / sparsity, runs.len());
        let irregular: Vec<[u8; RUN]> = picks.map(|pick| runs[pick]).collect();
        if divergence(simd, &sample, irregular.as_flattened()) > CLEARLY_DIFFERENT {
            sample = irregular.into_flattened();
        }
    }
    sample.into_iter().map(u32::from).collect()
}

/// The bits for each byte that it costs two samples of like size to share one code. That is known
/// as their Jensen-Shannon divergence.
fn divergence(simd: Simd, first: &[u8], second: &[u8]) -> f32 {
    let first = simd.count(first);
    let second = simd.count(second);
    let both = std::array::from_fn(|byte| first[byte] + second[byte]);
    estimate::entropy(&both) - (estimate::entropy(&first) + estimate::entropy(&second)) / 2.0
}
