//! Counting what a command writes.

use std::io::{self, Write};

use super::Output;

/// Counts the bytes on their way to the output. For `-t` there is none.
pub struct Counter<'a> {
    pub output: Option<&'a mut Output>,
    pub written: u64,
}

impl Write for Counter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.output {
            Some(output) => output.write(bytes)?,
            None => bytes.len(),
        };
        self.written += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.as_mut().map_or(Ok(()), Write::flush)
    }
}
