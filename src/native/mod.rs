//! The `.huff` format. `docs/format.md` defines it.

pub mod archive;

mod batch;
mod bitmap;
mod block;
mod chunk;
mod compress;
mod decompress;
mod frame;
mod ngram;
mod options;
mod survey;

pub use compress::{Encoder, compress, compress_into, max_compressed_len};
pub use decompress::{Decoder, decompress, decompress_into, decompress_range};
pub use options::Options;

/// Why a block's body is malformed, as the end of a sentence about the block.
type Fault = &'static str;

fn knob(name: &str, default: i64) -> i64 {
    static K: std::sync::OnceLock<[i64; 256]> = std::sync::OnceLock::new();
    let v = K.get_or_init(|| {
        std::array::from_fn(|c| {
            if (c as u8).is_ascii_alphabetic() {
                std::env::var(format!("K{}", c as u8 as char)).map_or(-1, |v| v.parse().unwrap())
            } else {
                -1
            }
        })
    })[name.as_bytes()[0] as usize];
    if v < 0 { default } else { v }
}
