//! One chunk on its way from input to blocks, with the buffers that it needs.

use std::io::Read;

use super::chunk::{self, ChunkEncoder};
use crate::error::Result;
use crate::native::options::Options;
use crate::support::buffer::{self, AlignedBuffer};
use crate::support::streams;

/// A stream's first read asks for no more, so that a small input never pays for a chunk's buffer.
const FIRST_READ: usize = 32 << 10;

#[derive(Default)]
pub(super) struct ChunkBuffers {
    /// Aligned, because the system fills such a buffer up to four times as fast.
    input: AlignedBuffer,
    input_len: usize,
    /// Where the chunk starts in its frame.
    position: u64,
    encoder: ChunkEncoder,
    blocks: Vec<u8>,
    blocks_len: usize,
}

impl ChunkBuffers {
    /// Starts an empty chunk at `position` in the frame.
    pub fn start(&mut self, position: u64) {
        self.position = position;
        self.input_len = 0;
    }

    /// Reads a new chunk, and returns its length: `chunk_len`, unless the input has ended.
    pub fn read(
        &mut self,
        input: &mut impl Read,
        position: u64,
        chunk_len: usize,
    ) -> Result<usize> {
        self.start(position);
        let mut wanted = if position == 0 { FIRST_READ } else { chunk_len };
        loop {
            streams::fill_from(input, self.input.first(wanted), &mut self.input_len)?;
            if self.input_len < wanted || wanted == chunk_len {
                return Ok(self.input_len);
            }
            wanted = chunk_len.min(4 * wanted);
        }
    }

    pub fn append(&mut self, bytes: &[u8]) {
        let end = self.input_len + bytes.len();
        self.input.first(end)[self.input_len..].copy_from_slice(bytes);
        self.input_len = end;
    }

    /// Turns the input into blocks. It is used up.
    pub fn encode(&mut self, options: &Options) {
        let mut input = std::mem::take(&mut self.input);
        self.encode_slice(options, input.first(self.input_len), self.position);
        self.input = input;
        self.input_len = 0;
    }

    /// Turns a chunk into blocks where it lies, and leaves the input buffer alone.
    pub fn encode_slice(&mut self, options: &Options, chunk: &[u8], position: u64) {
        let blocks = buffer::scratch(&mut self.blocks, chunk::buffer_len(chunk.len()));
        self.blocks_len = self.encoder.encode(options, chunk, position, blocks);
    }

    pub fn blocks(&self) -> &[u8] {
        &self.blocks[..self.blocks_len]
    }
}
