//! `huff inspect`: finds the code to show, and picks the view.

mod archive;
mod codebook;
mod encoded;
mod exercise;
mod ngrams;
mod report;
mod steps;
mod svg;
mod tree;

use std::ffi::OsString;
use std::io::{BufRead, Write};
use std::path::PathBuf;

use anyhow::Result;
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{self, Format};

use super::args::{self, AlphabetArgs, CodeArgs};
use super::io::{Input, Progress, ProgressArgs, buffered, print, protect_from_stdout};
use super::message::{self, Usage};
use super::original::Original;
use super::table::code_file;
use super::table::{Table, TableArgs};
use super::unpack;
use codebook::Codebook;
use ngrams::Comparison;

const EXAMPLES: &str = "\
Examples:
  huff inspect --text AAABBACCCD --steps
  huff inspect --table probabilities.csv --steps
  huff inspect --tree svg in.txt > tree.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  huff inspect --encoded out.txt          Show the code that a file carries
  huff inspect --ngram 1,2,3 in.txt       Compare sizes of groups"))]
#[command(override_usage = "huff inspect [OPTIONS] <INPUT | --text STRING | --table T>")]
#[command(mut_arg("ngram", |arg| arg.help("Symbols are N bytes, 1 to 8; 1,2,3 compares sizes")))]
pub struct Args {
    /// The original; - is standard input
    #[arg(required_unless_present_any = ["text", "table"])]
    input: Option<PathBuf>,
    /// Use this text as the input
    #[arg(long, value_name = "STRING", conflicts_with_all = ["input", "encoded"], allow_hyphen_values = true)]
    #[arg(help_heading = "Input")]
    text: Option<OsString>,
    /// The input is a course file or a .huff archive
    #[arg(long, requires = "input", conflicts_with_all = ["improve", "ngram", "symbols"])]
    #[arg(help_heading = "Input")]
    encoded: bool,
    /// With --encoded: overrule the guess
    #[arg(long, requires = "encoded")]
    #[arg(value_parser = args::formats_with_bits(), help_heading = "Format")]
    format: Option<Format>,
    /// Draw the tree
    #[arg(long, value_name = "KIND", group = "view", help_heading = "Output")]
    tree: Option<Picture>,
    /// Show each merge, with the queue
    #[arg(long, group = "view", help_heading = "Output")]
    steps: bool,
    /// Write JSON
    #[arg(long, group = "view", help_heading = "Output")]
    json: bool,
    /// Write the table for a spreadsheet
    #[arg(long, group = "view", help_heading = "Output")]
    csv: bool,
    #[command(flatten)]
    symbols: AlphabetArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    progress: ProgressArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Picture {
    /// As text, for a terminal
    Ascii,
    /// For Graphviz
    Dot,
    /// As a picture, for a browser or a slide
    Svg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        args::one_stdin(self.input.iter().chain(&self.table.table))?;
        if self.symbols.ngram.len() > 1 {
            return self.compare_sizes();
        }
        let has_input = self.input.is_some() || self.text.is_some();
        if has_input && self.steps && self.table.table.is_some() {
            return Err(Usage::error(
                "a table's --steps are those of its own weights, so give no input",
            ));
        }
        // Groups of one byte are shown as bytes, which also frees them of the limits on groups.
        let alphabet = self.symbols.alphabet()?.filter(|&it| it != Alphabet::Groups(1));
        if !has_input {
            return self.show_table(alphabet);
        }
        if let Some(alphabet) = alphabet {
            return self.show_symbols(alphabet);
        }
        let mut table = self.table.load(self.code)?;
        let mut original = self.open()?;
        if self.encoded {
            if table.as_ref().is_some_and(|table| table.code_file.is_none()) {
                return Err(Usage::error("with --encoded, --table takes only a .code file"));
            }
            if let (None, Some(input)) = (&table, original.file()) {
                table = code_file::beside(input, self.format)?;
            }
        }
        table.iter().flat_map(|table| &table.file).try_for_each(protect_from_stdout)?;
        let name = original.name();
        print(&[], |out| match &mut original {
            Original::File(input) if self.encoded => self.show_encoded(input, table.as_ref(), out),
            Original::File(input) => {
                let progress = self.progress.start(input, 1, None);
                self.show_original(buffered(input), &name, table.as_ref(), Some(progress), out)
            }
            Original::Text(text) => self.show_original(*text, &name, table.as_ref(), None, out),
        })
    }

