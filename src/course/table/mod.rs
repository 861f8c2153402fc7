//! Tables of counts or codes, as people type and save them. Reading one takes three steps:
//!
//! 1. From bytes to text.
//! 2. From text to cells: `grid` cuts up a CSV, a Markdown table or aligned columns, `literal` a
//!    dictionary or a list, and `numbers` a count line. `columns` says which column is which.
//! 3. From cells to a code: `symbol` and `weights` read the cells, and this file builds the tree.

mod columns;
mod grid;
mod literal;
mod numbers;
mod symbol;
mod weights;

use super::code_file::CodeFile;
use super::decode;
use super::format::Format;
use super::options::Options;
use super::symbols::{Alphabet, Histogram, SymbolCode};
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;
use columns::Cells;
pub use weights::Unit;

const NOT_TEXT: &str = "the table is not text in UTF-8, or in UTF-16 with a byte order mark; \
                        save it as CSV in UTF-8, uncompressed";

/// What a [`Table`] is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// It gives a code that was agreed in advance, so its counts are only weights.
    Code,
    /// It gives the exact counts of an original.
    Counts,
    /// It is only shown, so its symbols may be [names](Table::names).
    Exercise,
}

/// Symbols with their weights, their codes, or both.
///
/// ```
/// use huff::course::{Options, Purpose, Table, symbols::Alphabet};
///
/// let table = Table::parse(b"{'a': 3, 'b': 4, 'c': 2}", Alphabet::Bytes, Purpose::Code)?;
/// let codes = huff::CodeTable::new(table.code(&Options::default())?.tree());
/// assert_eq!(codes.get(b'c').unwrap().to_string(), "10");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    purpose: Purpose,
    /// It has no weights if the table gives only codes.
    histogram: Histogram,
    unit: Unit,
    /// The tree of the table's codes, if it gives any.
    codes: Option<Tree>,
    names: Vec<String>,
    code_file: Option<CodeFile>,
}

impl Table {
    /// The longest table of an alphabet, in bytes. 128 MiB hold every character of Unicode. Of a
    /// course file only the start counts, so [`Self::parse`] needs at most one byte more than this.
    pub fn max_len(alphabet: Alphabet) -> usize {
        if alphabet == Alphabet::Bytes { 1 << 20 } else { 128 << 20 }
    }

    /// Reads a count line, a course file that carries its code, a [`CodeFile`], a CSV, a Markdown
    /// table, aligned columns, or a dictionary or a list as Python and JSON write them.
    ///
    /// # Errors
    ///
    /// The file is none of those, is malformed or ambiguous, or does not serve the purpose.
    pub fn parse(file: &[u8], alphabet: Alphabet, purpose: Purpose) -> Result<Self> {
        let mut table = match decode::binary_preamble(file) {
            Some(preamble) => {
                let counts = preamble.counts().cloned().unwrap_or_default();
                // The tree of stored counts is only what one tie rule makes of them.
                let is_rebuilt = purpose == Purpose::Counts && preamble.counts().is_some();
                let codes = (!is_rebuilt).then(|| preamble.tree().clone());
                Self { codes, ..Self::of_counts(&counts) }
            }
            None => {
                let (text, _, is_malformed) = encoding_rs::UTF_8.decode(file);
                // Malformed bytes do no harm in a title, or in the packed bits below a count line.
                Self::of_text(&text, file.len(), is_malformed, alphabet, purpose).map_err(
                    |error| {
                        if is_malformed || text.contains('\0') {
                            Error::invalid(NOT_TEXT)
                        } else {
                            error
                        }
                    },
                )?
            }
        };
        table.purpose = purpose;
        table.check_purpose(alphabet)?;
        Ok(table)
    }

    /// The weights of English text, for all 256 bytes. They never change.
    pub fn english() -> Self {
        // `derive-english` made the file.
        Self::of_counts(&include_str!("english.txt").parse().expect("it is a count line"))
    }

    fn of_counts(counts: &Counts) -> Self {
        Self {
            purpose: Purpose::Code,
            histogram: Histogram::of_bytes(Alphabet::Bytes, counts),
            unit: Unit::default(),
            codes: None,
            names: Vec::new(),
            code_file: None,
        }
    }

    fn of_text(
        text: &str,
        file_len: usize,
        is_malformed: bool,
        alphabet: Alphabet,
        purpose: Purpose,
    ) -> Result<Self> {
        // An old DOS editor ends a file with Ctrl-Z.
        let text = text.trim_end_matches('\u{1a}');
        if let Some(cells) = numbers::count_line(text)? {
            return Self::of_cells(&cells, alphabet, purpose);
        }
        let max_len = Self::max_len(alphabet);
        if file_len > max_len {
            return Err(Error::invalid(format!(
                "a table is over the limit of {} MiB",
                max_len >> 20
            )));
        }
        let cells = if let Some(cells) = numbers::list(text)? {
            cells
        } else if CodeFile::starts_like_one(text.as_bytes()) {
            return CodeFile::parse(text.as_bytes()).map(Self::from);
        } else if let Some(cells) = numbers::pairs(text, purpose == Purpose::Counts)? {
            cells
        } else if let Some(start) = literal::find(text).filter(|_| !is_malformed) {
            literal::parse(text, start, alphabet)?
        } else {
            columns::find(text, purpose == Purpose::Counts)?
        };
        Self::of_cells(&cells, alphabet, purpose)
    }

