//! Encoding a chunk against a base, in whichever of three ways is smallest.
//!
//! | Way | For |
//! |---|---|
//! | Delta blocks, for the [regions](super::regions) that are like the base | Weights |
//! | Patch blocks, of [copies](super::copies) | Text, programs and databases |
//! | Ordinary blocks | Data that repeats itself better than it repeats the base |
//!
//! A sample tells which of the first two is likelier to win. The others are tried unless it wins by far.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::copies::{BYTE, CopyFinder};
use super::regions::{Region, Search};
use super::{ChunkEncoder, buffer_len};
use crate::archive::base::{Files, keys};
use crate::archive::block::delta::{self, Reference};
use crate::archive::block::{BlockKind, BlockWriter, estimate, patch};
use crate::archive::frame::{self, HEADER_LEN, Needed};
use crate::archive::level::SMALL_CHUNK;
use crate::archive::options::Options;
use crate::error::Result;
use crate::support::buffer;

/// One way to encode a chunk.
#[derive(Default)]
pub(crate) struct Blocks {
    pub bytes: Vec<u8>,
    pub len: usize,
    /// The files of the base that they need.
    pub used: Needed,
}

impl Blocks {
    /// The length with the record that names those files, which a frame may have twice.
    pub fn cost(&self) -> usize {
        let record_len = HEADER_LEN + self.used.to_body().len();
        self.len + if self.used.is_empty() { 0 } else { 2 * record_len }
    }

    /// Changes places with the other if that is no dearer, and returns whether it is.
    fn take_if_cheaper(&mut self, other: &mut Self) -> bool {
        let is_cheaper = other.cost() <= self.cost();
        if is_cheaper {
            std::mem::swap(self, other);
        }
        is_cheaper
    }
}

/// The scratch space, which is kept from chunk to chunk.
#[derive(Default)]
pub(crate) struct BaseScratch {
    delta: delta::Encoder,
    finder: CopyFinder,
    streams: patch::Streams,
    source: Vec<u8>,
    blocks: Vec<u8>,
}

/// A chunk on its way into blocks.
pub(crate) struct AgainstBase<'a> {
    pub options: &'a Options,
    pub base: &'a Files,
    pub chunk: &'a [u8],
    /// Where the chunk starts in its frame.
    pub position: u64,
    pub ordinary: &'a mut ChunkEncoder,
    pub scratch: &'a mut BaseScratch,
}

/// What has become of a chunk's bytes.
#[derive(Default)]
struct Tally {
    /// Those that are floats in delta blocks, and those in the copies of patch blocks.
    floats: usize,
    copied: usize,
    /// About what the bytes of both kinds of block would take without the base.
    estimate: usize,
    used: Needed,
}

