//! Without vectors, the caller's scalar loop writes all the codes.

use crate::simd::write::{BLOCK_STEPS, BitCursor, CodePlanes, Fit, JoinedStep, PairTable, STEP};

pub const HAS_VECTOR_WRITER: bool = false;
pub const HAS_VECTOR_JOINER: bool = false;

pub fn join_codes(
    _: &PairTable,
    _: &[[u8; STEP]; BLOCK_STEPS],
    _: &mut [JoinedStep; BLOCK_STEPS],
) -> Fit {
    unreachable!("without a vector joiner, the scalar loop joins codes as it goes");
}

pub fn write_codes(
    _codes: &CodePlanes,
    symbols: &[u8],
    state: &mut BitCursor,
    out: &mut [u8],
    scalar: impl Fn(&[u8], &mut BitCursor, &mut [u8]) -> usize,
) -> usize {
    scalar(symbols, state, out)
}
