//! Decoding a file only to see how well it fits its format.

use super::format::Format;
use super::report::Report;
use crate::error::{ErrorKind, Result};

pub(crate) enum Trial {
    Fails,
    /// It is a run of one symbol that is over the default limit. That could take years to try, and
    /// has no bits that could be wrong.
    TooLong,
    Decodes(Box<Report>),
}

impl Trial {
    /// Only a failure to read the file is an error.
    pub fn of(decoded: Result<Report>) -> Result<Self> {
        match decoded {
            Ok(report) => Ok(Self::Decodes(Box::new(report))),
            Err(error) if error.kind() == ErrorKind::Read => Err(error),
            Err(error) if error.kind() == ErrorKind::OutputLimit => Ok(Self::TooLong),
            Err(_) => Ok(Self::Fails),
        }
    }
}

impl Report {
    /// Whether the file could hardly be anything else. Without two symbols there are no bits, and
    /// so nothing that could have failed: `200 15` is a whole file. Then it takes a magic number or
    /// a stored length.
    pub(crate) fn is_beyond_chance(&self) -> bool {
        let Some(preamble) = &self.preamble else {
            return false;
        };
        let is_marked = matches!(
            self.format,
            Format::Duke | Format::UtCounts | Format::UtTree | Format::Purdue
        );
        let has_code = preamble.tree().nodes().len() > 1
            && super::preamble::require_distinct_symbols(preamble.tree()).is_ok();
        self.warnings.is_empty() && !self.has_odd_padding && (is_marked || has_code)
    }
}
