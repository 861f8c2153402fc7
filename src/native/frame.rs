//! The frame: a signature, checked blocks, and an end marker. `docs/format.md` has every byte.
//!
//! This file knows a block's header and checksum, and nothing of what a block's body means.

use std::io::Read;

use crate::error::{Error, ErrorKind, Result};
use crate::streams;

/// The first bytes of every `.huff` archive.
pub const MAGIC: [u8; 4] = *b"\x89HUF";
const VERSION: u8 = 1;
pub(super) const SIGNATURE: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];

/// The most bytes that a block decodes to, and the most that its body takes.
pub(super) const MAX_BLOCK: usize = 4 << 20;
/// Kind (1), size (3), body length (3), checksum (4).
pub(super) const HEADER_LEN: usize = 11;
/// Kind (1), total size (8), checksum (4).
pub(super) const END_LEN: usize = 13;
const END: u8 = 0;

/// A block's header, and where the block lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub kind: u8,
    /// The bytes that the block decodes to.
    pub size: usize,
    pub body_len: usize,
    checksum: u32,
    /// The bytes that the frame's earlier blocks decode to.
    place: u64,
    /// Where the header is in the input, for messages.
    pub offset: u64,
}

impl Header {
    fn parse(bytes: &[u8; HEADER_LEN], place: u64, offset: u64) -> Self {
        let [kind, s0, s1, s2, b0, b1, b2, checksum @ ..] = *bytes;
        let size = u32::from_le_bytes([s0, s1, s2, 0]) as usize;
        let body_len = u32::from_le_bytes([b0, b1, b2, 0]) as usize;
        Self { kind, size, body_len, checksum: u32::from_le_bytes(checksum), place, offset }
    }

    /// Writes the header in front of a body, given the whole block.
    pub fn seal(block: &mut [u8], kind: u8, size: usize, place: u64) {
        let (bytes, body) = block.split_at_mut(HEADER_LEN);
        let header = Self { kind, size, body_len: body.len(), checksum: 0, place, offset: 0 };
        bytes[..7].copy_from_slice(&header.fields());
        bytes[7..].copy_from_slice(&header.checksum_of(body).to_le_bytes());
    }

    fn fields(&self) -> [u8; 7] {
        let [s0, s1, s2, _] = (self.size as u32).to_le_bytes();
        let [b0, b1, b2, _] = (self.body_len as u32).to_le_bytes();
        [self.kind, s0, s1, s2, b0, b1, b2]
    }

    fn checksum_of(&self, body: &[u8]) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&self.place.to_le_bytes());
        crc.update(&self.fields());
        crc.update(body);
        crc.finalize()
    }

    /// Checks what the input had of this block's body.
    pub fn verify(&self, body: &[u8]) -> Result<()> {
        if body.len() < self.body_len {
            return Err(cut(self.offset + (HEADER_LEN + body.len()) as u64));
        }
        if self.checksum_of(body) != self.checksum {
            let cause = "the block fails its checksum: it is damaged, or out of place";
            return Err(Error::invalid(cause).at(self.offset));
        }
        Ok(())
    }
}

pub(super) fn cut(offset: u64) -> Error {
    Error::invalid("the archive is cut short").at(offset)
}

/// What a frame's end marker says about the blocks so far.
#[derive(Default)]
pub(super) struct Tally {
    size: u64,
    checksums: crc32fast::Hasher,
}

impl Tally {
    fn add(&mut self, header: &Header) {
        self.size += header.size as u64;
        self.checksums.update(&header.checksum.to_le_bytes());
    }

    /// Adds whole blocks that were just encoded.
    pub fn add_blocks(&mut self, mut blocks: &[u8]) {
        while let Some((bytes, rest)) = blocks.split_first_chunk() {
            let header = Header::parse(bytes, self.size, 0);
            self.add(&header);
            blocks = &rest[header.body_len..];
        }
    }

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

/// Walks the block headers of one or more joined frames, and checks everything between the blocks.
pub(super) struct Frames<R> {
    /// After each header, the caller takes the block's body from here.
    pub input: R,
    /// Where the next header, marker or signature is.
    offset: u64,
    /// `None` between frames.
    tally: Option<Tally>,
    ended: u64,
}

impl<R: Read> Frames<R> {
    pub fn new(input: R) -> Self {
        Self { input, offset: 0, tally: None, ended: 0 }
    }

    /// The bytes of the archive up to the end of the latest block or marker.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of frames whose end marker was read.
    pub fn ended(&self) -> u64 {
        self.ended
    }

    /// The next block's header, or `None` at a proper end of the input.
    pub fn next_header(&mut self) -> Result<Option<Header>> {
        loop {
            let mut tally = match self.tally.take() {
                Some(tally) => tally,
                None if self.read_signature()? => Tally::default(),
                None => return Ok(None),
            };
            let start = self.offset;
            let bytes = self.read_array::<HEADER_LEN>()?;
            if bytes[0] == END {
                let rest = self.read_array::<{ END_LEN - HEADER_LEN }>()?;
                if [&bytes[..], &rest].concat() != tally.end_marker() {
                    let cause = "the end marker does not match the blocks: one is lost or damaged";
                    return Err(Error::invalid(cause).at(start));
                }
                self.ended += 1;
                continue;
            }
            let header = Header::parse(&bytes, tally.size, start);
            if !(1..=MAX_BLOCK).contains(&header.size) || header.body_len > header.size {
                return Err(
                    Error::invalid("the block header is damaged: impossible size").at(start)
                );
            }
            tally.add(&header);
            self.tally = Some(tally);
            self.offset += header.body_len as u64;
            return Ok(Some(header));
        }
    }

    /// Reads a block's body into `room`, which has its length, and verifies it.
    pub fn read_body(&mut self, header: &Header, room: &mut [u8]) -> Result<()> {
        let read = streams::fill(&mut self.input, room)?;
        header.verify(&room[..read])
    }

    fn read_array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        let read = streams::fill(&mut self.input, &mut bytes)?;
        self.offset += read as u64;
        if read < N { Err(cut(self.offset)) } else { Ok(bytes) }
    }

    /// Returns whether another frame starts.
    fn read_signature(&mut self) -> Result<bool> {
        let (start, mut bytes) = (self.offset, [0; SIGNATURE.len()]);
        let read = streams::fill(&mut self.input, &mut bytes)?;
        self.offset += read as u64;
        let refuse = |cause: &str| Err(Error::invalid(cause).at(start));
        let is_frame = MAGIC.starts_with(&bytes[..read.min(MAGIC.len())]);
        match (read, is_frame, self.ended) {
            (0, _, 0) => refuse("the input is empty, and so not a .huff archive"),
            (0, _, _) => Ok(false),
            (_, false, 0) => refuse("not a .huff archive"),
            (_, false, _) => refuse("junk follows the end of the archive"),
            _ if read < bytes.len() => Err(cut(self.offset)),
            _ if bytes == SIGNATURE => Ok(true),
            _ => Err(too_new("format version", bytes[4]).at(start + 4)),
        }
    }
}

pub(super) fn too_new(what: &str, number: u8) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("{what} {number} is unknown: a newer huff is needed"),
    )
}
