//! The bitmap block: a Huffman code over bytes, stored as one bitmap for each node of the tree.
//!
//! The layout is that of Marcin Zukowski's PivCo-Huffman. The root's bitmap holds the first bit of
//! every code, its children's the second bits, and so on. Encoding is then a series of splits of
//! whole lists, and decoding a series of merges, and both are vector operations.

mod decode;
mod encode;
mod layout;
mod lengths;
pub(in crate::native) mod sampling;
mod tuning;

pub(in crate::native) use decode::Decoder;
pub(in crate::native) use encode::{Encoder, overshoot};
pub(in crate::native) use layout::codes;

/// The bytes that are coded together. Their lists stay in the first-level cache.
const PIECE: usize = 32 << 10;
const MAX_LENGTH: u8 = 15;

/// Two buffers for lists of up to `len` items, aligned to vectors. Each has room for a list, then
/// for the reach of a kernel, and for the rounding at each level of the tree.
fn list_buffers(scratch: &mut Vec<u8>, len: usize) -> (&mut [u8], &mut [u8]) {
    use crate::simd::{VECTOR, padded};
    let each = 2 * padded(len.min(PIECE)) + usize::from(MAX_LENGTH) * VECTOR;
    crate::buffer::aligned_scratch(scratch, 2 * each).split_at_mut(each)
}
