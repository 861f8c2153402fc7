//! A `.huff` archive, block by block. Each block has a code of its own, or several.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::{Result, bail};
use huff::archive::{self, Block, BlockKind, ColumnCost, Symbol};
use huff::{Counts, Tree, spelling};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::report::write_array;
use crate::cli::columns::write_columns;
use crate::cli::io::Input;
use crate::cli::message::{Explain, percent};

/// The symbols that are shown for a block, unless it is the first and codes bytes.
const SHOWN: usize = 20;
/// The symbols that JSON has for a block. A dictionary may have a hundred thousand.
const SHOWN_IN_JSON: usize = 256;

fn blocks(input: &mut Input) -> impl Iterator<Item = Result<Block>> {
    let name = input.name.clone();
    archive::blocks(input).map(move |block| block.explain(&name))
}

/// The bits that a symbol saves over its plain bytes.
fn bits_saved(symbol: &Symbol) -> i64 {
    symbol.count() as i64 * (8 * symbol.bytes().len() as i64 - symbol.code().len() as i64)
}

/// The block's symbols that occur, the most valuable first.
fn ranked(block: &Block) -> Vec<&Symbol> {
    let mut symbols: Vec<&Symbol> =
        block.symbols().iter().filter(|symbol| symbol.count() > 0).collect();
    symbols.sort_by_key(|symbol| Reverse(bits_saved(symbol)));
    symbols
}

/// The bits that a block spends on its contents: on raw bytes, on symbols' codes, or on columns.
fn bits(block: &Block) -> u64 {
    let raw = if block.kind() == BlockKind::Raw { block.original_len() } else { 0 };
    let columns: usize = block.columns().iter().map(ColumnCost::compressed_len).sum();
    let codes = block.symbols().iter().map(|symbol| symbol.count() * symbol.code().len() as u64);
    8 * (raw + columns) as u64 + codes.sum::<u64>()
}

pub fn text(input: &mut Input, out: &mut dyn Write) -> Result<()> {
    let mut original = 0;
    for (number, block) in (1..).zip(blocks(input)) {
        let block = block?;
        original += block.original_len() as u64;
        write_block(number, &block, out)?;
    }
    Ok(writeln!(out, "archive: {}", sizes(original, input.bytes_read()))?)
}

fn sizes(original: u64, compressed: u64) -> String {
    format!("{original} -> {compressed} bytes, ratio {}", percent(compressed, original))
}

fn write_block(number: u64, block: &Block, out: &mut dyn Write) -> Result<()> {
    let sizes = sizes(block.original_len() as u64, block.compressed_len() as u64);
    writeln!(out, "block {number}: {}, {sizes}", block.kind())?;
    if let Some(offset) = block.base_offset() {
        let relation = if block.columns().is_empty() { "a copy of" } else { "against" };
        writeln!(out, "{relation} the base's bytes from {offset} on")?;
    }
    if let Some(width) = block.element_width() {
        let layout = if block.base_offset().is_some() {
            "coded by how they differ"
        } else {
            "whose lowest byte is in plane 0"
        };
        writeln!(out, "elements of {width} byte(s), {layout}:")?;
    }
    if !block.columns().is_empty() {
        let headings = ["<column", "<stored as", "bytes", "compressed", "bits a byte"];
        write_columns(headings, || block.columns().iter().map(column_row), out)?;
        writeln!(out)?;
    }

    let mut symbols = ranked(block);
    let all = symbols.len();
    if all > 0 {
        if number > 1 || block.kind() == BlockKind::Ngram {
            symbols.truncate(SHOWN);
        }
        let shown = symbols.len();
        writeln!(out, "{} bits in {all} symbols; the {shown} most valuable:", bits(block))?;
        let headings = ["count", "<code", "length", "bits saved", "<symbol"];
        write_columns(headings, || symbols.iter().copied().map(symbol_row), out)?;
        writeln!(out)?;
    }
    Ok(())
}

fn column_row(column: &ColumnCost) -> [String; 5] {
    let bits = 8.0 * column.compressed_len() as f64 / column.original_len().max(1) as f64;
    [
        column.name().into(),
        column.form().into(),
        column.original_len().to_string(),
        column.compressed_len().to_string(),
        format!("{bits:.3}"),
    ]
}

fn symbol_row(symbol: &Symbol) -> [String; 5] {
    [
        symbol.count().to_string(),
        symbol.code().into(),
        symbol.code().len().to_string(),
        bits_saved(symbol).to_string(),
        spelling::spell(symbol.bytes()),
    ]
}

/// The blocks come first and one at a time, since an archive may have millions.
pub fn json(input: &mut Input, out: &mut dyn Write) -> Result<()> {
    let mut original = 0;
    let mut all_bits = 0;
    let values = blocks(input).map(|block| {
        let block = block?;
        original += block.original_len() as u64;
        all_bits += bits(&block);
        Ok(block_json(&block))
    });
    write!(out, "{{\n  \"blocks\": ")?;
    write_array(values, "\n    ", out)?;
    writeln!(out, ",\n  \"bytes\": {original},\n  \"bits\": {all_bits},")?;
    Ok(writeln!(out, "  \"compressed_bytes\": {}\n}}", input.bytes_read())?)
}

fn block_json(block: &Block) -> Value {
    let symbols = ranked(block).into_iter().take(SHOWN_IN_JSON);
    json!({
        "kind": block.kind().to_string(),
        "bytes": block.original_len(),
        "bits": bits(block),
        "compressed_bytes": block.compressed_len(),
        "symbols": symbols.map(|symbol| symbol_json(block, symbol)).collect::<Value>(),
        "element_width": block.element_width(),
        "base_offset": block.base_offset(),
        "columns": block.columns().iter().map(column_json).collect::<Value>(),
    })
}

fn symbol_json(block: &Block, symbol: &Symbol) -> Value {
    if block.kind() == BlockKind::Ngram {
        json!({ "bytes": symbol.bytes(), "count": symbol.count(), "code": symbol.code() })
    } else {
        json!({ "byte": symbol.bytes()[0], "count": symbol.count(), "code": symbol.code() })
    }
}

fn column_json(column: &ColumnCost) -> Value {
    json!({
        "name": column.name(),
        "form": column.form(),
        "bytes": column.original_len(),
        "compressed_bytes": column.compressed_len(),
    })
}

/// The code of the first block that codes bytes.
pub fn first_byte_code(input: &mut Input) -> Result<Codebook> {
    let name = input.name.clone();
    for block in blocks(input) {
        let block = block?;
        if block.kind() == BlockKind::Bitmap {
            let symbols = || block.symbols().iter();
            let counts = Counts::from_pairs(symbols().map(|it| (it.bytes()[0], it.count())))?;
            let codes: Vec<_> = symbols().map(|it| (it.bytes()[0], it.code())).collect();
            return Ok(Codebook::of_bytes(&counts, &Tree::from_codes(&codes)?));
        }
    }
    bail!("{name}: no block has a code over bytes to show in this view")
}
