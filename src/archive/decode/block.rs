//! The one place where a block is decoded. Streams, slices, ranges and salvage all come here.

use std::io::BufRead;

use crate::archive::Fault;
use crate::archive::base::FileFinder;
use crate::archive::block::delta::{self, Reference};
use crate::archive::block::{
    BlockKind, Description, huffman, lz, ngram, patch, planes, structs, x86,
};
use crate::archive::frame::{FrameReader, Header};
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::buffer;

/// Decodes blocks of any kind, whose checksums have passed. It keeps its scratch space from block
/// to block.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    huffman: huffman::Decoder,
    ngram: ngram::Decoder,
    planes: planes::Decoder,
    lz: lz::Decoder,
    structs: structs::Decoder,
    delta: delta::Decoder,
    pub files: FileFinder,
    /// Bytes of the base.
    source: Vec<u8>,
    streams: patch::Streams,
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
        let simd = options.simd;
        let kind = header.kind;
        let decoded = match BlockKind::of(header)? {
            BlockKind::Raw if body.len() == out.len() => {
                out.copy_from_slice(body);
                Ok(())
            }
            BlockKind::Run if body.len() == 1 => {
                out.fill(body[0]);
                Ok(())
            }
            BlockKind::Raw | BlockKind::Run => Err("its body has the wrong length"),
            BlockKind::Bitmap => self.huffman.decode(simd, body, out),
            BlockKind::Ngram => self.ngram.decode(simd, body, out),
            BlockKind::Planes => self.planes.decode(simd, body, out),
            BlockKind::Structs => self.structs.decode(simd, body, out),
            BlockKind::Matches => self.lz.decode(simd, kind, body, out),
            BlockKind::Calls => self.lz.decode(simd, kind, body, out).map(|()| x86::unfilter(out)),
            BlockKind::Delta => return self.decode_delta(options, header, body, out),
            BlockKind::Patch => return self.decode_patch(options, header, body, out),
        };
        decoded.map_err(|fault| malformed(header, fault))
    }

    /// Like [`Self::decode_into`], for a caller that has no place for the whole block.
    pub fn decode(&mut self, options: &Options, header: &Header, body: &[u8]) -> Result<&[u8]> {
        let mut decoded = std::mem::take(&mut self.decoded);
        let outcome =
            self.decode_into(options, header, body, buffer::scratch(&mut decoded, header.size));
        self.decoded = decoded;
        outcome.map(|()| &self.decoded[..header.size])
    }

    /// Says how a block codes its bytes. It decodes the block too, unless that needs a base.
    pub fn describe(&mut self, header: &Header, body: &[u8]) -> Result<Description> {
        let (options, kind, size) = (Options::default(), BlockKind::of(header)?, header.size);
        if !needs_base(kind) {
            self.decode(&options, header, body)?;
        }
        let description = match kind {
            BlockKind::Raw | BlockKind::Run => Ok(Description::default()),
            BlockKind::Bitmap => huffman::describe(body, &self.decoded[..size]),
            BlockKind::Ngram => self.ngram.describe(options.simd, body, size),
            BlockKind::Planes => planes::Decoder::describe(body, size),
            BlockKind::Structs => structs::Decoder::describe(body, size),
            BlockKind::Matches | BlockKind::Calls => self.lz.describe(options.simd, body),
            BlockKind::Delta => describe_delta(header, body),
            BlockKind::Patch => patch::Body::parse(body, size).map(|body| body.describe()),
        };
        description.map_err(|fault| malformed(header, fault))
    }

    fn decode_delta(
        &mut self,
        options: &Options,
        header: &Header,
        mut body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let malformed = |fault| malformed(header, fault);
        let reference = Reference::take(&mut body, out.len()).map_err(malformed)?;
        let Reference { offset, base_len, .. } = reference;
        let mut decoded = Ok(());
        self.files.find(&options.base, base_len, offset + out.len() as u64, |base, address| {
            let source = base.read(address + offset, out.len(), &mut self.source)?;
            let fits = reference.is_to(source);
            if fits {
                decoded = self.delta.decode(options.simd, body, source, out);
            }
            Ok(fits)
        })?;
        decoded.map_err(malformed)
    }

    fn decode_patch(
        &mut self,
        options: &Options,
        header: &Header,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<()> {
        let malformed = |fault| malformed(header, fault);
        let body = patch::Body::parse(body, out.len()).map_err(malformed)?;
        let mut streams = std::mem::take(&mut self.streams);
        for (blocks, stream) in body.streams.iter().zip(&mut streams) {
            stream.resize(blocks.iter().map(|block| block.size).sum(), 0);
            let mut rest = &mut stream[..];
            for &patch::Inner { kind, size, body } in blocks {
                let mut header = *header;
                header.kind = kind;
                if needs_base(BlockKind::of(&header)?) {
                    return Err(malformed("a block in one of its streams needs a base"));
                }
                let place = rest.split_off_mut(..size).unwrap_or_default();
                self.decode_into(options, &header, body, place)?;
            }
        }
        self.streams = streams;
        let by_file = body.lay_out(&self.streams, out).map_err(malformed)?;
        for (copies, (len, hash)) in by_file.iter().zip(body.files) {
            let end = copies.iter().map(patch::Copy::end_address).max().unwrap_or(0);
            self.files.find(&options.base, len, end, |base, address| {
                Ok(patch::copy(base, address, copies, &mut self.source, out)? == hash)
            })?;
        }
        patch::apply_edits(&self.streams, out).map_err(malformed)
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
        let block_end = frames.seek_point().position;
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

fn needs_base(kind: BlockKind) -> bool {
    matches!(kind, BlockKind::Delta | BlockKind::Patch)
}

fn describe_delta(header: &Header, mut body: &[u8]) -> Result<Description, Fault> {
    let base_offset = Some(Reference::take(&mut body, header.size)?.offset);
    Ok(Description { base_offset, ..delta::Decoder::describe(body, header.size)? })
}

fn malformed(header: &Header, fault: Fault) -> Error {
    Error::invalid(format!("the block is malformed: {fault}")).at(header.offset)
}
