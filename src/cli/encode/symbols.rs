//! `huff encode`, where the symbols are characters or groups.

use anyhow::Result;
use huff::course::symbols::{Alphabet, SymbolCode};

use super::Args;
use crate::cli::io::{Content, Output, Policy};
use crate::cli::message;

impl Args {
    pub(super) fn encode_symbols(&self, alphabet: Alphabet) -> Result<()> {
        let options = self.code.options_for(self.format);
        alphabet.validate(&options).map_err(|error| message::explain("", error))?;
        let table = self.table.load_symbols(alphabet, self.code)?;
        let mut input = self.open_input()?;
        let mut inputs = Vec::from_iter(input.file.as_ref());
        inputs.extend(table.as_ref().map(|table| &table.file));
        let policy = Policy::course(&inputs, Content::Harmless, self.force);
        let mut output = Output::create(self.output_path(), policy)?;

        let _progress = input.file.as_ref().map(|file| self.progress.start(file, 1, Some(&output)));
        let original = input.read_for_symbols()?;
        let explain = |error| message::explain(&input.name(), error);
        let code = match table {
            Some(table) => table.code,
            None => SymbolCode::new(&original, alphabet, &options).map_err(explain)?,
        };
        code.encode(&original, &mut output, &options).map_err(explain)?;
        Output::commit([output])
    }
}
