//! Reading blocks in batches, so that one thread can decode several small ones in a row.
//!
//! Checksums are verified while reading. So damage ends the reading at once, and no thread is left
//! waiting on a quiet pipe while another has an error to report.

use std::io::{Read, Seek};
use std::ops::Range;

use super::BlockDecoder;
use super::input::{self, ArchiveInput};
use super::map::Map;
use crate::archive::frame::{FrameReader, Header};
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::{buffer, streams};

/// Bounds the headers that a batch of tiny blocks keeps.
const MAX_BLOCKS: usize = 1024;

/// Reads the blocks of an archive that overlap a range of the original.
pub(super) struct BatchReader<R> {
    pub input: ArchiveInput<R>,
    frames: FrameReader,
    range: Range<u64>,
    /// The next block's header, if the input failed within its body.
    unfinished: Option<Header>,
    max_output: u64,
    /// Made by the first seek.
    map: Option<Map>,
}

impl<R: Read> BatchReader<R> {
    pub fn new(input: R, options: &Options) -> Self {
        Self {
            input: ArchiveInput::new(input, input::FOR_BLOCKS),
            frames: FrameReader::default(),
            range: 0..u64::MAX,
            unfinished: None,
            max_output: options.max_output,
            map: None,
        }
    }

    /// Reads the first frame, and no byte after it.
    pub fn single_frame(input: R, options: &Options) -> Self {
        let mut reader = Self::new(input, options);
        reader.input.read_ahead = 0;
        reader.frames.is_single_frame = true;
        reader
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

    /// Adds the names of the files that are needed to an error about the base.
    pub fn explain(&self, error: Error) -> Error {
        let mut needed = self.frames.needed.clone();
        needed.add(self.map.iter().flat_map(|map| map.needed.0.clone()));
        needed.explain(error)
    }

    /// Adds the next block to the batch, or skips it. Returns whether more may follow.
    fn read_block(&mut self, batch: &mut Batch) -> Result<bool> {
        if self.unfinished.is_none() {
            self.unfinished = self.frames.next_header(&mut self.input)?;
        }
        let Some(header) = self.unfinished else {
            return Ok(false);
        };
        let block_end = self.frames.seek_point().position;
        let block = block_end - header.size as u64..block_end;
        let is_wanted = block.end > self.range.start;
        if is_wanted {
            self.frames.read_body(&mut self.input, &header, batch.space_for(&header))?;
        } else {
            self.input.will_read_to(header.end());
            self.frames.skip_body(&mut self.input, &header)?;
        }
        self.unfinished = None;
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
    pub fn within(range: Range<u64>, input: R, options: &Options) -> Result<Self> {
        let mut reader = Self::new(input, options);
        reader.range = range.start..range.end.max(range.start);
        // In a pipe, the blocks before the range are read past.
        if reader.input.can_seek() {
            reader.seek(range.start)?;
        }
        Ok(reader)
    }

    /// The length of the original. The reader has to seek afterwards.
    pub fn original_len(&mut self) -> Result<u64> {
        Ok(self.map_up_to(u64::MAX)?.0.end().position)
    }

    /// Goes on at byte `target` of the original.
    pub fn seek(&mut self, target: u64) -> Result<()> {
        let (map, input) = self.map_up_to(target)?;
        let around = map.around(input, target..target.saturating_add(1))?;
        let start = if target < map.end().position { &around[0] } else { map.end() }.clone();
        streams::seek(input, start.offset)?;
        // That may be past the end of the frame.
        if !self.frames.is_single_frame {
            self.input.will_read_to(around[1].offset);
        }
        self.frames.return_to(start);
        self.range.start = target;
        self.unfinished = None;
        Ok(())
    }

    fn map_up_to(&mut self, target: u64) -> Result<(&Map, &mut ArchiveInput<R>)> {
        let map = self.map.get_or_insert_with(|| Map::new(self.frames.is_single_frame));
        self.input.read_ahead = self.input.read_ahead.min(input::FOR_HEADERS);
        map.extend(&mut self.input, target)?;
        Ok((map, &mut self.input))
    }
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
