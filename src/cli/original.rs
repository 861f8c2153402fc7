//! The data to be coded: a file, or the string of `--text`.

use std::ffi::OsStr;
use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use huff::spelling::code_point;

use super::io::{Input, ReadSeek};

/// In MiB. An original whose symbols are characters or groups is held in memory.
const MAX_FOR_SYMBOLS: u64 = 128;

pub struct Original {
    /// `None` for `--text`.
    pub file: Option<Input>,
    /// The data, unless it is still in the file.
    held: Option<Vec<u8>>,
}

impl Original {
    /// The text if there is one, and else the file.
    pub fn open(text: Option<&OsStr>, path: Option<&Path>) -> Result<Self> {
        Ok(match text {
            Some(text) => Self { file: None, held: Some(text.as_encoded_bytes().into()) },
            None => Self { file: Some(Input::open(path.unwrap_or(Path::new("-")))?), held: None },
        })
    }

    /// For messages.
    pub fn name(&self) -> String {
        self.file.as_ref().map_or("--text", |file| &file.name).into()
    }

    /// From here on, each of its characters is read as one byte.
    pub fn narrow_to_latin1(&mut self) -> Result<()> {
        self.held = Some(to_latin1(&self.read_for_symbols()?).context(self.name())?);
        Ok(())
    }

    /// The data, to be read once.
    pub fn stream(&mut self) -> Box<dyn Read + Send + '_> {
        match (&self.held, &mut self.file) {
            (None, Some(file)) => Box::new(file),
            (held, _) => Box::new(held.as_deref().unwrap_or_default()),
        }
    }

    /// The data in a form that can be read twice.
    pub fn rewindable(&mut self) -> Box<dyn ReadSeek + '_> {
        match (&self.held, &mut self.file) {
            (None, Some(file)) => file.rewindable(),
            (held, _) => Box::new(Cursor::new(held.as_deref().unwrap_or_default())),
        }
    }

    /// All of it, to be cut into characters or groups.
    pub fn read_for_symbols(&mut self) -> Result<Vec<u8>> {
        match (&self.held, &mut self.file) {
            (None, Some(file)) => read_for_symbols(file),
            (held, _) => Ok(held.clone().unwrap_or_default()),
        }
    }
}

/// All of a file, to be cut into characters or groups.
pub fn read_for_symbols(file: &mut Input) -> Result<Vec<u8>> {
    file.read_all(MAX_FOR_SYMBOLS, "--symbols chars and --ngram")
}

/// A byte for each character of some UTF-8. That is the encoding Latin-1.
pub fn to_latin1(text: &[u8]) -> Result<Vec<u8>> {
    let text = str::from_utf8(text).map_err(|error| {
        let offset = error.valid_up_to();
        anyhow!("at byte {offset}: the input is not UTF-8, so its symbols cannot be characters")
    })?;
    let bytes = text.char_indices().map(|(offset, character)| {
        u8::try_from(character).map_err(|_| {
            let character = code_point(character);
            anyhow!(
                "at byte {offset}: {character} is over U+00FF, so only the bits format holds it"
            )
        })
    });
    bytes.collect()
}
