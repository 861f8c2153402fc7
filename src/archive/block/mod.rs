//! The kinds of block. A kind sees only bodies: headers and checksums are the frame's job.
//!
//! Each kind has an `Encoder` and a `Decoder`, which hold scratch space from block to block.
//!
//! - `encode` writes the body for some data and returns its length, which is less than that of the data;
//!   or `None` if the kind does not suit. Its output has space for the data and its [`overshoot`].
//! - `decode` fills an output of the block's size. A body may be malformed in any way, even though its
//!   checksum is right.
//! - `describe` says how a body codes its bytes.

mod column;
pub(super) mod delta;
mod description;
pub(super) mod estimate;
mod fields;
pub(super) mod huffman;
pub(super) mod lz;
pub(super) mod ngram;
pub(super) mod patch;
pub(super) mod planes;
pub(super) mod structs;
mod writer;
pub(super) mod x86;

pub(super) use description::Description;
pub use description::{ColumnCost, Symbol};
pub(super) use writer::{BlockWriter, Bodies, Candidates};

use std::fmt;

use super::frame::{self, Header};
use crate::error::Result;

/// How a block is stored. It displays as its name in lower case, such as `bitmap`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockKind {
    /// The bytes as they are.
    Raw = 1,
    /// One byte, repeated.
    Run = 2,
    /// A Huffman code over bytes, as one bitmap for each node of the tree.
    Bitmap = 3,
    /// A Huffman code over a dictionary of n-grams.
    Ngram = 4,
    /// An array of numbers, with each byte of its elements coded apart.
    Planes = 5,
    /// Literal bytes and copies of earlier ones (LZ77), with a Huffman code for each kind of field.
    Matches = 10,
    /// How the bytes differ from some of a [`Base`](crate::Base).
    Delta = 7,
    /// An array of structs, with each of their bytes coded apart.
    Structs = 8,
    /// Matches in x86 code, whose calls hold the places of their functions.
    Calls = 11,
    /// Copies from anywhere in a [`Base`](crate::Base), and new bytes between them.
    Patch = 12,
}

impl BlockKind {
    /// In the order of their numbers.
    const ALL: [Self; 10] = [
        Self::Raw,
        Self::Run,
        Self::Bitmap,
        Self::Ngram,
        Self::Planes,
        Self::Delta,
        Self::Structs,
        Self::Matches,
        Self::Calls,
        Self::Patch,
    ];

    /// The kind of a block whose checksum has passed, so that an unknown one is no damage.
    pub(super) fn of(header: &Header) -> Result<Self> {
        let kind = Self::numbered(header.kind);
        kind.ok_or_else(|| frame::too_new("block kind", header.kind).at(header.offset))
    }

    pub(super) fn numbered(number: u8) -> Option<Self> {
        match number {
            // Releases 1.1 and 1.2 wrote these, which have no repeat codes.
            6 => Some(Self::Matches),
            9 => Some(Self::Calls),
            _ => Self::ALL.into_iter().find(|&kind| kind as u8 == number),
        }
    }
}

/// Scripts read these names in JSON, so they never change.
impl fmt::Display for BlockKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Raw => "raw",
            Self::Run => "run",
            Self::Bitmap => "bitmap",
            Self::Ngram => "ngram",
            Self::Planes => "planes",
            Self::Matches => "matches",
            Self::Delta => "delta",
            Self::Structs => "structs",
            Self::Calls => "calls",
            Self::Patch => "patch",
        })
    }
}

/// How far past `len` bytes of data an encoder may write before it finds that they do not shrink.
pub(super) fn overshoot(len: usize) -> usize {
    // The bitmap coder may start late: after a block's fields, its columns' headers, and the
    // longest list of code lengths.
    const FIELDS: usize = 1024;
    FIELDS + huffman::overshoot(len)
}
