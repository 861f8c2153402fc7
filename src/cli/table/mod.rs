//! Codes and counts that come from a file: `--table` and `--header`.

pub mod code_file;
mod count_line;
mod csv;
mod text;
mod weights;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{CodeFile, Format, Preamble};
use huff::{Counts, FileKind, Tree};

use super::args::CodeArgs;
use super::io::Input;
use super::message::Usage;
pub use weights::Unit;

/// The weights of the built-in table. `derive-english` made them, and they never change.
const ENGLISH: &str = include_str!("english.txt");
/// The largest CSV. Of other files, only the start counts.
const MAX_LEN: usize = 1 << 20;
/// The largest CSV of characters or groups, in MiB. It holds every character of Unicode.
const MAX_SYMBOL_TABLE: u64 = 128;

#[derive(clap::Args)]
pub struct TableArgs {
    /// An agreed code: counts, .huf, .code, CSV, english
    ///
    /// That is a file with a count line or a dictionary, a .huf, .code or CSV file, or the built-in `english`.
    #[arg(long, value_name = "T", conflicts_with = "nul_eof", help_heading = "The code")]
    pub table: Option<PathBuf>,
    /// Give the commonest bytes its shortest codes
    #[arg(long, requires = "table", hide_short_help = true, help_heading = "The code")]
    pub improve: bool,
}

pub struct Table {
    pub tree: Tree,
    /// `None` if it gives only codes.
    pub weights: Option<Weights>,
    /// `None` for the built-in table.
    pub file: Option<Input>,
    /// `None` unless it is a `.code` file.
    pub code_file: Option<CodeFile>,
    /// By byte: the name that it stands in for. It is empty if the symbols are the bytes themselves.
    pub names: Vec<String>,
}

pub struct Weights {
    pub counts: Counts,
    pub unit: Unit,
}

impl Table {
    pub fn of_codes(tree: Tree) -> Self {
        Self { tree, weights: None, file: None, code_file: None, names: Vec::new() }
    }

    /// The usual format of the bits that go with a `.code` file.
    pub fn format(&self) -> Option<Format> {
        self.code_file.as_ref().map(CodeFile::format)
    }

    fn of_weights(counts: Counts, unit: Unit, code: CodeArgs) -> Self {
        let tree = code.tree(&counts);
        Self { weights: Some(Weights { counts, unit }), ..Self::of_codes(tree) }
    }
}

/// A code for characters or groups.
pub struct SymbolTable {
    pub code: SymbolCode,
    /// Of the weights in its tree.
    pub unit: Unit,
    pub file: Input,
}

type CsvParser = fn(&str, CodeArgs) -> Result<Table>;

impl TableArgs {
    /// The format that `encode` writes with this table, unless another is named.
    pub fn default_format(&self, table: &Table) -> Format {
        // A count line cannot carry a table, and only a stored tree tells a reader an improved one.
        table.format().unwrap_or(if self.improve { Format::Huf } else { Format::Bits })
    }

    /// The tie rule in `code` applies to a table of counts.
    pub fn load(&self, code: CodeArgs) -> Result<Option<Table>> {
        let Some(table) = self.load_with(code, csv::parse)? else {
            return Ok(None);
        };
        let tree = code.options().constrain(table.tree, |symbol| symbol).context("--table")?;
        Ok(Some(Table { tree, ..table }))
    }

    /// Like [`Self::load`], for a table that is only shown, and so may have names for symbols. Its
    /// code is not yet made canonical or limited.
    pub fn load_exercise(&self, code: CodeArgs) -> Result<Option<Table>> {
        self.load_with(code, |text, code| match csv::parse(text, code) {
            Err(error) if error.is::<csv::NotAByte>() => csv::parse_names(text, code),
            parsed => parsed,
        })
    }

    fn load_with(&self, code: CodeArgs, parse_csv: CsvParser) -> Result<Option<Table>> {
        let Some(path) = &self.table else {
            return Ok(None);
        };
        if path.as_os_str() == "english" {
            return Ok(Some(Table::of_weights(ENGLISH.parse()?, Unit::default(), code)));
        }
        let mut file = Input::open(path)?;
        let kind = file.guess_kind(MAX_LEN)?;
        // The code of an empty original can be blank, and then only its name tells.
        let is_blank_code = kind == FileKind::Blank && *path == code_file::path_beside(path);
        if kind == FileKind::CodeFile || is_blank_code {
            return code_file::read(file).map(Some);
        }
        // One byte past the limit shows that a file is over it.
        let table =
            parse_table(file.peek(MAX_LEN + 1)?, code, parse_csv).context(file.name.clone())?;
        Ok(Some(Table { file: Some(file), ..table }))
    }

