//! Reading blocks in batches, so that one thread can decode several small ones in a row.
//!
//! Checksums are verified while reading. So damage ends the reading at once, and no thread is left
//! waiting on a quiet pipe while another has an error to report.

use std::io::{self, BufReader, Read, Seek};
use std::ops::Range;

use super::BlockDecoder;
use super::index::{Counted, Index};
use crate::error::{Error, Result};
use crate::native::frame::{FrameReader, Header};
use crate::native::options::Options;
use crate::support::buffer;

/// Enough for a header and small blocks. Larger bodies bypass the buffer.
const READ_AHEAD: usize = 2 << 10;
/// The same where most bodies are skipped. A short read seldom needs a second page from the disk.
pub(super) const SKIPPING_READ_AHEAD: usize = 256;
/// Bounds the headers that a batch of tiny blocks keeps.
const MAX_BLOCKS: usize = 1024;

/// Reads the blocks of an archive that overlap a range of the original.
pub(super) struct BatchReader<R> {
    frames: FrameReader<BufReader<Counted<R>>>,
    /// Moves past a block's body. It is a field because only some inputs can seek.
    skip: fn(&mut BufReader<Counted<R>>, usize) -> io::Result<()>,
    range: Range<u64>,
    /// Where the next block starts in the original.
    position: u64,
    /// That block's header, if the input failed within its body.
    unfinished: Option<Header>,
    max_output: u64,
    /// Made by the first seek.
    index: Option<Index>,
}

impl<R: Read> BatchReader<R> {
    pub fn new(input: R, options: &Options) -> Self {
        Self::reading_ahead(READ_AHEAD, input, options)
    }

    /// Reads the first frame, and no byte after it.
    pub fn single_frame(input: R, options: &Options) -> Self {
        let mut reader = Self::reading_ahead(0, input, options);
        reader.frames.is_single_frame = true;
        reader
    }

    fn reading_ahead(len: usize, input: R, options: &Options) -> Self {
        Self {
            frames: FrameReader::new(BufReader::with_capacity(len, Counted::new(input))),
            skip: read_past,
            range: 0..u64::MAX,
            position: 0,
            unfinished: None,
            max_output: options.max_output,
            index: None,
        }
    }

    pub fn get_ref(&self) -> &R {
        &self.frames.input.get_ref().inner
    }

    pub fn get_mut(&mut self) -> &mut R {
        &mut self.frames.input.get_mut().inner
    }

    pub fn into_inner(self) -> R {
        self.frames.input.into_inner().inner
    }

    /// Reads blocks until they hold `goal` bytes of output. Returns whether more may follow.
    ///
    /// A failure goes into the batch, because the blocks before it must still be given out. If the
    /// batch has none, a call with the same batch goes on where the failed one was.
    pub fn read(&mut self, batch: &mut Batch, goal: usize) -> bool {
        batch.clear();
        while batch.size < goal && batch.headers.len() < MAX_BLOCKS {
            match self.read_block(batch) {
                Ok(true) => {}
                Ok(false) => return false,
                Err(error) => {
                    batch.failure = Some(error);
                    return false;
                }
            }
        }
        true
    }

    /// Adds the next block to the batch, or skips it. Returns whether more may follow.
    fn read_block(&mut self, batch: &mut Batch) -> Result<bool> {
        if self.unfinished.is_none() {
            self.unfinished = self.frames.next_header()?;
        }
        let Some(header) = self.unfinished else {
            return Ok(false);
        };
        let block = self.position..self.position + header.size as u64;
        let is_wanted = block.end > self.range.start;
        if is_wanted {
            self.frames.read_body(&header, batch.space_for(&header))?;
        } else {
            (self.skip)(&mut self.frames.input, header.body_len).map_err(Error::read)?;
        }
        self.unfinished = None;
        self.position = block.end;
        if !is_wanted {
            return Ok(true);
        }

        let start = block.start.max(self.range.start);
        let end = block.end.min(self.range.end);
        if end - self.range.start > self.max_output {
            return Err(Error::over_limit(self.max_output));
        }
        batch.add(header, (start - block.start) as usize..(end - block.start) as usize);
        Ok(end < self.range.end)
    }
}

impl<R: Read + Seek> BatchReader<R> {
    pub fn within(range: Range<u64>, input: R, options: &Options) -> Self {
        let reader = Self::reading_ahead(SKIPPING_READ_AHEAD, input, options);
        Self { range: range.start..range.end.max(range.start), skip: seek_past, ..reader }
    }

    /// Goes on at byte `target` of the original. Returns where its block starts, or the original's
    /// length if it has no such byte.
    pub fn seek(&mut self, target: u64) -> Result<u64> {
        let index = match &mut self.index {
            Some(index) => index,
            None => {
                self.index.insert(Index::new(self.frames.input.get_mut()).map_err(Error::read)?)
            }
        };
        self.position = index.find(&mut self.frames, target)?;
        self.range.start = target;
        self.unfinished = None;
        Ok(self.position)
    }
}

/// If the input ends first, the next header finds it cut.
fn read_past<R: Read>(input: &mut BufReader<R>, len: usize) -> io::Result<()> {
    io::copy(&mut input.take(len as u64), &mut io::sink()).map(drop)
}

/// A pipe has the `Seek` trait too, but refuses.
pub(super) fn seek_past<R: Read + Seek>(input: &mut BufReader<R>, len: usize) -> io::Result<()> {
    input.seek_relative(len as i64).or_else(|_| read_past(input, len))
}

/// Verified blocks, and then what they decode to.
#[derive(Default)]
pub(super) struct Batch {
    headers: Vec<Header>,
    /// The blocks' bodies, back to back.
    bodies: Vec<u8>,
    bodies_len: usize,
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
    pub fn clear(&mut self) {
        self.headers.clear();
        self.bodies_len = 0;
        self.size = 0;
        self.wanted = 0..0;
    }

    /// Where the next block's body goes.
    fn space_for(&mut self, header: &Header) -> &mut [u8] {
        &mut buffer::scratch(&mut self.bodies, self.bodies_len + header.body_len)[self.bodies_len..]
    }

    /// Adds a block whose body is there, with the part of its output that is wanted.
    fn add(&mut self, header: Header, wanted: Range<usize>) {
        if self.headers.is_empty() {
            self.wanted.start = wanted.start;
        }
        self.wanted.end = self.size + wanted.end;
        self.headers.push(header);
        self.size += header.size;
        self.bodies_len += header.body_len;
    }

    pub fn decode(&mut self, options: &Options) {
        let decoded = buffer::scratch(&mut self.decoded, self.size);
        let mut read = 0;
        let mut written = 0;
        for header in &self.headers {
            let body = &self.bodies[read..][..header.body_len];
            let out = &mut decoded[written..][..header.size];
            if let Err(error) = self.decoder.decode_into(options, header, body, out) {
                self.wanted = self.wanted.start.min(written)..written;
                self.failure = Some(error);
                return;
            }
            read += header.body_len;
            written += header.size;
        }
    }

    pub fn output(&self) -> &[u8] {
        &self.decoded[self.wanted.clone()]
    }
}
