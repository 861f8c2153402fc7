//! The bytes of an archive, with a buffer whose size suits what comes next.
//!
//! A read may be a request over a network. So a walk reads little at each header, and a reader that
//! knows where its blocks end gets them all at once.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::support::buffer;

/// Enough for a header and small blocks. Larger bodies bypass the buffer.
pub(crate) const FOR_BLOCKS: usize = 2 << 10;
/// The same where most bodies are skipped. A short read seldom needs a second page from the disk.
pub(crate) const FOR_HEADERS: usize = 256;
/// The most that is worth reading at once.
pub(crate) const MOST: usize = 1 << 20;

/// Its offsets count from where `inner` stood at first.
pub(crate) struct ArchiveInput<R> {
    pub inner: R,
    /// How much a read asks for. With 0, it never takes a byte that was not asked for.
    pub read_ahead: usize,
    /// Where the reads are known to go on to.
    known_end: u64,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The offset of `inner`, which is that of the end of the buffer.
    offset: u64,
    /// The position in `inner` of offset 0, once a seek has asked.
    origin: Option<u64>,
}

impl<R> ArchiveInput<R> {
    pub fn new(inner: R, read_ahead: usize) -> Self {
        Self {
            inner,
            read_ahead,
            known_end: 0,
            buffer: Vec::new(),
            unread: 0..0,
            offset: 0,
            origin: None,
        }
    }

    /// Says that all bytes up to this offset will be read.
    pub fn will_read_to(&mut self, end: u64) {
        self.known_end = self.known_end.max(end);
    }

    fn next_read(&self) -> usize {
        let known = self.known_end.saturating_sub(self.offset).min(MOST as u64);
        self.read_ahead.max(known as usize)
    }

    fn unread_offset(&self) -> u64 {
        self.offset - self.unread.len() as u64
    }
}

impl<R: Read> BufRead for ArchiveInput<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            let len = self.next_read().max(1);
            let read = self.inner.read(buffer::zeroed_scratch(&mut self.buffer, len))?;
            self.unread = 0..read;
            self.offset += read as u64;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, amount: usize) {
        self.unread.start += amount;
    }
}

impl<R: Read> Read for ArchiveInput<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && out.len() >= self.next_read() {
            let read = self.inner.read(out)?;
            self.offset += read as u64;
            return Ok(read);
        }
        let read = self.fill_buf()?.read(out)?;
        self.consume(read);
        Ok(read)
    }
}

impl<R: Read + Seek> ArchiveInput<R> {
    /// A pipe has the `Seek` trait too, but refuses.
    pub fn can_seek(&mut self) -> bool {
        self.origin().is_ok()
    }

    fn origin(&mut self) -> io::Result<u64> {
        if self.origin.is_none() {
            self.origin = Some(self.inner.stream_position()?.saturating_sub(self.offset));
        }
        Ok(self.origin.unwrap_or_default())
    }

    fn seek_inner(&mut self, to: SeekFrom) -> io::Result<()> {
        let origin = self.origin()?;
        let to =
            if let SeekFrom::Start(offset) = to { SeekFrom::Start(origin + offset) } else { to };
        self.offset = self.inner.seek(to)?.saturating_sub(origin);
        self.unread = 0..0;
        Ok(())
    }

    fn go_to(&mut self, offset: u64) -> io::Result<()> {
        let ahead = offset.checked_sub(self.unread_offset());
        match ahead {
            Some(ahead) if ahead <= self.unread.len() as u64 => self.consume(ahead as usize),
            // If the input ends first, the next header finds it cut.
            Some(ahead) if !self.can_seek() => {
                _ = io::copy(&mut self.take(ahead), &mut io::sink())?
            }
            _ => self.seek_inner(SeekFrom::Start(offset))?,
        }
        Ok(())
    }
}

/// It goes forward even in a pipe, by reading.
impl<R: Read + Seek> Seek for ArchiveInput<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.known_end = 0;
        match to {
            SeekFrom::Start(offset) => self.go_to(offset)?,
            SeekFrom::Current(by) => self.go_to(self.unread_offset().saturating_add_signed(by))?,
            SeekFrom::End(_) => self.seek_inner(to)?,
        }
        Ok(self.unread_offset())
    }
}
