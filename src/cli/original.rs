//! The data to be coded: a file, or the string of `--text`.

use std::ffi::OsStr;
use std::io::Cursor;
use std::path::Path;

use anyhow::Result;

use super::io::{Input, ReadSeek};

/// In MiB. An original whose symbols are characters or groups is held in memory.
const MAX_FOR_SYMBOLS: u64 = 128;

pub enum Original<'a> {
    File(Input),
    Text(&'a [u8]),
}

impl<'a> Original<'a> {
    /// The text if there is one, and else the file.
    pub fn open(text: Option<&'a OsStr>, path: Option<&Path>) -> Result<Self> {
        match text {
            Some(text) => Ok(Self::Text(text.as_encoded_bytes())),
            None => Input::open(path.unwrap_or(Path::new("-"))).map(Self::File),
        }
    }

    /// For messages.
    pub fn name(&self) -> String {
        self.file().map_or("--text", |file| &file.name).into()
    }

    pub fn file(&self) -> Option<&Input> {
        match self {
            Self::File(file) => Some(file),
            Self::Text(_) => None,
        }
    }

    /// The data in a form that can be read twice.
    pub fn rewindable(&mut self) -> Box<dyn ReadSeek + '_> {
        match self {
            Self::File(file) => file.rewindable(),
            Self::Text(text) => Box::new(Cursor::new(*text)),
        }
    }

    /// All of it, to be cut into characters or groups.
    pub fn read_for_symbols(&mut self) -> Result<Vec<u8>> {
        match self {
            Self::File(file) => read_for_symbols(file),
            Self::Text(text) => Ok(text.to_vec()),
        }
    }
}

/// All of a file, to be cut into characters or groups.
pub fn read_for_symbols(file: &mut Input) -> Result<Vec<u8>> {
    file.read_all(MAX_FOR_SYMBOLS, "--symbols chars and --ngram")
}
