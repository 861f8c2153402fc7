//! A fast Huffman coder, with vector kernels that are chosen at run time.
//!
//! | To | Use |
//! |---|---|
//! | compress a stream, on any number of threads | [`compress`], [`decompress`], [`decompress_range`] |
//! | compress a slice to a `Vec` or a writer | [`compress_to_vec`], [`compress_slice`], [`decompress_to_vec`] |
//! | compress a slice into another | [`compress_into`], [`decompress_into`], [`max_compressed_len`] |
//! | wrap a writer or a reader, also one that is not `Send`, such as `stdin().lock()` | [`Encoder`], [`Decoder`] |
//! | read here and there in a large archive | [`Archive`], on any number of threads; or [`Decoder`], which has `Seek` |
//! | choose a level, threads, or a [`Base`] to store a file against | [`Options`], which all of these take |
//! | save what is left of a damaged archive | [`salvage`] |
//! | tell what a file is | [`identify`] |
//! | look into a `.huff` archive | [`archive`] |
//! | write, read or check a university course's format | [`course`] |
//! | see how a code is made | [`Counts`], [`Tree`], [`CodeTable`], [`BitWriter`] |
//!
//! ```
//! let text = "how much wood would a woodchuck chuck ".repeat(1000);
//! let options = huff::Options::default().threads(2);
//!
//! let mut archive = Vec::new();
//! huff::compress(text.as_bytes(), &mut archive, &options)?;
//! assert!(archive.len() < text.len() / 10);
//!
//! let mut original = Vec::new();
//! huff::decompress(archive.as_slice(), &mut original, &options)?;
//! assert_eq!(original, text.as_bytes());
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! The environment variable `HUFF_SIMD` (`portable`, `ssse3`, `avx2`, `avx512` or `neon`) caps the
//! instruction set. It never changes the output.

// Each group imports only from itself and the groups above it.
mod error;
mod heap;
mod magic;
mod simd;
mod support;

mod bit_reader;
mod bit_writer;
mod code_table;
mod freq;
mod header;
#[doc(hidden)]
pub mod spelling;
mod tree;

pub mod archive;
pub mod course;

mod identify;

pub use archive::base::Base;
pub use archive::decode::{
    Archive, Decoder, decompress, decompress_into, decompress_range, decompress_to_vec,
};
pub use archive::encode::{
    AutoFinishEncoder, Encoder, compress, compress_into, compress_slice, compress_to_vec,
    max_compressed_len,
};
pub use archive::options::Options;
pub use archive::salvage::salvage;
pub use bit_writer::BitWriter;
pub use code_table::{Code, CodeTable};
pub use error::{Error, ErrorKind};
pub use freq::Counts;
pub use identify::{Certainty, FileKind, Identity, identify};
pub use support::source::ReadAt;
pub use tree::{Leaves, Node, Ties, Tree, Visit};

/// Runs the example for students with the doc tests.
#[cfg(doctest)]
#[doc = concat!("```\n", include_str!("../examples/steps.rs"), "```")]
struct Steps;
