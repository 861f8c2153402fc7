//! Huffman coding.

mod error;
mod heap;
mod simd;
mod streams;

mod bit_reader;
mod bit_writer;
mod code_table;
mod freq;
mod header;
mod tree;

pub mod course;

pub use code_table::{Code, CodeTable};
pub use error::{Error, ErrorKind};
pub use freq::Counts;
pub use tree::{Node, Ties, Tree};
