//! The salvaged bytes, the zeros between them, and the list of what is lost.

use std::io::{self, Read, Write};
use std::ops::Range;

use crate::archive::frame::{HEADER_LEN, MAX_BLOCK};
use crate::error::{Error, Result};

/// What one byte of a valid archive can stand for, in a run of the largest size.
const MOST_EXPANSION: u64 = (MAX_BLOCK / (HEADER_LEN + 1)) as u64;
/// The zeros that even the shortest input may ask for.
const LEAST_ZEROS: u64 = 64 << 20;
/// Unless the caller sets a limit, zeros end here: enough for a sector of 4 KiB that was all runs,
/// and some more for each byte of the archive.
const USUAL_ZEROS: u64 = 2 << 30;
const USUAL_ZEROS_PER_BYTE: u64 = 16;

pub struct Saved<'a> {
    writer: &'a mut dyn Write,
    report: &'a mut dyn FnMut(Range<u64>),
    max_output: u64,
    len: u64,
    zeros_written: u64,
    /// The latest zeros. They are reported once no more can join them.
    unreported: Option<Range<u64>>,
    /// From here on, bytes may not be at their true offsets.
    doubtful_from: Option<u64>,
}

impl<'a> Saved<'a> {
    pub fn new(
        writer: &'a mut dyn Write,
        report: &'a mut dyn FnMut(Range<u64>),
        max_output: u64,
    ) -> Self {
        Self {
            writer,
            report,
            max_output,
            len: 0,
            zeros_written: 0,
            unreported: None,
            doubtful_from: None,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_all_lost(&self) -> bool {
        self.zeros_written == self.len
    }

    /// Whether `gap` more zeros are believable after `offset` bytes of the archive. Anyone can make a
    /// checksum fit a far position, so without this a few bytes could fill a disk.
    pub fn has_room_for_gap(&self, gap: u64, offset: u64) -> bool {
        let possible = offset.saturating_mul(MOST_EXPANSION).saturating_add(LEAST_ZEROS);
        let usual = offset.saturating_mul(USUAL_ZEROS_PER_BYTE).saturating_add(USUAL_ZEROS);
        let most = if self.max_output < u64::MAX { possible } else { possible.min(usual) };
        gap <= most.saturating_sub(self.zeros_written)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.report_zeros();
        self.grow(bytes.len() as u64)?;
        self.writer.write_all(bytes).map_err(Error::write)
    }

    /// Writes zeros for `count` lost bytes.
    pub fn lose(&mut self, count: u64) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        let start = self.unreported.as_ref().map_or(self.len, |zeros| zeros.start);
        self.grow(count)?;
        self.zeros_written += count;
        self.unreported = Some(start..self.len);
        io::copy(&mut io::repeat(0).take(count), &mut self.writer).map(drop).map_err(Error::write)
    }

    /// Counts everything from `offset` on as lost, whatever is written there.
    pub fn doubt_from(&mut self, offset: u64) {
        self.doubtful_from = Some(self.doubtful_from.map_or(offset, |from| from.min(offset)));
    }

    pub fn finish(mut self) -> Result<()> {
        self.report_zeros();
        if let Some(start) = self.doubtful_from {
            (self.report)(start..u64::MAX);
        }
        self.writer.flush().map_err(Error::write)
    }

    fn grow(&mut self, count: u64) -> Result<()> {
        if count > self.max_output - self.len {
            return Err(Error::over_limit(self.max_output));
        }
        self.len += count;
        Ok(())
    }

    fn report_zeros(&mut self) {
        if let Some(zeros) = self.unreported.take() {
            (self.report)(zeros);
        }
    }
}
