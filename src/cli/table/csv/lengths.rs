//! A table that gives only the length of each code, and so stands for a canonical code.

use anyhow::{Context, Result, ensure};
use huff::{CodeTable, Tree};

use super::{Entries, parse_count};
use crate::cli::args::CodeArgs;
use crate::cli::table::text::excerpt;

impl<S: Copy + Ord> Entries<S> {
    /// Any other table stays as it is.
    pub fn turn_lengths_into_codes(&mut self) -> Result<()> {
        if self.columns.length.is_none() {
            return Ok(());
        }
        self.make_canonical(|cell| parse_count(cell).ok()?.try_into().ok())
    }

    /// Does what `--canonical` and `--max-length` ask of a table of codes that are valid.
    pub fn constrain_codes(&mut self, code: CodeArgs) -> Result<()> {
        let limit = code.max_length.map_or(usize::MAX, usize::from);
        for entry in &self.list {
            ensure!(entry.code.len() <= limit, "row {}: the code is over --max-length", entry.row);
        }
        if code.canonical { self.make_canonical(|bits| bits.len().try_into().ok()) } else { Ok(()) }
    }

    /// A symbol of length 0 has no code, and leaves the table.
    fn make_canonical(&mut self, length_in: fn(&str) -> Option<u8>) -> Result<()> {
        self.list.sort_by_key(|entry| entry.symbol);
        let mut lengths = Vec::new();
        for entry in &self.list {
            lengths.push(length_in(&entry.code).with_context(|| {
                format!(
                    "row {}: the length `{}` is not a number from 0 to 255",
                    entry.row,
                    excerpt(&entry.code)
                )
            })?);
        }
        let codes = CodeTable::new(&Tree::from_lengths(&lengths)?);
        for (index, entry) in self.list.iter_mut().enumerate() {
            entry.code = codes.get(index).map(ToString::to_string).unwrap_or_default().into();
        }
        self.list.retain(|entry| !entry.code.is_empty());
        ensure!(!self.list.is_empty(), "the table has no symbols");
        Ok(())
    }
}
