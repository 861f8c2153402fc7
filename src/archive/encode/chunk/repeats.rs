//! Telling where planes clearly win, so that a higher level need not search for repeats there.
//!
//! Planes take each byte by itself. That is all there is to gain in model weights, and a search
//! would take a hundred times as long for nothing. But a table in a program is an array too, and is
//! full of repeats. Two quick probes tell them apart: the fast parser on a sample, for elements that
//! come again and again, and a search for whole stretches that are copies of others.

use super::part::{Content, LatestTrial, Part};
use super::search::{Filter, Search};
use crate::archive::block::lz::Parser;
use crate::archive::block::{Bodies, Candidates, estimate};
use crate::archive::level::SMALL_CHUNK;
use crate::simd::Simd;

/// Sets `may_repeat` in all parts of a chunk but those where planes clearly win, and those that
/// cost next to nothing as they are, such as the empty stretches of a disk image.
pub(super) fn mark_parts(
    simd: Simd,
    chunk: &[u8],
    parts: &mut [Part<'_>],
    search: &mut Search,
    bodies: &mut Bodies,
) {
    let mut as_matches = |sample: &[u8]| {
        search.try_parser(Parser::Fast, Filter::None, &mut Candidates::new(simd, sample, bodies))
    };
    let mut trial = LatestTrial::default();
    for part in parts.iter_mut() {
        let (len, estimate) = (part.data.len(), part.estimate());
        part.may_repeat = estimate >= len / 2048
            && (array_bytes(part) < len / 8 * 7
                || trial.passes(estimate, || matches_come_close(simd, part, &mut as_matches)));
    }
    if parts.iter().all(|part| part.may_repeat) {
        return;
    }

    search.twins.find(chunk, 512, (chunk.len() / 32).next_power_of_two().clamp(512, 128 << 10));
    let was_marked: Vec<bool> = parts.iter().map(|part| part.may_repeat).collect();
    for (source, copy) in search.twins.pairs() {
        // A match stays within its block, so that must hold both twins and all between them.
        let (first, last) = (source / SMALL_CHUNK, copy / SMALL_CHUNK);
        if !was_marked[last] {
            parts[first..=last].iter_mut().for_each(|part| part.may_repeat = true);
        }
    }
}

fn array_bytes(part: &Part<'_>) -> usize {
    let arrays = part.blocks.iter().filter(|block| matches!(block.content, Content::Array(..)));
    arrays.map(|block| block.data.len()).sum()
}

/// Whether matches gain on a sample, and come near the planes. In the whole they reach further back,
/// so they may still win there.
fn matches_come_close(
    simd: Simd,
    part: &Part<'_>,
    as_matches: impl FnOnce(&[u8]) -> usize,
) -> bool {
    let sample = estimate::middle(part.data, 64 << 10);
    let bits = 8.0 * as_matches(sample) as f32 / sample.len() as f32;
    bits < 1.25 * part.bits() && bits < 0.97 * estimate::entropy(&simd.count(sample))
}
