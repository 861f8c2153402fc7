//! Compressing: a stream, a slice, or whatever is written to an [`Encoder`].

use std::io::{self, Read, Write};

use super::chunk::{self, ChunkEncoder};
use super::frame::{END_LEN, SIGNATURE, Tally};
use super::options::Options;
use crate::error::{Error, ErrorKind, Result};
use crate::{buffer, pipeline, streams};

/// The most bytes that `len` bytes compress to, at any level: 0.003% and 29 bytes more.
pub fn max_compressed_len(len: usize) -> usize {
    chunk::max_blocks_len(len).saturating_add(SIGNATURE.len() + END_LEN)
}

/// Compresses `input` to its end as one frame, and returns the number of bytes written.
///
/// ```
/// let mut archive = Vec::new();
/// huff::compress(&b"go go gophers"[..], &mut archive, &huff::Options::default())?;
///
/// let mut original = Vec::new();
/// huff::decompress(&archive[..], &mut original, &huff::Options::default())?;
/// assert_eq!(original, b"go go gophers");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Reading or writing fails.
pub fn compress(
    mut input: impl Read + Send,
    output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    let chunk_len = chunk::chunk_len(options);
    let (mut frame, mut place) = (FrameWriter::new(output), 0);
    let read = |job: &mut Job| {
        (job.place, job.filled) = (place, 0);
        // A small input never pays for a whole chunk's buffer.
        for goal in [chunk_len / 64, chunk_len] {
            let goal = if place == 0 { goal } else { chunk_len };
            job.filled += streams::fill(
                &mut input,
                &mut buffer::scratch(&mut job.input, goal)[job.filled..],
            )?;
            if job.filled < goal {
                return Ok(false);
            }
        }
        place += chunk_len as u64;
        Ok(true)
    };
    let work = |job: &mut Job| {
        job.encode(options);
        Ok(())
    };
    pipeline::run(options.threads, read, work, |job| {
        frame.write(job.blocks()).map_err(Error::write)
    })?;
    frame.finish().map_err(Error::write)?;
    Ok(frame.written)
}

/// Compresses a slice into another as one frame, and returns its length. The rest of `output` may
/// be overwritten too. [`max_compressed_len`] is always enough room.
///
/// ```
/// let text = b"abracadabra ".repeat(100);
/// let mut archive = vec![0; huff::max_compressed_len(text.len())];
/// let len = huff::compress_into(&text, &mut archive, &huff::Options::default())?;
/// assert!(len < text.len() / 2);
///
/// let mut original = vec![0; text.len()];
/// huff::decompress_into(&archive[..len], &mut original)?;
/// assert_eq!(original, text);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The archive does not fit.
pub fn compress_into(input: &[u8], output: &mut [u8], options: &Options) -> Result<usize> {
    let capacity = output.len();
    let too_small = || {
        Error::new(ErrorKind::OutputLimit, format!("the archive does not fit in {capacity} bytes"))
    };
    if options.threads != 1 {
        return compress(input, output, options).map(|len| len as usize).map_err(|_| too_small());
    }
    let append = |output: &mut [u8], len: usize, bytes: &[u8]| {
        output.get_mut(len..len + bytes.len()).ok_or_else(too_small)?.copy_from_slice(bytes);
        Ok(len + bytes.len())
    };
    let (mut encoder, mut tally, mut spare) =
        (ChunkEncoder::default(), Tally::default(), Vec::new());
    let mut len = append(output, 0, &SIGNATURE)?;
    for chunk in input.chunks(chunk::chunk_len(options)) {
        let (start, room) = (len, chunk::room_for(chunk.len()));
        if let Some(room) = output.get_mut(start..start + room) {
            len += encoder.encode(options, chunk, tally.size(), room);
        } else {
            let written =
                encoder.encode(options, chunk, tally.size(), buffer::scratch(&mut spare, room));
            len = append(output, start, &spare[..written])?;
        }
        tally.add_blocks(&output[start..len]);
    }
    append(output, len, &tally.end_marker())
}

/// Compresses what is written to it. Call [`finish`](Self::finish): without it the archive is cut
/// short, which every reader reports.
///
/// It writes the same bytes as [`compress`], unless [`flush`](Write::flush) ends a block early.
///
/// ```
/// use std::io::{Read, Write};
///
/// let mut encoder = huff::Encoder::new(Vec::new(), &huff::Options::default());
/// writeln!(encoder, "{} bottles", 99)?;
/// let archive = encoder.finish()?;
///
/// let mut text = String::new();
/// huff::Decoder::new(&archive[..], &huff::Options::default()).read_to_string(&mut text)?;
/// assert_eq!(text, "99 bottles\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W> {
    frame: FrameWriter<W>,
    job: Job,
    options: Options,
}

impl<W: Write> Encoder<W> {
    /// Starts a frame. Nothing is written yet.
    pub fn new(output: W, options: &Options) -> Self {
        Self { frame: FrameWriter::new(output), job: Job::default(), options: *options }
    }

    /// Writes the rest and the end marker, flushes, and gives the writer back.
    ///
    /// # Errors
    ///
    /// Writing fails, now or earlier.
    pub fn finish(mut self) -> Result<W> {
        self.write_chunk().and_then(|()| self.frame.finish()).map_err(Error::write)?;
        Ok(self.frame.output)
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        self.job.place = self.frame.tally.size();
        self.job.encode(&self.options);
        self.job.filled = 0;
        self.frame.write(self.job.blocks())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk_len = chunk::chunk_len(&self.options);
        if self.job.filled == chunk_len {
            self.write_chunk()?;
        }
        let (start, taken) = (self.job.filled, bytes.len().min(chunk_len - self.job.filled));
        buffer::scratch(&mut self.job.input, start + taken)[start..]
            .copy_from_slice(&bytes[..taken]);
        self.job.filled += taken;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_chunk()?;
        self.frame.output.flush()
    }
}

impl<W> std::fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}

/// One chunk on its way from input to blocks.
#[derive(Default)]
struct Job {
    input: Vec<u8>,
    filled: usize,
    place: u64,
    encoder: ChunkEncoder,
    output: Vec<u8>,
    encoded: usize,
}

impl Job {
    fn encode(&mut self, options: &Options) {
        let room = buffer::scratch(&mut self.output, chunk::room_for(self.filled));
        self.encoded = self.encoder.encode(options, &self.input[..self.filled], self.place, room);
    }

    fn blocks(&self) -> &[u8] {
        &self.output[..self.encoded]
    }
}

/// Puts the signature before blocks, and the end marker after them.
struct FrameWriter<W> {
    output: W,
    tally: Tally,
    written: u64,
    /// Part of a block may be missing, so the frame must never be completed.
    failed: bool,
}

impl<W: Write> FrameWriter<W> {
    fn new(output: W) -> Self {
        Self { output, tally: Tally::default(), written: 0, failed: false }
    }

    fn write(&mut self, blocks: &[u8]) -> io::Result<()> {
        if self.written == 0 {
            self.write_bytes(&SIGNATURE)?;
        }
        self.tally.add_blocks(blocks);
        self.write_bytes(blocks)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.write_bytes(&self.tally.end_marker())?;
        self.output.flush()
    }

    fn write_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        if std::mem::replace(&mut self.failed, true) {
            return Err(io::Error::other("an earlier write failed"));
        }
        self.output.write_all(bytes)?;
        self.written += bytes.len() as u64;
        self.failed = false;
        Ok(())
    }
}
