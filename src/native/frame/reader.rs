//! Reading frames: each block's header, and everything that lies between the blocks.
//!
//! All progress is kept in the reader. So after an input says "would block", even in the middle of
//! a field, the same call goes on where it was.

use std::io::Read;

use super::{END, END_LEN, HEADER_LEN, Header, MAGIC, SIGNATURE, Totals, cut_short, too_new};
use crate::error::{Error, Result};
use crate::support::streams;

/// Walks the block headers of one or more joined frames.
pub(in crate::native) struct FrameReader<R> {
    /// After each header, the caller takes the block's body from here, or skips it.
    pub input: R,
    expecting: Expecting,
    /// Where in the archive that is.
    offset: u64,
    /// As much of it as has arrived. The end marker is the longest field.
    field: [u8; END_LEN],
    field_len: usize,
    /// As much of the latest block's body as has arrived.
    body_len: usize,
    totals: Totals,
    frames: u64,
    /// Whether to stop after the first end marker, and read no byte beyond it.
    pub is_single_frame: bool,
}

/// What a reader knows between two blocks, so that it can come back there.
#[derive(Clone, Default)]
pub(in crate::native) struct Bookmark {
    expecting: Expecting,
    pub offset: u64,
    totals: Totals,
    frames: u64,
}

#[derive(Clone, Copy, Default)]
enum Expecting {
    #[default]
    Signature,
    /// A block's header, or the end marker.
    Block,
    /// Zeros up to the end of the input. tar adds them to fill its last record.
    Padding,
}

impl<R: Read> FrameReader<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            expecting: Expecting::Signature,
            offset: 0,
            field: [0; END_LEN],
            field_len: 0,
            body_len: 0,
            totals: Totals::default(),
            frames: 0,
            is_single_frame: false,
        }
    }

    /// The bytes of the archive up to the end of the latest block, end marker or padding.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of frames whose end marker was read.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Marks the end of the latest block.
    pub fn bookmark(&self) -> Bookmark {
        let totals = self.totals.clone();
        Bookmark { expecting: self.expecting, offset: self.offset, totals, frames: self.frames }
    }

    /// Goes on from a bookmark. The caller has moved the input there.
    pub fn return_to(&mut self, bookmark: Bookmark) {
        self.expecting = bookmark.expecting;
        self.offset = bookmark.offset;
        self.totals = bookmark.totals;
        self.frames = bookmark.frames;
        self.field_len = 0;
    }

    /// The next block's header, or `None` at a proper end of the input.
    pub fn next_header(&mut self) -> Result<Option<Header>> {
        loop {
            match self.expecting {
                Expecting::Signature if self.is_single_frame && self.frames > 0 => return Ok(None),
                Expecting::Signature => {
                    self.read_field(SIGNATURE.len())?;
                    if self.field_len == 0 && self.frames > 0 {
                        return Ok(None);
                    }
                    self.expecting = self.accept_signature()?;
                }
                Expecting::Block => {
                    self.read_whole_field(HEADER_LEN)?;
                    if self.field[0] != END {
                        return self.accept_header().map(Some);
                    }
                    self.read_whole_field(END_LEN)?;
                    self.accept_end_marker()?;
                    self.expecting = Expecting::Signature;
                }
                Expecting::Padding => return self.read_padding().map(|()| None),
            }
        }
    }

    /// Reads a block's body into `body`, which has its length, and verifies it.
    pub fn read_body(&mut self, header: &Header, body: &mut [u8]) -> Result<()> {
        streams::fill_from(&mut self.input, body, &mut self.body_len)?;
        header.verify(&body[..self.body_len])
    }

    /// Reads until the field has `len` bytes, or the input ends.
    fn read_field(&mut self, len: usize) -> Result<()> {
        streams::fill_from(&mut self.input, &mut self.field[..len], &mut self.field_len)
    }

    fn read_whole_field(&mut self, len: usize) -> Result<()> {
        self.read_field(len)?;
        if self.field_len < len {
            return Err(cut_short(self.offset + self.field_len as u64));
        }
        Ok(())
    }

    fn finish_field(&mut self) {
        self.offset += self.field_len as u64;
        self.field_len = 0;
    }

    fn refuse(&self, cause: &str) -> Error {
        Error::invalid(cause).at(self.offset)
    }

    /// Returns what comes next.
    fn accept_signature(&mut self) -> Result<Expecting> {
        let found = &self.field[..self.field_len];
        if found.is_empty() {
            return Err(Error::truncated("the input is empty, and so not a .huff archive").at(0));
        }
        if !MAGIC.starts_with(&found[..found.len().min(MAGIC.len())]) {
            if self.frames == 0 {
                return Err(self.refuse("not a .huff archive"));
            }
            check_padding(found, self.offset)?;
            self.finish_field();
            return Ok(Expecting::Padding);
        }
        if found.len() < SIGNATURE.len() {
            return Err(cut_short(self.offset + found.len() as u64));
        }
        if found != SIGNATURE {
            let version = found[MAGIC.len()];
            return Err(too_new("format version", version).at(self.offset + MAGIC.len() as u64));
        }
        self.finish_field();
        self.totals = Totals::default();
        Ok(Expecting::Block)
    }

    fn accept_header(&mut self) -> Result<Header> {
        let [bytes @ .., _, _] = &self.field;
        let header = Header::parse(bytes, self.totals.size, self.offset);
        if !header.has_possible_sizes() {
            return Err(self.refuse("the block header is damaged: impossible size"));
        }
        self.totals.add(&header);
        self.finish_field();
        self.offset += header.body_len as u64;
        self.body_len = 0;
        Ok(header)
    }

    fn accept_end_marker(&mut self) -> Result<()> {
        if self.field != self.totals.end_marker() {
            let cause = "the end marker does not match the blocks: one is lost or damaged";
            return Err(self.refuse(cause));
        }
        self.finish_field();
        self.frames += 1;
        Ok(())
    }

    fn read_padding(&mut self) -> Result<()> {
        let mut buffer = vec![0; 64 << 10];
        loop {
            // The bytes that came before an error count too: they will not come again.
            let mut filled = 0;
            let outcome = streams::fill_from(&mut self.input, &mut buffer, &mut filled);
            check_padding(&buffer[..filled], self.offset)?;
            self.offset += filled as u64;
            outcome?;
            if filled < buffer.len() {
                return Ok(());
            }
        }
    }
}

fn check_padding(bytes: &[u8], offset: u64) -> Result<()> {
    match bytes.iter().position(|&byte| byte != 0) {
        Some(index) => {
            Err(Error::invalid("junk follows the end of the archive").at(offset + index as u64))
        }
        None => Ok(()),
    }
}
