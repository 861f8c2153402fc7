//! What comes before the bits. Each way to store a code has a file here.

pub(super) mod count_line;
mod huf;

use super::end::End;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// What a course file holds before its bits: a count line, or a `.huf` tree and size.
///
/// ```
/// let preamble = huff::course::Preamble::read(&b"97 3 98 1\n1110"[..])?;
/// assert_eq!((preamble.size(), preamble.bits_start()), (4, 10));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preamble {
    counts: Option<Counts>,
    tree: Tree,
    size: u64,
    len: usize,
    /// Whether a count line ends in a space, as that of the NUL dialect does.
    pub(super) ends_in_space: bool,
    /// An oddity that did not stop the parsing.
    pub(super) warning: Option<String>,
}

// `Preamble::read` is in detect.rs, because it has to guess the kind.
impl Preamble {
    /// The count line's counts; `None` for a `.huf` file.
    pub fn counts(&self) -> Option<&Counts> {
        self.counts.as_ref()
    }

    /// The file's code.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// How many symbols the file claims to hold.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The offset in the file of the first byte of bits.
    pub fn bits_start(&self) -> usize {
        self.len
    }
}

/// A way to store a code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PreambleKind {
    /// The bits are bare, and their reader gets the code from elsewhere.
    Absent,
    CountLine,
    HufNodes,
}

/// The longest original that a preamble can describe.
pub(super) struct SizeLimit {
    pub bytes: u64,
    /// Makes the error for a longer one.
    pub error: fn() -> Error,
}

impl PreambleKind {
    /// Parses the first bytes of a file.
    pub fn parse(self, head: &[u8]) -> Result<Option<Preamble>> {
        match self {
            Self::Absent => Ok(None),
            Self::CountLine => count_line::parse(head).map(Some),
            Self::HufNodes => huf::parse(head).map(Some),
        }
    }

    /// The preamble's bytes. The tree has gone through [`Self::storable`].
    pub fn write(self, counts: &Counts, tree: &Tree, end: End) -> Result<Vec<u8>> {
        match self {
            Self::Absent => Ok(Vec::new()),
            Self::CountLine => Ok(count_line::write(counts, end)),
            Self::HufNodes => huf::write(tree, counts.total()),
        }
    }

    /// The tree itself, or the one that stands in for it where it cannot be stored.
    pub fn storable(self, tree: Tree) -> Tree {
        match self {
            Self::Absent | Self::CountLine => tree,
            Self::HufNodes => huf::storable(tree),
        }
    }

    /// Whether it holds counts, from which the reader has to build the tree.
    pub fn stores_counts(self) -> bool {
        match self {
            Self::CountLine => true,
            Self::Absent | Self::HufNodes => false,
        }
    }

    pub fn size_limit(self) -> Option<SizeLimit> {
        match self {
            Self::Absent | Self::CountLine => None,
            Self::HufNodes => Some(huf::SIZE_LIMIT),
        }
    }
}
