//! A table as a CSV file: symbols or bytes, with their counts or their codes.

mod columns;
mod rows;

use std::num::IntErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use huff::{Counts, Ties, Tree};

use super::text::excerpt;
use crate::cli::symbol;
use columns::{Columns, Layout};
use rows::{Row, Rows};

/// A float holds every whole number up to 2^53 exactly, which is a little over this.
const MAX_EXACT_FLOAT: f64 = 9e15;

/// One symbol's row. A cell is empty if the table lacks its column.
struct Entry {
    row: usize,
    byte: u8,
    count: String,
    code: String,
}

pub fn parse(text: &str) -> Result<Tree> {
    let text = format!("{text}\n");
    let layout = Layout::detect(&text)?;
    let entries = read_entries(&text, &layout)?;
    ensure!(!entries.is_empty(), "the table has no symbols");
    // Codes say more than counts do, unless there are none, as for a lone symbol.
    let has_codes = entries.iter().any(|entry| !entry.code.is_empty());
    if has_codes || layout.columns.count.is_none() {
        tree_of_codes(&entries)
    } else {
        tree_of_counts(&entries)
    }
}

/// There are at most 256, because a byte may not be repeated.
fn read_entries(text: &str, layout: &Layout) -> Result<Vec<Entry>> {
    let columns = layout.columns;
    let mut entries: Vec<Entry> = Vec::new();
    let mut rows = Rows::new(text, layout.delimiter);
    while let Some(row) = rows.next()? {
        // A table that was joined from several has its headings more than once.
        if row.number < layout.first_row || Columns::named_in(row) == Some(columns) {
            continue;
        }
        row.check_quotes()?;
        ensure!(
            layout.headings.is_none_or(|headings| row.filled_from(headings) == 0),
            "row {}: more cells than headings; quote a symbol that is the delimiter, and write numbers without separators",
            row.number
        );
        let byte = byte_of(row, columns).with_context(|| format!("row {}", row.number))?;
        if let Some(first) = entries.iter().find(|entry| entry.byte == byte) {
            bail!("row {}: {} is also in row {}", row.number, symbol::mention(byte), first.row);
        }
        entries.push(Entry {
            row: row.number,
            byte,
            count: columns.count.map_or("", |column| row.bare(column)).into(),
            code: columns.code.map_or("", |column| row.bare(column)).into(),
        });
    }
    Ok(entries)
}

/// A row's byte, from its number or else from its symbol. If it has both, they must agree.
fn byte_of(row: &Row, columns: Columns) -> Result<u8> {
    let spelled = columns.symbol.map_or("", |column| row.cell(column));
    let number = columns.byte.map_or("", |column| row.bare(column));
    if number.is_empty() {
        ensure!(!spelled.is_empty(), "no symbol; for a space, write `space`");
        return symbol::parse(spelled).with_context(|| {
            let spelled = excerpt(spelled);
            format!("`{spelled}` is not one byte; write one ASCII character, `space`, \\n or \\xe9")
        });
    }
    let byte = parse_byte(number)
        .with_context(|| format!("the byte `{}` is not a number from 0 to 255", excerpt(number)))?;
    // Beside a number, a blank is more likely to be padding than to be the symbol.
    if !spelled.trim().is_empty()
        && let Some(other) = symbol::parse(spelled)
    {
        ensure!(other == byte, "the symbol {} is not byte {byte}", symbol::mention(other));
    }
    Ok(byte)
}

/// Takes `44`, `0x2c` or `\x2c`.
fn parse_byte(cell: &str) -> Option<u8> {
    match parse_count(cell) {
        Ok(number) => u8::try_from(number).ok(),
        // A shorter cell would be taken for a character, and this column holds numbers.
        Err(_) if cell.len() > 2 => symbol::parse(cell),
        Err(_) => None,
    }
}

/// Takes `12` and `12.0`, but not `12.000`, which is twelve thousand in much of the world.
pub fn parse_count(cell: &str) -> Result<u64> {
    // A spreadsheet may write 600 as 6.00E+02.
    if cell.contains(['e', 'E'])
        && let Ok(value) = cell.parse::<f64>()
        && value.fract() == 0.0
        && (0.0..MAX_EXACT_FLOAT).contains(&value)
    {
        return Ok(value as u64);
    }
    let zero_fractions = [".0", ".00", ",0", ",00"];
    let digits = zero_fractions.iter().find_map(|zeros| cell.strip_suffix(zeros)).unwrap_or(cell);
    digits.parse::<u64>().map_err(|error| match error.kind() {
        IntErrorKind::Empty => anyhow!("the count is missing"),
        IntErrorKind::PosOverflow => anyhow!("the count {} overflows 64 bits", excerpt(cell)),
        _ => anyhow!("the count `{}` is not a whole number in plain digits", excerpt(cell)),
    })
}

fn tree_of_counts(entries: &[Entry]) -> Result<Tree> {
    let mut pairs = Vec::new();
    for entry in entries {
        let count = parse_count(&entry.count).with_context(|| format!("row {}", entry.row))?;
        pairs.push((entry.byte, count));
    }
    let counts = Counts::from_pairs(pairs).map_err(|error| with_row(&error, entries))?;
    Ok(Tree::new(&counts, Ties::Ascii))
}

fn tree_of_codes(entries: &[Entry]) -> Result<Tree> {
    let codes: Vec<(u8, &str)> =
        entries.iter().map(|entry| (entry.byte, entry.code.as_str())).collect();
    Tree::from_codes(&codes).map_err(|error| with_row(&error, entries))
}

/// The library names an entry by its index, and the user knows it by its row.
fn with_row(error: &huff::Error, entries: &[Entry]) -> anyhow::Error {
    let entry = &entries[error.offset().unwrap_or(0) as usize];
    anyhow!("row {}: {}", entry.row, error.reason())
}
