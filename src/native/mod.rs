//! The `.huff` format. `docs/format.md` defines it.

pub mod archive;

mod batch;
mod block;
mod chunk;
mod compress;
mod decoder;
mod decompress;
mod encoder;
mod frame;
mod index;
mod job;
mod level;
mod options;
mod salvage;
#[cfg(test)]
mod tests;

pub use compress::{compress, compress_into, compress_to_vec, max_compressed_len};
pub use decoder::Decoder;
pub use decompress::{decompress, decompress_into, decompress_range, decompress_to_vec};
pub use encoder::{AutoFinishEncoder, Encoder};
pub use options::Options;
pub use salvage::salvage;

/// Why a block's body is malformed, as the end of a sentence about the block.
type Fault = &'static str;

const BAD_LENGTHS: Fault = "its code lengths are incomplete or over-subscribed";
