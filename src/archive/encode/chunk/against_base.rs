//! Encoding a chunk against a base, in whichever of three ways is smallest.
//!
//! | Way | For |
//! |---|---|
//! | Delta blocks, for the [regions](super::regions) that are like the base | Weights |
//! | Patch blocks, of [copies](super::copies) | Text, programs and databases |
//! | Ordinary blocks | Data that repeats itself better than it repeats the base |
//!
//! The likelier way goes first, and the others are tried unless it wins by far.

use std::ops::Range;

use super::copies::{BYTE, CopyFinder};
use super::regions::{Region, Search};
use super::{ChunkEncoder, buffer_len};
use crate::archive::base::{BaseFile, Files, keys};
use crate::archive::block::delta::{self, Reference};
use crate::archive::block::{BlockKind, BlockWriter, estimate, patch};
use crate::archive::frame::needed::NeededFile;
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
    /// The length with the records that name those files, which a frame may have twice.
    pub fn cost(&self) -> usize {
        self.len
            + if self.used.is_empty() { 0 } else { 2 * (HEADER_LEN + self.used.to_body().len()) }
    }
}

/// The scratch space, which is kept from chunk to chunk.
#[derive(Default)]
pub(crate) struct BaseEncoder {
    delta: delta::Encoder,
    finder: CopyFinder,
    streams: patch::Streams,
    scratch: Vec<u8>,
    /// The way that has lost.
    pub other: Blocks,
    /// Whether that is the chunk without the base.
    pub other_is_ordinary: bool,
}

/// A chunk on its way into blocks.
pub(crate) struct Work<'a> {
    pub options: &'a Options,
    pub base: &'a Files,
    pub ordinary: &'a mut ChunkEncoder,
    pub chunk: &'a [u8],
    /// Where the chunk starts in its frame.
    pub position: u64,
}

impl BaseEncoder {
    pub fn encode(&mut self, work: &mut Work<'_>, best: &mut Blocks) -> Result<()> {
        let Work { options, chunk, position, .. } = *work;
        self.other_is_ordinary = false;
        let is_numbers = are_floats(chunk) || is_dense(options, chunk);
        let regions = if is_numbers { self.regions(work)? } else { Vec::new() };
        let tally = self.write(work, &regions, best)?;
        // A short chunk is always tried without the base, so that the frame can weigh what little it saves.
        let is_long = chunk.len() >= SMALL_CHUNK;
        // Floats have a delta block only where a sample has shown that it wins.
        if is_long && tally.floats >= chunk.len() / 8 * 7 {
            return Ok(());
        }

        let mut other = std::mem::take(&mut self.other);
        if is_numbers
            && regions.len() > 1 + chunk.len() / (64 << 10)
            && tally.floats < chunk.len() / 2
        {
            self.write(work, &[], &mut other)?;
            keep_cheaper(best, &mut other);
        } else if !is_numbers && tally.copied < chunk.len() / 2 {
            let regions = self.regions(work)?;
            if regions.iter().map(|region| region.range.len()).sum::<usize>() > 2 * tally.copied {
                self.write(work, &regions, &mut other)?;
                keep_cheaper(best, &mut other);
            }
        }
        self.other = other;
        let wins_by_far =
            is_long && tally.estimate > (4 * best.len).min(best.len * 3 / 2 + chunk.len() / 20);
        if !best.used.is_empty() && !wins_by_far {
            work.ordinary.encode_into(options, chunk, position, &mut self.other);
            self.other_is_ordinary = !keep_cheaper(best, &mut self.other);
        }
        Ok(())
    }

    fn regions(&mut self, work: &Work<'_>) -> Result<Vec<Region>> {
        let Work { options, base, chunk, position, .. } = *work;
        Search { simd: options.simd, base, scratch: &mut self.scratch, chunk }.run(position)
    }

    /// Writes delta blocks for the regions, and patches between them.
    fn write(
        &mut self,
        work: &mut Work<'_>,
        regions: &[Region],
        blocks: &mut Blocks,
    ) -> Result<Tally> {
        let Work { options, base, chunk, position, .. } = *work;
        // Each region makes one more block of its own, and cuts another in two.
        let more_headers = 2 * HEADER_LEN * (regions.len() + chunk.len() / SMALL_CHUNK);
        let out = buffer::scratch(&mut blocks.bytes, buffer_len(chunk.len()) + more_headers);
        let mut out = Output {
            writer: BlockWriter::new(options.simd, position, out),
            tally: Tally::default(),
            used: Needed::default(),
        };
        let mut written = 0;
        for region in regions {
            let mut start = region.range.start;
            // A region is cut as level 1 cuts, so that a range decodes little and a grid fits its tensor.
            while start < region.range.end {
                let end = region.range.end.min((start + 1).next_multiple_of(SMALL_CHUNK));
                let (data, address) =
                    (&chunk[start..end], region.address + (start - region.range.start) as u64);
                let mut scratch = std::mem::take(&mut self.scratch);
                // The hash and the differences come from the same reading, even if the file changes.
                let source = base.read(address, data.len(), &mut scratch)?;
                if let Some(form) =
                    delta::choose_form(options.simd, options.level.parser.is_some(), data, source)
                {
                    self.write_patches(work, written..start, &mut out)?;
                    let file = base.at(address);
                    let reference = Reference::to(source, address - file.start, file.len);
                    let plan = delta::Plan { form, base: source, reference };
                    let encode =
                        |body: &mut [u8]| self.delta.encode(options.simd, &plan, data, body);
                    written = start;
                    if out.writer.write(BlockKind::Delta, data.len(), encode) {
                        written = end;
                        out.uses(file);
                        out.tally.floats += if form.is_for_floats() { data.len() } else { 0 };
                        out.tally.estimate += data.len() / 2;
                    }
                }
                self.scratch = scratch;
                start = end;
            }
        }
        self.write_patches(work, written..chunk.len(), &mut out)?;
        (blocks.len, blocks.used) = (out.writer.len(), out.used);
        Ok(out.tally)
    }

