//! Judging a file that another program wrote, and saying what to fix.
//!
//! `diagnose` has the order of the work, so start reading there.
//!
//! 1. `submission` lists the ways to read the file, with the parser that decoding uses.
//! 2. `case` is what huff would write under one such reading.
//! 3. `verdict` compares the two. If the bits do not follow huff's code, it tries the code of each
//!    tie rule in `rule`, and then has `search` infer one.
//! 4. `judge` keeps the best verdict of all readings.
//! 5. `mistakes` looks for classic mistakes that account for the file. That is much quicker than a
//!    full search, so the search is only brief until they have been tried.
//!
//! `symbols` takes the place of `case` and `judge` for characters and groups of bytes. In `coded` a
//! symbol is only a number, so that the other steps serve every kind of symbol.

mod bits;
mod case;
mod coded;
mod diagnose;
mod dialect;
mod difference;
mod judge;
mod mistakes;
mod rule;
mod search;
mod submission;
pub(super) mod symbols;
mod verdict;

use super::format::Format;
use super::options::Options;
use crate::error::Result;
use crate::tree::{Leaves, Ties};
use rule::Rule;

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
    causes: Vec<&'static str>,
    format: Option<Format>,
    rule: Option<Rule>,
    /// Whether the decoder passed over something, such as bytes after the last code.
    has_spare_bytes: bool,
}

impl Finding {
    fn new(verdict: Verdict, bits: usize, optimal_bits: usize, notes: Vec<String>) -> Self {
        Self {
            verdict,
            bits: bits as u64,
            optimal_bits: optimal_bits as u64,
            notes,
            causes: Vec::new(),
            format: None,
            rule: None,
            has_spare_bytes: false,
        }
    }

    /// How good the file is.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The bits that the file spends on symbols, with any end symbol, as far as that is known.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The bits that a Huffman code spends on them, or else the agreed code.
    pub fn optimal_bits(&self) -> u64 {
        self.optimal_bits
    }

    /// Sentences for the file's author, in printable ASCII. Their wording may change. They start
    /// with the advice for each of the [causes](Self::causes).
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The one or two classic mistakes that account for the file exactly, with the main one first.
    ///
    /// ```
    /// use huff::course::{self, Format, Options};
    /// use huff::{Leaves, Ties};
    ///
    /// let file = b"97 3 98 4 99 2\n11111100000101";
    /// let finding = course::check(b"aaabbbbcc", file, &Options::default())?;
    /// assert_eq!(finding.causes(), ["reversed-codes"]);
    /// assert_eq!(finding.format(), Some(Format::Text));
    /// assert_eq!((finding.ties(), finding.leaves()), (Some(Ties::Ascii), Some(Leaves::Ascending)));
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn causes(&self) -> &[&'static str] {
        &self.causes
    }

    /// The format that the file was read in. `None` if it could be read in none.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// A tie rule that gives the file's tree, apart from any mistakes. Where several do, it is the
    /// one that was asked for, or else the first.
    pub fn ties(&self) -> Option<Ties> {
        self.rule.map(|rule| rule.ties)
    }

    /// The order of leaves that goes with [`Self::ties`].
    pub fn leaves(&self) -> Option<Leaves> {
        self.rule.map(|rule| rule.leaves)
    }
}

/// Judges whether `encoded` is a Huffman coding of `original`, under any tree and in any dialect.
///
/// The options' tie rule, line ends and end marker say which bytes count as
/// [identical](Verdict::Identical). If they name a format, a file in another one is wrong.
/// For a format with a [code file](super::CodeFile), their tree is the writer's own, from that file.
/// For any other, their tree is an agreed code, which the file has to follow.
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
/// The options contradict each other, or the original holds their end marker or a byte that their
/// agreed code lacks. A bad file is no error: it gets a verdict.
pub fn check(original: &[u8], encoded: &[u8], options: &Options) -> Result<Finding> {
    // A code file is the writer's work, so a tree that does not suit the format is a bad file.
    if options.format.is_some_and(Format::has_code_file) && options.validate_tree().is_err() {
        return judge::unsuitable_code_file(original, options);
    }
    if options.format.is_some() {
        options.validate()?;
    } else if options.tree.is_some() {
        options.clone().format(Format::Bits).validate()?;
    }
    diagnose::diagnose(original, None, encoded, options, |original, encoded, effort| {
        judge::judge(original, encoded, options, effort)
    })
}
