//! The dialect with a NUL as its end marker.
//!
//! Its writers count one NUL after the original, so `aaab` has the count line `0 1 97 3 98 1 `,
//! with a space at the end. Packed bits end with the NUL's code, and ASCII bits go without it.

use std::io::{Read, Seek};

use super::End;
use super::counts::Expected;
use crate::course::body::BitForm;
use crate::course::file::File;
use crate::course::reading::Detected;
use crate::error::{Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::tree::Tree;

pub(super) const MARKER: u8 = 0;

/// One repeated symbol has no ASCII bits, as in the plain dialect, though the marker gives it a
/// code.
pub(super) fn omits_bits(form: BitForm, counts: &Counts) -> bool {
    form == BitForm::Ascii && counts.iter().count() == 2
}

/// Whether stored counts hold a marker, and not a NUL of the original.
pub(in crate::course) fn was_added(stored: &Counts, original: &Counts) -> bool {
    stored.get(MARKER) == 1 && original.get(MARKER) == 0
}

/// Refuses a file in this dialect when the options did not ask for it. Read as a plain file, it
/// would gain a NUL, or seem to be cut.
pub(super) fn refuse_unasked(
    file: &mut File<impl Read + Seek>,
    detected: &Detected,
    counts: &Counts,
    tree: &Tree,
) -> Result<()> {
    if counts.get(MARKER) != 1 {
        return Ok(());
    }
    let expected = Expected::new(counts, tree, End::Nul)?;
    let Some(fit) = expected.find_fit(file, &detected.readings)? else {
        return Ok(());
    };
    // ASCII bits that lack the NUL's code show the dialect. Packed bits do not, because an original
    // may well end in its only NUL; there the count line's last space has to tell.
    let body = fit.reading.body;
    let lacks_marker = body.form == BitForm::Ascii && counts.total() > 1;
    let ends_in_space = detected.preamble.as_ref().is_some_and(|line| line.ends_in_space);
    if lacks_marker || ends_in_space && expected.has_right_ending(file, body)? {
        let cause = "the file looks like the dialect with a NUL end marker";
        return Err(Error::new(ErrorKind::NulMarker, cause));
    }
    Ok(())
}
