//! A table as a CSV file: symbols or bytes, with their counts, their codes or their codes' lengths.

mod columns;
mod dictionary;
mod lengths;
mod names;
mod rows;
mod symbols;

use std::num::IntErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use huff::{Counts, Tree};

use super::text::excerpt;
use super::weights::is_weight;
use super::{Table, Unit, Weights};
use crate::cli::args::CodeArgs;
use crate::cli::symbol;
use columns::{Columns, Scheme};
use dictionary::Dictionary;
pub use names::parse_names;
use rows::{Row, Rows};
pub use symbols::parse_symbols;

/// A float holds every whole number up to 2^53 exactly, which is a little over this.
const MAX_EXACT_FLOAT: f64 = 9e15;

/// One symbol's row. A cell is empty if the table lacks its column.
struct Entry<S> {
    row: usize,
    symbol: S,
    count: Box<str>,
    /// Or at first its length, in a table of lengths.
    code: Box<str>,
}

/// The rows of a table, in its order. `S` is a byte, or a longer symbol.
struct Entries<S> {
    list: Vec<Entry<S>>,
    columns: Columns,
    unit: Unit,
}

pub fn parse(text: &str, code: CodeArgs) -> Result<Table> {
    // A byte may not be repeated, so there are at most 256 entries.
    let mut row_of_byte = [None; 256];
    let entries = Entries::read(text.into(), |row, columns| {
        let byte = byte_of(row, columns)?;
        if let Some(first) = row_of_byte[usize::from(byte)].replace(row.number) {
            bail!("{} is also in row {first}", symbol::mention(byte));
        }
        Ok(byte)
    })?;
    table_of(entries, code)
}

fn table_of(mut entries: Entries<u8>, code: CodeArgs) -> Result<Table> {
    entries.turn_lengths_into_codes()?;
    if !entries.gives_codes() {
        let counts = Counts::from_pairs(entries.counts()?).map_err(|it| entries.with_row(&it))?;
        return Ok(Table::of_weights(counts, entries.unit, code));
    }
    let tree = Tree::from_codes(&entries.codes()).map_err(|error| entries.with_row(&error))?;
    // Beside codes, weights are only for show, so a fault in them is none of the table.
    let counts = entries.counts().ok().and_then(|pairs| Counts::from_pairs(pairs).ok());
    let weights = counts.map(|counts| Weights { counts, unit: entries.unit });
    Ok(Table { weights, ..Table::of_codes(tree) })
}

impl<S: Copy> Entries<S> {
    /// Reads a CSV, or a dictionary.
    fn read(
        mut text: String,
        mut symbol_of: impl FnMut(&Row, Columns) -> Result<S>,
    ) -> Result<Self> {
        let mut list = Vec::new();
        let mut add = |row: &Row, columns: Columns| {
            list.push(Entry {
                row: row.number,
                symbol: symbol_of(row, columns).with_context(|| format!("row {}", row.number))?,
                count: columns.count.map_or("", |column| row.bare(column)).into(),
                code: columns.code.or(columns.length).map_or("", |column| row.bare(column)).into(),
            });
            Ok(())
        };
        text.push('\n');
        let columns = if let Some(braces) = dictionary::find(&text) {
            let Dictionary { columns, rows } = Dictionary::parse(braces)?;
            rows.iter().try_for_each(|row| add(row, columns))?;
            columns
        } else {
            read_csv(&text, add)?
        };
        ensure!(!list.is_empty(), "the table has no symbols");
        let unit = Unit::of_column(list.iter().map(|entry| &*entry.count));
        Ok(Self { list, columns, unit })
    }

    /// Codes say more than counts do, unless there are none, as for a lone symbol.
    fn gives_codes(&self) -> bool {
        self.columns.count.is_none() || self.list.iter().any(|entry| !entry.code.is_empty())
    }

    fn codes(&self) -> Vec<(S, &str)> {
        self.list.iter().map(|entry| (entry.symbol, &*entry.code)).collect()
    }

    fn counts(&self) -> Result<Vec<(S, u64)>> {
        let mut pairs = Vec::new();
        for entry in &self.list {
            let cell = &entry.count;
            let count =
                if self.unit.is_whole() { parse_whole_weight(cell) } else { self.unit.count(cell) };
            pairs.push((entry.symbol, count.with_context(|| format!("row {}", entry.row))?));
        }
        Ok(pairs)
    }

    /// The library names an entry by its index, and the user knows it by its row.
    fn with_row(&self, error: &huff::Error) -> anyhow::Error {
        let entry = &self.list[error.offset().unwrap_or(0) as usize];
        anyhow!("row {}: {}", entry.row, error.reason())
    }
}

/// Gives `add` each row that is an entry, and returns the table's columns.
fn read_csv(text: &str, mut add: impl FnMut(&Row, Columns) -> Result<()>) -> Result<Columns> {
    let scheme = Scheme::detect(text)?;
    let mut rows = Rows::new(text, scheme.delimiter);
    while let Some(row) = rows.next()? {
        // A table that was joined from several has its headings more than once.
        if row.number < scheme.first_row || scheme.columns.are_named_in(row) {
            continue;
        }
        row.check_quotes()?;
        ensure!(
            scheme.headings.is_none_or(|headings| row.filled_from(headings) == 0),
            "row {}: more cells than headings; quote a symbol that is the delimiter, and write numbers without separators",
            row.number
        );
        add(row, scheme.columns)?;
    }
    Ok(scheme.columns)
}

/// The error of a symbol that is no byte. In an exercise, it can still be a name.
#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is not one byte; write one ASCII character, `space`, \\n or \\xe9, or use --symbols chars or --ngram N"
)]
pub struct NotAByte(String);

/// A row's byte, from its number or else from its symbol. If it has both, they must agree.
fn byte_of(row: &Row, columns: Columns) -> Result<u8> {
    let spelled = columns.symbol.map_or("", |column| row.cell(column));
    let number = columns.byte.map_or("", |column| row.bare(column));
    if number.is_empty() {
        ensure!(!spelled.is_empty(), "no symbol; for a space, write `space`");
        return symbol::parse(spelled).ok_or_else(|| NotAByte(excerpt(spelled)).into());
    }
    let byte = parse_byte(number).with_context(|| {
        let is_group = number.split(' ').all(|field| parse_byte(field).is_some());
        let advice = if is_group { "; for groups of bytes, use --ngram N" } else { "" };
        format!("the byte `{}` is not a number from 0 to 255{advice}", excerpt(number))
    })?;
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

/// A cell in a column of weights, none of which is clearly a fraction.
fn parse_whole_weight(cell: &str) -> Result<u64> {
    parse_count(cell).map_err(|error| {
        if is_weight(cell) && cell.contains(['.', ',']) {
            anyhow!("{error}; if it is a fraction and not thousands, add a 0 after it, or a %")
        } else {
            error
        }
    })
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
