//! `X.code`, the twin that holds the code of `X.short` in the two `uw` formats.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use huff::ErrorKind;
use huff::archive::MAGIC;
use huff::course::{self, CodeFile, Format};

use super::io::Input;
use super::message;
use super::table::Table;

/// In MiB. The largest valid file has 67 KiB.
const MAX_LEN: u64 = 1;

/// The error of a `.code` file that could be read, but holds no code.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Malformed(anyhow::Error);

pub fn path_beside(path: &Path) -> PathBuf {
    path.with_extension("code")
}

/// Whether a file starts as a `.code` file does, and as no other table: with one number on a line,
/// and then a line with nothing but bits.
pub fn is_one(head: &[u8]) -> bool {
    let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head);
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let (Some(number), Some(code)) = (lines.next(), lines.next()) else {
        return false;
    };
    // Only the end symbol can stand alone, with the empty code.
    let is_code = code.iter().all(|digit| matches!(digit, b'0' | b'1'))
        && (!code.is_empty() || number == b"256");
    !number.is_empty() && number.iter().all(u8::is_ascii_digit) && is_code
}

pub fn read(mut file: Input) -> Result<Table> {
    let text = file.read_all(MAX_LEN, "a .code file")?;
    let code =
        CodeFile::parse(&text).map_err(|error| Malformed(message::explain(&file.name, error)))?;
    Ok(Table {
        format: Some(code.format()),
        file: Some(file),
        ..Table::of_codes(code.tree().clone())
    })
}

/// The table beside an input, if the format that was named has one. With no format named, the input
/// has to be an `X.short` that does not carry its own code.
pub fn beside(input: &Input, format: Option<Format>) -> Result<Option<Table>> {
    let Some(path) = input.path.as_deref() else {
        return Ok(None);
    };
    let twin = path_beside(path);
    let is_wanted = match format {
        Some(format) => format.has_code_file() && twin != path && twin.exists(),
        None => {
            let is_short = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("short"));
            is_short && path.is_file() && twin.is_file() && !carries_its_code(path)?
        }
    };
    is_wanted.then(|| read(Input::open(&twin)?)).transpose()
}

/// A few bare bits can pass for an empty original, or for a `huf` file with a tail. Only a file that
/// gives some bytes, and has no oddity, is no such accident.
fn carries_its_code(path: &Path) -> Result<bool> {
    let mut input = Input::open(path)?;
    if input.peek(MAGIC.len())?.starts_with(&MAGIC) {
        return Ok(true);
    }
    Ok(match course::decode(input.rewindable(), io::sink(), &course::Options::default()) {
        Ok(report) => report.counts().total() > 0 && report.warnings().is_empty(),
        // The file claims a run of one symbol that is too long to try.
        Err(error) => error.kind() == ErrorKind::OutputLimit,
    })
}
