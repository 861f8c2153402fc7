//! The reading itself. It notices a file that is cut, and can give up waiting for a pipe.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::system::{self, FileKind, Status};

pub struct Source {
    pub file: File,
    /// As it was when it was opened.
    pub status: Status,
    is_cancelled: AtomicBool,
}

impl Source {
    pub fn new(file: File, status: Status) -> Self {
        Self { file, status, is_cancelled: AtomicBool::new(false) }
    }

    /// The end of a file that has shrunk must not pass for its true end.
    fn check_end(&self) -> io::Result<()> {
        let before = self.status.len;
        let now = system::status(&self.file)?.len;
        if now < before {
            let cause = format!("changed while it was read: cut from {before} to {now} bytes");
            return Err(io::Error::other(cause));
        }
        Ok(())
    }
}

impl Read for &Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.status.kind != FileKind::Regular {
            let read = system::read_stream(&self.file, buffer, &self.is_cancelled)?;
            return read.ok_or_else(|| io::Error::other("not read further, as the output failed"));
        }
        let read = (&self.file).read(buffer)?;
        if read == 0 {
            self.check_end()?;
        }
        Ok(read)
    }
}

/// An output whose first failed write ends all reading from a source.
pub struct CancelsInput<W> {
    output: W,
    source: Arc<Source>,
}

impl<W> CancelsInput<W> {
    pub fn new(output: W, source: Arc<Source>) -> Self {
        Self { output, source }
    }
}

impl<W: Write> Write for CancelsInput<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.output.write(bytes);
        if written.as_ref().is_err_and(|error| error.kind() != ErrorKind::Interrupted) {
            self.source.is_cancelled.store(true, Ordering::Relaxed);
            system::interrupt_read(&self.source.file);
        }
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
