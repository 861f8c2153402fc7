//! Choosing block boundaries by content, and estimating each block's histogram.
//!
//! Counting every byte would take as long as coding it. So:
//!
//! 1. An eighth of each segment is counted, and the counts are scaled up.
//! 2. A block grows by the next segment, unless a chi-squared test finds their histograms so
//!    different that a second code would pay for itself.
//! 3. One quick search of the block counts the bytes that the samples missed, since those need a
//!    code too.
//!
//! A *weight* is such an estimated count. A byte has a weight above 0 exactly if it occurs.

use std::ops::Range;

use super::weight_as_float;
use crate::simd::{self, Simd};

/// Blocks start at multiples of this.
pub(crate) const SEGMENT: usize = 16 << 10;
/// A sample is made of whole runs of this many bytes, the size of a cache line.
const RUN: usize = 64;
/// A sample takes one run from every *stride* of this many runs.
const SPARSITY: usize = 8;
const RUNS_IN_A_SAMPLE: usize = SEGMENT / SPARSITY / RUN;
/// The bits that a new block must save, to pay for its header and for the time to build its code.
const BLOCK_COST: f32 = 1900.0;
/// The further bits for each byte value in it, since a code for more symbols takes longer to build.
const SYMBOL_COST: f32 = 16.0;

type Weights = [u32; 256];

/// Each block's range in the chunk, and the weight of each byte in it.
pub(crate) fn blocks(simd: Simd, chunk: &[u8]) -> impl Iterator<Item = (Range<usize>, Weights)> {
    let mut estimates = chunk
        .chunks(SEGMENT)
        .zip(1..)
        .map(move |(segment, next)| {
            prefetch_sample(chunk.get(next * SEGMENT..).unwrap_or_default());
            Estimate::of(simd, segment)
        })
        .peekable();
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut block = estimates.next()?;
        while let Some(next) = estimates.next_if(|next| block.should_absorb(simd, next)) {
            block.absorb(&next);
        }
        let range = start..start + block.len;
        start = range.end;
        if !block.is_exact {
            add_missed_bytes(simd, &chunk[range.clone()], &mut block.weights);
        }
        Some((range, block.weights))
    })
}

/// The estimated histogram of `len` bytes.
struct Estimate {
    weights: Weights,
    len: usize,
    /// Whether every byte was counted.
    is_exact: bool,
}

impl Estimate {
    fn of(simd: Simd, segment: &[u8]) -> Self {
        let len = segment.len();
        if len < SEGMENT {
            // This may be all of a small file, whose sample would say too little.
            return Self { weights: simd.count(segment), len, is_exact: true };
        }
        let mut sample = [[0; RUN]; RUNS_IN_A_SAMPLE];
        for (copy, run) in sample.iter_mut().zip(sampled_runs(segment)) {
            *copy = *run;
        }
        let weights = simd.count(sample.as_flattened()).map(|count| count * SPARSITY as u32);
        Self { weights, len, is_exact: false }
    }

    fn should_absorb(&self, simd: Simd, next: &Self) -> bool {
        simd.with_vectors(
            #[inline(always)]
            || self.bits_saved_apart(next) < next.cost_as_block(),
        )
    }

    fn absorb(&mut self, next: &Self) {
        add(&mut self.weights, &next.weights);
        self.len += next.len;
        self.is_exact &= next.is_exact;
    }

    /// What it costs, in bits, to start a new block with these bytes.
    #[inline(always)]
    fn cost_as_block(&self) -> f32 {
        let symbols: u32 = self.weights.iter().map(|&weight| u32::from(weight > 0)).sum();
        BLOCK_COST + SYMBOL_COST * symbols as f32
    }

    /// About how many bits two codes would save over one.
    ///
    /// The exact saving is a difference of entropies. Pearson's chi-squared statistic is close to
    /// twice that, in natural units, and needs no logarithm. For a byte with the weights `a` of `m`
    /// bytes and `b` of `n`, it adds
    ///
    /// ```text
    /// (a n - b m)^2 / ((a + b) m n)
    /// ```
    ///
    /// Two samples of the same data also differ. That adds about [`SPARSITY`] for each byte that
    /// occurs, which is taken off.
    ///
    /// These few IEEE operations, in this fixed order, give the same result on every CPU. Another
    /// order would round differently, and so change archives.
    #[inline(always)]
    fn bits_saved_apart(&self, next: &Self) -> f32 {
        const BITS_PER_CHI_SQUARED: f32 = std::f32::consts::LOG2_E / 2.0;
        // The compiler may not reorder one sum of floats, but it can keep eight in a vector.
        const SUMS: usize = 8;

        let our_len = self.len as f32;
        let their_len = next.len as f32;
        let noise = SPARSITY as f32 * our_len * their_len;
        let (our_rows, _) = self.weights.as_chunks::<SUMS>();
        let (their_rows, _) = next.weights.as_chunks::<SUMS>();
        let mut sums = [0.0; SUMS];
        for (our_row, their_row) in our_rows.iter().zip(their_rows) {
            for column in 0..SUMS {
                let ours = weight_as_float(our_row[column]);
                let theirs = weight_as_float(their_row[column]);
                let gap = ours * their_len - theirs * our_len;
                let both = ours + theirs;
                // The 1 spares a branch for the bytes that occur in neither.
                sums[column] += (gap * gap - noise * both) / (both + 1.0);
            }
        }
        BITS_PER_CHI_SQUARED * sums.iter().sum::<f32>() / (our_len * their_len)
    }
}

/// Adds the true count of each byte of `data` that a sample did not see, and that so has no weight.
pub(crate) fn add_missed_bytes(simd: Simd, data: &[u8], weights: &mut Weights) {
    if weights.contains(&0) {
        let missed = simd.count_rare(data, |byte| weights[usize::from(byte)] == 0);
        add(weights, &missed);
    }
}

/// The sample of the segment that `data` starts with.
fn sampled_runs(data: &[u8]) -> impl Iterator<Item = &[u8; RUN]> {
    let (runs, _) = data.as_chunks::<RUN>();
    let (strides, _) = runs.as_chunks::<SPARSITY>();
    strides.iter().zip(0..RUNS_IN_A_SAMPLE).map(|(stride, number)| &stride[sampled_run(number)])
}

/// A sample is mostly the first touch of its data, and the CPU cannot foresee its jumps.
fn prefetch_sample(data: &[u8]) {
    for run in sampled_runs(data) {
        // Unless the data is aligned, a run lies in two cache lines.
        simd::prefetch(&run[0]);
        simd::prefetch(&run[RUN - 1]);
    }
}

/// Which run of a segment's stride is sampled. The choice is irregular, so that records of a fixed
/// size do not always show the same field.
fn sampled_run(stride: usize) -> usize {
    // 2^16 divided by the golden ratio, as in Fibonacci hashing. The low bits of a product are the
    // most regular, so they are dropped.
    const SCRAMBLE: usize = 0x9e37;
    ((stride * stride * SCRAMBLE) >> 8) % SPARSITY
}

fn add(weights: &mut Weights, more: &Weights) {
    for (weight, more) in weights.iter_mut().zip(more) {
        *weight += more;
    }
}
