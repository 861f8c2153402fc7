//! `huff decode`, where the symbols are characters or groups.

use std::io::Cursor;

use anyhow::Result;
use huff::course::symbols::{Alphabet, SymbolCode};

use super::{Args, pasted};
use crate::cli::io::{Content, Input, Output, Policy};
use crate::cli::message::{self, Usage};
use crate::cli::original::read_for_symbols;
use crate::cli::table::{SymbolTable, Unit};

impl Args {
    pub(super) fn decode_symbols(&self, alphabet: Alphabet, mut input: Input) -> Result<()> {
        let mut options = self.code.options_for(self.format);
        if let Some(bytes) = self.max_output {
            options = options.max_output(bytes);
        }
        alphabet.validate(&options).map_err(|error| message::explain("", error))?;
        let SymbolTable { code, file, .. } = self.symbol_code(alphabet)?;
        let inputs = [&input, &file];
        let policy = Policy::course(&inputs, Content::Unknown, self.force);
        let mut output = Output::create(&self.output, policy)?;

        let _progress = self.progress.start(&input, 1, Some(&output));
        let mut name = input.name.clone();
        let decoded = match pasted::without_gaps(&mut input)? {
            Some(bits) => {
                name += pasted::NAME_SUFFIX;
                code.decode(Cursor::new(bits), &mut output, &options)
            }
            None => code.decode(input.rewindable(), &mut output, &options),
        };
        decoded.map_err(|error| message::explain(&name, error))?;
        Output::commit([output])
    }

    fn symbol_code(&self, alphabet: Alphabet) -> Result<SymbolTable> {
        let advice = "bits of characters or groups take their code from either \
                      --counts-from ORIGINAL or --table CSV";
        if self.header.is_some() || self.counts_from.is_some() && self.table.table.is_some() {
            return Err(Usage::error(advice));
        }
        let Some(path) = &self.counts_from else {
            return self
                .table
                .load_symbols(alphabet, self.code)?
                .ok_or_else(|| Usage::error(advice));
        };
        let mut file = Input::open(path)?;
        let code = SymbolCode::new(&read_for_symbols(&mut file)?, alphabet, &self.code.options())
            .map_err(|error| message::explain(&file.name, error))?;
        Ok(SymbolTable { code, unit: Unit::default(), file })
    }
}
