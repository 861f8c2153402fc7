//! The way in: from an original to an archive.

pub(super) mod chunk;
mod compress;
mod encoder;
mod job;
pub(super) mod level;

pub use compress::{compress, compress_into, compress_to_vec, max_compressed_len};
pub use encoder::{AutoFinishEncoder, Encoder};
