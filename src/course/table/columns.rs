//! Which column of a table is which: told by its headings, or else by what it holds.

use std::collections::HashSet;

use super::grid::{Grid, Row, Separator, error_in_row};
use super::weights::{excerpt, has_leading_zero, is_bits, is_number, is_weight};
use crate::error::{Error, Result};
use crate::tree::Tree;

// The headings that each column goes by. Messages use the first.
const SYMBOL: &[&str] = &["symbol", "char", "character", "letter"];
const BYTE: &[&str] = &["byte", "ascii"];
const CODE_POINT: &[&str] = &["code point", "code_point", "codepoint"];
const COUNT: &[&str] = &["count", "frequency", "frequencies", "freq", "weight"];
/// These give the weights only where no column of counts does.
const PROBABILITY: &[&str] =
    &["probability", "probabilities", "prob", "p", "p(x)", "p(s)", "percent", "percentage", "%"];
const CODE: &[&str] =
    &["code", "codeword", "code word", "huffman code", "huffman_code", "encoding", "bit string"];
/// These count only where there are no weights and no codes.
const LENGTH: &[&str] = &["length", "len", "code length", "bit length"];
/// This heads a column of codes or of lengths, and the cells tell which.
const BITS: &[&str] = &["bits"];

/// Each column is searched for bits, so their number bounds that work.
const MAX_COLUMNS: usize = 256;

const ADVICE: &str = "add a row of headings: symbol or byte, and count, code or length";

/// The index of each column that the table has.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Columns {
    pub symbol: Option<usize>,
    /// Whether a symbol's cell is exactly its characters, and is not a spelling such as `space`.
    pub is_symbol_exact: bool,
    pub byte: Option<usize>,
    pub code_point: Option<usize>,
    pub count: Option<usize>,
    pub code: Option<usize>,
    pub length: Option<usize>,
}

/// A table's entries: a row for each symbol.
pub(super) struct Cells {
    grid: Grid,
    /// The indexes of the grid's rows that are entries.
    entries: Vec<usize>,
    pub columns: Columns,
}

impl Cells {
    /// The rows from `first_row` on are entries.
    pub fn new(grid: Grid, first_row: usize, columns: Columns) -> Self {
        Self { entries: (first_row..grid.len()).collect(), grid, columns }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.entries.iter().map(|&index| self.grid.row(index))
    }

    pub fn column(&self, column: Option<usize>) -> impl Iterator<Item = &str> + Clone {
        self.rows().map(move |row| row.bare(column))
    }

