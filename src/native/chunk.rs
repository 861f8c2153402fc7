//! Encoding one chunk of input as blocks, each in its smallest form.
//!
//! Chunks start at fixed multiples of their size, and their blocks depend on nothing outside them.
//! That is why threads, pipes and read sizes never change an archive.

use super::block::bitmap::sampling;
use super::block::{BlockWriter, Raw, Run, bitmap, ngram};
use super::frame::HEADER_LEN;
use super::level::SMALL_CHUNK;
use super::options::Options;
use crate::simd::Simd;

/// The most that `len` bytes of input take as blocks.
pub(super) fn max_blocks_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(SMALL_CHUNK) * HEADER_LEN)
}

/// The buffer that [`ChunkEncoder::encode`] needs for `len` bytes of input.
pub(super) fn buffer_len(len: usize) -> usize {
    len + len.div_ceil(sampling::SEGMENT) * HEADER_LEN + bitmap::overshoot(len)
}

/// The scratch space for encoding, which is kept from chunk to chunk.
#[derive(Default)]
pub(super) struct ChunkEncoder {
    bitmap: bitmap::Encoder,
    ngram: ngram::Encoder,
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
        let start = writer.mark();
        for part in chunk.chunks(SMALL_CHUNK) {
            self.encode_bytes(options.simd, part, &mut writer);
        }
        if let Some(effort) = &options.level.ngrams {
            writer.replace_if_smaller(start, &mut self.ngram, effort, chunk);
        }
        writer.len()
    }

    /// Cuts the data where its statistics change, and codes the bytes of each block.
    fn encode_bytes(&mut self, simd: Simd, data: &[u8], writer: &mut BlockWriter<'_>) {
        let start = writer.mark();
        for (range, weights) in sampling::blocks(simd, data) {
            let block = &data[range];
            let symbols = weights.iter().filter(|&&weight| weight > 0).count();
            if symbols == 1 {
                writer.write(&mut Run, &(), block);
            } else if !writer.write(&mut self.bitmap, &weights, block) {
                writer.write(&mut Raw, &(), block);
            }
        }
        // Several blocks that gain next to nothing must not cost more headers than one.
        if writer.len_since(start) > max_blocks_len(data.len()) {
            writer.rewind(start);
            writer.write(&mut Raw, &(), data);
        }
    }
}
