//! The way in: from an original to an archive.

mod buffers;
pub(super) mod chunk;
mod compress;
mod encoder;
mod worth;

pub use compress::{compress, compress_into, compress_slice, compress_to_vec, max_compressed_len};
pub use encoder::{AutoFinishEncoder, Encoder};
