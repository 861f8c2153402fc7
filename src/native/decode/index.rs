//! Finding the block that holds a byte of the original.
//!
//! An archive has no index, so the first seek to a far offset walks all block headers before it.
//! Bookmarks from that walk make later seeks short.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::batch;
use crate::error::{Error, Result};
use crate::native::frame::{Bookmark, FrameReader};
use crate::support::streams;

/// Two entries are at least so many bytes of the archive apart, which bounds the index's memory.
const SPACING: u64 = 256 << 10;

/// A point between two blocks.
#[derive(Clone, Default)]
struct Entry {
    /// In the original.
    position: u64,
    bookmark: Bookmark,
}

pub(super) struct Index {
    /// Where the archive starts in its input.
    origin: u64,
    /// In ascending order, from the start of the archive on.
    entries: Vec<Entry>,
}

impl Index {
    /// For an input that has only been read so far.
    pub fn new(input: &mut Counted<impl Seek>) -> io::Result<Self> {
        let origin = input.stream_position()?.saturating_sub(input.bytes_read);
        Ok(Self { origin, entries: vec![Entry::default()] })
    }

    /// Moves `frames` to the block that holds byte `target`, or else to the end of the last block.
    /// Returns where that is in the original.
    pub fn find<R: Read + Seek>(
        &mut self,
        frames: &mut FrameReader<BufReader<R>>,
        target: u64,
    ) -> Result<u64> {
        let nearest = self.entries.partition_point(|entry| entry.position <= target) - 1;
        let mut entry = self.entries[nearest].clone();
        self.go_to(frames, &entry)?;
        while let Some(header) = frames.next_header()? {
            let end = entry.position + header.size as u64;
            if end > target {
                break;
            }
            batch::seek_past(&mut frames.input, header.body_len).map_err(Error::read)?;
            // A skipped block's size is unchecked, and is proven only by the checksum of the next
            // block that is read. So a wrong entry leads to an error, and not to wrong bytes.
            entry = Entry { position: end, bookmark: frames.bookmark() };
            let last = &self.entries[self.entries.len() - 1];
            if entry.bookmark.offset >= last.bookmark.offset + SPACING {
                self.entries.push(entry.clone());
            }
        }
        self.go_to(frames, &entry)?;
        Ok(entry.position)
    }

    fn go_to(&self, frames: &mut FrameReader<impl Read + Seek>, entry: &Entry) -> Result<()> {
        streams::seek(&mut frames.input, self.origin + entry.bookmark.offset)?;
        frames.return_to(entry.bookmark.clone());
        Ok(())
    }
}

/// A reader that counts its bytes, so that the first seek can tell where it started.
pub(super) struct Counted<R> {
    pub inner: R,
    bytes_read: u64,
}

impl<R> Counted<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, bytes_read: 0 }
    }
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.inner.read(buffer)?;
        self.bytes_read += read as u64;
        Ok(read)
    }
}

impl<R: Seek> Seek for Counted<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}
