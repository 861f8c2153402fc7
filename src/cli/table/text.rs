//! Text as people save it: UTF-8 or UTF-16, with a byte order mark or without, and any line ends.

use std::io::Cursor;

use anyhow::{Result, bail};
use huff::{Certainty, FileKind};

const IS_WORKBOOK: &str = "this is a workbook or a zip file; save it as CSV";

/// The file's text, or `None` if it is binary, as a `.huf` file is. Bytes that are not valid, as in a
/// packed body or a title in an old encoding, become U+FFFD.
pub fn decode(bytes: &[u8]) -> Result<Option<String>> {
    match huff::identify(Cursor::new(bytes), Certainty::Guess)?.kind {
        FileKind::Foreign("zip") => bail!(IS_WORKBOOK),
        FileKind::Foreign(_) | FileKind::Archive => {
            bail!("the file is compressed; decompress it first")
        }
        _ => {}
    }
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("the file is UTF-32; save it as UTF-8")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => bail!(IS_WORKBOOK),
        [0xff, 0xfe, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ if is_latin_utf16(bytes, u16::from_le_bytes) => from_utf16(bytes, u16::from_le_bytes),
        _ if is_latin_utf16(bytes, u16::from_be_bytes) => from_utf16(bytes, u16::from_be_bytes),
        // No text has these bytes.
        [_, 0 | 1, ..] => return Ok(None),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // An old DOS editor ends a file with Ctrl-Z.
    Ok(Some(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').into()))
}

/// Makes a UTF-16 code unit of two bytes.
type ByteOrder = fn([u8; 2]) -> u16;

fn code_units(bytes: &[u8], order: ByteOrder) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().copied().map(order)
}

fn from_utf16(bytes: &[u8], order: ByteOrder) -> String {
    String::from_utf16_lossy(&code_units(bytes, order).collect::<Vec<u16>>())
}

/// Without a byte order mark, UTF-16 shows in that every other byte is 0, and no other.
fn is_latin_utf16(bytes: &[u8], order: ByteOrder) -> bool {
    bytes.len() >= 2 && code_units(bytes, order).all(|unit| (1..=0xff).contains(&unit))
}

/// A line that is not blank.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// From 1, as an editor counts.
    pub number: usize,
    /// Without the blanks around it.
    pub text: &'a str,
}

impl<'a> Line<'a> {
    pub fn fields(self) -> impl Iterator<Item = &'a str> {
        self.text.split_whitespace()
    }
}

/// The lines that are not blank. A line ends in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let all = text.lines().flat_map(|line| line.split('\r'));
    let numbered = (1..).zip(all).map(|(number, line)| Line { number, text: line.trim() });
    numbered.filter(|line| !line.text.is_empty())
}

/// A field for a message, cut short if it is long.
pub fn excerpt(field: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    match field.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("{}...", &field[..end]),
        None => field.into(),
    }
}

pub fn is_number(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn is_bits(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| matches!(byte, b'0' | b'1'))
}
