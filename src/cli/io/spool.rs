//! Makes a pipe seekable, by keeping what was read in a nameless temporary file.
//!
//! It reads no further than it is asked to, so an endless pipe can still be refused.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

/// Up to this much stays in memory.
const IN_MEMORY: usize = 1 << 20;
/// What a pipe holds by default.
const PULL_LEN: usize = 64 << 10;

pub struct Spool<R> {
    /// `None` once it has ended: a terminal would wait for a second end.
    source: Option<R>,
    kept: SpooledTempFile,
    len: u64,
    position: u64,
}

impl<R: Read> Spool<R> {
    pub fn new(source: R) -> Self {
        Self { source: Some(source), kept: SpooledTempFile::new(IN_MEMORY), len: 0, position: 0 }
    }

    /// Reads the source's next bytes, and keeps them.
    fn pull(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(source) = &mut self.source else {
            return Ok(0);
        };
        let read = source.read(buffer)?;
        if read == 0 && !buffer.is_empty() {
            self.source = None;
        }
        self.kept.seek(SeekFrom::End(0))?;
        self.kept.write_all(&buffer[..read]).map_err(explain_failed_copy)?;
        self.len += read as u64;
        Ok(read)
    }

    fn pull_up_to(&mut self, goal: u64) -> io::Result<()> {
        let mut buffer = Vec::new();
        while self.len < goal && self.source.is_some() {
            buffer.resize(PULL_LEN, 0);
            self.pull(&mut buffer)?;
        }
        Ok(())
    }
}

fn explain_failed_copy(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!("cannot keep a copy in {} ({error}); set TMPDIR", folder.display()))
}

impl<R: Read> Read for Spool<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pull_up_to(self.position)?;
        let read = if self.position < self.len {
            self.kept.seek(SeekFrom::Start(self.position))?;
            self.kept.read(buffer)?
        } else {
            self.pull(buffer)?
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl<R: Read> Seek for Spool<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
            SeekFrom::End(by) => {
                self.pull_up_to(u64::MAX)?;
                self.len.checked_add_signed(by)
            }
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
