//! Reading frames: each block's header, and everything that lies between the blocks.
//!
//! All progress is kept in the reader. So after an input says "would block", even in the middle of
//! a field, the same call goes on where it was.

use std::io::{BufRead, ErrorKind, Read};

use super::index::{self, Entry};
use super::{
    END, END_LEN, HEADER_LEN, Header, MAGIC, Needed, PADDING_UNIT, SIGNATURE_LEN, Totals, Version,
    cut_short, stated_size, too_new,
};
use crate::error::{Error, Result};
use crate::support::{buffer, streams};

const JUNK: &str = "junk follows the end of the archive";
const NO_PADDING: &str =
    "zeros end here, and not at a multiple of 512 bytes as padding does: they may hide lost data";

/// Walks the block headers of one or more joined frames. After each header, the caller takes the
/// block's body from the input, or skips it. Records are read and checked on the way.
#[derive(Default)]
pub(crate) struct FrameReader {
    /// The end of the latest block, record, end marker or padding.
    at: SeekPoint,
    /// As much of the next field as has arrived. The end marker is the longest.
    field: [u8; END_LEN],
    field_len: usize,
    /// As much of the latest body as has arrived.
    body_len: usize,
    /// A record whose body is not read yet, and the space for that.
    record: Option<Header>,
    record_body: Vec<u8>,
    /// For a version 2 frame that is read from its start.
    index: Option<IndexCheck>,
    /// The files of a base, by the records so far.
    pub needed: Needed,
    /// Whether to stop after the first end marker, and read no byte beyond it.
    pub is_single_frame: bool,
}

/// What a reader knows between two blocks, so that it can come back there.
#[derive(Clone, Default)]
pub(crate) struct SeekPoint {
    /// In the archive.
    pub offset: u64,
    /// In the original of all frames together.
    pub position: u64,
    /// The number of frames that have ended.
    pub frames: u64,
    expecting: Expecting,
    totals: Totals,
    /// Whether the totals lack the checksums of blocks that an index has skipped.
    has_skipped: bool,
}

impl SeekPoint {
    /// Where the index of the frame that starts here has an entry.
    pub fn at_entry(&self, entry: Entry) -> Self {
        Self {
            offset: self.offset + entry.offset,
            position: self.position + entry.position,
            frames: self.frames,
            expecting: Expecting::Block(Version::Two),
            totals: Totals { size: entry.position, ..Totals::default() },
            has_skipped: true,
        }
    }

    pub fn between_frames(offset: u64, position: u64, frames: u64) -> Self {
        Self { offset, position, frames, ..Self::default() }
    }
}

#[derive(Clone, Copy, Default)]
enum Expecting {
    #[default]
    Signature,
    /// The header of a block or a record, or the end marker.
    Block(Version),
    /// Zeros up to the next multiple of [`PADDING_UNIT`].
    Padding,
}

/// Builds a frame's index again, to hold its records against.
struct IndexCheck {
    frame_start: SeekPoint,
    builder: index::Builder,
    /// Where the root ends, once it has come.
    root_end: Option<u64>,
}

impl IndexCheck {
    fn entry_of(&self, header: &Header) -> Entry {
        Entry { position: header.position, offset: header.offset - self.frame_start.offset }
    }
}

impl FrameReader {
    pub fn seek_point(&self) -> &SeekPoint {
        &self.at
    }

    /// Goes on from a seek point. The caller moves the input there.
    pub fn return_to(&mut self, seek_point: SeekPoint) {
        *self = Self { at: seek_point, is_single_frame: self.is_single_frame, ..Self::default() };
    }

    /// Where the current frame starts, if it may have an index and was read from there.
    pub fn start_of_version_2(&self) -> Option<&SeekPoint> {
        self.index.as_ref().map(|check| &check.frame_start)
    }

    /// The next block's header, or `None` at a proper end of the input.
    pub fn next_header(&mut self, input: &mut dyn Read) -> Result<Option<Header>> {
        loop {
            if let Some(record) = self.record {
                self.read_record(input, &record)?;
            }
            match self.at.expecting {
                Expecting::Signature if self.is_single_frame && self.at.frames > 0 => {
                    return Ok(None);
                }
                Expecting::Signature => {
                    // One byte tells padding from a frame. Padding may be shorter than a signature.
                    self.read_field(input, 1)?;
                    match self.field[..self.field_len] {
                        [] if self.at.frames > 0 => return Ok(None),
                        [0] if self.at.frames > 0 => {
                            self.finish_field();
                            self.at.expecting = Expecting::Padding;
                        }
                        _ => {
                            self.read_field(input, SIGNATURE_LEN)?;
                            self.at.expecting = Expecting::Block(self.accept_signature()?);
                        }
                    }
                }
                Expecting::Block(version) => {
                    self.read_whole_field(input, HEADER_LEN)?;
                    if self.field[0] == END {
                        self.read_whole_field(input, END_LEN)?;
                        self.accept_end_marker()?;
                        continue;
                    }
                    let header = self.accept_header(version)?;
                    if !header.is_record() {
                        return Ok(Some(header));
                    }
                    self.record = Some(header);
                }
                Expecting::Padding => self.read_padding(input)?,
            }
        }
    }

    /// Reads a block's body into `body`, which has its length, and verifies it.
    pub fn read_body(
        &mut self,
        input: &mut dyn Read,
        header: &Header,
        body: &mut [u8],
    ) -> Result<()> {
        streams::fill_from(input, body, &mut self.body_len)?;
        header.verify(&body[..self.body_len])
    }

