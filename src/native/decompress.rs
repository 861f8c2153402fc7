//! Decompressing: a stream, a part of one, a slice, or through a [`Decoder`].
//!
//! No byte of a block is given out before the block has passed its checksum and decoded in full.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::ops::Range;

use super::batch::{Batch, Source};
use super::block::BlockDecoder;
use super::frame::Frames;
use super::options::Options;
use crate::error::{Error, Result};
use crate::pipeline;

/// The output that a thread takes on at a time, if blocks are smaller. As it is the encoder's
/// chunk, all batches are alike, and threads seldom wait for each other.
const BATCH: usize = super::chunk::BYTE_CHUNK;

/// Decompresses one or more joined frames, and returns the number of bytes written.
///
/// # Errors
///
/// Reading or writing fails, the archive is damaged or too new, or the output would pass the
/// limit. What was written until then is a true prefix of the original.
pub fn decompress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    run(Source::new(input, options), output, options)
}

/// Writes the bytes of the original that lie in `range`, and returns their number, which is smaller
/// if the original ends first. It seeks past earlier blocks and stops after the range, so it does
/// not check the bodies of other blocks. If the input cannot seek, it reads past them.
///
/// ```
/// # let mut archive = Vec::new();
/// # let options = huff::Options::default();
/// # huff::compress(&b"go go gophers"[..], &mut archive, &options)?;
/// let mut part = Vec::new();
/// huff::decompress_range(std::io::Cursor::new(archive), &mut part, 6..12, &options)?;
/// assert_eq!(part, b"gopher");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// As for [`decompress`].
pub fn decompress_range(
    input: impl Read + Seek + Send,
    output: impl Write + Send,
    range: Range<u64>,
    options: &Options,
) -> Result<u64> {
    run(Source::new(input, options).within(range), output, options)
}

fn run(
    mut source: Source<impl Read + Send>,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    let mut written = 0;
    let read = |batch: &mut Batch| Ok(source.fill(batch, BATCH));
    let work = |batch: &mut Batch| {
        batch.decode(options.simd);
        Ok(())
    };
    let write = |batch: &mut Batch| {
        output.write_all(batch.output()).map_err(Error::write)?;
        written += batch.output().len() as u64;
        batch.failure.take().map_or(Ok(()), Err)
    };
    pipeline::run(options.threads, read, work, write)?;
    output.flush().map_err(Error::write)?;
    Ok(written)
}

/// Decompresses one or more joined frames from a slice into another, and returns the original's
/// length. [`list`](crate::archive::list) tells that length beforehand.
///
/// # Errors
///
/// The archive is damaged or too new, or the original does not fit.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<usize> {
    let (simd, capacity) = (Options::default().simd, output.len() as u64);
    let (mut frames, mut decoder, mut len) = (Frames::new(input), BlockDecoder::default(), 0);
    while let Some(header) = frames.next_header()? {
        let body = frames.input.split_off(..header.body_len).unwrap_or(frames.input);
        header.verify(body)?;
        let out =
            output.get_mut(len..len + header.size).ok_or_else(|| Error::over_limit(capacity))?;
        decoder.decode(simd, &header, body, out)?;
        len += header.size;
    }
    Ok(len)
}

/// Decompresses as it is read from. See [`Encoder`](crate::Encoder) for an example.
///
/// Each error wraps an [`Error`]. After one, every further read fails too.
pub struct Decoder<R> {
    source: Source<R>,
    batch: Batch,
    consumed: usize,
    state: State,
    options: Options,
}

#[derive(Debug, PartialEq)]
enum State {
    Reading,
    Ended,
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Decodes one or more joined frames, up to the end of `input`. Nothing is read yet.
    pub fn new(input: R, options: &Options) -> Self {
        let source = Source::new(input, options);
        Self {
            source,
            batch: Batch::default(),
            consumed: 0,
            state: State::Reading,
            options: *options,
        }
    }

    /// Gives the reader back. It may have been read further than what was decoded.
    pub fn into_inner(self) -> R {
        BufReader::into_inner(self.source.frames.input)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed >= self.batch.output().len() {
            if let Some(error) = self.batch.failure.take() {
                self.state = State::Failed;
                return Err(error.into());
            }
            match self.state {
                State::Reading => {}
                State::Ended => return Ok(&[]),
                State::Failed => return Err(Error::invalid("an earlier read failed").into()),
            }
            // One block at a time, so that a block is given out as soon as it has arrived.
            if !self.source.fill(&mut self.batch, 1) {
                self.state = State::Ended;
            }
            self.batch.decode(self.options.simd);
            self.consumed = 0;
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

impl<R> std::fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").field("state", &self.state).finish_non_exhaustive()
    }
}
