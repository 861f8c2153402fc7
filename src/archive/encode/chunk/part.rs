//! A part of a chunk, as level 1 sees it: arrays, and between them bytes whose statistics change
//! now and then.

use std::cell::OnceCell;
use std::ops::Range;

use super::max_blocks_len;
use crate::archive::block::huffman::{self, sampling};
use crate::archive::block::planes::{self, Pattern};
use crate::archive::block::{BlockKind, BlockWriter, Bodies, Candidates, estimate, structs};
use crate::archive::level::Level;
use crate::simd::Simd;

/// After so many patterns that were no array, the rest of a part gets no trial. That bounds the
/// time that data can lose by only looking like numbers.
const MAX_FAILED_TRIALS: usize = 2;

/// In less data than this, a sample is too rough to plan an array by. Level 1 does without, and the
/// others write it both ways.
const LEAST_TO_SAMPLE: usize = 8 << 10;

/// How many times too large the estimate for an array may be. It rests on a small sample, a second try
/// may find a better shape, and a sparse column gains from runs.
const SLACK: usize = 8;

/// Up to [`SMALL_CHUNK`](crate::archive::level::SMALL_CHUNK) bytes, and the blocks to make of them.
pub(super) struct Part<'a> {
    pub data: &'a [u8],
    pub blocks: Vec<PlannedBlock<'a>>,
    /// Whether the kinds that gain from repeats are worth a try.
    pub may_repeat: bool,
    /// If all of it as one block of structs promises to be smaller.
    structs: Option<structs::Plan>,
    estimate: OnceCell<usize>,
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
        let mut part = Self {
            data,
            blocks: Vec::new(),
            may_repeat: false,
            structs: None,
            estimate: OnceCell::new(),
        };
        let mut planned = 0;
        let mut failed_trials = 0;
        let patterns = if data.len() < LEAST_TO_SAMPLE {
            Vec::new()
        } else {
            planes::find_patterns(simd, data)
        };
        for (Range { start, end }, pattern) in patterns {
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

    /// Plans each part as structs too, where that promises less than its blocks, and may beat the
    /// best candidate so far, which takes `best_bits` for each byte.
    pub fn plan_structs(simd: Simd, parts: &mut [Self], best_bits: f32) {
        let mut trial = LatestTrial::default();
        for part in parts {
            trial.passes(part.estimate(), || {
                // Structs take longer than the other kinds, so they must save a little.
                let to_beat = (0.99 * part.bits()).min(SLACK as f32 * best_bits);
                let plan = structs::Plan::by_trial(simd, part.data);
                part.structs = plan.filter(|plan| plan.bits < to_beat);
                part.structs.is_some()
            });
        }
    }

    /// The estimate, in bits for each byte.
    pub fn bits(&self) -> f32 {
        8.0 * self.estimate() as f32 / self.data.len() as f32
    }

    /// About how many bytes the blocks will take.
    pub fn estimate(&self) -> usize {
        *self.estimate.get_or_init(|| self.blocks.iter().map(PlannedBlock::estimate).sum())
    }

    /// How many they take at least. Entropy is a bound only for a plain code over bytes.
    pub fn least_len(&self) -> usize {
        if self.data.len() < LEAST_TO_SAMPLE {
            return 0;
        }
        if let Some(plan) = self.structs {
            return (plan.bits * self.data.len() as f32 / 8.0) as usize / SLACK;
        }
        let least = |block: &PlannedBlock<'_>| match &block.content {
            Content::Bytes(weights) if !is_sparse(weights) => block.estimate(),
            _ => block.estimate() / SLACK,
        };
        self.blocks.iter().map(least).sum()
    }

    fn add_bytes(&mut self, simd: Simd, bytes: &'a [u8]) {
        for (range, weights) in sampling::blocks(simd, bytes) {
            let content = Content::Bytes(Box::new(weights));
            self.blocks.push(PlannedBlock { data: &bytes[range], content });
        }
    }
}

