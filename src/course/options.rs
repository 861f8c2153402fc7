//! The choices that courses differ in.

use crate::error::{Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::tree::{Ties, Tree};

/// A course's file layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The count line, then the bits as ASCII `0` and `1`.
    Text,
    /// The count line, then the bits, eight to a byte.
    Packed,
    /// The ASCII bits alone.
    Bits,
    /// The count line alone.
    Header,
    /// The tree's nodes, the original size, then packed bits.
    Huf,
}

/// What happens to the original's line ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Newline {
    /// Every byte stays.
    #[default]
    Keep,
    /// CRLF and a lone CR become LF, as in Python's text mode.
    Lf,
}

/// How to encode or decode a course file.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) format: Option<Format>,
    pub(super) ties: Ties,
    pub(super) newline: Newline,
    pub(super) nul_eof: bool,
    pub(super) counts: Option<Counts>,
    pub(super) tree: Option<Tree>,
    pub(super) max_output: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            format: None,
            ties: Ties::Ascii,
            newline: Newline::Keep,
            nul_eof: false,
            counts: None,
            tree: None,
            max_output: None,
        }
    }
}

impl Options {
    /// The layout. Without it, encoding writes [`Format::Text`] and decoding goes by the contents.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The tie rule. A count line always means [`Ties::Ascii`].
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    /// How the original's line ends are read.
    pub fn newline(self, newline: Newline) -> Self {
        Self { newline, ..self }
    }

    /// Uses the dialect in which one NUL is counted, and marks the end of the packed bits.
    pub fn nul_eof(self, nul_eof: bool) -> Self {
        Self { nul_eof, ..self }
    }

    /// For decoding: the input is bare bits, ASCII or packed, of data with exactly these counts.
    pub fn counts(self, counts: Counts) -> Self {
        Self { counts: Some(counts), ..self }
    }

    /// Uses a code that was agreed in advance, with [`Format::Bits`] or [`Format::Huf`].
    pub fn tree(self, tree: Tree) -> Self {
        Self { tree: Some(tree), ..self }
    }

    /// For decoding: the most bytes to write. Without it, only a run of one symbol has a limit,
    /// of 16 GiB: it has no bits, so a count line of a few bytes can claim any length.
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: Some(bytes), ..self }
    }

    /// Checks what [`encode`](super::encode) checks before it reads anything.
    ///
    /// # Errors
    ///
    /// The options describe a file that could not be decoded.
    pub fn validate(&self) -> Result<()> {
        self.allow_writing(self.format.unwrap_or(Format::Text))
    }

    /// Refuses to write a file in `format` that could not be decoded.
    pub(super) fn allow_writing(&self, format: Format) -> Result<()> {
        let has_count_line = !matches!(format, Format::Bits | Format::Huf);
        if has_count_line && self.ties != Ties::Ascii {
            return refuse("a count line cannot carry first-seen ties; use the bits or huf format");
        }
        if has_count_line && self.tree.is_some() {
            return refuse("a count line cannot carry a stored table; use the bits or huf format");
        }
        if self.nul_eof && format == Format::Huf {
            return refuse("the huf format has no NUL end marker");
        }
        self.allow_tree()
    }

    pub(super) fn allow_tree(&self) -> Result<()> {
        match &self.tree {
            Some(_) if self.nul_eof => refuse("a stored table has no NUL end marker"),
            Some(tree) if tree.leaves().any(|(_, symbol)| symbol > 255) => {
                refuse("the tree has a symbol that is not a byte")
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn refuse<T>(cause: &str) -> Result<T> {
    Err(Error::new(ErrorKind::InvalidOptions, cause))
}

pub(super) fn table_too_small() -> Error {
    Error::invalid("the table needs two or more symbols, because a lone symbol has no bits")
}
