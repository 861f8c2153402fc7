//! The digest of counts, in plain Rust.

use crate::simd::Digest;

/// The compiler turns this into the vector instructions that every CPU of its target has.
pub fn digest(data: &[u8]) -> Digest {
    let mut digest = Digest::default();
    for &byte in data {
        digest += Digest::of_run(byte, 1);
    }
    digest
}
