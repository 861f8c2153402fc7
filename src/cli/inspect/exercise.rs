//! A table by itself, with its own weights in place of an input's counts.

use anyhow::{Context, Result};
use huff::course::symbols::Alphabet;
use huff::{CodeTable, Counts};

use super::codebook::Codebook;
use crate::cli::args::CodeArgs;
use crate::cli::table::{SymbolTable, Table, Unit};

pub fn of_bytes(table: &Table, code: CodeArgs) -> Codebook {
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
    Ok(Codebook::of_symbols(table.code, alphabet, has_weights).with_weights_in(table.unit))
}
