//! Looking into a `.huff` archive: its totals, and each block's code.

use std::io::{BufReader, Read, Seek};

use super::batch;
pub use super::block::BlockKind;
use super::block::{self, BlockDecoder};
use super::block::{bitmap, ngram};
pub use super::frame::MAGIC;
use super::frame::{Frames, HEADER_LEN, Header};
use super::options::Options;
use crate::error::{Error, Result};
use crate::freq::Counts;

/// The totals of one or more joined frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary {
    original_len: u64,
    compressed_len: u64,
    frames: u64,
    blocks: u64,
}

impl Summary {
    /// The bytes that the archive decompresses to.
    pub fn original_len(&self) -> u64 {
        self.original_len
    }

    /// The bytes of the archive itself.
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
}

/// Sums up an archive from its headers and end markers. It seeks past the blocks' bodies, or reads
/// past them if the input cannot seek, and does not check them.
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
    let mut frames = Frames::new(BufReader::new(input));
    let (mut original_len, mut blocks) = (0, 0);
    while let Some(header) = frames.next_header()? {
        batch::seek_past(&mut frames.input, header.body_len).map_err(Error::read)?;
        (original_len, blocks) = (original_len + header.size as u64, blocks + 1);
    }
    Ok(Summary { original_len, compressed_len: frames.offset(), frames: frames.ended(), blocks })
}

/// One block of an archive.
#[derive(Clone, Debug)]
pub struct Block {
    kind: BlockKind,
    original_len: usize,
    compressed_len: usize,
    symbols: Vec<Symbol>,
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

    /// Every symbol that has a code. Raw blocks and runs have none.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }
}

/// A byte or an n-gram in a block's code.
#[derive(Clone, Debug)]
pub struct Symbol {
    bytes: Vec<u8>,
    count: u64,
    code: String,
}

impl Symbol {
    /// What the symbol stands for.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// How often the block uses it. It may be 0.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Its code, as `0` and `1`.
    pub fn code(&self) -> &str {
        &self.code
    }
}

/// Reads, checks and describes each block in turn. It ends after the first error.
pub fn blocks(input: impl Read) -> impl Iterator<Item = Result<Block>> {
    let mut frames = Some(Frames::new(BufReader::new(input)));
    std::iter::from_fn(move || {
        let mut reader = frames.take()?;
        let block =
            reader.next_header().transpose()?.and_then(|header| describe(&mut reader, &header));
        frames = block.is_ok().then_some(reader);
        Some(block)
    })
}

fn describe(frames: &mut Frames<impl Read>, header: &Header) -> Result<Block> {
    let (mut body, mut decoded) = (vec![0; header.body_len], vec![0; header.size]);
    frames.read_body(header, &mut body)?;
    let simd = Options::default().simd;
    BlockDecoder::default().decode(simd, header, &body, &mut decoded)?;
    let kind = BlockKind::of(header)?;
    let symbols = match kind {
        BlockKind::Raw | BlockKind::Run => Ok(Vec::new()),
        BlockKind::Ngram => ngram::Decoder::default().symbols(simd, &body, header.size),
        BlockKind::Bitmap => bitmap::codes(&body).map(|codes| {
            let counts = Counts::of(&decoded);
            codes.into_iter().map(|(byte, code)| (vec![byte], counts.get(byte), code)).collect()
        }),
    };
    let symbols = symbols.map_err(|fault| block::malformed(header, fault))?;
    let symbols =
        symbols.into_iter().map(|(bytes, count, code)| Symbol { bytes, count, code }).collect();
    Ok(Block {
        kind,
        original_len: header.size,
        compressed_len: HEADER_LEN + header.body_len,
        symbols,
    })
}
