//! The one place where a block is decoded. Streams, slices, ranges and salvage all come here.

use std::io::BufRead;

use crate::archive::Fault;
use crate::archive::base::{self, BaseReader};
use crate::archive::block::delta::{self, Reference};
use crate::archive::block::{
    BlockKind, Decode, Description, Raw, Run, huffman, ngram, planes, structs, x86,
};
use crate::archive::frame::{FrameReader, Header};
use crate::archive::options::Options;
use crate::error::{Error, ErrorKind, Result};
use crate::support::buffer;

/// Decodes blocks of any kind, whose checksums have passed. It keeps its scratch space from block
/// to block.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    kinds: Kinds,
    decoded: Vec<u8>,
}

impl BlockDecoder {
    /// One that takes what is left of a base that was cut.
    pub fn for_salvage() -> Self {
        Self { kinds: Kinds { takes_cut_base: true, ..Kinds::default() }, decoded: Vec::new() }
    }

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
        let description = if self.kinds.for_block(header)?.is_some() {
            self.decode(options, header, body)?;
            let kind = self.kinds.for_block(header)?.expect("it was there just now");
            kind.describe(options.simd, body, &self.decoded[..header.size])
        } else {
            describe_delta(header, body)
        };
        description.map_err(|fault| malformed(header, fault))
    }
}

/// Decodes blocks into a slice that stands for a range of the original.
#[derive(Default)]
pub(super) struct RangeDecoder {
    decoder: BlockDecoder,
    /// For a body that the input's buffer does not hold whole.
    body: Vec<u8>,
}

impl RangeDecoder {
    /// Takes the body of the block whose header `frames` has just read, and puts as much of the
    /// block into `out` as belongs there. `out` starts at `start` in the original, and the block
    /// starts before it ends.
    pub fn take_block(
        &mut self,
        options: &Options,
        frames: &mut FrameReader,
        input: &mut dyn BufRead,
        header: &Header,
        start: u64,
        out: &mut [u8],
    ) -> Result<()> {
        let block_end = frames.bookmark().position;
        if block_end <= start {
            return frames.skip_body(input, header);
        }
        // An error comes again when the body is read.
        let in_place = input.fill_buf().ok().and_then(|bytes| bytes.get(..header.body_len));
        let consumed = in_place.map_or(0, <[u8]>::len);
        let body = if let Some(body) = in_place {
            header.verify(body)?;
            body
        } else {
            let body = buffer::scratch(&mut self.body, header.body_len);
            frames.read_body(input, header, body)?;
            body
        };

        let block_start = block_end - header.size as u64;
        let unwanted = start.saturating_sub(block_start) as usize;
        let out = &mut out[block_start.saturating_sub(start) as usize..];
        if unwanted == 0 && header.size <= out.len() {
            self.decoder.decode_into(options, header, body, &mut out[..header.size])?;
        } else {
            let decoded = &self.decoder.decode(options, header, body)?[unwanted..];
            let len = decoded.len().min(out.len());
            out[..len].copy_from_slice(&decoded[..len]);
        }
        input.consume(consumed);
        Ok(())
    }
}

/// The reading half of each kind.
#[derive(Default)]
struct Kinds {
    raw: Raw,
    run: Run,
    bitmap: huffman::Decoder,
    ngram: ngram::Decoder,
    planes: planes::Decoder,
    calls: x86::Decoder,
    structs: structs::Decoder,
    delta: delta::Decoder,
    base: BaseReader,
    takes_cut_base: bool,
}

impl Kinds {
    fn decode(
        &mut self,
        options: &Options,
        header: &Header,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let Some(kind) = self.for_block(header)? else {
            return self.decode_delta(options, header, body, out);
        };
        kind.decode_body(options.simd, body, out).map_err(|fault| malformed(header, fault))
    }

    /// `None` for a delta block, whose body is not enough.
    fn for_block(&mut self, header: &Header) -> Result<Option<&mut dyn Decode>> {
        Ok(Some(match BlockKind::of(header)? {
            BlockKind::Raw => &mut self.raw,
            BlockKind::Run => &mut self.run,
            BlockKind::Bitmap => &mut self.bitmap,
            BlockKind::Ngram => &mut self.ngram,
            BlockKind::Planes => &mut self.planes,
            BlockKind::Matches => &mut self.calls.matches,
            BlockKind::Calls => &mut self.calls,
            BlockKind::Structs => &mut self.structs,
            BlockKind::Delta => return Ok(None),
        }))
    }

    fn decode_delta(
        &mut self,
        options: &Options,
        header: &Header,
        mut body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let reference =
            Reference::take(&mut body, out.len()).map_err(|fault| malformed(header, fault))?;
        let Reference { offset, base_len, .. } = reference;
        let Some(base) = &options.base.0 else {
            let cause = format!("the archive needs its base, a file of {base_len} bytes");
            return Err(Error::new(ErrorKind::MissingBase, cause));
        };
        let end = offset + out.len() as u64;
        // A longer one may have grown at its end, which does no harm.
        if base.len < if self.takes_cut_base { end } else { base_len } {
            let len = base.len;
            return Err(base::wrong(format!(
                "the base is shorter than the one that the archive was made against: {len} bytes, not {base_len}"
            )));
        }
        let bytes = self.base.read(base, offset, out.len())?;
        if !reference.is_to(bytes) {
            return Err(base::wrong(format!(
                "the base is not the one that the archive was made against, or has changed: it differs within bytes {offset}..{end}"
            )));
        }
        self.delta.decode(options.simd, body, bytes, out).map_err(|fault| malformed(header, fault))
    }
}

fn describe_delta(header: &Header, mut body: &[u8]) -> Result<Description, Fault> {
    let base_offset = Some(Reference::take(&mut body, header.size)?.offset);
    Ok(Description { base_offset, ..delta::Decoder::describe(body, header.size)? })
}

fn malformed(header: &Header, fault: Fault) -> Error {
    Error::invalid(format!("the block is malformed: {fault}")).at(header.offset)
}
