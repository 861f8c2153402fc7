//! Building the code to show: of an input's bytes, of its characters or groups, or of a table alone.

use std::io::Read;

use anyhow::{Context, Result};
use huff::Counts;
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{self, Preamble};

use super::codebook::Codebook;
use super::{Args, exercise, html};
use crate::cli::io::{buffered, protect_from_stdout};
use crate::cli::message::{self, Usage};
use crate::cli::original::Original;
use crate::cli::table::Table;

impl Args {
    pub(super) fn has_format(&self) -> bool {
        self.format.is_some() || self.code.dialect.is_some()
    }

    pub(super) fn excerpt_len(&self) -> usize {
        if self.html { html::EXCERPT_LEN } else { 0 }
    }

    /// The start of an original, as it is coded.
    fn excerpt(&self, original: &[u8]) -> Vec<u8> {
        let start = &original[..original.len().min(self.excerpt_len())];
        let mut excerpt = self.code.newline.apply(start.into());
        // After a long text, the marker is too far on to be shown.
        excerpt.extend(self.code.nul_eof.then_some(0));
        excerpt
    }

    pub(super) fn open(&self) -> Result<Original> {
        let original = Original::open(self.text.as_deref(), self.input.as_deref())?;
        original.file.iter().try_for_each(protect_from_stdout)?;
        Ok(original)
    }

    pub(super) fn code_of_bytes(&self) -> Result<Codebook> {
        let table = self.table.load(self.code)?;
        table.iter().flat_map(|table| &table.file).try_for_each(protect_from_stdout)?;
        let mut original = self.open()?;
        let name = original.name();
        let explain = |error| message::explain(&name, error);
        let format = self.format.or(table.as_ref().and_then(Table::format));
        let mut options = self.code.unconstrained().options_for(format);
        if let Some(table) = &table {
            // With the tree, counting stops at a byte that the table lacks.
            options = options.tree(table.tree.clone());
        }

        let _progress = original.file.as_ref().map(|file| self.progress.start(file, 1, None));
        if self.symbols.are_chars() {
            original.narrow_to_latin1()?;
        }
        let mut stream = original.stream();
        let mut start = Vec::new();
        (&mut stream)
            .take(self.excerpt_len() as u64)
            .read_to_end(&mut start)
            .context(name.clone())?;
        let counts = course::count(buffered(start.chain(stream)), &options).map_err(explain)?;

        let codebook = match table {
            Some(table) => self.agreed_code(table, &counts, &options).map_err(explain)?,
            None if self.has_format() => Codebook::of_format(&counts, &options).map_err(explain)?,
            None => Codebook::of_bytes(&counts, self.code.tree(&counts)).with_count_line(),
        };
        Ok(Codebook { excerpt: self.excerpt(&start), ..codebook })
    }

    /// A table's code, with an input's counts.
    fn agreed_code(
        &self,
        table: Table,
        counts: &Counts,
        options: &course::Options,
    ) -> Result<Codebook, huff::Error> {
        let tree = if self.table.improve { table.tree.improved(counts) } else { table.tree };
        let header_len =
            if self.has_format() { Preamble::new(counts, options)?.bits_start() } else { 0 };
        Ok(Codebook { has_merges: false, header_len, ..Codebook::of_bytes(counts, tree) })
    }

    pub(super) fn code_of_table(&self, alphabet: Option<Alphabet>) -> Result<Codebook> {
        if self.table.improve {
            return Err(Usage::error("--improve fits a table to an input, so it needs one"));
        }
        let no_table = || Usage::error("give an input, --text or --table");
        if let Some(alphabet) = alphabet {
            let table = self
                .table
                .load_symbols(alphabet, self.code.unconstrained())?
                .ok_or_else(no_table)?;
            protect_from_stdout(&table.file)?;
            return exercise::of_symbols(table, alphabet);
        }
        let table = self.table.load_exercise(self.code)?.ok_or_else(no_table)?;
        table.file.iter().try_for_each(protect_from_stdout)?;
        exercise::of_bytes(&table, self.code.unconstrained(), self.format)
    }

    pub(super) fn code_of_symbols(&self, alphabet: Alphabet) -> Result<Codebook> {
        let table = self.table.load_symbols(alphabet, self.code)?;
        table.iter().try_for_each(|table| protect_from_stdout(&table.file))?;
        let mut original = self.open()?;
        let data = self.read_whole(&mut original)?;
        let options = self.code.unconstrained().options();
        let explain = |error| message::explain(&original.name(), error);
        let codebook = match table {
            None => {
                let code = SymbolCode::new(&data, alphabet, &options).map_err(explain)?;
                Codebook::of_symbols(code, alphabet, true).with_count_line()
            }
            Some(table) => {
                let code = table.code.with_counts_of(&data, &options).map_err(explain)?;
                Codebook::of_symbols(code, alphabet, false)
            }
        };
        Ok(Codebook { excerpt: self.excerpt(&data), ..codebook })
    }

    /// Characters and groups need the whole input in memory. Bytes are counted as they pass.
    pub(super) fn read_whole(&self, original: &mut Original) -> Result<Vec<u8>> {
        let _progress = original.file.as_ref().map(|file| self.progress.start(file, 1, None));
        original.read_for_symbols()
    }
}
