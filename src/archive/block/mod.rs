//! The kinds of block, and the one interface to them.
//!
//! Each kind has a home in this folder, where it implements [`Encode`] and [`Decode`]. A kind sees
//! only bodies: headers and checksums are the frame's job.

mod column;
pub(super) mod delta;
mod description;
pub(super) mod estimate;
mod fields;
pub(super) mod huffman;
pub(super) mod lz;
pub(super) mod ngram;
pub(super) mod planes;
pub(super) mod structs;
mod writer;
pub(super) mod x86;

pub(super) use description::Description;
pub use description::{ColumnCost, Symbol};
pub(super) use writer::{BlockWriter, Bodies, Candidates};

use std::fmt;

use super::Fault;
use super::frame::{self, Header};
use crate::error::Result;
use crate::simd::Simd;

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
    Matches = 6,
    /// How the bytes differ from some of a [`Base`](crate::Base).
    Delta = 7,
    /// An array of structs, with each of their bytes coded apart.
    Structs = 8,
    /// Matches in x86 code, whose calls hold the places of their functions.
    Calls = 9,
}

impl BlockKind {
    /// In the order of their numbers.
    const ALL: [Self; 9] = [
        Self::Raw,
        Self::Run,
        Self::Bitmap,
        Self::Ngram,
        Self::Planes,
        Self::Matches,
        Self::Delta,
        Self::Structs,
        Self::Calls,
    ];

    /// An encoder does not compile while its kind is missing from [`Self::ALL`], so no block is
    /// written that could not be read.
    fn written_by<E: Encode>() -> Self {
        const { assert!(E::KIND as usize <= Self::ALL.len(), "add the kind to `ALL`") };
        E::KIND
    }

    /// The kind of a block whose checksum has passed, so that an unknown one is no damage.
    pub(super) fn of(header: &Header) -> Result<Self> {
        let kind = Self::numbered(header.kind);
        kind.ok_or_else(|| frame::too_new("block kind", header.kind).at(header.offset))
    }

    pub(super) fn numbered(number: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&kind| kind as u8 == number)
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

/// The writing half of a kind. `Self` holds the scratch space that is kept from block to block.
pub(super) trait Encode {
    const KIND: BlockKind;

    /// What was decided or found out about the data beforehand.
    type Plan<'a>;

    /// Writes the body for `data` and returns its length, which is at most that of `data`; or
    /// `None` if this kind does not suit. `out` has space for `data` and its [`overshoot`].
    fn encode_body(
        &mut self,
        simd: Simd,
        plan: &Self::Plan<'_>,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize>;
}

/// The reading half of a kind. A body may be malformed in any way, though its checksum is right.
pub(super) trait Decode {
    /// Fills `out`, which has the block's size.
    fn decode_body(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault>;

    /// Says how a body codes its bytes, given what it has just decoded to.
    fn describe(&mut self, simd: Simd, body: &[u8], decoded: &[u8]) -> Result<Description, Fault>;
}

// The two kinds of block that need no code: the bytes as they are, and one byte repeated.

const WRONG_LENGTH: Fault = "its body has the wrong length";

#[derive(Default)]
pub(crate) struct Raw;

impl Encode for Raw {
    const KIND: BlockKind = BlockKind::Raw;
    type Plan<'a> = ();

    fn encode_body(&mut self, _: Simd, (): &(), data: &[u8], out: &mut [u8]) -> Option<usize> {
        out[..data.len()].copy_from_slice(data);
        Some(data.len())
    }
}

impl Decode for Raw {
    fn decode_body(&mut self, _: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        if body.len() != out.len() {
            return Err(WRONG_LENGTH);
        }
        out.copy_from_slice(body);
        Ok(())
    }

    fn describe(&mut self, _: Simd, _: &[u8], _: &[u8]) -> Result<Description, Fault> {
        Ok(Description::default())
    }
}

#[derive(Default)]
pub(crate) struct Run;

impl Encode for Run {
    const KIND: BlockKind = BlockKind::Run;
    type Plan<'a> = ();

    /// The caller has found that all bytes are the same.
    fn encode_body(&mut self, _: Simd, (): &(), data: &[u8], out: &mut [u8]) -> Option<usize> {
        debug_assert_eq!(data[1..], data[..data.len() - 1]);
        out[0] = data[0];
        Some(1)
    }
}

impl Decode for Run {
    fn decode_body(&mut self, _: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let &[byte] = body else {
            return Err(WRONG_LENGTH);
        };
        out.fill(byte);
        Ok(())
    }

    fn describe(&mut self, _: Simd, _: &[u8], _: &[u8]) -> Result<Description, Fault> {
        Ok(Description::default())
    }
}
