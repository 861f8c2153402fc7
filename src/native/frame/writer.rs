//! Writing a frame: the signature before the blocks, and the end marker after them.
//!
//! The writer counts what its output has taken. So after the output says "would block", the same
//! call with the same blocks goes on where it was.

use std::io::{self, Write};

use super::{SIGNATURE, Totals};
use crate::support::streams;

pub(in crate::native) struct FrameWriter<W> {
    output: W,
    totals: Totals,
    stage: Stage,
    /// The bytes that the output has taken of the signature, blocks or end marker under way.
    sent: usize,
    /// The bytes that it has taken in all.
    written: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Signature,
    Blocks,
    EndMarker,
    Finished,
    /// Part of a block may be missing, so the frame must never be completed.
    Failed,
}

impl<W: Write> FrameWriter<W> {
    pub fn new(output: W) -> Self {
        Self { output, totals: Totals::default(), stage: Stage::Signature, sent: 0, written: 0 }
    }

    /// The bytes that the blocks so far decode to.
    pub fn position(&self) -> u64 {
        self.totals.size()
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn get_ref(&self) -> &W {
        &self.output
    }

    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    pub fn into_inner(self) -> W {
        self.output
    }

    /// Fails if no more blocks can be written.
    pub fn check_open(&self) -> io::Result<()> {
        match self.stage {
            Stage::Signature | Stage::Blocks => Ok(()),
            Stage::EndMarker | Stage::Finished => Err(io::Error::other("the frame is finished")),
            Stage::Failed => Err(failed_earlier()),
        }
    }

    /// Writes whole blocks, or none.
    pub fn write_blocks(&mut self, blocks: &[u8]) -> io::Result<()> {
        self.check_open()?;
        self.start()?;
        self.send(blocks)?;
        self.totals.add_blocks(blocks);
        Ok(())
    }

    /// Writes the end marker, unless that is done, and flushes.
    pub fn finish(&mut self) -> io::Result<()> {
        self.start()?;
        if matches!(self.stage, Stage::Blocks | Stage::EndMarker) {
            self.stage = Stage::EndMarker;
            self.send(&self.totals.end_marker())?;
            self.stage = Stage::Finished;
        }
        self.flush()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.stage == Stage::Failed {
            return Err(failed_earlier());
        }
        self.output.flush().map_err(|error| self.note_failure(error))
    }

    fn start(&mut self) -> io::Result<()> {
        if self.stage == Stage::Signature {
            self.send(&SIGNATURE)?;
            self.stage = Stage::Blocks;
        }
        Ok(())
    }

    /// Like `write_all`, but it remembers how far it got.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        while self.sent < bytes.len() {
            match self.output.write(&bytes[self.sent..]) {
                Ok(0) => return Err(self.note_failure(io::ErrorKind::WriteZero.into())),
                Ok(taken) => self.sent += taken,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.note_failure(error)),
            }
        }
        self.written += bytes.len() as u64;
        self.sent = 0;
        Ok(())
    }

    fn note_failure(&mut self, error: io::Error) -> io::Error {
        if !streams::is_transient(&error) {
            self.stage = Stage::Failed;
        }
        error
    }
}

fn failed_earlier() -> io::Error {
    io::Error::other("an earlier write failed")
}
