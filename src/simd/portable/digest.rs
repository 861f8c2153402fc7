//! The digest of counts, in plain Rust.

use crate::simd::digest::{Digest, weight};

/// The compiler turns these loops into the vector instructions that every CPU of its target has. As one
/// loop, they would get vectors of 32-bit numbers for every step, which take twice as long.
pub fn digest(data: &[u8]) -> Digest {
    let mut digest = Digest { len: data.len() as u64, ..Digest::default() };
    let mut weights = [0; 512];
    for bytes in data.chunks(weights.len()) {
        for (slot, &byte) in weights.iter_mut().zip(bytes) {
            *slot = weight(byte);
            digest.sum = digest.sum.wrapping_add_signed(*slot);
        }
        for &weight in &weights[..bytes.len()] {
            digest.squares =
                digest.squares.wrapping_add_signed(i32::from(weight) * i32::from(weight));
        }
    }
    digest
}