    fn of_cells(cells: &Cells, alphabet: Alphabet, purpose: Purpose) -> Result<Self> {
        let has_names = purpose == Purpose::Exercise && symbol::are_names(cells, alphabet);
        let (names, listed) = if has_names {
            symbol::stand_ins_for_names(cells)?
        } else {
            (Vec::new(), cells.map(|row| symbol::of_row(row, cells.columns, alphabet))?)
        };
        let (mut histogram, numbers) =
            Histogram::of_list(alphabet, &listed).map_err(|error| cells.locate(error))?;
        let codes = tree_of_codes(cells, &numbers)?;

        let unit = Unit::of_column(cells.column(cells.columns.count));
        let weighed = cells
            .map(|row| unit.count(row.bare(cells.columns.count)))
            .and_then(|counts| histogram.weigh(&numbers, counts).map_err(|it| cells.locate(it)));
        // Beside codes, weights are only for show, so a fault in them is none of the table.
        if codes.is_none() || (purpose == Purpose::Counts && cells.columns.count.is_some()) {
            weighed?;
        }
        Ok(Self { purpose, histogram, unit, codes, names, code_file: None })
    }

    fn check_purpose(&self, alphabet: Alphabet) -> Result<()> {
        let has_weights = !self.histogram.weights.is_empty();
        let has_codes = self.codes.as_ref().is_some_and(|tree| !tree.nodes().is_empty());
        let fault = match self.purpose {
            _ if self.histogram.alphabet != alphabet => "the file holds a code of bytes",
            Purpose::Counts if has_codes && !has_weights => {
                "these are codes, and not counts; use --table"
            }
            Purpose::Counts if !self.unit.is_whole() => {
                "these are fractions, and not counts; use --table"
            }
            Purpose::Code | Purpose::Exercise if !has_weights && !has_codes => {
                "the table has no symbols"
            }
            Purpose::Code | Purpose::Counts | Purpose::Exercise => return Ok(()),
        };
        Err(Error::invalid(fault))
    }

    /// The table's codes, or else the Huffman code of its weights, where the order of the rows
    /// stands for that of first appearance. Either is then [constrained](Options::constrain).
    ///
    /// In a code of bytes a leaf holds the byte itself, so its tree suits [`Options::tree`].
    ///
    /// # Errors
    ///
    /// The code cannot meet the options' limit on the length. Or the table gives an original's counts,
    /// and the tie rule needs the order of that original.
    pub fn code(&self, options: &Options) -> Result<SymbolCode> {
        let is_agreed = self.purpose != Purpose::Counts;
        let tree = match &self.codes {
            Some(tree) if is_agreed => tree.clone(),
            Some(tree) => tree.clone().with_weights(&self.histogram.by_number()),
            None => {
                let rule = options.rule(Format::Bits);
                rule.require_order(is_agreed || self.histogram.weights.len() < 2)?;
                rule.tree(&self.histogram.weights)
            }
        };
        SymbolCode::of_tree(self.histogram.clone(), tree, is_agreed, options)
    }

    /// Whether the table gives codes or a tree, and not only weights.
    pub fn has_codes(&self) -> bool {
        self.codes.is_some()
    }

    /// The weights as counts of bytes, if each symbol is a byte or a character up to U+00FF.
    pub fn counts(&self) -> Option<Counts> {
        self.histogram.to_counts()
    }

    /// What a weight of 1 stands for.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// By byte: the name that it stands in for, in an exercise whose symbols are names such as
    /// `sunny`. For any other table it is empty.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The `.code` file that the table is, if it is one.
    pub fn code_file(&self) -> Option<&CodeFile> {
        self.code_file.as_ref()
    }
}

impl From<CodeFile> for Table {
    fn from(file: CodeFile) -> Self {
        let codes = Some(file.tree().clone());
        Self { codes, code_file: Some(file), ..Self::of_counts(&Counts::default()) }
    }
}

/// The tree of a table's codes, or the canonical one of its lengths. `numbers` are its rows' symbols.
fn tree_of_codes(cells: &Cells, numbers: &[u32]) -> Result<Option<Tree>> {
    let columns = cells.columns;
    if columns.length.is_some() {
        let mut by_number = vec![0; numbers.iter().max().map_or(0, |&last| last as usize + 1)];
        let lengths = cells.map(|row| weights::parse_length(row.bare(columns.length)))?;
        for (&number, length) in numbers.iter().zip(lengths) {
            by_number[number as usize] = length;
        }
        return Tree::from_lengths(&by_number).map(Some);
    }
    // A lone symbol has a count, and the empty code.
    if columns.count.is_some() && cells.column(columns.code).all(str::is_empty) {
        return Ok(None);
    }
    let codes = numbers.iter().copied().zip(cells.column(columns.code));
    Tree::from_numbered_codes(codes).map(Some).map_err(|error| cells.locate(error))
}