impl AgainstBase<'_> {
    /// Returns whether `other` is then the chunk without the base, which was tried and has lost.
    pub fn encode(&mut self, best: &mut Blocks, other: &mut Blocks) -> Result<bool> {
        let Self { options, chunk, position, .. } = *self;
        let is_weights = are_floats(chunk) || is_dense(options, chunk);
        let regions = if is_weights { self.regions()? } else { Vec::new() };
        let tally = self.write(&regions, best)?;
        let len = chunk.len();
        // A short chunk is always tried without the base, so that the frame can weigh what little it saves.
        let is_long = len >= SMALL_CHUNK;
        // Floats have a delta block only where a sample has shown that it wins.
        if is_long && tally.floats >= len / 8 * 7 {
            return Ok(false);
        }

        // A region costs a block where a copy costs a few bytes, but it needs no equal bytes.
        if regions.len() > 1 + len / (64 << 10) && tally.floats < len / 2 {
            self.write(&[], other)?;
            best.take_if_cheaper(other);
        } else if !is_weights && tally.copied < len / 2 {
            let regions = self.regions()?;
            if regions.iter().map(|region| region.range.len()).sum::<usize>() > 2 * tally.copied {
                self.write(&regions, other)?;
                best.take_if_cheaper(other);
            }
        }
        // An estimate can be several times too high, but only for data that shrinks to very little.
        let wins_by_far = tally.estimate > (4 * best.len).min(best.len * 3 / 2 + len / 20);
        if best.used.is_empty() || (is_long && wins_by_far) {
            return Ok(false);
        }
        self.ordinary.encode_into(options, chunk, position, other);
        Ok(!best.take_if_cheaper(other))
    }

    fn regions(&mut self) -> Result<Vec<Region>> {
        let Self { options, base, chunk, position, .. } = *self;
        Search { simd: options.simd, base, scratch: &mut self.scratch.source, chunk }.run(position)
    }

    /// Writes delta blocks for the regions, and patches between them.
    fn write(&mut self, regions: &[Region], blocks: &mut Blocks) -> Result<Tally> {
        let Self { options: &Options { simd, level, .. }, base, chunk, .. } = *self;
        // Each region makes one more block of its own, and cuts another in two.
        let capacity = buffer_len(chunk.len()) + 2 * HEADER_LEN * regions.len();
        let out = buffer::scratch(&mut blocks.bytes, capacity);
        let mut writer = BlockWriter::new(simd, self.position, out);
        let mut scratch = std::mem::take(&mut self.scratch.source);
        let mut tally = Tally::default();
        let mut written = 0;
        for Region { range, address } in regions {
            let (data, file) = (&chunk[range.clone()], base.at(*address));
            // The hash and the differences come from the same reading, even if the file changes.
            let source = base.read(*address, data.len(), &mut scratch)?;
            let Some(form) = delta::choose_form(simd, level.parser.is_some(), data, source) else {
                continue;
            };
            self.write_patches(written..range.start, &mut writer, &mut tally)?;
            written = range.start;
            let reference = Reference::to(source, address - file.start, file.len);
            let plan = delta::Plan { form, base: source, reference };
            let encode = |body: &mut [u8]| self.scratch.delta.encode(simd, &plan, data, body);
            if writer.write(BlockKind::Delta, data.len(), encode) {
                written = range.end;
                tally.used.add([file.mark_used()]);
                tally.floats += if form.is_for_floats() { data.len() } else { 0 };
                tally.estimate += data.len() / 2;
            }
        }
        self.scratch.source = scratch;
        self.write_patches(written..chunk.len(), &mut writer, &mut tally)?;
        (blocks.len, blocks.used) = (writer.len(), tally.used.clone());
        Ok(tally)
    }

    /// Writes a range as patch blocks, or as ordinary ones where it has no copies.
    fn write_patches(
        &mut self,
        range: Range<usize>,
        writer: &mut BlockWriter<'_>,
        tally: &mut Tally,
    ) -> Result<()> {
        let mut written = range.start;
        for start in range.clone().step_by(patch::MAX_SIZE) {
            let end = range.end.min(start + patch::MAX_SIZE);
            if let Some(body) = self.patch(start..end, tally)? {
                self.ordinary.write(self.options.level, &self.chunk[written..start], writer);
                writer.copy(BlockKind::Patch, end - start, &body);
                written = end;
            }
        }
        self.ordinary.write(self.options.level, &self.chunk[written..range.end], writer);
        Ok(())
    }

    /// The body of a patch block for a range, if that suits.
    fn patch(&mut self, range: Range<usize>, tally: &mut Tally) -> Result<Option<Vec<u8>>> {
        let Self { options, base, .. } = *self;
        let BaseScratch { finder, streams, blocks, .. } = self.scratch;
        let position = self.position + range.start as u64;
        let data = &self.chunk[range];
        // Among floats, what the search for regions has not found is not there.
        if are_floats(data) || !finder.prepare(base, data, position)? {
            return Ok(None);
        }
        let blocks = buffer::zeroed_scratch(blocks, buffer_len(data.len()));
        let sample = sample(data, 8, (data.len() / 256).max(1 << 10));
        // A literal costs the share of a byte that the data keeps without the base.
        let sample_len = self.ordinary.encode(&options.for_samples(), &sample, 0, blocks);
        let share = sample_len as f32 / sample.len() as f32;
        let copies = finder.copies(data, ((BYTE as f32 * share) as i64).clamp(2, BYTE));

        let (files, mut body) = patch::split(base, data, &copies, streams);
        let is_within_limits = streams.iter().all(|stream| stream.len() <= data.len());
        if !is_within_limits || !(1..=data.len() / patch::BYTES_PER_COPY).contains(&copies.len()) {
            return Ok(None);
        }
        for stream in streams {
            let len = self.ordinary.encode(options, stream, 0, blocks);
            patch::add_stream(frame::blocks_in(&blocks[..len]), &mut body);
        }
        if body.len() >= data.len() {
            return Ok(None);
        }
        tally.used.add(files.iter().map(|file| file.mark_used()));
        tally.copied += copies.iter().map(|(copy, _)| copy.len).sum::<usize>();
        tally.estimate += (share * data.len() as f32) as usize;
        Ok(Some(body))
    }
}

/// Some runs from all over the data, or all of it.
fn sample(data: &[u8], runs: usize, len: usize) -> Vec<u8> {
    let all = data.len().div_ceil(len);
    let run = |pick: usize| &data[pick * len..data.len().min((pick + 1) * len)];
    estimate::scattered(runs.min(all).max(1), all).map(run).collect::<Vec<_>>().concat()
}

/// Whether most of the data looks like the floats of a model. The pages of a database have a rhythm too,
/// but unlike weights, they repeat whole words.
fn are_floats(data: &[u8]) -> bool {
    let sample = sample(data, 7, 512);
    let runs =
        sample.chunks(512).filter(|run| keys::top_bytes(run).contains(&true) && !run.is_ascii());
    let words: FxHashSet<[u8; 8]> = sample.as_chunks().0.iter().copied().collect();
    2 * runs.count() > sample.len() / 512 && 8 * words.len() > sample.len() / 4 * 3
}

/// Whether the bytes are nearly noise, as quantised weights are.
fn is_dense(options: &Options, data: &[u8]) -> bool {
    estimate::entropy(&options.simd.count(&sample(data, 16, 256))) > 7.0
}
