//! The kernels in plain Rust. Other levels finish their tails here, and compile some of these
//! loops again with their own instructions, which is why those are always inlined.

mod bitmap;
mod count;
mod stream;

/// Whether `write_codes` gains from a table of pairs.
pub(super) const READS_PAIRS: bool = true;

pub(super) use bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use count::{count, skip_others};
pub(super) use stream::{pack_digits, read_codes, to_digits, write_codes};
