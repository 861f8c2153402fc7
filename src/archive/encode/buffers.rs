//! One chunk on its way from input to blocks, with the buffers that it needs.

use std::io::{self, Read, Write};

use super::chunk::{AgainstBase, BaseScratch, Blocks, ChunkEncoder};
use crate::archive::frame::FrameWriter;
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::buffer::AlignedBuffer;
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
    scratch: BaseScratch,
    blocks: Blocks,
    /// Another way to encode the chunk, and whether that is the way without the base.
    other: Blocks,
    other_is_ordinary: bool,
    failure: Option<Error>,
}

impl ChunkBuffers {
    /// Starts an empty chunk at `position` in the frame.
    pub fn start(&mut self, position: u64) {
        self.position = position;
        self.input_len = 0;
    }

    /// Reads the chunk, and returns its length: `chunk_len`, unless the input has ended.
    pub fn read(&mut self, input: &mut dyn Read, chunk_len: usize) -> Result<usize> {
        let mut wanted = if self.position == 0 { FIRST_READ } else { chunk_len };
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

    /// Turns the chunk into blocks. That is the `slice` if there is one, or else what was read or appended.
    pub fn encode(&mut self, options: &Options, slice: Option<&[u8]>) {
        let Self { input, encoder, scratch, blocks, other, .. } = self;
        let chunk = slice.unwrap_or_else(|| input.first(self.input_len));
        let position = self.position;
        let Some(base) = &options.base.0 else {
            return encoder.encode_into(options, chunk, position, blocks);
        };
        let mut work = AgainstBase { options, base, chunk, position, ordinary: encoder, scratch };
        let outcome = work.encode(blocks, other);
        self.other_is_ordinary = matches!(outcome, Ok(true));
        self.failure = outcome.err();
    }

    /// The length of the blocks, and what it would be without the base.
    pub fn lens(&mut self) -> Result<(usize, usize)> {
        let lens = (
            self.blocks.len,
            if self.other_is_ordinary { self.other.len } else { self.blocks.len },
        );
        self.failure.take().map_or(Ok(lens), Err)
    }

    /// Gives the blocks to the frame. If the base could not be read, that is the frame's end.
    pub fn write_to(&mut self, frame: &mut FrameWriter<impl Write>) -> io::Result<()> {
        if let Some(failure) = self.failure.take() {
            frame.abandon();
            return Err(failure.into());
        }
        let Self { blocks, other, other_is_ordinary, .. } = self;
        if std::mem::take(other_is_ordinary)
            && !frame.admits_base(other.len - blocks.cost(), other.len)
        {
            std::mem::swap(blocks, other);
        }
        frame.write_blocks(&blocks.bytes[..blocks.len], &blocks.used)
    }
}
