//! From text to rows of cells: a CSV, a Markdown table, or columns that are lined up with blanks.

use std::fmt::Display;
use std::io::Cursor;

use crate::error::{Error, Result};

const LINE_ENDS: [char; 2] = ['\r', '\n'];
/// These bound the memory that a table of very short cells, or of very wide rows, takes.
const MAX_ROWS: usize = 2_000_000;
const MAX_CELLS: usize = 32_000_000;
const MAX_ROW_LEN: usize = 1 << 20;
/// A table that is laid out in rows has only a few: its symbols, their counts, their codes.
const MAX_ROWS_TO_TRANSPOSE: usize = 16;

/// The rows of a table that are not blank. All cells lie in one string, since there may be millions.
#[derive(Default)]
pub(super) struct Grid {
    text: String,
    /// Where each cell ends in the text.
    cell_ends: Vec<u32>,
    /// The number of each row in the file, and the index of its first cell.
    rows: Vec<(u32, u32)>,
    is_transposed: bool,
    /// The number of the first row whose quote takes in the rows below.
    open_quote: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    grid: &'a Grid,
    number: usize,
    first_cell: usize,
    /// The number of cells, with the empty ones.
    pub width: usize,
}

impl<'a> Row<'a> {
    /// It is empty where the table lacks the column, or the row is shorter.
    pub fn cell(self, column: impl Into<Option<usize>>) -> &'a str {
        let Some(column) = column.into().filter(|&column| column < self.width) else {
            return "";
        };
        let index = self.first_cell + column;
        let start = index.checked_sub(1).map_or(0, |before| self.grid.cell_ends[before]);
        &self.grid.text[start as usize..self.grid.cell_ends[index] as usize]
    }

    /// A cell without its padding, and without the marks that keep a spreadsheet from changing a
    /// number: `'007` or `="007"`.
    pub fn bare(self, column: impl Into<Option<usize>>) -> &'a str {
        self.cell(column).trim().trim_matches(['\'', '"', '='])
    }

    /// How many cells from this column on are not blank.
    pub fn filled_from(self, first: usize) -> usize {
        (first..self.width).filter(|&column| !self.cell(column).trim().is_empty()).count()
    }

    pub fn error(self, cause: impl Display) -> Error {
        let place = if self.grid.is_transposed { "column" } else { "row" };
        Error::invalid(format!("{place} {}: {cause}", self.number))
    }
}

pub(super) fn error_in_row(number: usize, cause: impl Display) -> Error {
    Error::invalid(format!("row {number}: {cause}"))
}

/// The lines that are not blank, each with its number as an editor counts. A line ends in LF, CRLF
/// or CR.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = text.lines().flat_map(|line| line.split('\r'));
    (1..).zip(all.map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// CRLF is one line end, and so is CR or LF alone.
pub(super) fn count_line_ends(text: &str) -> usize {
    let ends = memchr::memchr2_iter(b'\r', b'\n', text.as_bytes());
    ends.filter(|&at| !text[at..].starts_with("\r\n")).count()
}

impl Grid {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let (number, first_cell) = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.cell_ends.len(), |next| next.1 as usize);
        let first_cell = first_cell as usize;
        Row { grid: self, number: number as usize, first_cell, width: end - first_cell }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }

    /// Adds a row, unless it is blank.
    pub fn push(&mut self, number: usize, cells: impl Iterator<Item: AsRef<str>>) -> Result<()> {
        let start = self.text.len();
        let first_cell = self.cell_ends.len();
        for cell in cells {
            self.text += cell.as_ref();
            self.cell_ends.push(self.text.len() as u32);
        }
        if self.text[start..].trim_start().is_empty() {
            self.text.truncate(start);
            self.cell_ends.truncate(first_cell);
        } else {
            self.rows.push((number as u32, first_cell as u32));
        }
        if self.rows.len() > MAX_ROWS || self.cell_ends.len() > MAX_CELLS {
            let cause = format!("over the limit of {MAX_ROWS} rows, or of {MAX_CELLS} cells");
            return Err(error_in_row(number, cause));
        }
        Ok(())
    }

    /// The grid with its columns as rows, and without its titles. `None` if it has too many rows.
    pub fn transposed(&self) -> Option<Self> {
        let below_titles = self.rows().skip_while(|row| row.filled_from(1) == 0);
        let rows: Vec<Row<'_>> = below_titles.take(MAX_ROWS_TO_TRANSPOSE + 1).collect();
        if rows.len() > MAX_ROWS_TO_TRANSPOSE {
            return None;
        }
        let mut grid = Self { is_transposed: true, open_quote: self.open_quote, ..Self::default() };
        for column in 0..rows.iter().map(|row| row.width).max()? {
            grid.push(column + 1, rows.iter().map(|row| row.cell(column))).ok()?;
        }
        Some(grid)
    }

    pub fn check_quotes(&self) -> Result<()> {
        let cause = "a quote opens here and takes in the rows below; close it, or write \\x22 for the symbol";
        self.open_quote.map_or(Ok(()), |number| Err(error_in_row(number, cause)))
    }
}

/// How a line is cut into cells.
#[derive(Clone, Copy)]
pub(super) enum Separator {
    Csv(char),
    Markdown,
    Blanks,
}

