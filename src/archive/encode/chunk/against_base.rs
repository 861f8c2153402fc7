//! Encoding a chunk against a base: delta blocks for its [stretches](super::stretches) that are like
//! the base, and ordinary blocks between them.

use super::stretches::{Search, Stretch};
use super::{ChunkEncoder, buffer_len};
use crate::archive::base::{BaseFile, BaseReader};
use crate::archive::block::delta::{self, Reference};
use crate::archive::block::{BlockKind, BlockWriter};
use crate::archive::frame::{BASE_RECORD_LEN, HEADER_LEN};
use crate::archive::level::SMALL_CHUNK;
use crate::archive::options::Options;
use crate::error::Result;
use crate::support::buffer;

/// The scratch space, which is kept from chunk to chunk.
#[derive(Default)]
pub(crate) struct DeltaEncoder {
    reader: BaseReader,
    delta: delta::Encoder,
    /// The latest chunk without the base.
    pub ordinary_blocks: Vec<u8>,
    /// Their length, if they were tried and the base has won.
    pub ordinary_len: Option<usize>,
}

/// A chunk on its way into blocks.
struct Work<'a> {
    options: &'a Options,
    base: &'a BaseFile,
    chunk: &'a [u8],
    ordinary: &'a mut ChunkEncoder,
    writer: BlockWriter<'a>,
    /// The bytes of the chunk that are in blocks.
    written: usize,
    /// Those that are floats in delta blocks.
    floats: usize,
}

impl DeltaEncoder {
    /// Like [`ChunkEncoder::encode`], but `blocks` grows to fit.
    pub fn encode(
        &mut self,
        options: &Options,
        base: &BaseFile,
        ordinary: &mut ChunkEncoder,
        chunk: &[u8],
        position: u64,
        blocks: &mut Vec<u8>,
    ) -> Result<usize> {
        let simd = options.simd;
        self.ordinary_len = None;
        let stretches = Search { simd, base, reader: &mut self.reader, chunk }.run(position)?;
        // Each stretch makes one more block of its own, and cuts another in two.
        let out = buffer::scratch(
            blocks,
            buffer_len(chunk.len())
                + 2 * HEADER_LEN * (stretches.len() + chunk.len() / SMALL_CHUNK),
        );
        let writer = BlockWriter::new(simd, position, out);
        let mut work = Work { options, base, chunk, ordinary, writer, written: 0, floats: 0 };
        for stretch in &stretches {
            self.write_stretch(&mut work, stretch)?;
        }
        let has_delta = work.written > 0;
        work.write_ordinary(chunk.len());
        let len = work.writer.len();
        // A short chunk is always tried both ways, so that the frame can weigh what little it saves.
        let is_long = chunk.len() >= SMALL_CHUNK;
        // Floats have a delta block only where a sample has shown that it wins.
        if !has_delta || (is_long && work.floats >= chunk.len() / 8 * 7) {
            return Ok(len);
        }

        // Stretches can cost more than they save: they cut the blocks between them short, and the
        // data may repeat itself better than it repeats the base.
        let other = buffer::scratch(&mut self.ordinary_blocks, buffer_len(chunk.len()));
        // The slow levels are spared where the base wins by far.
        if is_long
            && options.level.is_slow()
            && 4 * len < ordinary.encode(&options.level(2), chunk, position, other)
        {
            return Ok(len);
        }
        let other_len = ordinary.encode(options, chunk, position, other);
        if len + BASE_RECORD_LEN < other_len {
            self.ordinary_len = Some(other_len);
            return Ok(len);
        }
        std::mem::swap(blocks, &mut self.ordinary_blocks);
        Ok(other_len)
    }

    /// A stretch is cut as level 1 cuts, so that a range decodes little and a grid fits its tensor.
    fn write_stretch(&mut self, work: &mut Work<'_>, stretch: &Stretch) -> Result<()> {
        let Options { simd, level, .. } = *work.options;
        let mut start = stretch.range.start;
        while start < stretch.range.end {
            let end = stretch.range.end.min((start + 1).next_multiple_of(SMALL_CHUNK));
            let offset = stretch.offset + (start - stretch.range.start) as u64;
            let data = &work.chunk[start..end];
            // The hash and the differences come from the same reading, even if the file changes.
            let base = self.reader.read(work.base, offset, data.len())?;
            if let Some(form) = delta::choose_form(simd, level.parser.is_some(), data, base) {
                work.write_ordinary(start);
                let reference = Reference::to(base, offset, work.base.len);
                let plan = delta::Plan { form, base, reference };
                if work.writer.write(BlockKind::Delta, data.len(), |out| {
                    self.delta.encode(simd, &plan, data, out)
                }) {
                    work.written = end;
                    work.floats += if form.is_for_floats() { data.len() } else { 0 };
                }
            }
            start = end;
        }
        Ok(())
    }
}

impl Work<'_> {
    /// Makes ordinary blocks of all that is left before `end`.
    fn write_ordinary(&mut self, end: usize) {
        self.ordinary.write(self.options.level, &self.chunk[self.written..end], &mut self.writer);
        self.written = end;
    }
}
