//! Listing an archive: its totals, and each block's code.

use std::io::{BufReader, Read, Seek};

use super::block::{BlockKind, ColumnCost, Description, Symbol};
use super::decode::BlockDecoder;
use super::decode::input::{self, ArchiveInput};
use super::decode::map::Map;
use super::frame::needed::NeededFile;
use super::frame::{FrameReader, HEADER_LEN, SeekPoint};
use crate::error::Result;

/// The totals of one or more joined frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    original_len: u64,
    compressed_len: u64,
    frames: u64,
    blocks: u64,
    needed: Vec<NeededFile>,
}

impl Summary {
    /// The bytes that the archive decompresses to.
    pub fn original_len(&self) -> u64 {
        self.original_len
    }

    /// The bytes of the archive itself, with any zeros that pad it.
    pub fn compressed_len(&self) -> u64 {
        self.compressed_len
    }

    /// The number of joined frames.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The number of blocks in all frames.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// The length of the [`Base`](crate::Base) that the archive needs, if it needs one. Of several files, it is the longest.
    pub fn base_len(&self) -> Option<u64> {
        self.needed.iter().map(NeededFile::original_len).max()
    }

    /// The files of a base that it needs, up to 256 of them.
    pub fn needed_files(&self) -> &[NeededFile] {
        &self.needed
    }
}

/// Sums up an archive from its index, or else from its headers and end markers. It seeks past the
/// blocks' bodies, or reads past them if the input cannot seek, and does not check them.
///
/// ```
/// # let mut archive = Vec::new();
/// # huff::compress(&b"go go gophers"[..], &mut archive, &huff::Options::default())?;
/// let summary = huff::archive::list(std::io::Cursor::new(&archive))?;
/// assert_eq!(summary.original_len(), 13);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Reading fails, or the archive is cut, too new, or damaged between its blocks.
pub fn list(input: impl Read + Seek) -> Result<Summary> {
    let mut map = Map::new(false);
    map.extend(&mut ArchiveInput::new(input, input::FOR_HEADERS), u64::MAX)?;
    let SeekPoint { position, offset, frames, .. } = *map.end();
    Ok(Summary {
        original_len: position,
        compressed_len: offset,
        frames,
        blocks: map.blocks(),
        needed: map.needed.0.into_iter().collect(),
    })
}

/// One block of an archive.
#[derive(Clone, Debug)]
pub struct Block {
    kind: BlockKind,
    original_len: usize,
    compressed_len: usize,
    description: Description,
}

impl Block {
    /// How the block is stored.
    pub fn kind(&self) -> BlockKind {
        self.kind
    }

    /// The bytes that the block decompresses to.
    pub fn original_len(&self) -> usize {
        self.original_len
    }

    /// The bytes of the block itself, with its header.
    pub fn compressed_len(&self) -> usize {
        self.compressed_len
    }

    /// Every symbol that has a code, in a bitmap or an n-gram block.
    pub fn symbols(&self) -> &[Symbol] {
        &self.description.symbols
    }

    /// Where a delta block's bytes of the base start. It needs as many as it decompresses to.
    pub fn base_offset(&self) -> Option<u64> {
        self.description.base_offset
    }

    /// The bytes in each element of a planes block, or in each float of a delta block.
    pub fn element_width(&self) -> Option<usize> {
        self.description.element_width
    }

    /// What each column costs, in a block that consists of columns.
    ///
    /// ```
    /// let squares: Vec<u8> = (0..10_000_u32).flat_map(|n| (n * n).to_le_bytes()).collect();
    /// let mut archive = Vec::new();
    /// huff::compress(&squares[..], &mut archive, &huff::Options::default())?;
    ///
    /// let block = huff::archive::blocks(&archive[..]).next().unwrap()?;
    /// assert_eq!(block.element_width(), Some(4));
    /// for plane in block.columns() {
    ///     println!("{} is stored as {}", plane.name(), plane.form());
    ///     assert!(plane.compressed_len() < plane.original_len() / 10);
    /// }
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn columns(&self) -> &[ColumnCost] {
        &self.description.columns
    }
}

/// Reads, checks and describes each block in turn. It ends after the first error. It needs no base,
/// and so checks a block that needs one only by its checksum and its fields.
pub fn blocks(input: impl Read) -> impl Iterator<Item = Result<Block>> {
    let mut input = BufReader::new(input);
    let mut frames = FrameReader::default();
    let mut decoder = BlockDecoder::default();
    let mut next_block = move || {
        let Some(header) = frames.next_header(&mut input)? else {
            return Ok(None);
        };
        let mut body = vec![0; header.body_len];
        frames.read_body(&mut input, &header, &mut body)?;
        Ok(Some(Block {
            kind: BlockKind::of(&header)?,
            original_len: header.size,
            compressed_len: HEADER_LEN + header.body_len,
            description: decoder.describe(&header, &body)?,
        }))
    };
    let mut has_ended = false;
    std::iter::from_fn(move || {
        let block = if has_ended { None } else { next_block().transpose() };
        has_ended = !matches!(block, Some(Ok(_)));
        block
    })
}
