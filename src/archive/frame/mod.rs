//! The frame: a signature, checked blocks, and an end marker. `docs/format.md` has every byte.
//!
//! This module knows a block's header and checksum, and nothing of what a block's body means.
//! Between the blocks of a version 2 frame lie *records*, which decode to nothing. The [`index`] is
//! made of them.

pub(super) mod index;
pub(super) mod needed;
mod reader;
mod writer;

pub(super) use needed::Needed;
pub(super) use reader::{FrameReader, SeekPoint};
pub(super) use writer::{FrameWriter, Framer};

use crate::error::{Error, ErrorKind, Result};
pub use crate::magic::MAGIC;

/// The magic number and the version.
pub(super) const SIGNATURE_LEN: usize = 5;

/// The most bytes that a block decodes to.
pub(super) const MAX_BLOCK: usize = 16 << 20;
/// The most bytes that a frame decodes to without an index, and that a block of version 1 does.
pub(super) const SMALL_FRAME: usize = 4 << 20;
/// The kinds from here up are for records.
const FIRST_RECORD: u8 = 128;
/// Kind (1), size (3), body length (3), checksum (4).
pub(super) const HEADER_LEN: usize = 11;
/// Kind (1), total size (8), checksum (4).
pub(super) const END_LEN: usize = 13;
/// The kind that marks the end of a frame.
const END: u8 = 0;
/// Zeros after a frame are padding if they end at a multiple of this, as tar's do. Other zeros may
/// be frames that never reached the disk.
pub(super) const PADDING_UNIT: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Version {
    /// It is only read.
    One = 1,
    /// Also has records, and larger blocks.
    Two = 2,
}

impl Version {
    pub fn of_signature(bytes: &[u8]) -> Option<Self> {
        [Self::One, Self::Two].into_iter().find(|version| version.signature() == bytes)
    }

    pub fn signature(self) -> [u8; SIGNATURE_LEN] {
        [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], self as u8]
    }
}

/// The header of a block or a record, and where that lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub kind: u8,
    /// The bytes that the block decodes to: 0 for a record.
    pub size: usize,
    pub body_len: usize,
    pub checksum: u32,
    /// The bytes that the frame's earlier blocks decode to. It is not stored, but the checksum
    /// covers it, so a block that has moved is noticed.
    position: u64,
    /// Where the header is in the archive, for messages.
    pub offset: u64,
}

impl Header {
    pub fn parse(bytes: &[u8; HEADER_LEN], position: u64, offset: u64) -> Self {
        let [kind, s0, s1, s2, b0, b1, b2, checksum @ ..] = *bytes;
        let size = match u32::from_le_bytes([s0, s1, s2, 0]) as usize {
            // The largest size is one too many for three bytes, and no block is empty.
            0 if kind < FIRST_RECORD => MAX_BLOCK,
            size => size,
        };
        let body_len = u32::from_le_bytes([b0, b1, b2, 0]) as usize;
        Self { kind, size, body_len, checksum: u32::from_le_bytes(checksum), position, offset }
    }

    /// Writes the header at the start of `block`, whose body is there already.
    pub fn write(block: &mut [u8], kind: u8, size: usize, position: u64) {
        let (bytes, body) = block.split_at_mut(HEADER_LEN);
        let header = Self { kind, size, body_len: body.len(), checksum: 0, position, offset: 0 };
        bytes[..7].copy_from_slice(&header.fields());
        bytes[7..].copy_from_slice(&header.checksum_of(body).to_le_bytes());
    }

    pub fn is_record(&self) -> bool {
        self.size == 0
    }

    pub fn has_possible_sizes(&self, version: Version) -> bool {
        match version {
            Version::One => (1..=SMALL_FRAME).contains(&self.size) && self.body_len <= self.size,
            Version::Two => self.is_record() || (1..=self.size).contains(&self.body_len),
        }
    }

    /// Where the block ends in the archive.
    pub fn end(&self) -> u64 {
        self.offset + (HEADER_LEN + self.body_len) as u64
    }

    /// The same block at another position.
    pub fn at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    /// The stored bytes before the checksum.
    fn fields(&self) -> [u8; 7] {
        let [s0, s1, s2, _] = (self.size as u32).to_le_bytes();
        let [b0, b1, b2, _] = (self.body_len as u32).to_le_bytes();
        [self.kind, s0, s1, s2, b0, b1, b2]
    }

    pub fn checksum_of(&self, body: &[u8]) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&self.position.to_le_bytes());
        crc.update(&self.fields());
        crc.update(body);
        crc.finalize()
    }

    /// Checks as much of this block's body as the input had.
    pub fn verify(&self, body: &[u8]) -> Result<()> {
        if body.len() < self.body_len {
            return Err(cut_short(self.offset + (HEADER_LEN + body.len()) as u64));
        }
        if self.checksum_of(body) != self.checksum {
            let what = if self.is_record() { "the index or another record" } else { "the block" };
            let cause = format!("{what} fails its checksum: it is damaged, or out of place");
            return Err(Error::invalid(cause).at(self.offset));
        }
        Ok(())
    }
}

/// What a frame's end marker says about the blocks so far.
#[derive(Clone, Default)]
pub(super) struct Totals {
    size: u64,
    checksums: crc32fast::Hasher,
}

impl Totals {
    pub fn add(&mut self, header: &Header) {
        self.size += header.size as u64;
        self.checksums.update(&header.checksum.to_le_bytes());
    }

    /// The bytes that the blocks decode to.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn end_marker(&self) -> [u8; END_LEN] {
        let mut marker = [END; END_LEN];
        marker[1..9].copy_from_slice(&self.size.to_le_bytes());
        let mut crc = self.checksums.clone();
        crc.update(&marker[..9]);
        marker[9..].copy_from_slice(&crc.finalize().to_le_bytes());
        marker
    }
}

/// The sum of the blocks' sizes, as an end marker has it.
pub(super) fn stated_size(marker: &[u8; END_LEN]) -> u64 {
    let [_, size @ .., _, _, _, _] = *marker;
    u64::from_le_bytes(size)
}

/// The record that `bytes` start with, if it is sound at this position.
fn verified_record(bytes: &[u8], position: u64) -> Option<(Header, &[u8])> {
    let (header, rest) = bytes.split_first_chunk()?;
    let header = Header::parse(header, position, 0);
    let body = rest.get(..header.body_len)?;
    (header.is_record() && header.verify(body).is_ok()).then_some((header, body))
}

/// The headers and the bodies of whole blocks that were just encoded.
pub(super) fn blocks_in(mut blocks: &[u8]) -> impl Iterator<Item = (Header, &[u8])> {
    std::iter::from_fn(move || {
        let (bytes, rest) = blocks.split_first_chunk()?;
        let header = Header::parse(bytes, 0, 0);
        blocks = &rest[header.body_len..];
        Some((header, &rest[..header.body_len]))
    })
}

pub(super) fn cut_short(offset: u64) -> Error {
    Error::truncated("the archive is cut short").at(offset)
}

pub(super) fn too_new(what: &str, number: u8) -> Error {
    let cause = format!("{what} {number} is unknown: a newer huff is needed");
    Error::new(ErrorKind::Unsupported, cause)
}