    fn open(&self) -> Result<Original<'_>> {
        let original = Original::open(self.text.as_deref(), self.input.as_deref())?;
        original.file().map(protect_from_stdout).transpose()?;
        Ok(original)
    }

    /// The progress bar ends when the input has been read.
    fn show_original(
        &self,
        input: impl BufRead,
        name: &str,
        table: Option<&Table>,
        progress: Option<Progress>,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut options = self.code.options_for(table.and_then(Table::format));
        if let Some(table) = table {
            // With the tree, counting stops at a byte that the table lacks.
            options = options.tree(table.tree.clone());
        }
        let counts =
            course::count(input, &options).map_err(|error| message::explain(name, error))?;
        drop(progress);
        let codebook = match table {
            None => Codebook::of_bytes(&counts, self.code.tree(&counts)).with_count_line(),
            Some(table) if self.table.improve => {
                Codebook::of_bytes(&counts, table.tree.improved(&counts))
            }
            Some(table) => Codebook::of_bytes(&counts, table.tree.clone()),
        };
        self.show(&codebook, out)
    }

    fn show_table(&self, alphabet: Option<Alphabet>) -> Result<()> {
        if self.table.improve {
            return Err(Usage::error("--improve fits a table to an input, so it needs one"));
        }
        let no_table = || Usage::error("give an input, --text or --table");
        let codebook = if let Some(alphabet) = alphabet {
            let table = self.table.load_symbols(alphabet, self.code)?.ok_or_else(no_table)?;
            protect_from_stdout(&table.file)?;
            exercise::of_symbols(table, alphabet)?
        } else {
            let table = self.table.load(self.code)?.ok_or_else(no_table)?;
            table.file.iter().try_for_each(protect_from_stdout)?;
            exercise::of_bytes(&table, self.code)
        };
        let codebook = if codebook.has_data { codebook.with_count_line() } else { codebook };
        print(&[], |out| self.show(&codebook, out))
    }

    fn show_symbols(&self, alphabet: Alphabet) -> Result<()> {
        let table = self.table.load_symbols(alphabet, self.code)?;
        table.iter().try_for_each(|table| protect_from_stdout(&table.file))?;
        let mut original = self.open()?;
        let data = self.read_whole(&mut original)?;
        let options = self.code.options();
        let explain = |error| message::explain(&original.name(), error);
        let codebook = match table {
            None => {
                let code = SymbolCode::new(&data, alphabet, &options).map_err(explain)?;
                Codebook::of_symbols(code, alphabet, true).with_count_line()
            }
            Some(table) => {
                let code = table.code.with_counts_of(&data, &options).map_err(explain)?;
                Codebook::of_symbols(code, alphabet, false)
            }
        };
        print(&[], |out| self.show(&codebook, out))
    }

    fn compare_sizes(&self) -> Result<()> {
        if self.steps || self.tree.is_some() || self.table.table.is_some() {
            return Err(Usage::error(
                "--table, --tree and --steps show one code, so --ngram takes one size",
            ));
        }
        let mut original = self.open()?;
        let data = self.read_whole(&mut original)?;
        let comparison = Comparison::new(&data, &self.symbols.ngram, &self.code.options())
            .map_err(|error| message::explain(&original.name(), error))?;
        print(&[], |out| {
            if self.json {
                comparison.json(out)
            } else if self.csv {
                comparison.csv(out)
            } else {
                comparison.text(out)
            }
        })
    }

    /// Characters and groups need the whole input in memory. Bytes are counted as they pass.
    fn read_whole(&self, original: &mut Original<'_>) -> Result<Vec<u8>> {
        let _progress = original.file().map(|file| self.progress.start(file, 1, None));
        original.read_for_symbols()
    }

    fn show_encoded(
        &self,
        input: &mut Input,
        table: Option<&Table>,
        out: &mut dyn Write,
    ) -> Result<()> {
        let shows_one_code = self.steps || self.csv || self.tree.is_some();
        if self.format.is_some()
            || table.is_some()
            || unpack::sniff(input)? != huff::FileKind::Archive
        {
            self.show(&encoded::stored_code(input, self.format, table)?, out)
        } else if shows_one_code {
            self.show(&archive::first_byte_code(input)?, out)
        } else {
            archive::write(input, self.json, out)
        }
    }

    fn show(&self, codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
        match self.tree {
            Some(Picture::Ascii) => tree::ascii(codebook.drawable()?, out),
            Some(Picture::Dot) => tree::dot(codebook.drawable()?, out),
            Some(Picture::Svg) => svg::draw(codebook.drawable()?, out),
            None if self.steps => steps::write(codebook.drawable()?, out),
            None if self.json => report::json(codebook, out),
            None if self.csv => report::csv(codebook, out),
            None => report::text(codebook, out),
        }
    }
}
