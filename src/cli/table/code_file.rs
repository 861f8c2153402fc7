//! `X.code`, the twin that holds the code of `X.short` in the two `uw` formats.

use std::path::{Path, PathBuf};

use anyhow::Result;
use huff::course::{CodeFile, Format};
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
    let has_code = matches!(found.kind, FileKind::Archive | FileKind::Course(_));
    Ok(has_code && found.certainty >= Certainty::Likely)
}
