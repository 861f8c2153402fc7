//! Choosing block boundaries by content, and estimating each block's counts.
//!
//! Counting every byte would take as long as coding it. So each segment is sampled, neighbours
//! whose samples look alike form one block, and one quick search of the block counts the bytes that
//! the samples missed. A byte has a weight above 0 exactly if it occurs.

use std::ops::Range;

use crate::simd::Simd;

/// Blocks start at multiples of this.
pub(in crate::native) const SEGMENT: usize = 16 << 10;
/// A sample takes one run from every `SPARSITY` runs of a segment.
const SPARSITY: usize = 8;
const RUN: usize = 64;
/// A new block must save so many bits, and so many more for each byte value in it. They pay for its
/// header, and for the time to build its code.
const BLOCK_COST: f32 = 1900.0;
const SYMBOL_COST: f32 = 16.0;

type Weights = [u32; 256];

/// Each block's range in the chunk, and the estimated count of each byte in it.
pub(in crate::native) fn blocks(
    simd: Simd,
    chunk: &[u8],
) -> impl Iterator<Item = (Range<usize>, Weights)> {
    let mut samples =
        chunk.chunks(SEGMENT).map(move |segment| Sample::of(simd, segment)).peekable();
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut block = samples.next()?;
        while let Some(next) = samples.next_if(|next| block.gain_apart(next) < next.cost_apart()) {
            block.absorb(&next);
        }
        let range = start..start + block.len;
        start = range.end;
        Some((range.clone(), block.weights(simd, &chunk[range])))
    })
}

/// The estimated counts of `len` bytes.
struct Sample {
    weights: Weights,
    len: usize,
    is_exact: bool,
}

impl Sample {
    fn of(simd: Simd, segment: &[u8]) -> Self {
        let len = segment.len();
        if len < SEGMENT {
            return Self { weights: simd.count(segment), len, is_exact: true };
        }
        let mut sample = [[0; RUN]; SEGMENT / SPARSITY / RUN];
        let strides = segment.as_chunks::<RUN>().0.as_chunks::<SPARSITY>().0;
        for (index, (run, stride)) in sample.iter_mut().zip(strides).enumerate() {
            // An irregular pick, so that records of a fixed size do not always show the same field.
            *run = stride[((index * index * 0x9e37) >> 8) % SPARSITY];
        }
        let weights = simd.count(sample.as_flattened()).map(|count| count * SPARSITY as u32);
        Self { weights, len, is_exact: false }
    }

    fn absorb(&mut self, next: &Self) {
        self.weights.iter_mut().zip(next.weights).for_each(|(weight, more)| *weight += more);
        self.len += next.len;
        self.is_exact &= next.is_exact;
    }

    fn cost_apart(&self) -> f32 {
        BLOCK_COST
            + SYMBOL_COST
                * self.weights.iter().map(|&weight| u32::from(weight > 0)).sum::<u32>() as f32
    }

    /// About how many bits two codes would save over one. It is the chi-squared statistic, which
    /// needs no logarithm, less what sampling alone would give. These few IEEE operations, in this
    /// fixed order, give the same result on every CPU.
    fn gain_apart(&self, next: &Self) -> f32 {
        const BITS_PER_UNIT: f32 = std::f32::consts::LOG2_E / 2.0;
        let (len, next_len) = (self.len as f32, next.len as f32);
        let noise = SPARSITY as f32 * len * next_len;
        let mut sums = [0.0; 8];
        for (ours, theirs) in
            self.weights.as_chunks::<8>().0.iter().zip(next.weights.as_chunks::<8>().0)
        {
            for ((sum, &ours), &theirs) in sums.iter_mut().zip(ours).zip(theirs) {
                let (ours, theirs) = (ours as i32 as f32, theirs as i32 as f32);
                let (gap, both) = (ours * next_len - theirs * len, ours + theirs);
                *sum += (gap * gap - noise * both) / (both + 1.0);
            }
        }
        BITS_PER_UNIT * sums.iter().sum::<f32>() / (len * next_len)
    }

    fn weights(mut self, simd: Simd, block: &[u8]) -> Weights {
        if !self.is_exact && self.weights.contains(&0) {
            let missed = simd.count_rare(block, |byte| self.weights[usize::from(byte)] == 0);
            self.weights.iter_mut().zip(missed).for_each(|(weight, count)| *weight += count);
        }
        self.weights
    }
}
