//! A part of a chunk, as level 1 sees it: arrays, and between them bytes whose statistics change
//! now and then.

use std::ops::Range;

use super::max_blocks_len;
use crate::native::block::bitmap::{self, sampling};
use crate::native::block::planes::{self, Pattern};
use crate::native::block::{BlockWriter, Bodies, Candidates, Raw, Run, estimate};
use crate::native::encode::level::Level;
use crate::simd::Simd;

/// After so many patterns that were no array, the rest of a part gets no trial. That bounds the
/// time that data can lose by only looking like numbers.
const MAX_FAILED_TRIALS: usize = 2;

/// Up to [`SMALL_CHUNK`](crate::native::encode::level::SMALL_CHUNK) bytes, and the blocks to make of them.
pub(super) struct Part<'a> {
    pub data: &'a [u8],
    pub blocks: Vec<PlannedBlock<'a>>,
    /// Whether the kinds that gain from repeats are worth a try.
    pub may_repeat: bool,
}

pub(super) struct PlannedBlock<'a> {
    pub data: &'a [u8],
    pub content: Content,
}

pub(super) enum Content {
    /// With the weight of each.
    Bytes(Box<[u32; 256]>),
    Array(Pattern, planes::Plan),
}

impl<'a> Part<'a> {
    pub fn plan(simd: Simd, data: &'a [u8]) -> Self {
        let mut part = Self { data, blocks: Vec::new(), may_repeat: false };
        let mut planned = 0;
        let mut failed_trials = 0;
        for (Range { start, end }, pattern) in planes::find_patterns(simd, data) {
            let array = &data[start..end];
            if let Some(plan) = planes::Plan::by_trial(simd, &planes::Effort::QUICK, pattern, array)
            {
                part.add_bytes(simd, &data[planned..start]);
                part.blocks
                    .push(PlannedBlock { data: array, content: Content::Array(pattern, plan) });
                planned = end;
            } else {
                failed_trials += 1;
                if failed_trials == MAX_FAILED_TRIALS {
                    break;
                }
            }
        }
        part.add_bytes(simd, &data[planned..]);
        part
    }

    /// About how many bytes the blocks will take. It errs on the low side.
    pub fn estimate(&self) -> usize {
        let mut bits = 0.0;
        for block in &self.blocks {
            let bits_per_byte = match &block.content {
                Content::Bytes(weights) => estimate::entropy(weights),
                Content::Array(_, plan) => plan.bits,
            };
            bits += bits_per_byte * block.data.len() as f32;
        }
        (bits / 8.0) as usize
    }

    fn add_bytes(&mut self, simd: Simd, bytes: &'a [u8]) {
        for (range, weights) in sampling::blocks(simd, bytes) {
            let content = Content::Bytes(Box::new(weights));
            self.blocks.push(PlannedBlock { data: &bytes[range], content });
        }
    }
}

/// The scratch space for the kinds that a part becomes.
#[derive(Default)]
pub(super) struct PartEncoder {
    bitmap: bitmap::Encoder,
    planes: planes::Encoder,
    bodies: Bodies,
}

impl PartEncoder {
    pub fn write(&mut self, level: &Level, part: &Part<'_>, writer: &mut BlockWriter<'_>) {
        let start = writer.mark();
        for block in &part.blocks {
            match &block.content {
                Content::Bytes(weights) => self.write_bytes(weights, block.data, writer),
                Content::Array(pattern, plan) => {
                    self.write_array(level, *pattern, plan, block.data, writer);
                }
            }
        }
        // Several blocks that gain next to nothing must not cost more headers than one.
        if writer.len_since(start) > max_blocks_len(part.data.len()) {
            writer.rewind(start);
            writer.write(&mut Raw, &(), part.data);
        }
    }

    fn write_bytes(&mut self, weights: &[u32; 256], data: &[u8], writer: &mut BlockWriter<'_>) {
        let commonest = weights.iter().copied().fold(0, u32::max);
        let total: u32 = weights.iter().sum();
        let is_written = if commonest == total {
            writer.write(&mut Run, &(), data)
        } else if commonest > total / 4 * 3 {
            // A bitmap block would spend a whole bit on a byte that is worth under half of one.
            writer.write(&mut self.planes, &planes::Plan::ONE_PLANE, data)
        } else {
            writer.write(&mut self.bitmap, weights, data)
        };
        if !is_written {
            writer.write(&mut Raw, &(), data);
        }
    }

    fn write_array(
        &mut self,
        level: &Level,
        pattern: Pattern,
        plan: &planes::Plan,
        data: &[u8],
        writer: &mut BlockWriter<'_>,
    ) {
        let start = writer.mark();
        if !writer.write(&mut self.planes, plan, data) {
            writer.write(&mut Raw, &(), data);
        }
        // A plan rests on a sample. Only writing both makes sure that a higher level never loses.
        if let Some(effort) = &level.planes
            && let Some(plan) = planes::Plan::by_trial(writer.simd(), effort, pattern, data)
        {
            let mut candidates = Candidates::new(writer.simd(), data, &mut self.bodies);
            candidates.try_kind(&mut self.planes, &plan);
            writer.keep_smaller(start, &candidates);
        }
    }
}
