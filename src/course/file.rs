//! An encoded file, read at offsets.

use std::io::{Read, Seek};

use crate::error::{Error, Result};
use crate::support::streams;

/// An input whose offsets count from where it stood at first.
///
/// It may be a pipe that never ends, so nothing here reads further than it is asked to.
pub(super) struct File<R> {
    input: R,
    base: u64,
}

impl<R: Read + Seek> File<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let base = input.stream_position().map_err(Error::read)?;
        Ok(Self { input, base })
    }

    /// The input, moved to `offset`.
    pub fn at(&mut self, offset: u64) -> Result<&mut R> {
        let position = self.position(offset);
        streams::seek(&mut self.input, position)?;
        Ok(&mut self.input)
    }

    /// Up to `len` bytes from `offset` on.
    pub fn bytes(&mut self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        let read = streams::fill(self.at(offset)?, &mut bytes)?;
        bytes.truncate(read);
        Ok(bytes)
    }

    /// The number of bytes from `offset` on, or `None` if it is over `most`.
    pub fn length_from(&mut self, offset: u64, most: u64) -> Result<Option<u64>> {
        let start = self.position(offset);
        let end = streams::length_up_to(&mut self.input, start.saturating_add(most))?;
        Ok(end.map(|end| end.saturating_sub(start)))
    }

    /// No input has a byte at `u64::MAX`, so that position stands in for all that are beyond it.
    fn position(&self, offset: u64) -> u64 {
        self.base.saturating_add(offset)
    }
}
