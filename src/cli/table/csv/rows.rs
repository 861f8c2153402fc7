//! The rows of a CSV file, one at a time, so that memory does not grow with their number.

use std::io::Cursor;

use anyhow::{Result, ensure};

const LINE_ENDS: [char; 2] = ['\r', '\n'];

#[derive(Default)]
pub struct Row {
    /// The line that it starts on, from 1.
    pub number: usize,
    cells: csv::StringRecord,
    /// Whether a quote runs on into the rows below.
    has_open_quote: bool,
}

impl Row {
    pub fn new(number: usize, cells: &[&str]) -> Self {
        Self { number, cells: cells.into(), has_open_quote: false }
    }

    /// The number of cells, with the empty ones.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    /// A cell without its padding, and without the marks that keep a spreadsheet from changing a
    /// number: `'007` or `="007"`.
    pub fn bare(&self, column: usize) -> &str {
        self.cell(column).trim().trim_matches(['\'', '"', '='])
    }

    /// How many cells from this column on are not blank.
    pub fn filled_from(&self, column: usize) -> usize {
        self.cells.iter().skip(column).filter(|cell| !cell.trim().is_empty()).count()
    }

    pub fn check_quotes(&self) -> Result<()> {
        ensure!(
            !self.has_open_quote,
            "row {}: a quote opens here and takes in the rows below; close it, or write \\x22 for the symbol",
            self.number
        );
        Ok(())
    }
}

pub struct Rows<'a> {
    text: &'a str,
    delimiter: char,
    reader: csv::Reader<Cursor<&'a str>>,
    /// The latest row. Its buffer serves the next one too.
    row: Row,
    /// The offset in the text of the latest row.
    start: usize,
    has_met_lone_quote: bool,
}

impl<'a> Rows<'a> {
    /// The text must end with a line end, so that a quote that never closes always takes one in.
    pub fn new(text: &'a str, delimiter: u8) -> Self {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .flexible(true)
            .from_reader(Cursor::new(text));
        // A reader that has no headings yet keeps two copies of the first row, however wide it is.
        reader.set_headers(csv::StringRecord::new());
        let row = Row { number: 1, ..Row::default() };
        Self { text, delimiter: delimiter.into(), reader, row, start: 0, has_met_lone_quote: false }
    }

    /// The next row that is not blank.
    pub fn next(&mut self) -> Result<Option<&Row>> {
        loop {
            // The reader skips empty lines, but its position is before them.
            let rest = self.text[self.position()..].trim_start_matches(LINE_ENDS);
            let start = self.text.len() - rest.len();
            if !self.reader.read_record(&mut self.row.cells)? {
                return Ok(None);
            }
            self.row.number += count_line_ends(&self.text[self.start..start]);
            self.start = start;
            self.row.has_open_quote = self.has_open_quote();
            if self.row.has_open_quote {
                self.take_lone_quote_as_symbol()?;
            }
            if !self.row.cells.as_slice().trim_start().is_empty() || self.row.has_open_quote {
                return Ok(Some(&self.row));
            }
        }
    }

    fn position(&self) -> usize {
        self.reader.position().byte() as usize
    }

    /// A quoted cell may hold line ends: it may be the symbol for one, or a long note. It is a
    /// mistake if its quote never closes, or if only a quote in a later row of the table closes it.
    fn has_open_quote(&self) -> bool {
        if memchr::memchr2(b'\r', b'\n', self.row.cells.as_slice().as_bytes()).is_none() {
            return false;
        }
        let mut long_cells = self.row.cells.iter().filter(|cell| cell.contains(LINE_ENDS));
        let quotes = self.text[self.start..self.position()].matches('"').count();
        quotes % 2 == 1 || long_cells.any(|cell| self.holds_a_row(cell))
    }

    fn holds_a_row(&self, cell: &str) -> bool {
        // A note may start with anything but the delimiter, which follows a quote that stands alone.
        let own_lines = usize::from(!cell.starts_with(self.delimiter));
        cell.split(LINE_ENDS).skip(own_lines).any(|line| self.looks_like_row(line))
    }

    fn looks_like_row(&self, line: &str) -> bool {
        let is_number = |cell: &str| cell.trim().trim_start_matches('\'').parse::<f64>().is_ok();
        line.contains(self.delimiter) && line.split(self.delimiter).any(is_number)
    }

    /// A program that prints its table with no CSV library writes the symbol `"` as it is. If that
    /// is the open quote, this reads its line again without quoting, and goes on below it.
    fn take_lone_quote_as_symbol(&mut self) -> Result<()> {
        let line = self.text[self.start..].split(LINE_ENDS).next().unwrap_or("");
        let is_lone = line.matches('"').count() == 1
            && line.split(self.delimiter).any(|cell| cell.trim() == "\"");
        // Only one row can be that symbol's. This also keeps the text from being read many times.
        if !is_lone || self.has_met_lone_quote {
            return Ok(());
        }
        self.has_met_lone_quote = true;
        self.row.has_open_quote = false;
        self.row.cells.clear();
        self.row.cells.extend(line.split(self.delimiter));

        let mut line_end = csv::Position::new();
        line_end.set_byte((self.start + line.len()) as u64);
        Ok(self.reader.seek(line_end)?)
    }
}

/// CRLF is one line end, and so is CR or LF alone.
fn count_line_ends(text: &str) -> usize {
    let ends = memchr::memchr2_iter(b'\r', b'\n', text.as_bytes());
    ends.filter(|&at| !text[at..].starts_with("\r\n")).count()
}
