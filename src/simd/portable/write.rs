//! Without vectors, the caller's scalar loop writes all the codes.

use crate::simd::write::{CodePlanes, WriterState};

pub const HAS_VECTOR_WRITER: bool = false;

pub fn write_codes(
    _codes: &CodePlanes,
    symbols: &[u8],
    state: &mut WriterState,
    out: &mut [u8],
    scalar: impl Fn(&[u8], &mut WriterState, &mut [u8]) -> usize,
) -> usize {
    scalar(symbols, state, out)
}
