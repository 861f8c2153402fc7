//! A column: a list of bytes within a block, stored in whichever form suits it.
//!
//! A kind of block sorts its data into columns, each of which holds one sort of thing: the
//! exponents of floats, say, or the lengths of matches. Each column then gets a Huffman code of its
//! own, through the same [`bitmap`](super::huffman) coder.
//!
//! The reader knows a column's length beforehand. The column starts with a small header, which has
//! its [`Form`] and the number of bytes that it is stored in.

mod code_lengths;
mod read;
mod sparse;
mod write;

pub(super) use read::{Column, ColumnReader};
pub(crate) use write::Effort;
pub(super) use write::{ColumnWriter, raw_space};

/// How a column is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    /// The bytes as they are.
    Raw = 0,
    /// One byte, which is repeated.
    Run = 1,
    /// Code lengths, and then the pieces of the bitmap coder.
    Coded = 2,
    /// The usual byte, and where the others are: see [`sparse`].
    Sparse = 3,
}

/// The low bits of a header hold the form, and the others the stored length.
const FORM_BITS: u32 = 2;

impl Form {
    const ALL: [Self; 1 << FORM_BITS] = [Self::Raw, Self::Run, Self::Coded, Self::Sparse];
    const NAMES: [&str; 1 << FORM_BITS] = ["raw", "run", "coded", "sparse"];
}

/// The bytes in the header of a column of `len` bytes. No form is longer than the raw one, so these
/// are enough, and a writer can leave space for the header before it knows what to put there.
fn header_len(len: usize) -> usize {
    let bits = usize::BITS - len.leading_zeros() + FORM_BITS;
    bits.div_ceil(8) as usize
}

/// A *simple column*, which n-gram blocks have, starts with a stored length of this many bytes.
/// Then come its raw bytes, or the body of a bitmap block.
const SIMPLE_HEADER: usize = 3;

#[cfg(test)]
mod tests;
