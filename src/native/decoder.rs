//! Decompressing behind the `Read` trait.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::batch::{Batch, BatchReader};
use super::options::Options;
use crate::error::Error;
use crate::streams;

/// Decompresses as it is read from. See [`Encoder`](crate::Encoder) for an example.
///
/// Each error wraps an [`Error`]. If the input says `WouldBlock` or `TimedOut`, nothing is lost,
/// and the call can be repeated. After any other error, every further read fails too.
pub struct Decoder<R> {
    reader: BatchReader<R>,
    batch: Batch,
    /// The bytes of the batch's output that were given out.
    consumed: usize,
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
        Self {
            reader: BatchReader::new(input, options),
            batch: Batch::default(),
            consumed: 0,
            state: State::Reading,
            options: *options,
        }
    }

    /// Gives the reader back. It may have been read further than what was decoded.
    pub fn into_inner(self) -> R {
        self.reader.into_inner()
    }

    fn decode_block(&mut self) {
        // One block at a time, so that a block is given out as soon as it has arrived.
        if !self.reader.read(&mut self.batch, 1) {
            self.state = State::Ended;
        }
        self.batch.decode(self.options.simd);
        self.consumed = 0;
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed >= self.batch.output().len() {
            if let Some(error) = self.batch.failure.take() {
                let error = io::Error::from(error);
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

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("state", &self.state).finish_non_exhaustive()
    }
}
