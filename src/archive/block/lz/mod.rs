//! The matches block: the method of Lempel and Ziv (LZ77), on top of the bitmap coder.
//!
//! Backups and logs repeat what came shortly before. So the block is a series of *sequences*: a
//! *run* of *literal* bytes, and then a *match*, which copies `length` bytes from `offset` bytes
//! back. A match may overlap itself, and then repeats.
//!
//! ```text
//! to be or not to be, hahaha
//!
//! literals         run   length   offset
//! to be or not_     13        5       13
//! ,_ha               4        4        2
//! ```
//!
//! Most formats weave these four kinds of number into one stream of bits, and decode them one by
//! one. Here each kind is a [column](super::column), which the vector kernels decode in bulk. What
//! is left for a scalar loop is little more than the copying.
//!
//! [`parse`] finds the sequences, [`token`] turns one into bytes, and [`mod@write`] and [`read`]
//! store them in sections, each with codes of its own. [`copy`] carries them out.

mod copy;
mod encode;
mod parse;
mod read;
mod token;
mod write;

pub(crate) use encode::Encoder;
pub(crate) use parse::{Ends, Parser, Twins};
pub(crate) use read::Decoder;

/// A section has at most so many tokens and literals, so that it stays in the second-level cache.
const MAX_TOKENS: usize = 16 << 10;
const MAX_LITERALS: usize = 64 << 10;
/// The bytes in a section's number of tokens.
const COUNT_LEN: usize = 2;
/// The offset that a block's first sequence repeats, unless it has a new one.
const FIRST_OFFSET: u32 = 1;
/// Runs are copied in whole steps of so many bytes, so a buffer of literals has that many more.
const RUN_STEP: usize = 16;

/// Some literals, and then a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Sequence {
    run: u32,
    length: u32,
    offset: u32,
}
