//! Decompressing behind the `Read` trait.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::batch::{Batch, BatchReader};
use crate::archive::options::Options;
use crate::error::Error;
use crate::support::streams;

/// Decompresses as it is read from. See [`Encoder`](crate::Encoder) for an example.
///
/// Each error wraps an [`Error`]. If the input says `WouldBlock` or `TimedOut`, nothing is lost,
/// and the call can be repeated. After any other error, every further read fails too, until a seek.
pub struct Decoder<R> {
    reader: BatchReader<R>,
    batch: Batch,
    /// The bytes of the batch's output that were given out.
    consumed: usize,
    /// Where that output starts in the original.
    batch_start: u64,
    state: State,
    options: Options,
}

#[derive(Debug)]
enum State {
    Reading,
    Ended,
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Decodes one or more joined frames, up to the end of `input`. Nothing is read yet.
    pub fn new(input: R, options: &Options) -> Self {
        Self::with_reader(BatchReader::new(input, options), options)
    }

    /// Decodes one frame. When a read returns 0, `input` stands at the first byte after the frame.
    /// It takes headers in small reads, so give it a buffered reader if blocks may be tiny.
    ///
    /// ```
    /// let options = huff::Options::default();
    /// let message = [huff::compress_to_vec(b"body", &options), b"trailer".to_vec()].concat();
    ///
    /// let mut input = &message[..];
    /// let body = std::io::read_to_string(huff::Decoder::single_frame(&mut input, &options))?;
    /// assert_eq!(body, "body");
    /// assert_eq!(input, b"trailer");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single_frame(input: R, options: &Options) -> Self {
        Self::with_reader(BatchReader::single_frame(input, options), options)
    }

    fn with_reader(reader: BatchReader<R>, options: &Options) -> Self {
        Self {
            reader,
            batch: Batch::default(),
            consumed: 0,
            batch_start: 0,
            state: State::Reading,
            options: options.clone(),
        }
    }

    /// The reader. It may have been read further than what was decoded.
    ///
    /// ```
    /// # let options = huff::Options::default();
    /// # let archive = huff::compress_to_vec(b"go go gophers", &options);
    /// let mut decoder = huff::Decoder::new(std::io::Cursor::new(&archive), &options);
    /// std::io::copy(&mut decoder, &mut std::io::sink())?;
    /// assert_eq!(decoder.get_ref().position(), archive.len() as u64);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_ref(&self) -> &R {
        &self.reader.input.inner
    }

    /// The reader. Reading from it or moving it takes bytes away from the decoder.
    ///
    /// ```
    /// # let options = huff::Options::default();
    /// # let archive = huff::compress_to_vec(b"go go gophers", &options);
    /// let mut decoder = huff::Decoder::new(std::collections::VecDeque::new(), &options);
    /// decoder.get_mut().extend(archive);
    /// assert_eq!(std::io::read_to_string(decoder)?, "go go gophers");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader.input.inner
    }

    /// Gives the reader back. It may have been read further than what was decoded.
    pub fn into_inner(self) -> R {
        self.reader.input.inner
    }

    fn decode_block(&mut self) {
        self.batch_start += self.batch.output().len() as u64;
        // One block at a time, so that a block is given out as soon as it has arrived.
        if !self.reader.read(&mut self.batch, 1) {
            self.state = State::Ended;
        }
        self.batch.decode(&self.options);
        self.consumed = 0;
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed >= self.batch.output().len() {
            if let Some(error) = self.batch.failure.take() {
                let error = io::Error::from(self.reader.explain(error));
                self.state =
                    if streams::is_transient(&error) { State::Reading } else { State::Failed };
                return Err(error);
            }
            match self.state {
                State::Reading => self.decode_block(),
                State::Ended => return Ok(&[]),
                State::Failed => return Err(Error::invalid("an earlier read failed").into()),
            }
        }
        Ok(&self.batch.output()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

/// Moves within the original, so that a part of a large archive can be read alone.
///
/// The first seek reads the index. In an archive that has none, it reads the header of each block
/// before the target, and later seeks start from what it has learnt. Only the blocks that are then
/// read are checked. As in a file, a read past the end gives nothing.
/// [`max_output`](Options::max_output) counts anew after a seek to another block.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let numbers: Vec<u8> = (0..1_000_000_u32).flat_map(u32::to_le_bytes).collect();
/// let options = huff::Options::default();
/// let archive = huff::compress_to_vec(&numbers, &options);
///
/// let mut decoder = huff::Decoder::new(Cursor::new(archive), &options);
/// decoder.seek(SeekFrom::Start(4 * 777_777))?;
/// let mut number = [0; 4];
/// decoder.read_exact(&mut number)?;
/// assert_eq!(u32::from_le_bytes(number), 777_777);
/// # Ok::<(), std::io::Error>(())
/// ```
impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let current = self.stream_position()?;
        let target = match to {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(by) => current.checked_add_signed(by),
            SeekFrom::End(by) => {
                self.forget_batch(current);
                let target = self.reader.original_len()?.checked_add_signed(by);
                self.move_reader(target.unwrap_or(current), current)?;
                target
            }
        };
        let target = target.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "the position is negative or too large")
        })?;

        let decoded = self.batch_start..=self.batch_start + self.batch.output().len() as u64;
        if decoded.contains(&target) && !matches!(self.state, State::Failed) {
            self.consumed = (target - self.batch_start) as usize;
        } else {
            self.move_reader(target, current)?;
        }
        Ok(target)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.batch_start + self.consumed.min(self.batch.output().len()) as u64)
    }
}

impl<R: Read + Seek> Decoder<R> {
    fn move_reader(&mut self, target: u64, current: u64) -> io::Result<()> {
        self.forget_batch(current);
        self.reader.seek(target)?;
        self.batch_start = target;
        self.state = State::Reading;
        Ok(())
    }

    /// Comes before the reader moves. If that fails, the position stays `current`, so that a
    /// relative seek can be repeated, but nothing can be read until one succeeds.
    fn forget_batch(&mut self, current: u64) {
        self.batch.clear();
        self.batch.failure = None;
        self.consumed = 0;
        self.batch_start = current;
        self.state = State::Failed;
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("state", &self.state).finish_non_exhaustive()
    }
}
