//! Messages on standard error, as `huff: PATH: cause`, and the exit status that goes with each.

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use huff::ErrorKind;

/// The exit status for options that are unknown, or do not go together.
pub const WRONG_USAGE: u8 = 2;

/// Options that do not go together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

impl Usage {
    pub fn error(cause: impl Into<String>) -> anyhow::Error {
        Self(cause.into()).into()
    }
}

/// Prints an error, and returns its exit status.
pub fn report(error: &anyhow::Error) -> ExitCode {
    note(&describe(error));
    if error.is::<Usage>() { ExitCode::from(WRONG_USAGE) } else { ExitCode::FAILURE }
}

/// An error and its causes, from the outermost in, with colons between them.
pub fn describe(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        parts.push(cause.to_string());
        // The library's message already holds the text of its source.
        if is_from_library(cause) {
            break;
        }
    }
    parts.join(": ")
}

/// Whether this is the library's error, bare or inside an [`io::Error`].
fn is_from_library(error: &(dyn std::error::Error + 'static)) -> bool {
    let wrapped = error.downcast_ref::<io::Error>().and_then(io::Error::get_ref);
    error.is::<huff::Error>() || wrapped.is_some_and(|inner| inner.is::<huff::Error>())
}

/// Prints a line. If standard error is gone, there is no one left to tell.
pub fn note(line: &str) {
    let _ = io::stderr().write_all(format!("huff: {}\n", escape(line)).as_bytes());
}

/// Prints the help or the version that was asked for, or a usage error.
pub fn from_clap(error: &clap::Error) -> Result<ExitCode> {
    if !error.use_stderr() {
        error.print()?;
        return Ok(ExitCode::SUCCESS);
    }
    let text = error.to_string();
    let lines: Vec<String> = text.trim_start_matches("error: ").lines().map(escape).collect();
    let _ = writeln!(io::stderr(), "huff: {}", lines.join("\n"));
    Ok(ExitCode::from(WRONG_USAGE))
}

pub trait Explain<T> {
    /// Turns a library error about the input `name` into a message, with the next step if there is one.
    fn explain(self, name: &str) -> Result<T>;
}

impl<T> Explain<T> for Result<T, huff::Error> {
    fn explain(self, name: &str) -> Result<T> {
        self.map_err(|error| explanation(name, error))
    }
}

fn explanation(name: &str, error: huff::Error) -> anyhow::Error {
    let hint = match error.kind() {
        ErrorKind::InvalidOptions => return Usage::error(error.to_string()),
        // An output names itself.
        ErrorKind::Write => return anyhow!("{error}"),
        ErrorKind::OutputLimit => "; raise it with --max-output SIZE",
        ErrorKind::MissingBase => "; name it with `huff decompress --base OLD`",
        ErrorKind::NulMarker => "; use `huff decode --nul-eof`",
        ErrorKind::MissingCode => {
            "; for bare bits, give `huff decode` their code with --header FILE, --counts-from ORIGINAL or --table T; preorder and algs4 files need --format, and uw files their .code"
        }
        _ => "",
    };
    anyhow!("{name}: {error}{hint}")
}

/// A path as text. Control characters, and bytes that are not UTF-8, are escaped.
pub fn name(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        let _ = write!(name, "{}{}", escape(chunk.valid()), chunk.invalid().escape_ascii());
    }
    name
}

/// Whether a terminal would act on a character and not just show it, or a report could not hold it.
fn is_control(character: char) -> bool {
    // Unicode's Bidi_Control characters, which reorder the text around them.
    let is_bidi = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    let is_separator = matches!(character, '\u{2028}' | '\u{2029}');
    // XML has no way to write these two.
    let is_noncharacter = matches!(character, '\u{fffe}' | '\u{ffff}');
    character.is_control() || is_bidi || is_separator || is_noncharacter
}

/// Text that is safe on a terminal.
pub fn escape(text: &str) -> String {
    replace_controls(text, |control| control.escape_default().to_string())
}

fn replace_controls(text: &str, spell: fn(char) -> String) -> String {
    let mut replaced = String::new();
    for character in text.chars() {
        if is_control(character) {
            replaced += &spell(character);
        } else {
            replaced.push(character);
        }
    }
    replaced
}

/// Indented JSON that is safe on a terminal.
pub fn json(value: &serde_json::Value) -> String {
    escape_json(&format!("{value:#}"))
}

/// Makes JSON safe on a terminal. A parser reads the same value from it.
///
/// JSON requires an escape only below U+0020, and `serde_json` leaves the other controls as they
/// are. They can occur only inside a string, where `\uXXXX` means the same.
pub fn escape_json(json: &str) -> String {
    replace_controls(json, |control| match control {
        // A newline that is still bare is part of the layout.
        '\n' => "\n".into(),
        _ => format!("\\u{:04x}", u32::from(control)),
    })
}

/// A cell that a spreadsheet leaves alone. A leading apostrophe keeps it from being taken for a
/// formula, a number or a date.
pub fn as_text(cell: &str) -> String {
    format!("'{}", without_formulas(cell))
}

/// Where cells are parted by semicolons, one in the text would start a new cell.
pub fn without_formulas(cell: &str) -> String {
    let signs = ['=', '+', '-', '@'].iter();
    signs.fold(cell.into(), |cell, sign| cell.replace(&format!(";{sign}"), &format!(";'{sign}")))
}

/// A size as a share of another, or a dash if that one is 0.
pub fn percent(part: impl Into<u128>, whole: impl Into<u128>) -> String {
    match (part.into(), whole.into()) {
        (_, 0) => "-".into(),
        (part, whole) => format!("{:.1}%", 100.0 * part as f64 / whole as f64),
    }
}