impl PlannedBlock<'_> {
    fn estimate(&self) -> usize {
        let bits_per_byte = match &self.content {
            Content::Bytes(weights) => estimate::entropy(weights),
            Content::Array(_, plan) => plan.bits,
        };
        (bits_per_byte * self.data.len() as f32 / 8.0) as usize
    }
}

/// Spares a trial to a part that is like the one that has just failed it. Most data goes on as it was,
/// and on model weights each trial takes as long as the coding.
#[derive(Default)]
pub(super) struct LatestTrial {
    /// The estimate of the part that failed.
    failed: Option<usize>,
}

impl LatestTrial {
    pub fn passes(&mut self, estimate: usize, trial: impl FnOnce() -> bool) -> bool {
        if self.failed.is_some_and(|other| other.abs_diff(estimate) < estimate / 16) {
            return false;
        }
        self.failed = (!trial()).then_some(estimate);
        self.failed.is_none()
    }
}

/// Whether a bitmap block would spend a whole bit on a byte that is worth under half of one.
fn is_sparse(weights: &[u32; 256]) -> bool {
    weights.iter().copied().fold(0, u32::max) > weights.iter().sum::<u32>() / 4 * 3
}

/// The scratch space for the kinds that a part becomes.
#[derive(Default)]
pub(super) struct PartEncoder {
    huffman: huffman::Encoder,
    planes: planes::Encoder,
    structs: structs::Encoder,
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
            writer.copy(BlockKind::Raw, part.data.len(), part.data);
        }

        let (simd, data) = (writer.simd, part.data);
        let mut candidates = Candidates::new(simd, data, &mut self.bodies);
        if let Some(plan) = &part.structs {
            candidates
                .try_kind(BlockKind::Structs, |out| self.structs.encode(simd, plan, data, out));
        }
        if level.parser.is_some()
            && data.len() < LEAST_TO_SAMPLE
            && let Some(&(_, pattern)) = planes::find_patterns(simd, data).first()
            && let Some(plan) =
                planes::Plan::by_trial(simd, &planes::Effort::THOROUGH, pattern, data)
        {
            candidates
                .try_kind(BlockKind::Planes, |out| self.planes.encode(simd, &plan, data, out));
        }
        writer.keep_smaller(start, &candidates);
    }

    fn write_bytes(&mut self, weights: &[u32; 256], data: &[u8], writer: &mut BlockWriter<'_>) {
        let simd = writer.simd;
        if weights.iter().filter(|&&weight| weight > 0).count() == 1 {
            writer.copy(BlockKind::Run, data.len(), &data[..1]);
        } else if is_sparse(weights) {
            self.write_planes(&planes::Plan::ONE_PLANE, data, writer);
        } else if !writer.write(BlockKind::Bitmap, data.len(), |out| {
            self.huffman.encode(simd, data, weights, out)
        }) {
            writer.copy(BlockKind::Raw, data.len(), data);
        }
    }

    fn write_planes(&mut self, plan: &planes::Plan, data: &[u8], writer: &mut BlockWriter<'_>) {
        let simd = writer.simd;
        if !writer
            .write(BlockKind::Planes, data.len(), |out| self.planes.encode(simd, plan, data, out))
        {
            writer.copy(BlockKind::Raw, data.len(), data);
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
        let (simd, start) = (writer.simd, writer.mark());
        self.write_planes(plan, data, writer);
        // A plan rests on a sample. Only writing both makes sure that a higher level never loses.
        if let Some(effort) = &level.planes
            && let Some(plan) = planes::Plan::by_trial(simd, effort, pattern, data)
        {
            let mut candidates = Candidates::new(simd, data, &mut self.bodies);
            candidates
                .try_kind(BlockKind::Planes, |out| self.planes.encode(simd, &plan, data, out));
            writer.keep_smaller(start, &candidates);
        }
    }
}