    /// Reads something from each row. An error names the row.
    pub fn map<T>(&self, read: impl Fn(Row<'_>) -> Result<T>) -> Result<Vec<T>> {
        self.rows().map(|row| read(row).map_err(|error| row.error(error))).collect()
    }

    /// An error names an entry by its index, and the user knows it by its row.
    pub fn locate(&self, error: Error) -> Error {
        match error.offset() {
            Some(entry) => self.grid.row(self.entries[entry as usize]).error(error.reason()),
            None => error,
        }
    }

    /// For numbers that are mostly counts: makes this column the codes if they cannot be counts, or
    /// can hardly be. No count is written as 01. A lone 0 may be one, so then all must fit as codes.
    pub fn with_counts_or_codes_in(mut self, column: usize) -> Self {
        let values = || self.column(Some(column));
        let fit_as_codes =
            || self.entries.len() > 1 && Tree::from_numbered_codes((0..).zip(values())).is_ok();
        let are_codes = values().all(is_bits)
            && (values().any(has_leading_zero) || (values().any(|it| it == "0") && fit_as_codes()));
        *if are_codes { &mut self.columns.code } else { &mut self.columns.count } = Some(column);
        self
    }
}

/// Cuts a text into cells, and finds its columns. Where numbers could be counts or codes, they are
/// counts if the caller `wants_counts`.
pub(super) fn find(text: &str, wants_counts: bool) -> Result<Cells> {
    let separators = Separator::all_in(text)?;
    for separator in &separators {
        let grid = separator.split(text)?;
        let upright = Headings::find(&grid, grid.len());
        let transposed = grid.transposed();
        let sideways = transposed.as_ref().and_then(|grid| Headings::find(grid, 1));
        // The symbol `p` passes for a heading, so a table may have headings both ways.
        match (upright, sideways.zip(transposed)) {
            (Some(headings), None) => return headings.cells(grid),
            (Some(headings), Some((other, _))) if headings.unknown <= other.unknown => {
                return headings.cells(grid);
            }
            (_, Some((headings, grid))) => return headings.cells(grid),
            (None, None) => {}
        }
    }
    for separator in &separators {
        let grid = separator.split(text)?;
        let transposed = grid.transposed();
        for grid in [grid].into_iter().chain(transposed) {
            if let Some(first_row) = start_of_pairs(&grid) {
                return cells_of_pairs(grid, first_row, wants_counts);
            }
        }
    }
    separators[0].split(text)?.check_quotes()?;
    let forms = "not a count line, a .huf file, a dictionary, a list or a CSV table";
    Err(error_in_row(1, format!("{forms}; in a CSV, {ADVICE}")))
}

/// The columns whose cell is one of these words, in any letter case, or that word with an `s`.
fn columns_named(words: &[&str], row: Row<'_>) -> impl Iterator<Item = usize> {
    (0..row.width).filter(move |&column| {
        let heading = row.bare(column);
        let singular = heading.strip_suffix(['s', 'S']).unwrap_or(heading);
        words
            .iter()
            .any(|word| word.eq_ignore_ascii_case(heading) || word.eq_ignore_ascii_case(singular))
    })
}

/// A row of headings that are enough for a table.
struct Headings {
    index: usize,
    columns: Columns,
    /// How many of its cells name none of the columns.
    unknown: usize,
}

impl Headings {
    /// Looks at so many of the grid's first rows. Those above the headings are a title.
    fn find(grid: &Grid, rows: usize) -> Option<Self> {
        grid.rows().take(rows).enumerate().find_map(|(index, row)| {
            let columns = Self::named_in(row)?;
            let known = [SYMBOL, BYTE, CODE_POINT, COUNT, PROBABILITY, CODE, LENGTH, BITS];
            let known: usize = known.iter().map(|words| columns_named(words, row).count()).sum();
            Some(Self { index, columns, unknown: row.filled_from(0) - known })
        })
    }

    fn named_in(row: Row<'_>) -> Option<Columns> {
        let first = |words| columns_named(words, row).next();
        let mut columns = Columns {
            symbol: first(SYMBOL),
            byte: first(BYTE),
            code_point: first(CODE_POINT),
            ..Columns::default()
        };
        columns.symbol.or(columns.byte).or(columns.code_point)?;
        columns.count = first(COUNT).or_else(|| first(PROBABILITY));
        columns.code = first(CODE);
        if columns.count.or(columns.code).is_none() {
            columns.length = Some(first(LENGTH).or_else(|| first(BITS))?);
        }
        Some(columns)
    }

