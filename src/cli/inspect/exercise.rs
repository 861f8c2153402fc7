//! A table by itself, with its own weights in place of an input's counts.

use anyhow::{Context, Result};
use huff::course::Format;
use huff::course::symbols::Alphabet;
use huff::{CodeTable, Counts};

use super::codebook::Codebook;
use crate::cli::args::CodeArgs;
use crate::cli::message::{self, Usage};
use crate::cli::table::{SymbolTable, Table, Unit};

/// With a `format`, the table's counts get the code that it gives to data with those counts.
pub fn of_bytes(table: &Table, code: CodeArgs, format: Option<Format>) -> Result<Codebook> {
    let mut codebook = own_code(table, code);
    if format.is_some() || code.dialect.is_some() {
        let weights = table.weights.as_ref().filter(|_| codebook.has_merges);
        let weights = weights.ok_or_else(|| {
            Usage::error("a format builds its code from counts, and this table gives a code")
        })?;
        codebook = Codebook::of_format(&weights.counts, &code.options_for(format))
            .map_err(|error| message::explain("the table", error))?
            .with_weights_in(weights.unit);
        if !weights.unit.is_whole() && codebook.counts.len() > codebook.symbols.len() {
            return Err(Usage::error(
                "this format's end symbol counts once, so the table needs whole counts",
            ));
        }
    } else {
        codebook = codebook.with_count_line();
    }
    codebook.names.clone_from(&table.names);
    Ok(if codebook.has_bytes() { codebook } else { codebook.with_header(0) })
}

fn own_code(table: &Table, code: CodeArgs) -> Codebook {
    let Some(weights) = &table.weights else {
        return Codebook::of_bytes(&Counts::of(&[]), table.tree.clone())
            .with_weights_in(Unit::default());
    };
    // A table may list codes beside its weights. If they are Huffman's, its merges can be shown.
    let built = code.tree(&weights.counts);
    let [listed_codes, built_codes] = [&table.tree, &built].map(CodeTable::new);
    let is_same = (0..=usize::from(u8::MAX) + 1)
        .all(|symbol| listed_codes.get(symbol) == built_codes.get(symbol));
    let tree = if is_same { built } else { table.tree.clone() };
    Codebook::of_bytes(&weights.counts, tree).with_weights_in(weights.unit)
}

pub fn of_symbols(table: SymbolTable, alphabet: Alphabet) -> Result<Codebook> {
    let root = table.code.tree().nodes().last().context("the table has no symbols")?;
    let has_weights = root.count() > 0;
    let codebook =
        Codebook::of_symbols(table.code, alphabet, has_weights).with_weights_in(table.unit);
    Ok(if codebook.has_data { codebook.with_count_line() } else { codebook })
}
