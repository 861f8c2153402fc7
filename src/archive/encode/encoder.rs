//! Compressing behind the `Write` trait.

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;

use super::buffers::ChunkBuffers;
use crate::archive::frame::FrameWriter;
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::pipeline;

/// Threads are started for at least so many bytes at a time.
const WORTH_THREADS: usize = 8 << 20;

/// Compresses what is written to it. Call [`finish`](Self::finish): without it the archive is cut
/// short, which every reader reports. [`try_finish`](Self::try_finish) finishes an encoder that is
/// borrowed, and [`auto_finish`](Self::auto_finish) one that will be dropped.
///
/// It writes the same bytes as [`compress`](crate::compress), unless [`flush`](Write::flush)
/// ends a block early.
///
/// If the output says `WouldBlock` or `TimedOut`, nothing is lost, and the call can be repeated.
/// After any other error, every further call fails too.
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
    /// They are filled one after another, and encoded side by side when all are full.
    chunks: Vec<ChunkBuffers>,
    /// The bytes in them that wait to be encoded.
    gathered: usize,
    /// The chunks whose blocks the output has not taken in full.
    unsent: Range<usize>,
    options: Options,
}

impl<W: Write> Encoder<W> {
    /// Starts a frame. Nothing is written yet.
    ///
    /// With several [threads](Options::threads), it gathers some megabytes for them at a time. Only the
    /// caller's thread writes.
    ///
    /// ```
    /// # use std::io::Write;
    /// let options = huff::Options::default().threads(2);
    /// let mut encoder = huff::Encoder::new(Vec::new(), &options);
    /// encoder.write_all(&vec![7; 20 << 20])?;
    /// assert_eq!(encoder.finish()?, huff::compress_to_vec(&vec![7; 20 << 20], &options));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(output: W, options: &Options) -> Self {
        let threads = pipeline::thread_count(options.threads);
        let count =
            if threads == 1 { 1 } else { threads.max(WORTH_THREADS / options.level.chunk_len) };
        Self {
            frame: FrameWriter::new(output),
            chunks: std::iter::repeat_with(ChunkBuffers::default).take(count).collect(),
            gathered: 0,
            unsent: 0..0,
            options: options.threads(threads),
        }
    }

    /// The writer. It lacks what was written since the last [`flush`](Write::flush).
    ///
    /// ```
    /// # use std::io::Write;
    /// let mut encoder = huff::Encoder::new(Vec::new(), &huff::Options::default());
    /// encoder.write_all(b"first message")?;
    /// encoder.flush()?;
    /// assert!(encoder.get_ref().starts_with(&huff::archive::MAGIC));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_ref(&self) -> &W {
        self.frame.get_ref()
    }

    /// The writer. Writing to it in the middle of the frame damages the archive.
    ///
    /// ```
    /// # use std::io::Write;
    /// let mut encoder = huff::Encoder::new(Vec::new(), &huff::Options::default());
    /// encoder.write_all(b"first message")?;
    /// encoder.flush()?;
    /// let packet = std::mem::take(encoder.get_mut());
    /// assert!(!packet.is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        self.frame.get_mut()
    }

    /// Makes an encoder that finishes when it is dropped, for code that takes any writer.
    ///
    /// ```
    /// # use std::io::Write;
    /// let options = huff::Options::default();
    /// let mut archive = Vec::new();
    /// let mut log: Box<dyn Write> = Box::new(huff::Encoder::new(&mut archive, &options).auto_finish());
    /// log.write_all(b"started")?;
    /// drop(log);
    /// assert_eq!(huff::decompress_to_vec(&archive, &options)?, b"started");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn auto_finish(self) -> AutoFinishEncoder<W> {
        AutoFinishEncoder { encoder: self }
    }

    /// Writes the rest and the end marker, flushes, and gives the writer back.
    ///
    /// # Errors
    ///
    /// Writing fails, now or earlier.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish().map_err(Error::write)?;
        Ok(self.frame.into_inner())
    }

    /// Like [`finish`](Self::finish), but it keeps the encoder, so that it can be repeated after
    /// `WouldBlock`. Once it has succeeded, nothing more can be written.
    ///
    /// ```
    /// # use std::io::{ErrorKind, Write};
    /// let mut encoder = huff::Encoder::new(Vec::new(), &huff::Options::default());
    /// encoder.write_all(b"over a socket")?;
    /// while let Err(error) = encoder.try_finish() {
    ///     if error.kind() != ErrorKind::WouldBlock {
    ///         return Err(error);
    ///     }
    /// }
    /// assert!(encoder.write(b"too late").is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Writing fails, now or earlier.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.write_gathered()?;
        self.options.base.check_unchanged()?;
        self.frame.finish()
    }

    /// Encodes and writes all that was taken so far.
    fn write_gathered(&mut self) -> io::Result<()> {
        if self.gathered > 0 {
            let count = self.gathered.div_ceil(self.options.level.chunk_len);
            encode_side_by_side(&mut self.chunks[..count], &self.options)?;
            self.gathered = 0;
            self.unsent = 0..count;
        }
        self.send_blocks()
    }

    fn send_blocks(&mut self) -> io::Result<()> {
        while !self.unsent.is_empty() {
            self.chunks[self.unsent.start].write_to(&mut self.frame)?;
            self.unsent.start += 1;
        }
        Ok(())
    }
}

fn encode_side_by_side(chunks: &mut [ChunkBuffers], options: &Options) -> Result<()> {
    let mut chunks = chunks.iter_mut();
    pipeline::run(
        options.threads,
        &mut |chunk: &mut Option<&mut ChunkBuffers>| {
            *chunk = chunks.next();
            Ok(chunks.len() > 0)
        },
        &|chunk| chunk.iter_mut().for_each(|chunk| chunk.encode(options, None)),
        &mut |_| Ok(()),
    )
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.frame.check_open()?;
        // An error must mean that no byte was taken. So all writing comes first.
        let chunk_len = self.options.level.chunk_len;
        if self.gathered == self.chunks.len() * chunk_len {
            self.write_gathered()?;
        }
        self.send_blocks()?;
        let chunk = &mut self.chunks[self.gathered / chunk_len];
        if self.gathered.is_multiple_of(chunk_len) {
            chunk.start(self.frame.position() + self.gathered as u64);
        }
        let taken = bytes.len().min(chunk_len - self.gathered % chunk_len);
        chunk.append(&bytes[..taken]);
        self.gathered += taken;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_gathered()?;
        self.frame.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}

/// An [`Encoder`] that finishes when it is dropped. [`Encoder::auto_finish`] makes one.
///
/// An error at that point is lost. During a panic it does not finish, so that an incomplete
/// original cannot pass for a whole one. In both cases readers report the archive as cut short.
#[derive(Debug)]
pub struct AutoFinishEncoder<W: Write> {
    encoder: Encoder<W>,
}

impl<W: Write> Write for AutoFinishEncoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.encoder.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder.flush()
    }
}

impl<W: Write> Drop for AutoFinishEncoder<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.encoder.try_finish();
        }
    }
}