    /// Writes a range as patch blocks, or as ordinary ones where it has no copies.
    fn write_patches(
        &mut self,
        work: &mut Work<'_>,
        range: Range<usize>,
        out: &mut Output<'_>,
    ) -> Result<()> {
        let Work { options, base, chunk, .. } = *work;
        let mut written = range.start;
        for (start, data) in
            range.clone().step_by(patch::MAX_SIZE).zip(chunk[range.clone()].chunks(patch::MAX_SIZE))
        {
            // The search for regions has been through floats already.
            if are_floats(data) || !self.finder.prepare(base, data, work.position + start as u64)? {
                continue;
            }
            let estimate = estimate_len(work, data, &mut self.scratch);
            let literal = (BYTE * estimate as i64 / data.len() as i64).clamp(2, BYTE);
            let copies = self.finder.copies(data, literal);
            if copies.is_empty() {
                continue;
            }
            let (files, mut body) = patch::split(base, data, &copies, &mut self.streams);
            for stream in &self.streams {
                let blocks = buffer::scratch(&mut self.scratch, buffer_len(stream.len()));
                let len = work.ordinary.encode(options, stream, 0, blocks);
                let inner = frame::blocks_in(&blocks[..len])
                    .map(|(header, body)| (header.kind, header.size, body));
                patch::add_stream(inner, &mut body);
            }
            if body.len() < data.len()
                && self.streams.iter().all(|stream| stream.len() <= data.len())
            {
                work.ordinary.write(options.level, &chunk[written..start], &mut out.writer);
                out.writer.copy(BlockKind::Patch, data.len(), &body);
                written = start + data.len();
                files.into_iter().for_each(|file| out.uses(file));
                out.tally.copied += copies.iter().map(|(copy, _)| copy.len).sum::<usize>();
                out.tally.estimate += estimate;
            }
        }
        work.ordinary.write(options.level, &chunk[written..range.end], &mut out.writer);
        Ok(())
    }
}

struct Output<'a> {
    writer: BlockWriter<'a>,
    tally: Tally,
    used: Needed,
}

impl Output<'_> {
    fn uses(&mut self, file: &BaseFile) {
        self.used.add([NeededFile { name: file.name(), len: file.len }]);
    }
}

/// What has become of a chunk's bytes.
#[derive(Default)]
struct Tally {
    /// Those that are floats in delta blocks.
    floats: usize,
    /// Those in the copies of patch blocks.
    copied: usize,
    /// About what the bytes of both kinds of block would take without the base.
    estimate: usize,
}

/// Returns whether the other has taken the place of the best.
fn keep_cheaper(best: &mut Blocks, other: &mut Blocks) -> bool {
    let is_cheaper = other.cost() <= best.cost();
    if is_cheaper {
        std::mem::swap(best, other);
    }
    is_cheaper
}

/// Some evenly spread runs of the data, or all of it.
fn sample(data: &[u8], runs: usize, len: usize) -> impl Iterator<Item = &[u8]> {
    let all = data.len().div_ceil(len);
    let picks = estimate::scattered(runs.min(all).max(1), all);
    picks.map(move |pick| &data[pick * len..data.len().min((pick + 1) * len)])
}

/// Whether most of the data looks like floats.
fn are_floats(data: &[u8]) -> bool {
    let votes = sample(data, 32, 512)
        .map(|run| if keys::top_bytes(run).contains(&true) && !run.is_ascii() { 1 } else { -1 });
    votes.sum::<i32>() > 0
}

/// Whether the bytes are nearly noise, as quantised weights are.
fn is_dense(options: &Options, data: &[u8]) -> bool {
    let sample: Vec<u8> = sample(data, 32, 256).flatten().copied().collect();
    estimate::entropy(&options.simd.count(&sample)) > 7.0
}

/// About what the data takes as ordinary blocks, by a sample.
fn estimate_len(work: &mut Work<'_>, data: &[u8], scratch: &mut Vec<u8>) -> usize {
    let sample: Vec<u8> =
        sample(data, 8, (data.len() / 256).max(1 << 10)).collect::<Vec<_>>().concat();
    let options = if work.options.level.is_slow() { &work.options.level(2) } else { work.options };
    let len = work.ordinary.encode(
        options,
        &sample,
        0,
        buffer::scratch(scratch, buffer_len(sample.len())),
    );
    (len as u64 * data.len() as u64 / sample.len() as u64) as usize
}