    fn cells(self, grid: Grid) -> Result<Cells> {
        grid.check_quotes()?;
        let mut cells = Cells::new(grid, self.index + 1, self.columns);
        let headings = cells.grid.row(self.index);
        for words in [SYMBOL, BYTE, COUNT, CODE] {
            if columns_named(words, headings).count() > 1 {
                let cause = format!("two columns could be the {}; keep one", words[0]);
                return Err(headings.error(cause));
            }
        }
        // A table that was joined from several has its headings more than once.
        let value = self.columns.count.or(self.columns.code).or(self.columns.length);
        cells.entries.retain(|&index| {
            let row = cells.grid.row(index);
            is_weight(row.bare(value)) || Self::named_in(row) != Some(self.columns)
        });
        if let Some(row) = cells.rows().find(|row| row.filled_from(headings.width) > 0) {
            return Err(row.error(
                "more cells than headings; quote a symbol that is the delimiter, \
                 and write numbers without separators",
            ));
        }
        cells.columns = with_column_of_bits(&cells, headings)?;
        Ok(cells)
    }
}

/// Looks for codes under a heading that is not one of [`CODE`]. They may be the table's code or
/// another, such as ASCII's, so only the heading `bits` is enough to take them.
fn with_column_of_bits(cells: &Cells, headings: Row<'_>) -> Result<Columns> {
    let mut columns = cells.columns;
    let used = [columns.symbol, columns.byte, columns.code_point, columns.count, columns.code];
    let lengths: HashSet<usize> = columns_named(LENGTH, headings).collect();
    if let Some(row) = cells.rows().find(|row| row.filled_from(MAX_COLUMNS) > 0) {
        return Err(row.error(format!("over the limit of {MAX_COLUMNS} columns")));
    }
    for column in (0..headings.width.min(MAX_COLUMNS)).filter(|&it| !used.contains(&Some(it))) {
        let values = cells.column(Some(column)).filter(|value| !value.is_empty());
        let is_mostly_bits =
            2 * values.clone().filter(|it| is_bits(it)).count() > cells.entries.len();
        let first = values.clone().next();
        // The lengths 10 and 11 are bits too, and so are equal figures such as 1 and 1.
        let could_be_codes = values.clone().all(is_bits)
            && values.clone().any(|value| Some(value) != first)
            && !lengths.contains(&column);
        let looks_like_codes =
            could_be_codes || (is_mostly_bits && values.clone().any(has_leading_zero));
        if !looks_like_codes {
            continue;
        }
        if columns.code.is_some() || !columns_named(BITS, headings).any(|it| it == column) {
            return Err(headings.error(format!(
                "the column `{}` holds bits; head the one column of codes `code`, and remove any other",
                excerpt(headings.bare(column))
            )));
        }
        columns.code = Some(column);
        columns.length = None;
    }
    Ok(columns)
}

fn is_pair(row: Row<'_>) -> bool {
    !row.cell(0).is_empty() && row.filled_from(2) == 0 && is_weight(row.bare(1))
}

/// A title is alone in its row. So is a symbol whose number was left out, which must not be skipped.
fn is_title(row: Row<'_>) -> bool {
    let is_key = row.bare(0).chars().count() < 2 || row.bare(0).parse::<u8>().is_ok();
    row.filled_from(1) == 0 && !is_key && super::symbol::parse_character(row.cell(0)).is_none()
}

/// Whether a row has one of these headings over its second column, as `weather,probability` has.
fn heads_second_column(headings: &[&[&str]], row: Row<'_>) -> bool {
    headings.iter().any(|words| columns_named(words, row).eq([1]))
}

/// Without headings, a table has two columns, and the second holds numbers. This is the index of its
/// first entry.
fn start_of_pairs(grid: &Grid) -> Option<usize> {
    let is_above = |row| is_title(row) || heads_second_column(&[COUNT, PROBABILITY, CODE], row);
    let first_row = grid.rows().position(|row| !is_above(row))?;
    grid.rows().skip(first_row).take(2).all(is_pair).then_some(first_row)
}

/// Each column is read only if it can mean one thing.
fn cells_of_pairs(grid: Grid, first_row: usize, wants_counts: bool) -> Result<Cells> {
    grid.check_quotes()?;
    let cells = Cells::new(grid, first_row, Columns::default());
    if let Some(row) = cells.rows().find(|&row| !is_pair(row)) {
        return Err(row.error("not a symbol and a number, like the rows above"));
    }
    let ambiguous = |cause| Err(cells.grid.row(first_row).error(format!("{cause}; {ADVICE}")));
    let mut columns = Columns::default();

    let keys = cells.rows().map(|row| row.cell(0).trim());
    if !keys.clone().all(is_number) {
        columns.symbol = Some(0);
    } else if keys.clone().any(|key| key.len() > 1) {
        columns.byte = Some(0);
    } else {
        return ambiguous("the digits could be symbols or bytes");
    }

    let values = cells.column(Some(1));
    let is_headed =
        |headings| cells.grid.rows().take(first_row).any(|it| heads_second_column(headings, it));
    let are_codes = if is_headed(&[COUNT, PROBABILITY]) {
        false
    } else if is_headed(&[CODE]) {
        true
    } else if !values.clone().all(is_bits) {
        false
    } else if values.clone().any(|value| value.starts_with('0')) {
        true
    } else if wants_counts || values.clone().collect::<HashSet<_>>().len() < cells.entries.len() {
        // Two symbols often have the same count, and never the same code.
        false
    } else {
        return ambiguous("the numbers could be counts or codes");
    };
    *if are_codes { &mut columns.code } else { &mut columns.count } = Some(1);
    drop((keys, values));
    Ok(Cells { columns, ..cells })
}
