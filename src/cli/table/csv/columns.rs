//! Which column of a CSV table is which: told by its headings, or else by what it holds.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::rows::{Row, Rows};
use crate::cli::symbol;
use crate::cli::table::text::{is_bits, is_number};
use crate::cli::table::weights::is_weight;

const DELIMITERS: [u8; 5] = *b",;\t|:";

// The headings that each column goes by. Messages use the first.
const SYMBOL: &[&str] = &["symbol", "char", "character", "letter"];
const BYTE: &[&str] = &["byte", "ascii"];
const CODE_POINT: &[&str] = &["code point", "code_point", "codepoint"];
const COUNT: &[&str] = &["count", "frequency", "frequencies", "freq", "weight"];
/// These give the weights only where no column of counts does.
const PROBABILITY: &[&str] =
    &["probability", "probabilities", "prob", "p", "p(x)", "p(s)", "percent", "percentage", "%"];
const CODE: &[&str] = &["code", "codeword"];
/// These count only where there are no weights and no codes.
const LENGTH: &[&str] = &["length", "len", "code length", "bit length", "bits"];

const ADVICE: &str = "add a row of headings: symbol or byte, and count, code or length";

/// The index of each column that the table has.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Columns {
    pub symbol: Option<usize>,
    pub byte: Option<usize>,
    pub code_point: Option<usize>,
    pub count: Option<usize>,
    pub code: Option<usize>,
    pub length: Option<usize>,
}

impl Columns {
    /// The columns that a row names, if they are enough for a table.
    fn named_in(row: &Row) -> Option<Self> {
        let mut columns = Self {
            symbol: columns_named(SYMBOL, row).next(),
            byte: columns_named(BYTE, row).next(),
            code_point: columns_named(CODE_POINT, row).next(),
            count: columns_named(COUNT, row).chain(columns_named(PROBABILITY, row)).next(),
            code: columns_named(CODE, row).next(),
            length: None,
        };
        if columns.count.or(columns.code).is_none() {
            columns.length = columns_named(LENGTH, row).next();
        }
        let has_symbols = columns.symbol.or(columns.byte).or(columns.code_point).is_some();
        let has_values = columns.count.or(columns.code).or(columns.length).is_some();
        (has_symbols && has_values).then_some(columns)
    }

    /// Whether a row has the headings of just these columns.
    pub fn are_named_in(self, row: &Row) -> bool {
        // A heading has no digit. That settles it quickly for an entry, of which there may be millions.
        let value = self.count.or(self.code).or(self.length).map_or("", |column| row.cell(column));
        !value.bytes().any(|byte| byte.is_ascii_digit()) && Self::named_in(row) == Some(self)
    }
}

/// The columns whose cell is one of these words, in any letter case, or that word with an `s`.
fn columns_named(words: &[&str], row: &Row) -> impl Iterator<Item = usize> {
    (0..row.width()).filter(move |&column| {
        let heading = row.bare(column);
        let singular = heading.strip_suffix(['s', 'S']).unwrap_or(heading);
        words
            .iter()
            .any(|word| word.eq_ignore_ascii_case(heading) || word.eq_ignore_ascii_case(singular))
    })
}

/// How to read a table.
pub struct Scheme {
    pub delimiter: u8,
    pub columns: Columns,
    /// The number of the first row that can be an entry. Above it are a title and the headings.
    pub first_row: usize,
    /// How many cells the row of headings has, if there is one.
    pub headings: Option<usize>,
}

impl Scheme {
    pub fn detect(text: &str) -> Result<Self> {
        for delimiter in DELIMITERS {
            if let Some(scheme) = Self::from_headings(text, delimiter)? {
                return Ok(scheme);
            }
        }
        for delimiter in DELIMITERS {
            if let Some(scheme) = Self::from_pairs(text, delimiter)? {
                return Ok(scheme);
            }
        }
        bail!(
            "row 1: not a count line, a .huf file, a dictionary or a CSV table; in a CSV, {ADVICE}"
        )
    }

    fn from_headings(text: &str, delimiter: u8) -> Result<Option<Self>> {
        let mut rows = Rows::new(text, delimiter);
        while let Some(row) = rows.next()? {
            let Some(columns) = Columns::named_in(row) else {
                continue;
            };
            row.check_quotes()?;
            for words in [SYMBOL, BYTE, COUNT, CODE] {
                ensure!(
                    columns_named(words, row).count() <= 1,
                    "row {}: two columns could be the {}; keep one",
                    row.number,
                    words[0]
                );
            }
            let headings = Some(row.width());
            return Ok(Some(Self { delimiter, columns, first_row: row.number + 1, headings }));
        }
        Ok(None)
    }

    /// Without headings, a table has two columns, and the second holds numbers.
    fn from_pairs(text: &str, delimiter: u8) -> Result<Option<Self>> {
        let mut rows = Rows::new(text, delimiter);
        let mut pairs = Vec::new();
        while let Some(row) = rows.next()? {
            // Named symbols can have any heading, as in `weather,probability`.
            let is_heading = [COUNT, PROBABILITY].iter().any(|it| columns_named(it, row).eq([1]));
            let is_title = pairs.is_empty() && (is_title(row) || is_heading);
            let is_pair = row.filled_from(0) <= 2 && is_weight(row.bare(1));
            if !is_title && !is_pair && pairs.len() < 2 {
                return Ok(None);
            }
            row.check_quotes()?;
            if is_title {
                continue;
            }
            ensure!(is_pair, "row {}: not a symbol and a number, like the rows above", row.number);
            let key = row.cell(0).trim().into();
            pairs.push(Pair { row: row.number, key, value: row.bare(1).into() });
            // No table of bytes has more rows, and so many are enough to tell the columns apart.
            if pairs.len() > 256 {
                break;
            }
        }
        let Some(first_row) = pairs.first().map(|pair| pair.row) else {
            return Ok(None);
        };
        let columns = guess_columns(&pairs, first_row)?;
        Ok(Some(Self { delimiter, columns, first_row, headings: None }))
    }
}

/// A title is alone in its row. So is a symbol whose number was left out, which must not be skipped.
fn is_title(row: &Row) -> bool {
    let is_key =
        symbol::parse_character(row.cell(0)).is_some() || row.bare(0).parse::<u8>().is_ok();
    row.filled_from(1) == 0 && !is_key
}

/// A row of a table that has no headings.
struct Pair {
    row: usize,
    key: String,
    value: String,
}

/// Each column is read only if it can mean one thing.
fn guess_columns(pairs: &[Pair], first_row: usize) -> Result<Columns> {
    let mut columns = Columns::default();

    if pairs.iter().any(|pair| !is_number(&pair.key)) {
        columns.symbol = Some(0);
    } else if pairs.iter().any(|pair| pair.key.len() > 1) {
        columns.byte = Some(0);
    } else {
        bail!("row {first_row}: the digits could be symbols or bytes; {ADVICE}");
    }

    let values: HashSet<&str> = pairs.iter().map(|pair| pair.value.as_str()).collect();
    if values.iter().any(|value| !is_bits(value)) {
        columns.count = Some(1);
    } else if values.iter().any(|value| value.starts_with('0')) {
        columns.code = Some(1);
    } else if values.len() < pairs.len() {
        // Two symbols often have the same count, and never the same code.
        columns.count = Some(1);
    } else {
        bail!("row {first_row}: the numbers could be counts or codes; {ADVICE}");
    }
    Ok(columns)
}
