//! A table as a CSV file: symbols or bytes, with their counts or their codes.

use std::num::IntErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use huff::{Counts, Ties, Tree};

use crate::cli::symbol;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The headings that each column goes by, in the order of the fields of [`Columns`].
const HEADINGS: [&[&str]; 4] = [
    &["symbol", "char", "character", "letter"],
    &["byte", "ascii"],
    &["count", "frequency", "freq", "weight"],
    &["code", "codeword"],
];

struct Row {
    number: usize,
    cells: csv::StringRecord,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    /// A number's cell, without the marks that keep a spreadsheet from changing it.
    fn bare(&self, column: usize) -> &str {
        self.cell(column).trim().trim_matches(['\'', '"', '='])
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Columns {
    symbol: Option<usize>,
    byte: Option<usize>,
    count: Option<usize>,
    code: Option<usize>,
}

pub fn parse(text: &str) -> Result<Tree> {
    let (columns, rows) = match find_headings(text)? {
        Some(found) => found,
        None => guess_columns(text)?,
    };
    let mut entries: Vec<(u8, &Row)> = Vec::new();
    for row in &rows {
        let byte = byte_of(row, columns).with_context(|| format!("row {}", row.number))?;
        if let Some((_, first)) = entries.iter().find(|&&(other, _)| other == byte) {
            bail!("row {}: {} is also in row {}", row.number, symbol::mention(byte), first.number);
        }
        entries.push((byte, row));
    }
    // Codes say more than counts do, unless there are none, as for a lone symbol.
    let has_codes = |&code: &usize| {
        columns.count.is_none() || rows.iter().any(|row| !row.bare(code).is_empty())
    };
    match (columns.code.filter(has_codes), columns.count) {
        (Some(code), _) => from_codes(&entries, code),
        (None, count) => {
            from_counts(&entries, count.context("the table has no count and no code column")?)
        }
    }
}

/// The rows that are not empty, numbered as a spreadsheet numbers them.
fn split(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new();
    let records =
        reader.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut rows, mut number, mut counted) = (Vec::new(), 1, 0);
    for cells in records.into_records().flatten() {
        // A record's position is before the blank lines that precede it.
        let position = cells.position().map_or(counted, |position| position.byte() as usize);
        let start = text.len() - text[position..].trim_start_matches(['\r', '\n']).len();
        number += text[counted..start].replace("\r\n", "\n").matches(['\r', '\n']).count();
        counted = start;
        rows.push(Row { number, cells });
    }
    rows.retain(|row| row.filled() > 0);
    rows
}

fn headings(row: &Row) -> Result<Option<Columns>> {
    let places = HEADINGS.map(|names| {
        let is_named = |&column: &usize| {
            let heading = row.bare(column).to_lowercase();
            names.contains(&heading.strip_suffix('s').unwrap_or(&heading))
        };
        (0..row.cells.len()).filter(is_named).collect::<Vec<usize>>()
    });
    let [symbol, byte, count, code] = places.each_ref().map(|places| places.first().copied());
    if symbol.or(byte).is_none() || count.or(code).is_none() {
        return Ok(None);
    }
    if let Some(kind) = places.iter().position(|places| places.len() > 1) {
        bail!("row {}: two columns could be the {}; keep one", row.number, HEADINGS[kind][0]);
    }
    Ok(Some(Columns { symbol, byte, count, code }))
}

/// Finds the row of headings, below any title, and returns the rows under it.
fn find_headings(text: &str) -> Result<Option<(Columns, Vec<Row>)>> {
    for delimiter in DELIMITERS {
        let mut rows = split(text, delimiter).into_iter();
        while let Some(first) = rows.next() {
            if let Some(columns) = headings(&first)? {
                let rows: Vec<Row> = rows.filter(|row| row.cells != first.cells).collect();
                if let Some(row) = rows.iter().find(|row| {
                    row.cells.iter().skip(first.cells.len()).any(|cell| !cell.trim().is_empty())
                }) {
                    bail!(
                        "row {}: more cells than headings; quote a symbol that is the delimiter, and write numbers without separators",
                        row.number
                    );
                }
                return Ok(Some((columns, rows)));
            }
        }
    }
    Ok(None)
}

/// Without headings, two columns are read only if they can mean one thing.
fn guess_columns(text: &str) -> Result<(Columns, Vec<Row>)> {
    const ADVICE: &str = "add a row of headings: symbol or byte, and count or code";
    let is_number = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
    let is_pairs = |rows: &Vec<Row>| {
        !rows.is_empty() && rows.iter().all(|row| row.filled() <= 2 && is_number(row.bare(1)))
    };
    let below_title = |delimiter: u8| {
        split(text, delimiter).into_iter().skip_while(|row| row.cells.len() < 2).collect()
    };
    let Some(rows) = DELIMITERS.into_iter().map(below_title).find(is_pairs) else {
        bail!("row 1: not a count line, a .huf file or a CSV table; in a CSV, {ADVICE}");
    };
    let first = rows[0].number;
    let mut columns = Columns::default();
    if !rows.iter().all(|row| is_number(row.cell(0).trim())) {
        columns.symbol = Some(0);
    } else {
        ensure!(
            rows.iter().any(|row| row.bare(0).len() > 1),
            "row {first}: the digits could be symbols or bytes; {ADVICE}"
        );
        columns.byte = Some(0);
    }
    if rows.iter().any(|row| row.bare(1).contains(|digit| digit > '1')) {
        columns.count = Some(1);
    } else {
        ensure!(
            rows.iter().any(|row| row.bare(1).starts_with('0')),
            "row {first}: the numbers could be counts or codes; {ADVICE}"
        );
        columns.code = Some(1);
    }
    Ok((columns, rows))
}

fn byte_of(row: &Row, columns: Columns) -> Result<u8> {
    let spelled = columns.symbol.map_or("", |column| row.cell(column));
    let Some(number) =
        columns.byte.map(|column| row.bare(column)).filter(|number| !number.is_empty())
    else {
        ensure!(!spelled.is_empty(), "no symbol; for a space, write `space`");
        return symbol::parse(spelled).ok_or_else(|| {
            anyhow!("`{spelled}` is not one byte; write one ASCII character, `space`, \\n or \\xe9")
        });
    };
    let in_hex = || symbol::parse(number).filter(|_| number.len() > 2);
    let byte =
        whole_number(number).ok().and_then(|number| u8::try_from(number).ok()).or_else(in_hex);
    let byte = byte.ok_or_else(|| anyhow!("the byte `{number}` is not a number from 0 to 255"))?;
    match symbol::parse(spelled).filter(|_| !spelled.trim().is_empty()) {
        Some(other) if other != byte => {
            bail!("the symbol {} is not byte {byte}", symbol::mention(other))
        }
        _ => Ok(byte),
    }
}

/// Takes `12` and `12.0`, but not `12.000`, which is twelve thousand in much of the world.
fn whole_number(cell: &str) -> Result<u64> {
    let digits = [".0", ".00", ",0", ",00"]
        .iter()
        .find_map(|zeros| cell.strip_suffix(zeros))
        .unwrap_or(cell);
    // A spreadsheet may write 600 as 6.00E+02. Up to 2^53, a float holds a whole number exactly.
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..9e15).contains(value);
    if let Some(value) =
        cell.parse().ok().filter(|value| cell.contains(['e', 'E']) && is_whole(value))
    {
        return Ok(value as u64);
    }
    digits.parse().map_err(|error: std::num::ParseIntError| match error.kind() {
        IntErrorKind::Empty => anyhow!("the count is missing"),
        IntErrorKind::PosOverflow => anyhow!("the count {cell} overflows 64 bits"),
        _ => anyhow!("the count `{cell}` is not a whole number in plain digits"),
    })
}

fn from_counts(entries: &[(u8, &Row)], column: usize) -> Result<Tree> {
    let pair = |&(byte, row): &(u8, &Row)| {
        let count =
            whole_number(row.bare(column)).with_context(|| format!("row {}", row.number))?;
        Ok(format!("{byte} {count} "))
    };
    let line = entries.iter().map(pair).collect::<Result<String>>()?;
    let counts: Counts =
        line.parse().map_err(|_| anyhow!("the sum of the counts overflows 64 bits"))?;
    Ok(Tree::new(&counts, Ties::Ascii))
}

fn from_codes(entries: &[(u8, &Row)], column: usize) -> Result<Tree> {
    ensure!(!entries.is_empty(), "the table has no symbols");
    let codes: Vec<(u8, &str)> =
        entries.iter().map(|&(byte, row)| (byte, row.bare(column))).collect();
    Tree::from_codes(&codes).map_err(|error| {
        let (_, row) = entries[error.offset().unwrap_or(0) as usize];
        anyhow!("row {}: {}", row.number, error.reason())
    })
}
