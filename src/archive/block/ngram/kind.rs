//! The n-gram coder as a kind of block.

use super::{Decoder, learn};
use crate::archive::Fault;
use crate::archive::block::column::ColumnWriter;
use crate::archive::block::{BlockKind, Decode, Description, Encode};
use crate::simd::Simd;

/// How hard to look for a good dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    Thorough,
}

#[derive(Default)]
pub(crate) struct Encoder {
    columns: ColumnWriter,
}

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Ngram;
    type Plan<'a> = Effort;

    fn encode_body(
        &mut self,
        simd: Simd,
        effort: &Effort,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let body = learn::smallest_body(simd, &mut self.columns, data, *effort)?;
        if body.len() >= data.len() {
            return None;
        }
        out[..body.len()].copy_from_slice(&body);
        Some(body.len())
    }
}

impl Decode for Decoder {
    fn decode_body(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        self.decode(simd, body, out)
    }

    fn describe(&mut self, simd: Simd, body: &[u8], decoded: &[u8]) -> Result<Description, Fault> {
        let symbols = self.symbols(simd, body, decoded.len())?;
        Ok(Description { symbols, ..Description::default() })
    }
}
