//! The kinds of block, and decoding a body of any kind.

pub(super) mod bitmap;
mod column;
pub(super) mod ngram;

use super::frame::{self, Header};

use crate::error::{Error, Result};
use crate::simd::Simd;

/// How a block is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockKind {
    /// The bytes as they are.
    Raw = 1,
    /// One byte, repeated.
    Run = 2,
    /// A Huffman code over bytes, as one bitmap for each node of the tree.
    Bitmap = 3,
    /// A Huffman code over a dictionary of n-grams.
    Ngram = 4,
}

impl BlockKind {
    /// The kind of a block whose checksum has passed, so that an unknown one is no damage.
    pub(super) fn of(header: &Header) -> Result<Self> {
        let known = [Self::Raw, Self::Run, Self::Bitmap, Self::Ngram];
        let kind = known.into_iter().find(|&kind| kind as u8 == header.kind);
        kind.ok_or_else(|| frame::too_new("block kind", header.kind).at(header.offset))
    }
}

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(super) struct BlockDecoder {
    bitmap: bitmap::Decoder,
    ngram: ngram::Decoder,
}

impl BlockDecoder {
    /// Decodes a verified body into `out`, which has the block's size.
    pub fn decode(
        &mut self,
        simd: Simd,
        header: &Header,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let decoded = match (BlockKind::of(header)?, body) {
            (BlockKind::Raw, _) if body.len() == out.len() => {
                out.copy_from_slice(body);
                Ok(())
            }
            (BlockKind::Run, &[byte]) => {
                out.fill(byte);
                Ok(())
            }
            (BlockKind::Raw | BlockKind::Run, _) => Err("its body has the wrong length"),
            (BlockKind::Bitmap, _) => self.bitmap.decode(simd, body, out),
            (BlockKind::Ngram, _) => self.ngram.decode(simd, body, out),
        };
        decoded.map_err(|fault| malformed(header, fault))
    }
}

pub(super) fn malformed(header: &Header, fault: &str) -> Error {
    Error::invalid(format!("the block is malformed: {fault}")).at(header.offset)
}
