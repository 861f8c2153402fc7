//! The way out: from an archive to its original.

mod batch;
mod block;
mod decoder;
mod decompress;
pub(super) mod input;
pub(super) mod map;
mod random;
mod tail;

pub(super) use block::BlockDecoder;
pub use decoder::Decoder;
pub use decompress::{decompress, decompress_into, decompress_range, decompress_to_vec};
pub use random::Archive;
