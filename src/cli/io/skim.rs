//! Reading an archive's block headers, and seeking past their bodies.
//!
//! The system takes such short hops for reading in order, and would fetch the whole file from the
//! disk. So it is told not to read ahead, until the reading does go on in order.

use std::io::{self, Read, Seek, SeekFrom};

use super::input::Input;
use super::system::ReadAhead;

/// After so many bytes without a seek, a long range is being read.
const IN_ORDER: u64 = 8 << 20;

pub struct Skim<'a> {
    input: &'a mut Input,
    read_since_seek: u64,
}

impl<'a> Skim<'a> {
    pub fn new(input: &'a mut Input) -> Self {
        input.set_read_ahead(ReadAhead::Off);
        Self { input, read_since_seek: 0 }
    }
}

impl Read for Skim<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.input.read(buffer)?;
        let before = self.read_since_seek;
        self.read_since_seek += read as u64;
        if before < IN_ORDER && self.read_since_seek >= IN_ORDER {
            self.input.set_read_ahead(ReadAhead::On);
        }
        Ok(read)
    }
}

impl Seek for Skim<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.read_since_seek >= IN_ORDER {
            self.input.set_read_ahead(ReadAhead::Off);
        }
        self.read_since_seek = 0;
        self.input.seek(to)
    }
}

/// An inherited descriptor shares the setting with other programs.
impl Drop for Skim<'_> {
    fn drop(&mut self) {
        self.input.set_read_ahead(ReadAhead::On);
    }
}
