//! The sample on which quick learning starts: short runs from all over the block.

use crate::archive::block::estimate;
use crate::simd::Simd;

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
