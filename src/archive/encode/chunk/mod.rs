//! Encoding one chunk of input as blocks, of the kinds that its [level](crate::archive::level) tries.
//!
//! Chunks start at fixed multiples of their size, and their blocks depend on nothing outside them.
//! That is why threads, pipes and read sizes never change an archive.
//!
//! Every level starts as level 1 does: it cuts the chunk into [parts](part), and plans the blocks of
//! each. Level 1 then writes those. A higher level also [searches](search) for repeats, in each
//! series of parts that may have some, and keeps whichever is smaller.

mod against_base;
mod copies;
mod part;
mod regions;
mod search;

pub(super) use against_base::{AgainstBase, BaseScratch, Blocks};

use crate::archive::block::huffman::sampling::SEGMENT;
use crate::archive::block::{self, BlockWriter, Bodies, Candidates};
use crate::archive::frame::HEADER_LEN;
use crate::archive::level::{Level, SMALL_CHUNK};
use crate::archive::options::Options;
use crate::support::buffer;
use part::{Part, PartEncoder};
use search::Search;

/// The most that `len` bytes of input take as blocks.
pub(crate) fn max_blocks_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(SMALL_CHUNK) * HEADER_LEN)
}

/// The buffer that [`ChunkEncoder::encode`] needs for `len` bytes of input.
pub(crate) fn buffer_len(len: usize) -> usize {
    len + len.div_ceil(SEGMENT) * HEADER_LEN + block::overshoot(len)
}

/// The scratch space for encoding, which is kept from chunk to chunk.
#[derive(Default)]
pub(crate) struct ChunkEncoder {
    part: PartEncoder,
    search: Search,
    bodies: Bodies,
}

impl ChunkEncoder {
    /// Writes the blocks of `chunk`, which is at `position` in its frame, and returns their length.
    pub fn encode(
        &mut self,
        options: &Options,
        chunk: &[u8],
        position: u64,
        out: &mut [u8],
    ) -> usize {
        let mut writer = BlockWriter::new(options.simd, position, out);
        self.write(options.level, chunk, &mut writer);
        writer.len()
    }

    /// Like [`Self::encode`], into a buffer that grows to fit.
    pub fn encode_into(
        &mut self,
        options: &Options,
        chunk: &[u8],
        position: u64,
        blocks: &mut Blocks,
    ) {
        let out = buffer::scratch(&mut blocks.bytes, buffer_len(chunk.len()));
        blocks.len = self.encode(options, chunk, position, out);
        blocks.used.0.clear();
    }

    fn write(&mut self, level: &Level, chunk: &[u8], writer: &mut BlockWriter<'_>) {
        let simd = writer.simd;
        let mut parts: Vec<Part<'_>> =
            chunk.chunks(SMALL_CHUNK).map(|data| Part::plan(simd, data)).collect();
        if level.parser.is_some() {
            search::mark_parts(simd, level, chunk, &mut parts, &mut self.search, &mut self.bodies);
        }
        let mut rest = chunk;
        for parts in parts.chunk_by_mut(|a, b| a.may_repeat == b.may_repeat) {
            let len = parts.iter().map(|part| part.data.len()).sum();
            let data = rest.split_off(..len).expect("the parts make up the chunk");
            self.write_parts(level, parts, data, writer);
        }
    }

    /// Writes parts that make up `data` as whichever kind is smallest.
    fn write_parts(
        &mut self,
        level: &Level,
        parts: &mut [Part<'_>],
        data: &[u8],
        writer: &mut BlockWriter<'_>,
    ) {
        let start = writer.mark();
        let Self { part: part_encoder, search, bodies } = self;
        let mut candidates = Candidates::new(writer.simd, data, bodies);
        if let Some(parser) = level.parser {
            if parts[0].may_repeat {
                let estimate = parts.iter().map(Part::estimate).sum();
                search.try_kinds(level, parser, estimate, &mut candidates);
            }
            let best_len = candidates.block_len().unwrap_or(data.len());
            Part::plan_structs(writer.simd, parts, 8.0 * best_len as f32 / data.len() as f32);
        }
        // To write the parts in vain would take a tenth of level 2's time.
        let least = || parts.iter().map(Part::least_len).sum::<usize>();
        if candidates.block_len().is_none_or(|len| len > least() / 10 * 9) {
            for part in parts {
                part_encoder.write(level, part, writer);
            }
        }
        writer.keep_smaller(start, &candidates);
    }
}
