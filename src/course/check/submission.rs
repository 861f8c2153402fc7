//! The ways to read the other program's file.
//!
//! They are the readings that decoding has. But decoding picks one by the file's length, and here
//! the length may be the very thing that is wrong, so the contents say which is the likeliest.

use std::borrow::Cow;
use std::io::{self, Cursor};

use super::bits::Bits;
use super::dialect;
use super::rule::Rule;
use crate::course::body::{BitForm, Body, is_digit};
use crate::course::decode::decode_here;
use crate::course::detect::{self, HEAD_LEN};
use crate::course::end::{End, padding};
use crate::course::file::File;
use crate::course::format::Format;
use crate::course::options::Options;
use crate::course::preamble::{Preamble, PreambleKind, Stores};
use crate::course::reading::Detected;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::spelling;
use crate::tree::Tree;

const UNKNOWN_FORMAT: &str = "The file is in no known format.";
/// Text that is not mostly bits for so many bytes, such as `101:3,98:4`, was not meant as bits.
const TELLING_LEN: usize = 16;

/// The file, read in one way.
pub(super) struct Submission<'a> {
    pub file: &'a [u8],
    pub format: Format,
    /// `None` for bare bits.
    pub preamble: Option<Preamble>,
    /// The code of a format that has it in another file, if that was given.
    pub table: Option<&'a Tree>,
    /// The tie rule that the options ask for in this format.
    pub asked_rule: Rule,
    pub bits: Bits<'a>,
    /// Whether it takes for packed bits what looks like something else, or like nothing. Any bytes
    /// can be read so, and such a reading counts only if it makes the file right.
    pub is_far_fetched: bool,
    /// How its form differs from huff's.
    pub dialect: Vec<&'static str>,
}

impl Submission<'_> {
    pub fn stored_counts(&self) -> Option<&Counts> {
        self.preamble.as_ref()?.counts()
    }

    /// The tree that the writer is known to have used. Counts do not show which one it built.
    pub fn stored_tree(&self) -> Option<&Tree> {
        let preamble = self.preamble.as_ref().filter(|preamble| preamble.counts().is_none());
        preamble.map(Preamble::tree).or(self.table)
    }

    /// Whether it starts with a tree and this size. 32 bits do not fit by chance, unless all are 0.
    fn has_tree_and_size(&self, size: usize) -> bool {
        self.format.layout().preamble == PreambleKind::TreeAndSize
            && self.preamble.as_ref().is_some_and(|preamble| preamble.size() == size as u64)
            && size > 0
    }

    /// Whether the format has a preamble that this file goes without.
    pub fn lacks_preamble(&self) -> bool {
        self.preamble.is_none() && self.format.layout().preamble.stores() != Stores::Nothing
    }
}

pub(super) struct Submissions<'a> {
    /// The likeliest first.
    pub list: Vec<Submission<'a>>,
    /// What is wrong with the file, if it has only far-fetched readings, or none.
    pub fault: Option<String>,
}

pub(super) fn read<'a>(file: &'a [u8], asked: &'a Options, original_len: usize) -> Submissions<'a> {
    let demanded = asked.format;
    let head = head_of(file);
    let kinds = detect::candidates(head, demanded);
    let kind = kinds[0];

    let mut list = Vec::new();
    let error = add_readings(&mut list, file, kind, asked).err();
    // That a less likely reading fails is no fault of the file.
    for &other in &kinds[1..] {
        add_readings(&mut list, file, other, asked).ok();
    }
    for submission in &mut list {
        submission.is_far_fetched &= !submission.has_tree_and_size(original_len);
    }
    list.sort_by_key(|submission| submission.is_far_fetched);

    let fault = error.map(|error| {
        if let Some(error) = detect::utf16_error(head) {
            malformed(&error)
        } else if let Some(sentence) = demanded.and_then(|it| other_format(file, it, original_len))
        {
            sentence
        } else if demanded.is_none() && kind == PreambleKind::HufNodes {
            // Many files start with the two bytes that this guess goes by.
            format!(
                "{UNKNOWN_FORMAT} If it is meant as huf, --format huf says what is wrong with it."
            )
        } else {
            error_sentence(error, file, kind)
        }
    });
    Submissions { list, fault }
}

/// Says which format a file is in, if that is clearly not the `demanded` one. A file that only
/// starts like another format is better told what is malformed.
fn other_format(file: &[u8], demanded: Format, original_len: usize) -> Option<String> {
    let text = detect::without_byte_order_mark(file).trim_ascii();
    let options = Options::default().max_output(2 * original_len as u64);
    let found = match decode_here(&mut Cursor::new(file), &mut io::sink(), &options) {
        Ok(report) if !report.has_tail => report.format(),
        _ if !text.is_empty() && text.iter().all(is_digit) => Format::Bits,
        // Whatever is wrong with the rest, bare bits have no count line.
        _ if demanded == Format::Bits && has_count_line(text) => Format::Text,
        _ => return None,
    };
    (found != demanded).then(|| {
        format!("The file is in another format than {}: it is {}.", demanded.name(), found.name())
    })
}

