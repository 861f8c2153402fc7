//! The n-gram block: a dictionary learned from the block, and one Huffman code over it.
//!
//! A code over bytes gains nothing from `h` being likely after `t`. A code over longer strings
//! does. A *symbol* is a byte (0 to 255) or a dictionary *entry*, which stands for its *parts*:
//! earlier symbols, joined. A *token* is one use of a symbol.
//!
//! The entries are found by byte-pair merging, also known as Re-Pair: a pair of neighbours that is
//! frequent becomes a new symbol, again and again.
//!
//! ```text
//!                   t h e _ t h e n _ t h e _ t h a t
//! 256 = t h         256 e _ 256 e n _ 256 e _ 256 a t
//! 257 = 256 e       257 _ 257 n _ 257 _ 256 a t
//! ```
//!
//! To encode, [`learn`] runs rounds of [`merge`], which fill a [`dictionary`], and uses [`parse`]
//! to apply what a sample taught to the whole block. [`grammar`] drops the entries that do not pay
//! for themselves and numbers the others, and [`mod@write`] stores them.
//!
//! To decode, [`read`] spells out each entry once, and then copies one for each
//! token. Both directions share [`steps`] and [`tokens`].

mod dictionary;
mod grammar;
mod learn;
mod merge;
mod parse;
mod read;
mod steps;
mod tokens;
mod write;

pub(crate) use learn::{Effort, Encoder};
pub(crate) use read::Decoder;

use super::fields;
use crate::archive::Fault;

/// The symbols that stand for one byte, and so the number of the first entry.
const BYTES: usize = 256;
const SYMBOL_BITS: u32 = 17;
/// Bytes and entries together.
const MAX_SYMBOLS: usize = 1 << SYMBOL_BITS;
/// The most bytes that one entry stands for.
const MAX_ENTRY: usize = 255;
/// The most bytes that all symbols stand for together.
const MAX_EXPANDED: usize = (16 << 20) - 1;
/// The longest code. Three of them fit in the 57 bits that one load is sure to give.
const MAX_LENGTH: u8 = 19;

/// The bytes in each number of a body.
const NUMBER_LEN: usize = 3;

fn write_number(number: usize, out: &mut Vec<u8>) {
    let mut field = [0; NUMBER_LEN];
    fields::put_number(number, &mut field);
    out.extend_from_slice(&field);
}

fn read_number(rest: &mut &[u8]) -> Result<usize, Fault> {
    fields::take_number(rest, NUMBER_LEN)
}

/// How often each of so many symbols occurs in `tokens`.
fn histogram(tokens: &[u32], symbols: usize) -> Vec<u32> {
    let mut counts = vec![0; symbols];
    for &token in tokens {
        counts[token as usize] += 1;
    }
    counts
}
