//! Telling where planes clearly win, so that a higher level need not search for repeats there.
//!
//! Planes take each byte by itself. That is all there is to gain in model weights, and a search
//! would take a hundred times as long for nothing. But a table in a program is an array too, and is
//! full of repeats. Two quick probes tell them apart: one for elements that come again and again,
//! and one for whole stretches that are copies of others.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::part::{Content, Part};
use crate::native::block::{estimate, planes};
use crate::native::encode::level::SMALL_CHUNK;

/// Sets `may_repeat` in all parts of a chunk but those where planes clearly win, and those that
/// cost next to nothing as they are, such as the empty stretches of a disk image.
pub(super) fn mark_parts(chunk: &[u8], parts: &mut [Part<'_>]) {
    let mut finder = None;
    let mut copies = Vec::new();
    for (index, part) in parts.iter_mut().enumerate() {
        let len = part.data.len();
        if part.estimate() < len / 2048 {
            continue;
        }
        part.may_repeat = plain_array_bytes(part) < len / 8 * 7;
        if !part.may_repeat {
            let finder = finder.get_or_insert_with(|| CopyFinder::new(chunk));
            let start = index * SMALL_CHUNK;
            copies.extend(finder.twins(start..start + len).map(|twin| (index, twin / SMALL_CHUNK)));
        }
    }
    // A match stays within its block, so that must hold both twins and all between them.
    for (one, other) in copies {
        for part in &mut parts[one.min(other)..=one.max(other)] {
            part.may_repeat = true;
        }
    }
}

/// The bytes of a part that are in arrays whose elements do not repeat.
fn plain_array_bytes(part: &Part<'_>) -> usize {
    let mut bytes = 0;
    for block in &part.blocks {
        if let Content::Array(_, plan) = &block.content
            && !has_repeated_words(plan, block.data)
        {
            bytes += block.data.len();
        }
    }
    bytes
}

/// Whether a code over whole words would be clearly shorter than the planes, judged by a sample.
///
/// A word that comes `n` more times among `N` would take about log2(N / n) bits. One that comes no
/// more takes what it does in the planes. So floats that are drawn from a short list are found out,
/// though each of their planes looks like noise.
fn has_repeated_words(plan: &planes::Plan, array: &[u8]) -> bool {
    const RUN: usize = 256;
    const MAX_RUNS: usize = 32;
    let word_len = plan.width().max(4);
    let (runs, _) = array[plan.head()..].as_chunks::<RUN>();
    let mut counts: FxHashMap<&[u8], u32> = FxHashMap::default();
    counts.reserve(MAX_RUNS * RUN / word_len);
    let mut words = 0;
    for pick in estimate::scattered(MAX_RUNS.min(runs.len() / 2), runs.len()) {
        for word in runs[pick].chunks(word_len) {
            *counts.entry(word).or_default() += 1;
            words += 1;
        }
    }

    let bits_in_planes = plan.bits * word_len as f32;
    // A word that the sample has only once is too rare to be any cheaper than this.
    let bits_if_single = bits_in_planes.max(estimate::bits_for_share(1, 2 * words));
    // Summed in whole bits: a sum of floats would depend on the order of the map.
    let mut bits = 0;
    let mut singles = 0;
    for count in counts.into_values() {
        if count == 1 {
            singles += 1;
        } else {
            bits += (count as f32 * estimate::bits_for_share(count - 1, words)).round() as u32;
        }
    }
    bits as f32 + singles as f32 * bits_if_single < 0.85 * bits_in_planes * words as f32
}

/// Finds stretches that a chunk has twice, such as a file that is in a tar twice.
///
/// It notes a string at every [`STRIDE`]th position. Then it takes a few windows of that many
/// positions, and looks up the string at each. If a window has a twin, one of its strings has been
/// noted there, however far away that is.
struct CopyFinder<'a> {
    chunk: &'a [u8],
    noted: FxHashMap<&'a [u8; STRING], usize>,
}

const STRIDE: usize = 256;
/// Long enough never to come twice by chance.
const STRING: usize = 32;

impl<'a> CopyFinder<'a> {
    fn new(chunk: &'a [u8]) -> Self {
        let mut noted = FxHashMap::default();
        noted.reserve(chunk.len() / STRIDE + 1);
        for position in (0..chunk.len()).step_by(STRIDE) {
            if let Some(string) = chunk[position..].first_chunk() {
                noted.insert(string, position);
            }
        }
        Self { chunk, noted }
    }

    /// Where the twins of a few windows in `range` are.
    fn twins(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        const WINDOWS: usize = 4;
        let starts =
            estimate::scattered(WINDOWS, range.len()).map(move |start| range.start + start);
        starts.filter_map(|start| (start..start + STRIDE).find_map(|position| self.twin(position)))
    }

    fn twin(&self, position: usize) -> Option<usize> {
        let string: &[u8; STRING] = self.chunk.get(position..)?.first_chunk()?;
        let other = *self.noted.get(string)?;
        // One element over and over, as in silence, is no gain: planes store that for free.
        let is_constant = string[8..] == string[..STRING - 8];
        (other != position && !is_constant).then_some(other)
    }
}
