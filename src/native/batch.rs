//! Reading blocks in batches, so that one thread can decode several small ones in a row.
//!
//! Checksums are verified while reading. So damage ends the reading at once, and no thread is left
//! waiting on a quiet pipe while another has an error to report.

use std::io::{self, BufReader, Read, Seek};
use std::ops::Range;

use super::block::BlockDecoder;
use super::frame::{Frames, Header};
use super::options::Options;
use crate::buffer;
use crate::error::{Error, Result};
use crate::simd::Simd;

/// Enough for a header and small blocks. Larger bodies bypass the buffer.
const READ_AHEAD: usize = 2 << 10;
/// Bounds the headers that a batch of tiny blocks keeps.
const MAX_BLOCKS: usize = 1024;

/// The blocks of an archive that overlap a range of the original.
pub(super) struct Source<R> {
    pub frames: Frames<BufReader<R>>,
    /// Moves past a block's body.
    skip: fn(&mut BufReader<R>, usize) -> io::Result<()>,
    range: Range<u64>,
    /// Where the next block starts in the original.
    position: u64,
    max_output: u64,
}

impl<R: Read> Source<R> {
    pub fn new(input: R, options: &Options) -> Self {
        let frames = Frames::new(BufReader::with_capacity(READ_AHEAD, input));
        Self {
            frames,
            skip: read_past,
            range: 0..u64::MAX,
            position: 0,
            max_output: options.max_output,
        }
    }

    /// Reads blocks until they hold `goal` bytes of output. Returns whether more may follow.
    pub fn fill(&mut self, batch: &mut Batch, goal: usize) -> bool {
        batch.headers.clear();
        (batch.size, batch.stored, batch.wanted) = (0, 0, 0..0);
        while batch.size < goal && batch.headers.len() < MAX_BLOCKS {
            match self.add_block(batch) {
                Ok(true) => {}
                ended => {
                    batch.failure = ended.err();
                    return false;
                }
            }
        }
        true
    }

    fn add_block(&mut self, batch: &mut Batch) -> Result<bool> {
        let Some(header) = self.frames.next_header()? else {
            return Ok(false);
        };
        let start = self.position;
        self.position += header.size as u64;
        if self.position <= self.range.start {
            (self.skip)(&mut self.frames.input, header.body_len).map_err(Error::read)?;
            return Ok(true);
        }
        let room = buffer::scratch(&mut batch.bodies, batch.stored + header.body_len);
        self.frames.read_body(&header, &mut room[batch.stored..])?;
        let end = self.position.min(self.range.end);
        if end - self.range.start > self.max_output {
            return Err(Error::over_limit(self.max_output));
        }
        if batch.headers.is_empty() {
            batch.wanted.start = self.range.start.saturating_sub(start) as usize;
        }
        batch.wanted.end = batch.size + (end - start) as usize;
        batch.headers.push(header);
        batch.size += header.size;
        batch.stored += header.body_len;
        Ok(end < self.range.end)
    }
}

impl<R: Read + Seek> Source<R> {
    pub fn within(self, range: Range<u64>) -> Self {
        Self { range: range.start..range.end.max(range.start), skip: seek_past, ..self }
    }
}

/// If the input ends first, the next header finds it cut.
fn read_past<R: Read>(input: &mut BufReader<R>, len: usize) -> io::Result<()> {
    io::copy(&mut input.take(len as u64), &mut io::sink()).map(drop)
}

pub(super) fn seek_past<R: Read + Seek>(input: &mut BufReader<R>, len: usize) -> io::Result<()> {
    input.seek_relative(len as i64).or_else(|_| read_past(input, len))
}

/// Verified blocks, and then what they decode to.
#[derive(Default)]
pub(super) struct Batch {
    headers: Vec<Header>,
    bodies: Vec<u8>,
    stored: usize,
    /// The bytes that the blocks decode to.
    size: usize,
    decoder: BlockDecoder,
    decoded: Vec<u8>,
    /// The part of `decoded` to give out.
    wanted: Range<usize>,
    /// What went wrong after those bytes.
    pub failure: Option<Error>,
}

impl Batch {
    pub fn decode(&mut self, simd: Simd) {
        let (mut bodies, mut done) = (self.bodies.as_slice(), 0);
        let decoded = buffer::scratch(&mut self.decoded, self.size);
        for header in &self.headers {
            let body;
            (body, bodies) = bodies.split_at(header.body_len);
            if let Err(error) =
                self.decoder.decode(simd, header, body, &mut decoded[done..][..header.size])
            {
                self.wanted = self.wanted.start.min(done)..done;
                self.failure = Some(error);
                return;
            }
            done += header.size;
        }
    }

    pub fn output(&self) -> &[u8] {
        &self.decoded[self.wanted.clone()]
    }
}
