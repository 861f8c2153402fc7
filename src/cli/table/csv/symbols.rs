//! A CSV table whose symbols are characters, or groups of bytes.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use huff::course::symbols::{Alphabet, Symbol, SymbolCode};

use super::columns::Columns;
use super::rows::Row;
use super::{Entries, parse_byte, parse_count};
use crate::cli::args::CodeArgs;
use crate::cli::message;
use crate::cli::symbol;
use crate::cli::table::Unit;
use crate::cli::table::text::{excerpt, lines};

/// The CSV reader takes several times a row's length in memory.
const MAX_LINE: usize = 1 << 20;
/// This bounds the memory that a table of very short rows takes.
const MAX_ROWS: usize = 2_000_000;

pub fn parse_symbols(
    text: String,
    alphabet: Alphabet,
    code: CodeArgs,
) -> Result<(SymbolCode, Unit)> {
    if let Some(line) = lines(&text).find(|line| line.text.len() > MAX_LINE) {
        bail!("row {}: over the limit of 1 MiB for a row", line.number);
    }
    let mut row_of_symbol = HashMap::new();
    let mut entries = Entries::read(text, move |row, columns| {
        let symbol = symbol_of(row, columns, alphabet)?;
        if let Some(first) = row_of_symbol.insert(symbol, row.number) {
            bail!("its symbol is also in row {first}");
        }
        ensure!(row_of_symbol.len() <= MAX_ROWS, "over the limit of {MAX_ROWS} rows");
        Ok(symbol)
    })?;
    entries.turn_lengths_into_codes()?;
    if !entries.gives_codes() {
        let built = SymbolCode::from_counts(&entries.counts()?, alphabet, &code.options());
        return Ok((built.map_err(|error| explain(&entries, error))?, entries.unit));
    }
    let mut given = SymbolCode::from_codes(&entries.codes(), alphabet);
    if given.is_ok() && (code.canonical || code.max_length.is_some()) {
        entries.constrain_codes(code)?;
        given = SymbolCode::from_codes(&entries.codes(), alphabet);
    }
    Ok((given.map_err(|error| explain(&entries, error))?, Unit::default()))
}

fn explain(entries: &Entries<Symbol>, error: huff::Error) -> anyhow::Error {
    match (error.offset(), error.kind()) {
        (Some(_), _) => entries.with_row(&error),
        (None, huff::ErrorKind::InvalidOptions) => message::explain("", error),
        (None, _) => error.into(),
    }
}

/// A row's symbol, from its numbers or else from its spelling. If it has both, they must agree.
fn symbol_of(row: &Row, columns: Columns, alphabet: Alphabet) -> Result<Symbol> {
    let cell = columns.symbol.map_or("", |column| row.cell(column));
    let is_character = alphabet == Alphabet::Chars;
    let spelled = if is_character {
        symbol::parse_character(cell).and_then(in_utf8)
    } else {
        symbol::parse_group(cell)
    };
    let Some(numbered) = numbered_symbol(row, columns)? else {
        ensure!(!cell.is_empty(), "no symbol; for a space, write `space`");
        let wanted = if is_character {
            "one character; write it in UTF-8, or as U+00E9"
        } else {
            r#"a group of 1 to 8 bytes, such as "a\n""#
        };
        return spelled.with_context(|| format!("`{}` is not {wanted}", excerpt(cell)));
    };
    // Beside a number, a blank is more likely to be padding than to be the symbol.
    let is_blank = cell.trim().is_empty();
    ensure!(
        is_blank || spelled.is_none_or(|spelled| spelled == numbered),
        "the symbol `{}` is not the one that its number gives",
        excerpt(cell)
    );
    Ok(numbered)
}

/// The symbol that a row gives as a code point, or as bytes: `U+00E9`, `233` or `195 169`.
fn numbered_symbol(row: &Row, columns: Columns) -> Result<Option<Symbol>> {
    let code_point = columns.code_point.map_or("", |column| row.bare(column));
    let numbers = columns.byte.map_or("", |column| row.bare(column));
    if !code_point.is_empty() {
        let character = symbol::parse_code_point(code_point).or_else(|| in_decimal(code_point));
        let fault = || format!("`{}` is not the code point of a character", excerpt(code_point));
        return Ok(in_utf8(character.with_context(fault)?));
    }
    if numbers.is_empty() {
        return Ok(None);
    }
    let bytes: Option<Vec<u8>> = numbers.split_whitespace().map(parse_byte).collect();
    let symbol = bytes.and_then(|bytes| Symbol::new(&bytes));
    let fault = || format!("the bytes `{}` are not 1 to 8 numbers from 0 to 255", excerpt(numbers));
    symbol.with_context(fault).map(Some)
}

fn in_decimal(code_point: &str) -> Option<char> {
    char::from_u32(parse_count(code_point).ok()?.try_into().ok()?)
}

fn in_utf8(character: char) -> Option<Symbol> {
    Symbol::new(character.encode_utf8(&mut [0; 4]).as_bytes())
}
