//! The part of the input that is being looked at. It only moves forward, so a pipe will do.

use std::io::Read;

use super::residue;
use crate::archive::block::BlockKind;
use crate::archive::frame::needed::{LENGTH_RECORD, NAMES_RECORD};
use crate::archive::frame::{
    END_LEN, HEADER_LEN, Header, MAX_BLOCK, SIGNATURE_LEN, Totals, Version, index, stated_size,
};
use crate::error::Error;
use crate::support::streams;

/// The distance between two running checksums.
const STRIDE: usize = 256;
const READ_LEN: usize = 64 << 10;

/// All offsets count from the start of the input.
pub struct Lookahead<'a> {
    input: &'a mut dyn Read,
    /// The offset of the first of `bytes`: a multiple of the stride.
    start: u64,
    bytes: Vec<u8>,
    /// Entry `i` is the CRC-32 of all input before `bytes[i * STRIDE]`. Without these, an input
    /// full of plausible headers would cost megabytes of checksumming for each.
    running_crcs: Vec<u32>,
    has_ended: bool,
    /// Why the input ended early.
    pub failure: Option<Error>,
}

impl<'a> Lookahead<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        let running_crcs = vec![0];
        Self { input, start: 0, bytes: Vec::new(), running_crcs, has_ended: false, failure: None }
    }

    /// The `len` bytes at `offset`, unless the input ends before their end.
    #[inline]
    pub fn get(&mut self, offset: u64, len: usize) -> Option<&[u8]> {
        let index = (offset - self.start) as usize;
        while self.bytes.len() < index + len && !self.has_ended {
            self.read_more();
        }
        self.bytes.get(index..index + len)
    }

    pub fn byte(&mut self, offset: u64) -> Option<u8> {
        self.get(offset, 1).map(|bytes| bytes[0])
    }

    pub fn version(&mut self, offset: u64) -> Option<Version> {
        Version::of_signature(self.get(offset, SIGNATURE_LEN)?)
    }

    /// The bytes that would be an end marker at `offset`.
    pub fn marker(&mut self, offset: u64) -> Option<[u8; END_LEN]> {
        self.get(offset, END_LEN)?.try_into().ok()
    }

    /// The header at `offset`, if a block or a record of a known kind could have it.
    pub fn plausible_header(&mut self, offset: u64) -> Option<Header> {
        let header = self.header(offset)?;
        if header.is_record() {
            return matches!(header.kind, index::LEAF | index::ROOT | LENGTH_RECORD | NAMES_RECORD)
                .then_some(header);
        }
        let suits_kind = match BlockKind::numbered(header.kind)? {
            BlockKind::Raw => header.body_len == header.size,
            BlockKind::Run => header.body_len == 1,
            BlockKind::Bitmap
            | BlockKind::Ngram
            | BlockKind::Planes
            | BlockKind::Matches
            | BlockKind::Delta
            | BlockKind::Patch
            | BlockKind::Structs
            | BlockKind::Calls => header.body_len > 0,
        };
        suits_kind.then_some(header)
    }

    /// The header at `offset`, of any kind, if its sizes are possible.
    pub fn header(&mut self, offset: u64) -> Option<Header> {
        let header = Header::parse(self.get(offset, HEADER_LEN)?.first_chunk()?, 0, offset);
        (header.kind != 0 && header.has_possible_sizes(Version::Two)).then_some(header)
    }

    /// The block's [residue], unless its body is cut.
    pub fn residue(&mut self, header: &Header) -> Option<u32> {
        let start = header.offset + HEADER_LEN as u64;
        self.get(start, header.body_len)?;
        Some(residue::of_block(header, self.crc_before(start), self.crc_before(header.end())))
    }

    /// Says that no byte before `offset` is needed again.
    #[inline]
    pub fn release(&mut self, offset: u64) {
        let unneeded = (offset.saturating_sub(self.start) as usize).min(self.bytes.len());
        // Waiting for half of the bytes keeps the cost of moving the rest linear.
        if unneeded >= READ_LEN.max(self.bytes.len() / 2) {
            let strides = unneeded / STRIDE;
            self.bytes.drain(..strides * STRIDE);
            self.running_crcs.drain(..strides);
            self.start += (strides * STRIDE) as u64;
        }
    }

    fn crc_before(&self, offset: u64) -> u32 {
        let index = (offset - self.start) as usize;
        let stride = index / STRIDE;
        let mut crc = crc32fast::Hasher::new_with_initial(self.running_crcs[stride]);
        crc.update(&self.bytes[stride * STRIDE..index]);
        crc.finalize()
    }

    #[cold]
    fn read_more(&mut self) {
        let old_len = self.bytes.len();
        let mut len = old_len;
        self.bytes.resize(old_len + READ_LEN, 0);
        self.failure = streams::fill_from(&mut self.input, &mut self.bytes, &mut len).err();
        self.has_ended = len < self.bytes.len();
        self.bytes.truncate(len);

        // Each read but the last is whole strides, so this one starts at the last running checksum.
        let mut crc = crc32fast::Hasher::new_with_initial(self.running_crcs[old_len / STRIDE]);
        for stride in self.bytes[old_len..].chunks_exact(STRIDE) {
            crc.update(stride);
            self.running_crcs.push(crc.clone().finalize());
        }
    }
}

