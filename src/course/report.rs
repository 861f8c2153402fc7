//! What decoding tells its caller.

use super::format::Format;
use super::preamble::Preamble;
use crate::freq::Counts;

/// What [`decode`](super::decode) found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) format: Format,
    pub(super) preamble: Option<Preamble>,
    pub(super) counts: Counts,
    /// The bits that the output's symbols took, with any end symbol.
    pub(super) bits: u64,
    pub(super) warnings: Vec<String>,
    /// Whether bytes follow the last code, and were ignored.
    pub(crate) has_tail: bool,
    /// Whether the last code is followed by anything but the zeros that pad it.
    pub(super) has_odd_padding: bool,
}

impl Report {
    pub(super) fn new(format: Format, counts: Counts, bits: u64) -> Self {
        Self {
            format,
            preamble: None,
            counts,
            bits,
            warnings: Vec::new(),
            has_tail: false,
            has_odd_padding: false,
        }
    }

    /// What the input holds before its bits; `None` if the code came from the options.
    ///
    /// ```
    /// use huff::course::{self, Options};
    /// use std::io::{Cursor, sink};
    ///
    /// let report = course::decode(Cursor::new("97 3 98 1\n1110"), sink(), &Options::default())?;
    /// assert_eq!(report.preamble().unwrap().bits_start(), 10);
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn preamble(&self) -> Option<&Preamble> {
        self.preamble.as_ref()
    }

    /// The input's layout. Bare packed bits count as [`Format::Packed`].
    pub fn format(&self) -> Format {
        self.format
    }

    /// The counts of the output.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// Oddities that did not stop the decoding, in words for a user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
