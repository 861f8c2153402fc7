//! How a reader knows where the bits end. Padding looks like codes, so something has to tell it.
//!
//! Each way has a file here, which decodes up to that end and checks what follows it.

pub(super) mod counts;
pub(super) mod file_end;
pub(super) mod nul;
pub(super) mod padding;
mod run;
pub(super) mod size;
pub(super) mod symbol;

use std::io::{Read, Seek};

use super::body::{BitForm, Body, Decoded, ends_in_white_space};
use super::file::File;
use super::options::Options;
use super::report::Report;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The counts fix the number of bits.
    Counts,
    /// The same, in the dialect whose counts include one NUL as an end marker.
    Nul,
    /// The preamble says how many symbols there are.
    Size,
    /// The bits end with the file. Only ASCII bits can, as they have no padding.
    File,
    /// The code of one more symbol, which is no byte, follows those of the original.
    Symbol,
    /// The file's first byte says how many bits of its last byte are padding.
    Padding,
}

impl End {
    /// What the end of a count line's bits, or of bare bits, becomes under the options.
    pub fn with(self, options: &Options) -> Self {
        match self {
            Self::Counts | Self::File if options.nul_eof => Self::Nul,
            Self::File if options.counts.is_some() => Self::Counts,
            Self::Counts | Self::Nul | Self::Size | Self::File | Self::Symbol | Self::Padding => {
                self
            }
        }
    }

    /// The byte that is counted once, after the original, and that the original must not hold.
    pub fn marker(self) -> Option<u8> {
        match self {
            Self::Nul => Some(nul::MARKER),
            Self::Counts | Self::Size | Self::File | Self::Symbol | Self::Padding => None,
        }
    }

    /// The marker, if its code follows the original's codes in this form.
    pub fn written_marker(self, form: BitForm) -> Option<u8> {
        self.marker().filter(|_| form.is_packed())
    }

    /// Whether a writer leaves out all bits in this form. The counts include any marker.
    pub fn omits_bits(self, form: BitForm, counts: &Counts) -> bool {
        match self {
            Self::Nul => nul::omits_bits(form, counts),
            Self::Counts | Self::Size | Self::File | Self::Symbol | Self::Padding => false,
        }
    }
}

/// Refuses a table that cannot end the bits.
pub(super) fn require_end_symbol(table: &Tree) -> Result<()> {
    if !table.has_end_symbol() {
        return Err(Error::invalid("the table has no code for the end symbol, 256"));
    }
    Ok(())
}

/// Adds to the report what follows its bits, where nothing but they tell where the file ends.
fn note_tail(file: &mut File<impl Read + Seek>, body: Body, report: &mut Report) -> Result<()> {
    if body.form == BitForm::Ascii {
        let end = body.offset(report.bits);
        if !ends_in_white_space(file.at(end)?, end)? {
            return Err(Error::invalid("the bits go on after the end symbol").at(end));
        }
        return Ok(());
    }
    let end = body.offset(report.bits + 7);
    let tail = file.bytes(end, 2)?;
    // Many writers pad a last byte that is already full, so one zero byte is no oddity.
    report.has_tail = !matches!(tail[..], [] | [0]);
    if report.has_tail {
        let oddity =
            format!("the bytes from offset {end} on follow the last code, and were ignored");
        report.warnings.push(oddity);
    }
    let padding = body.after(report.bits);
    let has_set_bit = file.bytes(padding.start, 1)?.iter().any(|&byte| padding.has_a_one_in(byte));
    report.has_odd_padding = has_set_bit || (report.bits == 0 && !tail.is_empty());
    Ok(())
}

/// The error for bits that are left over, where every bit should be a part of a code.
fn bits_left(body: Body, decoded: &Decoded, max_output: u64) -> Error {
    if decoded.symbols == max_output {
        return Error::over_limit(max_output);
    }
    let cause = "the bits end in the middle of a code: they are cut, or follow another table";
    Error::invalid(cause).at(body.offset(decoded.bits_used))
}
