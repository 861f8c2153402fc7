//! Encoding one chunk of input as blocks, each in its smallest form.
//!
//! Chunks start at fixed multiples of their size, and their blocks depend on nothing outside them.
//! That is why threads, pipes and read sizes never change an archive.

use super::block::BlockKind;
use super::block::bitmap::sampling;
use super::block::{bitmap, ngram};
use super::frame::{HEADER_LEN, Header, MAX_BLOCK};
use super::options::Options;
use crate::simd::Simd;

/// A chunk at level 1: with its output, it stays in a core's second-level cache.
pub(super) const BYTE_CHUNK: usize = 512 << 10;

pub(super) fn chunk_len(options: &Options) -> usize {
    if options.level == 1 { BYTE_CHUNK } else { MAX_BLOCK }
}

/// The most that `len` bytes of input take as blocks.
pub(super) fn max_blocks_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(BYTE_CHUNK) * HEADER_LEN)
}

/// The buffer that [`ChunkEncoder::encode`] needs for `len` bytes of input.
pub(super) fn room_for(len: usize) -> usize {
    len + len.div_ceil(sampling::SEGMENT) * HEADER_LEN + bitmap::overshoot(len)
}

/// The scratch space for encoding, which is kept from chunk to chunk.
#[derive(Default)]
pub(super) struct ChunkEncoder {
    bitmap: bitmap::Encoder,
}

impl ChunkEncoder {
    /// Writes the blocks of `chunk`, which is at `place` in its frame, and returns their length.
    pub fn encode(&mut self, options: &Options, chunk: &[u8], place: u64, out: &mut [u8]) -> usize {
        let mut len = 0;
        for (index, part) in chunk.chunks(BYTE_CHUNK).enumerate() {
            let place = place + (index * BYTE_CHUNK) as u64;
            len += self.encode_bytes(options.simd, part, place, &mut out[len..]);
        }
        if options.level > 1
            && let Some(body) = ngram::encode(options.simd, chunk, options.level > 2)
            && HEADER_LEN + body.len() < len
        {
            return put(BlockKind::Ngram, &body, chunk.len(), place, out);
        }
        len
    }

    /// Level 1: cuts the chunk where its statistics change, and codes the bytes of each block.
    fn encode_bytes(&mut self, simd: Simd, chunk: &[u8], place: u64, out: &mut [u8]) -> usize {
        let mut len = 0;
        for (range, weights) in sampling::blocks(simd, chunk) {
            let place = place + range.start as u64;
            let (data, out) = (&chunk[range], &mut out[len..]);
            len += if weights.iter().filter(|&&weight| weight > 0).count() == 1 {
                put(BlockKind::Run, &data[..1], data.len(), place, out)
            } else if let Some(body) =
                self.bitmap.encode(simd, data, &weights, &mut out[HEADER_LEN..])
            {
                seal(BlockKind::Bitmap, body, data.len(), place, out)
            } else {
                put(BlockKind::Raw, data, data.len(), place, out)
            };
        }
        if len > max_blocks_len(chunk.len()) {
            return put(BlockKind::Raw, chunk, chunk.len(), place, out);
        }
        len
    }
}

/// Writes a block with the given body, and returns its length.
fn put(kind: BlockKind, body: &[u8], size: usize, place: u64, out: &mut [u8]) -> usize {
    out[HEADER_LEN..][..body.len()].copy_from_slice(body);
    seal(kind, body.len(), size, place, out)
}

/// Completes a block whose body is in place, and returns its length.
fn seal(kind: BlockKind, body_len: usize, size: usize, place: u64, out: &mut [u8]) -> usize {
    Header::seal(&mut out[..HEADER_LEN + body_len], kind as u8, size, place);
    HEADER_LEN + body_len
}
