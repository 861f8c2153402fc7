//! The two kinds of block that need no code: the bytes as they are, and one byte repeated.

use super::{BlockKind, Decode, Description, Encode};
use crate::archive::Fault;
use crate::simd::Simd;

const WRONG_LENGTH: Fault = "its body has the wrong length";

#[derive(Default)]
pub(crate) struct Raw;

impl Encode for Raw {
    const KIND: BlockKind = BlockKind::Raw;
    type Plan<'a> = ();

    fn encode_body(&mut self, _: Simd, (): &(), data: &[u8], out: &mut [u8]) -> Option<usize> {
        out[..data.len()].copy_from_slice(data);
        Some(data.len())
    }
}

impl Decode for Raw {
    fn decode_body(&mut self, _: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        if body.len() != out.len() {
            return Err(WRONG_LENGTH);
        }
        out.copy_from_slice(body);
        Ok(())
    }

    fn describe(&mut self, _: Simd, _: &[u8], _: &[u8]) -> Result<Description, Fault> {
        Ok(Description::default())
    }
}

#[derive(Default)]
pub(crate) struct Run;

impl Encode for Run {
    const KIND: BlockKind = BlockKind::Run;
    type Plan<'a> = ();

    /// The caller has found that all bytes are the same.
    fn encode_body(&mut self, _: Simd, (): &(), data: &[u8], out: &mut [u8]) -> Option<usize> {
        debug_assert_eq!(data[1..], data[..data.len() - 1]);
        out[0] = data[0];
        Some(1)
    }
}

impl Decode for Run {
    fn decode_body(&mut self, _: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let &[byte] = body else {
            return Err(WRONG_LENGTH);
        };
        out.fill(byte);
        Ok(())
    }

    fn describe(&mut self, _: Simd, _: &[u8], _: &[u8]) -> Result<Description, Fault> {
        Ok(Description::default())
    }
}
