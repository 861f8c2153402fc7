//! Codes and counts that come from a file: `--table` and `--header`.

mod csv;
mod text;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use huff::course::Preamble;
use huff::{Counts, Ties, Tree};

use super::io::Input;
use super::message;

/// The weights of the built-in table. `derive-english` made them, and they never change.
const ENGLISH: &str = include_str!("english.txt");
/// The largest CSV. Of other files, only the start counts.
const MAX_LEN: usize = 1 << 20;

#[derive(clap::Args)]
pub struct TableArgs {
    /// An agreed code: count line, .huf, CSV, or english
    #[arg(long, value_name = "T", conflicts_with = "nul_eof")]
    pub table: Option<PathBuf>,
    /// Give the commonest bytes its shortest codes
    #[arg(long, requires = "table")]
    pub improve: bool,
}

pub struct Table {
    pub tree: Tree,
    /// `None` for the built-in table.
    pub file: Option<Input>,
}

impl TableArgs {
    pub fn load(&self) -> Result<Option<Table>> {
        let Some(path) = &self.table else {
            return Ok(None);
        };
        if path.as_os_str() == "english" {
            return Ok(Some(Table { tree: Tree::new(&ENGLISH.parse()?, Ties::Ascii), file: None }));
        }
        let mut file = Input::open(path)?;
        let tree = parse_table(file.peek(MAX_LEN + 1)?).context(file.name.clone())?;
        Ok(Some(Table { tree, file: Some(file) }))
    }
}

fn parse_table(head: &[u8]) -> Result<Tree> {
    let tree = match text::decode(head)? {
        None => Preamble::read(head)?.tree().clone(),
        Some(text) if starts_with_counts(&text) => Tree::new(&parse_counts(&text)?, Ties::Ascii),
        Some(_) if head.len() > MAX_LEN => bail!("a CSV table is over the limit of 1 MiB"),
        Some(text) => csv::parse(&text)?,
    };
    ensure!(!tree.nodes().is_empty(), "the table has no symbols");
    Ok(tree)
}

/// The counts of a file that starts with a count line, however it was saved.
pub fn read_count_line(file: &mut Input) -> Result<Counts> {
    let name = file.name.clone();
    let Some(text) = text::decode(file.peek(MAX_LEN)?).context(name.clone())? else {
        bail!(
            "{name}: not a text file, so it has no count line; for a .huf file's tree, use --table"
        );
    };
    parse_counts(&text).map_err(|error| message::explain(&name, error))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
}

fn starts_with_counts(text: &str) -> bool {
    let is_number = |field: &str| field.bytes().all(|byte| byte.is_ascii_digit());
    let is_counts =
        |line: &str| line.contains([' ', '\t']) && line.split_whitespace().all(is_number);
    lines(text).next().is_none_or(is_counts)
}

/// The first line that is not blank; or all lines, if each has one pair.
fn parse_counts(text: &str) -> Result<Counts, huff::Error> {
    let is_pairs = lines(text).all(|line| line.split_whitespace().count() == 2);
    let lines: Vec<&str> = lines(text).take(if is_pairs { usize::MAX } else { 1 }).collect();
    lines.join(" ").replace('\u{a0}', " ").parse()
}
