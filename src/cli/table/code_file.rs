//! `X.code`, the twin that holds the code of `X.short` in the `uw` formats.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::Result;
use huff::course::{CodeFile, Format, Options};
use huff::{Certainty, FileKind};

use super::Table;
use crate::cli::io::Input;
use crate::cli::message;

/// In MiB. The largest valid file has 67 KiB.
const MAX_LEN: u64 = 1;

/// The error of a `.code` file that could be read, but holds no code.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Malformed(anyhow::Error);

pub fn path_beside(path: &Path) -> PathBuf {
    path.with_extension("code")
}

pub fn read(mut file: Input) -> Result<Table> {
    let text = file.read_all(MAX_LEN, "a .code file")?;
    let code =
        CodeFile::parse(&text).map_err(|error| Malformed(message::explain(&file.name, error)))?;
    let table = Table::of_codes(code.tree().clone());
    Ok(Table { code_file: Some(code), file: Some(file), ..table })
}

/// The format in which to read the bits `name` under this code, with a warning if it is in doubt.
pub fn format_of(
    name: &str,
    bits: impl Read + Seek,
    code: &CodeFile,
    options: &Options,
) -> Result<Format> {
    let formats = code.formats_of(bits, options).map_err(|error| message::explain(name, error))?;
    if let [likelier, other] = formats[..] {
        message::note(&format!(
            "{name}: warning: the file is read as {}, but may be {1}; for that, use --format {1}",
            likelier.name(),
            other.name()
        ));
    }
    Ok(formats[0])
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
            is_short && path.is_file() && twin.exists() && !carries_its_code(path)?
        }
    };
    is_wanted.then(|| read(Input::open_regular(&twin)?)).transpose()
}

/// A few bare bits can pass for an empty original, or for a `huf` file with a tail. Neither counts.
fn carries_its_code(path: &Path) -> Result<bool> {
    let mut input = Input::open(path)?;
    let found = huff::identify(input.rewindable(), Certainty::Likely);
    let found = found.map_err(|error| message::explain(&input.name, error))?;
    Ok(match found.kind {
        // Almost any six bytes that start with 0 or 1 are one symbol with its count.
        FileKind::Course(Format::Hencode | Format::Cpe2017 | Format::HencodeLe) => {
            found.certainty == Certainty::Sure
        }
        FileKind::Archive | FileKind::Course(_) => found.certainty >= Certainty::Likely,
        _ => false,
    })
}
