//! Characters up to U+00FF as bytes, which is the encoding Latin-1.
//!
//! A Python program that counts `ord(c)` in a list of 256 codes just these. So with
//! `--symbols chars`, they fit every format that holds bytes.

use std::io::{self, Write};

use anyhow::{Result, anyhow};

use super::symbol::code_point;

/// A byte for each character of some UTF-8.
pub fn narrow(text: &[u8]) -> Result<Vec<u8>> {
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

/// A writer that takes each byte for a character, and passes it on in UTF-8.
pub struct Widened<W> {
    pub output: W,
    /// The bytes that may still be passed on.
    pub room: u64,
}

impl<W: Write> Write for Widened<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text: String = bytes.iter().copied().map(char::from).collect();
        self.room = self.room.checked_sub(text.len() as u64).ok_or_else(|| {
            io::Error::other("the output is over the limit; raise it with --max-output SIZE")
        })?;
        self.output.write_all(text.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
