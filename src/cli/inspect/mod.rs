//! `huff inspect`: finds the code to show, and picks the view.

mod archive;
mod codebook;
mod figures;
mod html;
mod ngrams;
mod report;
mod source;
mod steps;
mod tree;

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use huff::course::Purpose;

use super::io::{Input, print, protect_from_stdout};
use super::message::{Explain, Usage};
use super::{args, companion, unpack};
use codebook::Codebook;
use source::Source;

const EXAMPLES: &str = "\
Examples:
  huff inspect --text AAABBACCCD --steps
  huff inspect --table probabilities.csv --steps
  huff inspect --html in.txt > steps.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  huff inspect --tree svg in.txt > tree.svg
  huff inspect --format duke in.txt       Show a course's own tree
  huff inspect --encoded out.txt          Show the code that a file carries
  huff inspect --ngram 1,2,3 in.txt       Compare sizes of groups"))]
#[command(override_usage = "huff inspect [OPTIONS] <INPUT | --text STRING | --table T>")]
#[command(mut_arg("ngram", |arg| arg.help("Symbols are N bytes, 1 to 8; 1,2,3 compares sizes")))]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Draw the tree
    #[arg(long, value_name = "KIND", group = "view", help_heading = "Output")]
    tree: Option<Picture>,
    /// Show each merge, with the queue
    #[arg(long, group = "view", help_heading = "Output")]
    steps: bool,
    /// Write a page that steps through the merges
    #[arg(long, group = "view", help_heading = "Output")]
    html: bool,
    /// Write JSON
    #[arg(long, group = "view", help_heading = "Output")]
    json: bool,
    /// Write the table for a spreadsheet
    #[arg(long, group = "view", help_heading = "Output")]
    csv: bool,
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
        let source = &self.source;
        args::one_stdin(source.input.iter().chain(&source.code.table))?;
        if source.code.ngram.len() > 1 {
            return self.compare_sizes();
        }
        if source.has_input() && self.steps && source.code.table.is_some() {
            return Err(Usage::error(
                "a table's --steps are those of its own weights, so give no input",
            ));
        }
        if source.encoded {
            return self.show_encoded();
        }
        let codebook = source.codebook()?;
        print(&[], |out| self.show(&codebook, out))
    }

    fn compare_sizes(&self) -> Result<()> {
        let source = &self.source;
        if self.steps || self.html || self.tree.is_some() || source.code.table.is_some() {
            return Err(Usage::error(
                "--table, --tree, --steps and --html show one code, so --ngram takes one size",
            ));
        }
        let mut original = source.open()?;
        let data = source.read_whole(&mut original)?;
        let options = source.code.options(source.format);
        let trials = source.code.ngram.iter().map(|&size| ngrams::trial(&data, size, &options));
        let trials: Result<Vec<_>, _> = trials.collect();
        let trials = trials.explain(&original.name())?;
        print(&[], |out| match self {
            Self { json: true, .. } => ngrams::json(&trials, out),
            Self { csv: true, .. } => ngrams::csv(&trials, out),
            _ => ngrams::text(&trials, out),
        })
    }

    fn show_encoded(&self) -> Result<()> {
        let source = &self.source;
        let code = source.code.resolve(Purpose::Code)?;
        if code.table.is_some() && code.code_file().is_none() {
            return Err(Usage::error("with --encoded, --table takes only a .code file"));
        }
        let mut input = Input::open(source.input.as_deref().unwrap_or(Path::new("-")))?;
        let beside = if code.table.is_none() {
            companion::code_beside(&input, source.format)?
        } else {
            None
        };
        let others = code.table_file.iter().chain(beside.as_ref().map(|it| &it.file));
        [&input].into_iter().chain(others).try_for_each(protect_from_stdout)?;

        let code_file = code.code_file().or(beside.as_ref().map(|it| &it.code));
        let is_course_file = source.format.is_some() || code_file.is_some();
        let shows_one_code = self.steps || self.html || self.csv || self.tree.is_some();
        print(&[], |out| {
            if is_course_file || unpack::sniff(&mut input)? != huff::FileKind::Archive {
                self.show(&source.stored_code(&mut input, code_file, self.html)?, out)
            } else if shows_one_code {
                self.show(&archive::first_byte_code(&mut input)?, out)
            } else if self.json {
                archive::json(&mut input, out)
            } else {
                archive::text(&mut input, out)
            }
        })
    }

    fn show(&self, codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
        match self.tree {
            Some(Picture::Ascii) => tree::ascii(codebook.drawable()?, out),
            Some(Picture::Dot) => tree::dot(codebook.drawable()?, out),
            Some(Picture::Svg) => tree::svg(codebook.drawable()?, out),
            None if self.steps => steps::write(codebook.drawable()?, out),
            None if self.html => html::write(codebook.drawable()?, &self.source.code, out),
            None if self.json => report::json(codebook, out),
            None if self.csv => report::csv(codebook, out),
            None => report::text(codebook, out),
        }
    }
}
