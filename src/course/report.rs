//! What decoding tells its caller.

use super::format::Format;
use crate::freq::Counts;

/// What [`decode`](super::decode) found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) format: Format,
    pub(super) counts: Counts,
    /// The bits that the output's symbols took.
    pub(super) bits: u64,
    pub(super) warnings: Vec<String>,
}

impl Report {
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
