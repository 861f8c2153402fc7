//! Compressing behind the `Write` trait.

use std::fmt;
use std::io::{self, Write};

use super::buffers::ChunkBuffers;
use crate::error::{Error, Result};
use crate::native::frame::FrameWriter;
use crate::native::options::Options;

/// Compresses what is written to it. Call [`finish`](Self::finish): without it the archive is cut
/// short, which every reader reports. [`try_finish`](Self::try_finish) finishes an encoder that is
/// borrowed, and [`auto_finish`](Self::auto_finish) one that will be dropped.
///
/// It writes the same bytes as [`compress`](crate::compress), unless [`flush`](Write::flush)
/// ends a block early. Without a flush, the first 4 MiB are held back, since the size decides the
/// format's version. A flush before then means version 2, which release 1.1 cannot read.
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
    buffers: ChunkBuffers,
    /// Whether the buffers have blocks that the output has not taken in full.
    has_unsent_blocks: bool,
    options: Options,
}

impl<W: Write> Encoder<W> {
    /// Starts a frame. Nothing is written yet.
    pub fn new(output: W, options: &Options) -> Self {
        let frame = FrameWriter::new(output);
        Self {
            frame,
            buffers: ChunkBuffers::default(),
            has_unsent_blocks: false,
            options: *options,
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
        self.write_chunk()?;
        self.frame.finish()
    }

    /// Encodes and writes all that was taken so far.
    fn write_chunk(&mut self) -> io::Result<()> {
        if self.buffers.input_len() > 0 {
            self.buffers.encode(&self.options);
            self.has_unsent_blocks = true;
        }
        self.send_blocks()
    }

    fn send_blocks(&mut self) -> io::Result<()> {
        if self.has_unsent_blocks {
            self.frame.write_blocks(self.buffers.blocks())?;
            self.has_unsent_blocks = false;
            self.buffers.start(self.frame.position());
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.frame.check_open()?;
        // An error must mean that no byte was taken. So all writing comes first.
        let chunk_len = self.options.level.chunk_len;
        if self.buffers.input_len() == chunk_len {
            self.write_chunk()?;
        }
        self.send_blocks()?;
        let taken = bytes.len().min(chunk_len - self.buffers.input_len());
        self.buffers.append(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_chunk()?;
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