    /// Like [`Self::load`], for symbols that are not bytes. Only a CSV can name them.
    pub fn load_symbols(&self, alphabet: Alphabet, code: CodeArgs) -> Result<Option<SymbolTable>> {
        let Some(path) = &self.table else {
            return Ok(None);
        };
        if self.improve {
            return Err(Usage::error("--improve is only for a code of bytes"));
        }
        if path.as_os_str() == "english" {
            return Err(Usage::error("the table english is a code of bytes"));
        }
        let mut file = Input::open(path)?;
        let bytes = file.read_all(MAX_SYMBOL_TABLE, "a table of characters or groups")?;
        let (code, unit) = parse_symbol_table(bytes, alphabet, code).context(file.name.clone())?;
        Ok(Some(SymbolTable { code, unit, file }))
    }
}

fn parse_symbol_table(
    bytes: Vec<u8>,
    alphabet: Alphabet,
    code: CodeArgs,
) -> Result<(SymbolCode, Unit)> {
    let text = text::decode(&bytes)?.context("a table of characters or groups is a CSV file")?;
    drop(bytes);
    csv::parse_symbols(text, alphabet, code)
}

fn parse_table(head: &[u8], code: CodeArgs, parse_csv: CsvParser) -> Result<Table> {
    let table = match text::decode(head)? {
        None => {
            let preamble = Preamble::read(head)?;
            let weights =
                preamble.counts().cloned().map(|counts| Weights { counts, unit: Unit::default() });
            Table { weights, ..Table::of_codes(preamble.tree().clone()) }
        }
        Some(text) => match Form::of(&text) {
            Form::Counts => Table::of_weights(count_line::parse(&text)?, Unit::default(), code),
            Form::Csv | Form::Columns if head.len() > MAX_LEN => {
                bail!("a CSV table is over the limit of 1 MiB")
            }
            Form::Csv => parse_csv(&text, code)?,
            Form::Columns => parse_csv(&blanks_to_tabs(&text), code)?,
        },
    };
    ensure!(!table.tree.nodes().is_empty(), "the table has no symbols");
    Ok(table)
}

/// How a table that is text is read.
enum Form {
    /// A count line, or a byte and its count on each line.
    Counts,
    Csv,
    /// Columns that are lined up with blanks, and are read as a CSV.
    Columns,
}

impl Form {
    fn of(text: &str) -> Self {
        if !count_line::starts_with_numbers(text) {
            let has_delimiters = text.contains([',', ';', '\t', '|', ':']);
            return if has_delimiters { Self::Csv } else { Self::Columns };
        }
        if !count_line::has_one_pair_a_line(text) {
            return Self::Counts;
        }
        // Columns with tabs must mean just what they mean with commas.
        let has_tabs = text::lines(text).next().is_some_and(|line| line.text.contains('\t'));
        let is_all_pairs = text::lines(text).all(|line| line.fields().count() == 2);
        if has_tabs && !is_all_pairs {
            Self::Csv
        } else if has_tabs || count_line::has_codes(text) {
            Self::Columns
        } else {
            Self::Counts
        }
    }
}

/// Puts one tab between the fields of each line. Every row keeps its number.
fn blanks_to_tabs(text: &str) -> String {
    let mut csv = String::new();
    let mut number = 1;
    for line in text::lines(text) {
        csv += &"\n".repeat(line.number - number);
        csv += &line.fields().collect::<Vec<_>>().join("\t");
        number = line.number;
    }
    csv
}

/// The counts of a file that starts with a count line, however it was saved.
pub fn read_count_line(file: &mut Input) -> Result<Counts> {
    let name = file.name.clone();
    parse_header(file.peek(MAX_LEN)?).context(name)
}

fn parse_header(head: &[u8]) -> Result<Counts> {
    let Some(text) = text::decode(head)? else {
        bail!("not a text file, so it has no count line; for a .huf file's tree, use --table");
    };
    let first_row = text::lines(&text).next().map_or(1, |line| line.number);
    ensure!(
        !count_line::has_codes(&text),
        "row {first_row}: these are codes, and not counts; use --table"
    );
    count_line::parse(&text)
}