#[test]
fn a_blocks_residue_is_that_of_its_position() {
    for body_len in [1, 255, 256, 70_000, 4 << 20] {
        for position in [0, 1, 0xffff_ffff, 5 << 32 | 77, u64::MAX] {
            let mut input: Vec<u8> = (0..300 + HEADER_LEN + body_len).map(|n| n as u8).collect();
            Header::write(&mut input[300..], 1, body_len, position);
            let mut input = &input[..];
            let mut ahead = Lookahead::new(&mut input);
            let header = ahead.plausible_header(300).unwrap();
            assert_eq!(ahead.residue(&header), Some(residue::of_position(position)));
        }
    }
}

// Following blocks from one to the next, where the position is known.

/// How many damaged blocks in a row are stepped over by their headers, and how many bytes.
const MOST_DAMAGED_BLOCKS: usize = 16;
const MOST_DAMAGED_BYTES: u64 = MAX_BLOCK as u64;

/// A point between two blocks.
#[derive(Clone, Copy)]
pub struct Point {
    /// In the archive.
    pub offset: u64,
    /// In the frame's original.
    pub position: u64,
}

impl Point {
    /// The point after the block that starts here.
    pub fn after(self, header: &Header) -> Self {
        Self { offset: header.end(), position: self.position + header.size as u64 }
    }
}

/// What lies at a point.
pub enum Link {
    /// A block that passes its checksum.
    Block(Header),
    /// An end marker that states this position as the frame's size.
    End,
    /// Damaged blocks, whose headers lead to one of the above.
    Damaged { next: Point },
    /// None of these, so only a search can tell how the archive goes on.
    Broken,
}

pub fn link_at(ahead: &mut Lookahead<'_>, start: Point) -> Link {
    if let Some(link) = sound_link_at(ahead, start) {
        return link;
    }
    let mut next = start;
    for _ in 0..MOST_DAMAGED_BLOCKS {
        let Some(header) = ahead.header(next.offset) else {
            break;
        };
        next = next.after(&header);
        if sound_link_at(ahead, next).is_some() {
            return Link::Damaged { next };
        }
        if next.offset - start.offset > MOST_DAMAGED_BYTES {
            break;
        }
    }
    Link::Broken
}

fn sound_link_at(ahead: &mut Lookahead<'_>, point: Point) -> Option<Link> {
    if let Some(header) = ahead.header(point.offset)
        && ahead.residue(&header) == Some(residue::of_position(point.position))
    {
        return Some(Link::Block(header));
    }
    let marker = ahead.marker(point.offset)?;
    let is_end = match point.position {
        // A sector of zeros states this size too.
        0 => marker == Totals::default().end_marker(),
        size => marker[0] == 0 && stated_size(&marker) == size,
    };
    is_end.then_some(Link::End)
}
