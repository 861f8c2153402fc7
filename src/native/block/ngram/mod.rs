//! The n-gram block: a dictionary learned from the block, and one Huffman code over it.
//!
//! A *symbol* is a byte (0 to 255) or a dictionary *entry*, which is a list of earlier symbols. A
//! *token* is one use of a symbol. Learning is in `merge`, `parse` and `prune`; the format is in
//! `write`, `read`, `column` and `tokens`.

mod dictionary;
mod kind;
mod learn;
mod log2;
mod merge;
mod parse;
mod prune;
mod read;
mod tokens;
mod write;

pub(in crate::native) use kind::{Effort, Encoder};
pub(in crate::native) use learn::encode;
pub(in crate::native) use read::Decoder;

use super::column;

const BYTES: usize = 256;
const SYMBOL_BITS: u32 = 17;
/// Bytes and entries together.
const MAX_SYMBOLS: usize = 1 << SYMBOL_BITS;
/// The most bytes that one entry stands for.
const MAX_ENTRY: usize = 255;
/// The most bytes that all symbols stand for together.
const MAX_EXPANDED: usize = (16 << 20) - 1;
const MAX_LENGTH: u8 = 19;
