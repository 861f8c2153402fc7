//! The one place where a block is decoded. Streams, slices, ranges and salvage all come here.

use crate::error::{Error, Result};
use crate::native::block::{
    BlockKind, Decode, Description, Raw, Run, bitmap, matches, ngram, planes,
};
use crate::native::frame::Header;
use crate::native::{Fault, Options};
use crate::support::buffer;

/// Decodes blocks of any kind, whose checksums have passed. It keeps its scratch space from block
/// to block.
#[derive(Default)]
pub(in crate::native) struct BlockDecoder {
    kinds: Kinds,
    decoded: Vec<u8>,
}

impl BlockDecoder {
    /// `out` has the block's size.
    pub fn decode_into(
        &mut self,
        options: &Options,
        header: &Header,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        self.kinds.decode(options, header, body, out)
    }

    /// Like [`Self::decode_into`], for a caller that has no place for the whole block.
    pub fn decode(&mut self, options: &Options, header: &Header, body: &[u8]) -> Result<&[u8]> {
        let out = buffer::scratch(&mut self.decoded, header.size);
        self.kinds.decode(options, header, body, out)?;
        Ok(out)
    }

    /// Decodes a block, and says how it codes its bytes.
    pub fn describe(
        &mut self,
        options: &Options,
        header: &Header,
        body: &[u8],
    ) -> Result<Description> {
        self.decode(options, header, body)?;
        let decoded = &self.decoded[..header.size];
        let description = self.kinds.for_block(header)?.describe(options.simd, body, decoded);
        description.map_err(|fault| malformed(header, fault))
    }
}

/// The reading half of each kind.
#[derive(Default)]
struct Kinds {
    raw: Raw,
    run: Run,
    bitmap: bitmap::Decoder,
    ngram: ngram::Decoder,
    planes: planes::Decoder,
    matches: matches::Decoder,
}

impl Kinds {
    fn decode(
        &mut self,
        options: &Options,
        header: &Header,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let decoded = self.for_block(header)?.decode_body(options.simd, body, out);
        decoded.map_err(|fault| malformed(header, fault))
    }

    fn for_block(&mut self, header: &Header) -> Result<&mut dyn Decode> {
        Ok(match BlockKind::of(header)? {
            BlockKind::Raw => &mut self.raw,
            BlockKind::Run => &mut self.run,
            BlockKind::Bitmap => &mut self.bitmap,
            BlockKind::Ngram => &mut self.ngram,
            BlockKind::Planes => &mut self.planes,
            BlockKind::Matches => &mut self.matches,
        })
    }
}

fn malformed(header: &Header, fault: Fault) -> Error {
    Error::invalid(format!("the block is malformed: {fault}")).at(header.offset)
}
