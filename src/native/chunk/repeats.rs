//! Telling where planes clearly win, so that a higher level need not search for repeats there.
//!
//! Planes take each byte by itself. That is all there is to gain in model weights, and a search
//! would take a hundred times as long for nothing. But a table in a program is an array too, and is
//! full of repeats. Two quick probes tell them apart: one for elements that come again and again,
//! and one for whole stretches that are copies of others.

use rustc_hash::FxHashMap;

use super::part::{Content, Part};
use crate::native::block::{estimate, planes};

/// Sets `may_repeat` in all parts of a chunk but those where planes clearly win.
pub(super) fn mark_parts(chunk: &[u8], parts: &mut [Part<'_>]) {
    for part in parts.iter_mut() {
        part.may_repeat = plain_array_bytes(part) < part.data.len() / 8 * 7;
    }
    if parts.iter().any(|part| !part.may_repeat) && has_copies(chunk) {
        for part in parts {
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

/// Whether much of the chunk is a copy of something else in it, such as a file that is in a tar
/// twice.
///
/// It notes a string at every [`STRIDE`]th position. Then it takes a few windows of that many
/// positions, and looks up the string at each. If a window is part of a copy, one of its strings has
/// been noted in the original, however far away that is.
fn has_copies(chunk: &[u8]) -> bool {
    const STRIDE: usize = 256;
    const WINDOWS: usize = 32;
    /// Long enough never to come twice by chance.
    const STRING: usize = 32;
    let Some(limit) = chunk.len().checked_sub(STRIDE + STRING) else {
        return false;
    };
    let string_at = |position: usize| &chunk[position..position + STRING];
    let noted: FxHashMap<&[u8], usize> =
        (0..limit).step_by(STRIDE).map(|position| (string_at(position), position)).collect();

    let mut copies = 0;
    for start in estimate::scattered(WINDOWS, limit) {
        let is_copy = (start..start + STRIDE).any(|position| {
            let string = string_at(position);
            // One element over and over, as in silence, is no gain: planes store that for free.
            noted.get(string).is_some_and(|&other| other != position)
                && string[8..] != string[..STRING - 8]
        });
        copies += usize::from(is_copy);
    }
    copies >= WINDOWS / 16
}
