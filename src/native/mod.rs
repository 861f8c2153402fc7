//! The `.huff` format. `docs/format.md` defines it.

// Each imports only from those before it, and from `options`.
mod base;
mod frame;

mod block;

mod decode;
mod encode;
mod options;

mod salvage;

mod open_base;

#[cfg(test)]
mod tests;

pub use base::Base;
pub use decode::{
    Archive, Decoder, archive, decompress, decompress_into, decompress_range, decompress_to_vec,
};
pub use encode::{
    AutoFinishEncoder, Encoder, compress, compress_into, compress_slice, compress_to_vec,
    max_compressed_len,
};
pub use options::Options;
pub use salvage::salvage;

/// Why a block's body is malformed, as the end of a sentence about the block.
type Fault = &'static str;

const BAD_LENGTHS: Fault = "its code lengths are incomplete or over-subscribed";
