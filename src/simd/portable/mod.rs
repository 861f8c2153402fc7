//! Every kernel, in Rust without vector instructions. The other levels inherit these, and finish
//! their tails here.

mod bitmap;
mod count;
mod stream;

pub(super) use bitmap::*;
pub(super) use count::*;
pub(super) use stream::*;

/// Whether `write_codes` gains from a table of pairs.
pub(super) const READS_PAIRS: bool = true;

#[inline(always)]
pub(super) fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}
