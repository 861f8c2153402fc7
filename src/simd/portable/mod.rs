//! Every kernel, in Rust without vector instructions. The other levels inherit these, and finish
//! their tails here.

mod bitmap;
mod compare;
mod count;
mod digest;
mod digits;
mod gaps;
mod planes;
mod write;

pub(super) use bitmap::*;
pub(super) use compare::*;
pub(super) use count::*;
pub(super) use digest::*;
pub(super) use digits::*;
pub(super) use planes::*;
pub(super) use write::*;

/// Several levels come here. Inlined, the loop would be compiled anew for each of them.
#[inline(never)]
pub(super) fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub(super) use with_features as with_vectors;