impl Separator {
    /// The ways that suit a text, the likeliest first.
    pub fn all_in(text: &str) -> Result<Vec<Self>> {
        if let Some((number, _)) = lines(text).find(|(_, line)| line.len() > MAX_ROW_LEN) {
            return Err(error_in_row(number, "over the limit of 1 MiB for a row"));
        }
        let is_markdown = text.contains('|') && lines(text).any(|(_, line)| is_rule(line));
        let delimiters = [',', ';', '\t', '|', ':'].into_iter().filter(|&it| text.contains(it));
        let markdown = is_markdown.then_some(Self::Markdown);
        Ok(markdown.into_iter().chain(delimiters.map(Self::Csv)).chain([Self::Blanks]).collect())
    }

    pub fn split(self, text: &str) -> Result<Grid> {
        match self {
            Self::Csv(delimiter) => split_csv(text, delimiter),
            Self::Markdown => split_markdown(text),
            Self::Blanks => split_at_blanks(text),
        }
    }
}

/// Whether a line is drawn across the table, as `|---|:-:|` is.
fn is_rule(line: &str) -> bool {
    line.matches(['-', '=']).count() >= 2 && line.chars().all(|it| "-=|+: \t".contains(it))
}

fn split_markdown(text: &str) -> Result<Grid> {
    let mut grid = Grid::default();
    for (number, line) in lines(text).filter(|(_, line)| !is_rule(line)) {
        // An escaped bar is the symbol, and takes the form that any cell may have.
        let line = line.replace("\\|", "\\x7c");
        let line = line.strip_prefix('|').unwrap_or(&line);
        grid.push(number, line.strip_suffix('|').unwrap_or(line).split('|').map(without_markup))?;
    }
    Ok(grid)
}

/// A cell without the marks for bold text or for code around it.
fn without_markup(cell: &str) -> &str {
    let inside = |mark: &str| cell.trim().strip_prefix(mark)?.strip_suffix(mark);
    inside("**").or(inside("`")).unwrap_or(cell)
}

fn split_at_blanks(text: &str) -> Result<Grid> {
    let width = lines(text).last().map_or(0, |(_, line)| line.split_whitespace().count());
    let mut grid = Grid::default();
    for (number, line) in lines(text).filter(|(_, line)| !is_rule(line)) {
        // A title, or a heading such as `Huffman code`, has single spaces in it.
        if line.split_whitespace().count() > width {
            grid.push(number, line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()))?;
        } else {
            grid.push(number, line.split_whitespace())?;
        }
    }
    Ok(grid)
}

fn split_csv(text: &str, delimiter: char) -> Result<Grid> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter as u8).flexible(true);
    let mut reader = builder.from_reader(Cursor::new(text));
    // A reader that has no headings yet keeps two copies of the first row, however wide it is.
    reader.set_headers(csv::StringRecord::new());
    let malformed = |error: csv::Error| Error::invalid(error.to_string());

    let mut grid = Grid::default();
    let mut cells = csv::StringRecord::new();
    let mut number = 1;
    let mut start = 0;
    let mut has_met_lone_quote = false;
    loop {
        // The reader skips empty lines, but its position is before them.
        let rest = text[reader.position().byte() as usize..].trim_start_matches(LINE_ENDS);
        if !reader.read_record(&mut cells).map_err(malformed)? {
            return Ok(grid);
        }
        number += count_line_ends(&text[start..text.len() - rest.len()]);
        start = text.len() - rest.len();

        let line = rest.split(LINE_ENDS).next().unwrap_or("");
        if !has_open_quote(&text[start..reader.position().byte() as usize], &cells, delimiter) {
            grid.push(number, cells.iter())?;
        } else if has_lone_quote(line, delimiter) && !has_met_lone_quote {
            // A program that prints its table with no CSV library writes the symbol `"` as it is.
            // Only one row can be that symbol's, which also keeps the text from being read many times.
            has_met_lone_quote = true;
            grid.push(number, line.split(delimiter))?;
            let mut line_end = csv::Position::new();
            line_end.set_byte((start + line.len()) as u64);
            reader.seek(line_end).map_err(malformed)?;
        } else {
            grid.open_quote.get_or_insert(number);
            grid.push(number, cells.iter())?;
        }
    }
}

fn has_lone_quote(line: &str, delimiter: char) -> bool {
    line.matches('"').count() == 1 && line.split(delimiter).any(|cell| cell.trim() == "\"")
}

/// A quoted cell may hold line ends: it may be the symbol for one, or a long note. It is a mistake
/// if its quote never closes, or if only a quote in a later row of the table closes it.
fn has_open_quote(source: &str, cells: &csv::StringRecord, delimiter: char) -> bool {
    if !source.contains('"') {
        return false;
    }
    let is_long = cells.as_slice().contains(LINE_ENDS);
    let is_unclosed = source.matches('"').count() % 2 == 1;
    (is_unclosed && (is_long || has_lone_quote(source, delimiter)))
        || cells.iter().any(|cell| holds_a_row(cell, delimiter))
}

fn holds_a_row(cell: &str, delimiter: char) -> bool {
    let is_number = |cell: &str| cell.trim().trim_start_matches('\'').parse::<f64>().is_ok();
    let is_row = |line: &str| line.contains(delimiter) && line.split(delimiter).any(is_number);
    // A note may start with anything but the delimiter, which follows a quote that stands alone.
    let own_lines = usize::from(!cell.starts_with(delimiter));
    cell.contains(LINE_ENDS) && cell.split(LINE_ENDS).skip(own_lines).any(is_row)
}