    /// Reads past a block's body, and does not verify it.
    pub fn skip_body(&mut self, input: &mut dyn BufRead, header: &Header) -> Result<()> {
        while self.body_len < header.body_len {
            let skipped = match input.fill_buf() {
                Ok([]) => {
                    return Err(cut_short(header.offset + (HEADER_LEN + self.body_len) as u64));
                }
                Ok(bytes) => bytes.len().min(header.body_len - self.body_len),
                Err(error) if error.kind() == ErrorKind::Interrupted => 0,
                Err(error) => return Err(Error::read(error)),
            };
            input.consume(skipped);
            self.body_len += skipped;
        }
        Ok(())
    }

    /// A record of an unknown kind only has to pass its checksum.
    fn read_record(&mut self, input: &mut dyn Read, header: &Header) -> Result<()> {
        let body = buffer::scratch(&mut self.record_body, header.body_len);
        streams::fill_from(input, body, &mut self.body_len)?;
        header.verify(&body[..self.body_len])?;
        if let Some(check) = &mut self.index
            && matches!(header.kind, index::LEAF | index::ROOT)
        {
            let here = check.entry_of(header);
            if check.builder.body(header.kind, here).is_none_or(|expected| expected != body) {
                return Err(Error::invalid("the index does not match the blocks").at(header.offset));
            }
            check.root_end = (header.kind == index::ROOT).then(|| header.end());
        }
        self.needed.read(header, body);
        self.record = None;
        Ok(())
    }

    /// Reads until the field has `len` bytes, or the input ends.
    fn read_field(&mut self, input: &mut dyn Read, len: usize) -> Result<()> {
        streams::fill_from(input, &mut self.field[..len], &mut self.field_len)
    }

    fn read_whole_field(&mut self, input: &mut dyn Read, len: usize) -> Result<()> {
        self.read_field(input, len)?;
        if self.field_len < len {
            return Err(cut_short(self.at.offset + self.field_len as u64));
        }
        Ok(())
    }

    fn finish_field(&mut self) {
        self.at.offset += self.field_len as u64;
        self.field_len = 0;
    }

    fn refuse(&self, cause: &str) -> Error {
        Error::invalid(cause).at(self.at.offset)
    }

    fn accept_signature(&mut self) -> Result<Version> {
        let found = &self.field[..self.field_len];
        if found.is_empty() {
            return Err(Error::truncated("the input is empty, and so not a .huff archive").at(0));
        }
        if !MAGIC.starts_with(&found[..found.len().min(MAGIC.len())]) {
            return Err(self.refuse(if self.at.frames == 0 {
                "not a .huff archive"
            } else {
                JUNK
            }));
        }
        if found.len() < SIGNATURE_LEN {
            return Err(cut_short(self.at.offset + found.len() as u64));
        }
        let Some(version) = Version::of_signature(found) else {
            let number = found[MAGIC.len()];
            return Err(too_new("format version", number).at(self.at.offset + MAGIC.len() as u64));
        };
        self.index = (version == Version::Two).then(|| IndexCheck {
            frame_start: self.at.clone(),
            builder: index::Builder::default(),
            root_end: None,
        });
        self.finish_field();
        Ok(version)
    }

    fn accept_header(&mut self, version: Version) -> Result<Header> {
        let [bytes @ .., _, _] = &self.field;
        let header = Header::parse(bytes, self.at.totals.size, self.at.offset);
        let position = self.at.position.checked_add(header.size as u64);
        let Some(position) = position.filter(|_| header.has_possible_sizes(version)) else {
            return Err(self.refuse("the block header is damaged: impossible size"));
        };
        if let Some(check) = self.index.as_mut().filter(|_| !header.is_record()) {
            check.builder.add_block(check.entry_of(&header));
        }
        self.at.totals.add(&header);
        self.at.position = position;
        self.at.offset = header.end();
        self.field_len = 0;
        self.body_len = 0;
        Ok(header)
    }

    fn accept_end_marker(&mut self) -> Result<()> {
        let size = self.at.totals.size;
        let is_right = if self.at.has_skipped {
            stated_size(&self.field) == size
        } else {
            self.field == self.at.totals.end_marker()
        };
        if !is_right {
            let cause = "the end marker does not match the blocks: one is lost or damaged";
            return Err(self.refuse(cause));
        }
        // Without this rule, the last bytes of a block could pass for a root.
        if let Some(check) = &self.index
            && index::is_due(size)
            && check.root_end != Some(self.at.offset)
        {
            return Err(self.refuse("the frame lacks its index"));
        }
        self.finish_field();
        self.at = SeekPoint::between_frames(self.at.offset, self.at.position, self.at.frames + 1);
        Ok(())
    }

    fn read_padding(&mut self, input: &mut dyn Read) -> Result<()> {
        let mut buffer = [0; PADDING_UNIT as usize];
        let missing = (self.at.offset.next_multiple_of(PADDING_UNIT) - self.at.offset) as usize;
        // The bytes that came before an error count too: they will not come again.
        let mut filled = 0;
        let outcome = streams::fill_from(input, &mut buffer[..missing], &mut filled);
        let zeros = buffer[..filled].iter().take_while(|&&byte| byte == 0).count();
        self.at.offset += zeros as u64;
        if zeros < filled {
            return Err(self.refuse(if buffer[zeros] == MAGIC[0] { NO_PADDING } else { JUNK }));
        }
        outcome?;
        if filled < missing {
            return Err(self.refuse(NO_PADDING));
        }
        self.at.expecting = Expecting::Signature;
        Ok(())
    }
}
