//! Writing a frame: the signature before the blocks, and the index and the end marker after them.
//!
//! The writer counts what its output has taken. So after the output says "would block", the same
//! call with the same blocks goes on where it was.

use std::io::{self, Write};

use super::index::{self, Entry};
use super::needed::NAMES_RECORD;
use super::{HEADER_LEN, Header, Needed, SIGNATURE_LEN, Totals, Version, blocks_in};
use crate::support::streams;

/// Works out what goes between a frame's blocks, and after them.
#[derive(Default)]
pub(crate) struct Framer {
    totals: Totals,
    index: index::Builder,
    /// The bytes after the signature.
    len: u64,
    needed: Needed,
    /// What the base could have saved, while no block has used it.
    savings_forgone: u64,
}

impl Framer {
    /// The bytes that the blocks so far decode to.
    pub fn position(&self) -> u64 {
        self.totals.size()
    }

    /// Takes note of the blocks of a chunk. Returns what has to follow them, which is mostly nothing.
    pub fn add_blocks(&mut self, blocks: &[u8]) -> Vec<u8> {
        for (header, _) in blocks_in(blocks) {
            self.index.add_block(self.here());
            self.add(&header);
        }
        if self.index.has_full_leaf() { self.index_record(index::LEAF) } else { Vec::new() }
    }

    /// What follows the last block.
    pub fn ending(&mut self) -> Vec<u8> {
        let mut ending = Vec::new();
        if index::is_due(self.position()) {
            ending.extend(self.index_record(index::LEAF));
            // A reader that goes by the index has passed over the earlier names.
            if !self.needed.is_empty() {
                ending.extend(self.record(NAMES_RECORD, &self.needed.to_body()));
            }
            ending.extend(self.index_record(index::ROOT));
        }
        ending.extend(self.totals.end_marker());
        ending
    }

    /// A record of the index, or nothing if it has no entry to hold.
    fn index_record(&mut self, kind: u8) -> Vec<u8> {
        self.index.body(kind, self.here()).map_or_else(Vec::new, |body| self.record(kind, &body))
    }

    fn record(&mut self, kind: u8, body: &[u8]) -> Vec<u8> {
        let mut record = [&[0; HEADER_LEN], body].concat();
        Header::write(&mut record, kind, 0, self.position());
        blocks_in(&record).for_each(|(header, _)| self.add(&header));
        record
    }

    fn add(&mut self, header: &Header) {
        self.totals.add(header);
        self.len += (HEADER_LEN + header.body_len) as u64;
    }

    fn here(&self) -> Entry {
        Entry { position: self.position(), offset: SIGNATURE_LEN as u64 + self.len }
    }
}

pub(crate) struct FrameWriter<W> {
    output: W,
    framer: Framer,
    stage: Stage,
    /// What has to go out before any further block.
    queued: Vec<u8>,
    /// The bytes that the output has taken of those under way.
    sent: usize,
    /// The bytes that it has taken in all.
    written: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Blocks,
    Ending,
    /// Part of a block may be missing, so the frame must never be completed.
    Failed,
}

impl<W: Write> FrameWriter<W> {
    pub fn new(output: W) -> Self {
        Self {
            output,
            framer: Framer::default(),
            stage: Stage::Blocks,
            queued: Version::Two.signature().to_vec(),
            sent: 0,
            written: 0,
        }
    }

    /// The bytes that the blocks so far decode to.
    pub fn position(&self) -> u64 {
        self.framer.position()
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
            Stage::Blocks => Ok(()),
            Stage::Ending => Err(io::Error::other("the frame is finished")),
            Stage::Failed => Err(failed_earlier()),
        }
    }

    /// Whether the next chunk should use the base, which saves `saved` of its `ordinary_len` bytes.
    ///
    /// An archive that needs a base is lost with it. So the first use has to wait until the savings
    /// come to a fair share of the frame so far. Any further one is free.
    pub fn admits_base(&mut self, saved: usize, ordinary_len: usize) -> bool {
        const LEAST_SHARE: u64 = 50;
        let framer = &mut self.framer;
        framer.savings_forgone += saved as u64;
        !framer.needed.is_empty()
            || framer.savings_forgone > (framer.len + ordinary_len as u64) / LEAST_SHARE
    }

    /// Takes the blocks of a chunk: all of them, or none. They have used these files of a base.
    pub fn write_blocks(&mut self, blocks: &[u8], used: &Needed) -> io::Result<()> {
        self.check_open()?;
        // A reader of a stream then knows the name of a file before it misses that.
        let new = self.framer.needed.add(used.0.iter().cloned());
        if !new.is_empty() {
            self.queued.extend(self.framer.record(NAMES_RECORD, &new.to_body()));
        }
        self.send_queued()?;
        self.send(blocks)?;
        self.queued = self.framer.add_blocks(blocks);
        Ok(())
    }

    /// Leaves the frame cut, so that every further call fails.
    pub fn abandon(&mut self) {
        self.stage = Stage::Failed;
    }

    /// Ends the frame, unless that is done, and flushes.
    pub fn finish(&mut self) -> io::Result<()> {
        if self.stage == Stage::Blocks {
            self.queued.extend(self.framer.ending());
            self.stage = Stage::Ending;
        }
        self.flush()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.stage == Stage::Failed {
            return Err(failed_earlier());
        }
        self.send_queued()?;
        self.output.flush().map_err(|error| self.note_failure(error))
    }

    fn send_queued(&mut self) -> io::Result<()> {
        if self.queued.is_empty() {
            return Ok(());
        }
        let queued = std::mem::take(&mut self.queued);
        self.send(&queued).inspect_err(|_| self.queued = queued)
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