/// Bits with spaces between them look like a count line too, but for their digits.
pub(super) fn has_count_line(text: &[u8]) -> bool {
    let mut first_line = text.iter().take_while(|&&byte| byte != b'\n');
    detect::guess_preamble(head_of(text)) == PreambleKind::CountLine
        && first_line.any(|byte| matches!(byte, b'2'..=b'9'))
}

pub(super) fn head_of(file: &[u8]) -> &[u8] {
    &file[..file.len().min(HEAD_LEN)]
}

/// Why the likeliest reading failed.
enum Unreadable {
    Preamble(Error),
    AsciiBits(Error),
}

/// Adds the readings that start with this kind of preamble. It fails if all are far-fetched.
fn add_readings<'a>(
    list: &mut Vec<Submission<'a>>,
    file: &'a [u8],
    kind: PreambleKind,
    asked: &'a Options,
) -> Result<(), Unreadable> {
    let demanded = asked.format;
    let Detected { preamble, readings } =
        detect::with_preamble(head_of(file), kind, demanded).map_err(Unreadable::Preamble)?;
    let mut has_likely_reading = false;
    let mut first_error = None;
    for reading in readings {
        let is_padding_counted = reading.format.layout().end == End::Padding;
        let body = file.get(reading.body.start as usize..).unwrap_or_default();
        let mut bits = match load(file, reading.body) {
            Ok(bits) => bits,
            Err(error) => {
                first_error.get_or_insert(error);
                continue;
            }
        };
        if is_padding_counted {
            let len = padding::bits_of_codes(file.first().copied(), body.len() as u64);
            bits.len = len.map_err(Unreadable::Preamble)? as usize;
            bits.is_padded = false;
        }
        let is_likely = match reading.body.form {
            BitForm::Ascii | BitForm::PackedLowFirst => true,
            BitForm::Packed if kind == PreambleKind::CodeFile => true,
            BitForm::Packed if kind == PreambleKind::TreeAndSize => demanded.is_some(),
            BitForm::Packed if has_likely_reading || preamble.is_none() => false,
            // Digits with a stray character among them were still meant as ASCII.
            BitForm::Packed => first_error.is_none() || !is_mostly_digits(body),
        };
        has_likely_reading |= is_likely;
        let format = demanded.unwrap_or(reading.format);
        list.push(Submission {
            file,
            format,
            dialect: dialect::differences(
                file,
                kind,
                preamble.as_ref(),
                reading.body,
                bits.len,
                asked.dialect,
            ),
            preamble: preamble.clone(),
            table: asked.tree.as_ref().filter(|_| format.has_code_file()),
            asked_rule: Rule::asked(asked, format.ties()),
            bits,
            is_far_fetched: !is_likely,
        });
    }
    match first_error {
        Some(error) if !has_likely_reading => Err(Unreadable::AsciiBits(error)),
        _ => Ok(()),
    }
}

fn load(file: &[u8], body: Body) -> Result<Bits<'_>> {
    let is_padded = body.form.is_packed();
    // Loading these would only copy them.
    if body.needs_no_conversion() {
        let bytes = &file[body.start as usize..];
        return Ok(Bits { bytes: Cow::Borrowed(bytes), len: 8 * bytes.len(), is_padded });
    }
    let loaded = body.load(&mut File::new(Cursor::new(file))?, 8 * file.len() as u64)?;
    Ok(Bits { bytes: Cow::Owned(loaded.bytes), len: loaded.bits, is_padded })
}

fn is_mostly_digits(body: &[u8]) -> bool {
    let digits = body.iter().filter(|byte| is_digit(byte)).count();
    digits > 2 && 2 * digits > body.len()
}

fn error_sentence(unreadable: Unreadable, file: &[u8], kind: PreambleKind) -> String {
    let error = match unreadable {
        Unreadable::Preamble(error) => return malformed(&error),
        Unreadable::AsciiBits(error) => error,
    };
    let text = detect::without_byte_order_mark(file);
    let start = &text[..text.len().min(TELLING_LEN)];
    let starts_with_bits = start.first().is_some_and(is_digit) && is_mostly_digits(start);
    if kind == PreambleKind::Absent && !starts_with_bits {
        return format!(
            "{UNKNOWN_FORMAT} It starts with no count line, no tree and no bits; `huff formats` lists what it could be."
        );
    }
    let Some(offset) = error.offset() else {
        return malformed(&error);
    };
    let stray = spelling::mention(file[offset as usize]);
    format!("Stray {stray} among the bits, at byte {offset}. Write only 0 and 1.")
}

pub(super) fn malformed(error: &Error) -> String {
    format!("The file is malformed: {error}.")
}
