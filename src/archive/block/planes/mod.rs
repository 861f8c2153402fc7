//! The planes block: an array of numbers, with each byte of its elements coded apart.
//!
//! In the weights of a model, the exponents crowd around one value, and the low bits of the
//! mantissas are noise. One code over all bytes must serve both, and serves neither. So byte *i* of
//! every element goes into *plane i*, and each plane is a [column](super::column) of its own: the
//! noise is stored raw, and the exponents get a code that is made for them.
//!
//! Two steps may come first, to gather what is predictable into one plane:
//!
//! - **Rotation.** A float's exponent straddles its two top bytes. Rotating those left by one bit
//!   moves the sign, which is noise, out of the way. For the bf16 numbers 0.75 and -0.5625:
//!
//!   ```text
//!   sign, exponent, mantissa   rotated             plane 1    plane 0
//!   0 01111110 1000000         01111110 10000000   7e         80
//!   1 01111110 0010000         01111110 00100001   7e         21
//!   ```
//!
//! - **Differences.** In sound, pictures and measurements, a number is close to its neighbour, so
//!   the difference is small, and its high bytes are zeros. See [`differences`].
//!
//! No file format is parsed. [`glance`] finds arrays by how their bytes repeat, and [`trial`] tries
//! shapes on a sample. That is why it works in a pipe, inside tar, and at any alignment.

mod decode;
mod differences;
mod encode;
mod shape;
mod stride_probe;
mod trial;

pub(crate) use decode::Decoder;
pub(crate) use encode::Encoder;
pub(crate) use stride_probe::{Pattern, find_patterns};
pub(crate) use trial::{Effort, Plan};

/// The widest element.
pub(super) const MAX_WIDTH: usize = 8;
/// The bytes that go through all steps together, so that they stay in the first-level cache. Every
/// width divides it.
const STEP: usize = 8 << 10;

/// How far apart to keep planes of `count` bytes in scratch space: an odd number of cache lines.
/// At a large power of two, they would all compete for the same few places in the cache.
fn plane_stride(count: usize) -> usize {
    count.next_multiple_of(128) + 64
}
