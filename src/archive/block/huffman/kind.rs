//! The bitmap coder as a kind of block.

use super::{Decoder, Encoder, codes};
use crate::archive::Fault;
use crate::archive::block::{BlockKind, Decode, Description, Encode, Symbol};
use crate::freq::Counts;
use crate::simd::Simd;

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Bitmap;

    /// About how often each byte occurs. A byte has a weight above 0 exactly if it does.
    type Plan<'a> = [u32; 256];

    fn encode_body(
        &mut self,
        simd: Simd,
        weights: &Self::Plan<'_>,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        self.encode(simd, data, weights, out)
    }
}

impl Decode for Decoder {
    fn decode_body(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        self.decode(simd, body, out)
    }

    fn describe(&mut self, _: Simd, body: &[u8], decoded: &[u8]) -> Result<Description, Fault> {
        let counts = Counts::of(decoded);
        let mut description = Description::default();
        for (byte, code) in codes(body)? {
            description.symbols.push(Symbol { bytes: vec![byte], count: counts.get(byte), code });
        }
        Ok(description)
    }
}
