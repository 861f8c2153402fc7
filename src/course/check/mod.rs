//! Judging a file that another program wrote, and saying what to fix.
//!
//! `submission` lists the ways to read the file, with the parser that decoding uses. `case` is what
//! huff would write under one such reading, `verdict` compares the two, and `judge` keeps the best
//! result. Where the bits follow no known code, `search` infers one. `symbols` does the same for
//! characters and groups of bytes, on what `coded` makes alike for all symbols.

mod bits;
mod case;
mod coded;
mod dialect;
mod difference;
mod judge;
mod search;
mod submission;
pub(super) mod symbols;
mod verdict;

use super::format::Format;
use super::options::{Options, refuse};
use crate::error::Result;

/// How good a file is. A better verdict compares as less than a worse one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// The bytes that [`encode`](super::encode) writes with the same options.
    Identical,
    /// The same code in another dialect.
    SameCode,
    /// Another tree that is just as short.
    Optimal,
    /// A valid prefix code, but a longer one.
    Suboptimal,
    /// The search for the file's code reached its bound.
    Undecided,
    /// The file is malformed or cut, its counts are wrong, or no prefix code gives its bits.
    Wrong,
}

impl Verdict {
    /// The verdict's name, as `huff check` prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Identical => "identical",
            Self::SameCode => "same-code",
            Self::Optimal => "optimal",
            Self::Suboptimal => "suboptimal",
            Self::Undecided => "undecided",
            Self::Wrong => "wrong",
        }
    }
}

/// What [`check`] found.
#[derive(Clone, Debug)]
pub struct Finding {
    verdict: Verdict,
    bits: u64,
    optimal_bits: u64,
    notes: Vec<String>,
}

impl Finding {
    /// How good the file is.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The bits that the file spends on symbols, with any end symbol, as far as that is known.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The bits that a Huffman code spends on them.
    pub fn optimal_bits(&self) -> u64 {
        self.optimal_bits
    }

    /// Sentences for the file's author, in printable ASCII. Their wording may change.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Judges whether `encoded` is a Huffman coding of `original`, under any tree and in any dialect.
///
/// The options' tie rule, line ends and end marker say which bytes count as
/// [identical](Verdict::Identical). If they name a format, a file in another one is wrong.
/// For a format with a [code file](super::CodeFile), their tree is the writer's own, from that file.
/// Inferring an unknown code can take a few seconds.
///
/// ```
/// use huff::course::{self, Options, Verdict};
///
/// let finding = course::check(b"aaabbbbcc", b"00000011110101", &Options::default())?;
/// assert_eq!(finding.verdict(), Verdict::Optimal);
/// assert_eq!(finding.verdict().name(), "optimal");
/// assert_eq!((finding.bits(), finding.optimal_bits()), (14, 14));
/// assert!(finding.notes()[1].contains("the other way round"));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The options contradict each other or give a tree for another format, or the original holds their
/// end marker. A bad file is no error: it gets a verdict.
pub fn check(original: &[u8], encoded: &[u8], options: &Options) -> Result<Finding> {
    if options.tree.is_some() && !options.format.is_some_and(Format::has_code_file) {
        return refuse("a file is checked against a Huffman code, and not against a stored table");
    }
    if options.format.is_some() {
        options.validate()?;
    }
    judge::judge(original, encoded, options)
}
