//! A `.huff` archive, block by block. Each block has a code of its own.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::{Result, bail};
use huff::archive::{self, Block, BlockKind, Symbol};
use huff::{Counts, Tree};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::report::{write_array, write_columns};
use crate::cli::io::Input;
use crate::cli::message::{self, percent};
use crate::cli::symbol;

/// The symbols that are shown for a block, unless it is the first and codes bytes.
const SHOWN: usize = 20;

fn blocks(input: &mut Input) -> impl Iterator<Item = Result<Block>> {
    let name = input.name.clone();
    archive::blocks(input).map(move |block| block.map_err(|error| message::explain(&name, error)))
}

/// The bits that a symbol saves over its plain bytes.
fn saved(symbol: &Symbol) -> i64 {
    symbol.count() as i64 * (8 * symbol.bytes().len() as i64 - symbol.code().len() as i64)
}

/// The block's symbols that occur, the most valuable first.
fn ranked(block: &Block) -> Vec<&Symbol> {
    let mut symbols: Vec<&Symbol> =
        block.symbols().iter().filter(|symbol| symbol.count() > 0).collect();
    symbols.sort_by_key(|symbol| Reverse(saved(symbol)));
    symbols
}

fn bits(block: &Block) -> u64 {
    match block.kind() {
        BlockKind::Raw => 8 * block.original_len() as u64,
        _ => block.symbols().iter().map(|symbol| symbol.count() * symbol.code().len() as u64).sum(),
    }
}

pub fn write(input: &mut Input, json: bool, out: &mut dyn Write) -> Result<()> {
    let (mut bytes, mut all_bits) = (0, 0);
    let tallied = blocks(input).inspect(|block| {
        bytes += block.as_ref().map_or(0, |block| block.original_len() as u64);
        all_bits += block.as_ref().map_or(0, bits);
    });
    if json {
        write!(out, "{{\n  \"blocks\": ")?;
        write_array(tallied.map(|block| Ok(to_json(&block?))), "\n    ", out)?;
        let compressed = input.bytes_read();
        return Ok(writeln!(
            out,
            ",\n  \"bytes\": {bytes},\n  \"bits\": {all_bits},\n  \"compressed_bytes\": {compressed}\n}}"
        )?);
    }
    for (number, block) in (1..).zip(tallied) {
        write_block(number, &block?, out)?;
    }
    let compressed = input.bytes_read();
    Ok(writeln!(
        out,
        "archive: {bytes} -> {compressed} bytes, ratio {}",
        percent(compressed, bytes)
    )?)
}

fn write_block(number: u64, block: &Block, out: &mut dyn Write) -> Result<()> {
    let (original, compressed) = (block.original_len() as u64, block.compressed_len() as u64);
    let ratio = percent(compressed, original);
    writeln!(
        out,
        "block {number}: {}, {original} -> {compressed} bytes, ratio {ratio}",
        block.kind()
    )?;
    let mut symbols = ranked(block);
    if symbols.is_empty() {
        return Ok(());
    }
    let all = symbols.len();
    if number > 1 || block.kind() == BlockKind::Ngram {
        symbols.truncate(SHOWN);
    }
    writeln!(out, "{} bits in {all} symbols; the {} most valuable:", bits(block), symbols.len())?;
    let row = |found: &&Symbol| {
        let (code, spelled) = (found.code(), symbol::spell(found.bytes()));
        [
            found.count().to_string(),
            code.into(),
            code.len().to_string(),
            saved(found).to_string(),
            spelled,
        ]
    };
    write_columns(
        ["count", "<code", "length", "bits saved", "<symbol"],
        || symbols.iter().map(row),
        out,
    )?;
    Ok(writeln!(out)?)
}

fn to_json(block: &Block) -> Value {
    let is_ngram = block.kind() == BlockKind::Ngram;
    let entry = |symbol: &Symbol| {
        let (key, value) = if is_ngram {
            ("bytes", json!(symbol.bytes()))
        } else {
            ("byte", json!(symbol.bytes()[0]))
        };
        json!({ key: value, "count": symbol.count(), "code": symbol.code() })
    };
    json!({
        "kind": block.kind().to_string(),
        "bytes": block.original_len(),
        "bits": bits(block),
        "compressed_bytes": block.compressed_len(),
        "symbols": ranked(block).into_iter().take(256).map(entry).collect::<Value>(),
    })
}

/// The code of the first block that codes bytes.
pub fn first_byte_code(input: &mut Input) -> Result<Codebook> {
    let name = input.name.clone();
    for block in blocks(input) {
        let block = block?;
        if block.kind() == BlockKind::Bitmap {
            let symbols = || block.symbols().iter().map(|symbol| (symbol.bytes()[0], symbol));
            let codes: Vec<(u8, &str)> =
                symbols().map(|(byte, symbol)| (byte, symbol.code())).collect();
            let line: String =
                symbols().map(|(byte, symbol)| format!("{byte} {} ", symbol.count())).collect();
            return Ok(Codebook::of_bytes(&line.parse::<Counts>()?, Tree::from_codes(&codes)?));
        }
    }
    bail!("{name}: no block has a code over bytes to show in this view")
}
