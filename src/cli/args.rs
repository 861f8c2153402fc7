//! Options that several subcommands share.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use huff::course::symbols::Alphabet;
use huff::course::{self, Format, Newline, Verdict};
use huff::{Counts, Leaves, Ties, Tree};

use super::io::is_standard_stream;
use super::message::Usage;

/// The values that an option takes, each by its name.
pub struct Choices<T> {
    values: Vec<T>,
    name: fn(T) -> &'static str,
}

impl<T: Copy + Send + Sync + 'static> Choices<T> {
    pub fn parser(self) -> impl TypedValueParser<Value = T> {
        PossibleValuesParser::new(self.names()).try_map(move |given| {
            self.values.iter().copied().find(|&value| (self.name)(value) == given).ok_or("unknown")
        })
    }

    /// Help that lists the choices, in as many lines as they take. Clap's own list is too long for
    /// a screen of 80 columns.
    pub fn help(&self, purpose: &str) -> String {
        /// What the longest option's name leaves of the screen.
        const WIDTH: usize = 52;
        let list = format!("[{}]", self.names().join(", "));
        let mut help = purpose.to_owned();
        for word in list.split(' ') {
            let line_len = help.lines().last().map_or(0, str::len);
            help.push(if line_len + 1 + word.len() > WIDTH { '\n' } else { ' ' });
            help.push_str(word);
        }
        help
    }

    /// Like [`Self::help`], for an option whose default is the first choice.
    fn help_with_default(&self, purpose: &str) -> String {
        let names = self.names();
        format!("{purpose} [{} (default), {}]", names[0], names[1..].join(", "))
    }

    fn names(&self) -> Vec<&'static str> {
        self.values.iter().map(|&value| (self.name)(value)).collect()
    }
}

pub fn formats() -> Choices<Format> {
    Choices { values: Format::ALL.to_vec(), name: Format::name }
}

pub fn formats_with_bits() -> Choices<Format> {
    let mut choices = formats();
    choices.values.retain(|format| format.has_bits());
    choices
}

pub fn passing_verdicts() -> Choices<Verdict> {
    let values = vec![Verdict::Identical, Verdict::SameCode, Verdict::Optimal];
    Choices { values, name: Verdict::name }
}

fn tie_rules() -> Choices<Ties> {
    Choices { values: Ties::ALL.to_vec(), name: Ties::name }
}

fn leaf_orders() -> Choices<Leaves> {
    Choices { values: Leaves::ALL.to_vec(), name: Leaves::name }
}

fn newline_modes() -> Choices<Newline> {
    let name = |newline| if newline == Newline::Lf { "lf" } else { "keep" };
    Choices { values: vec![Newline::Keep, Newline::Lf], name }
}

// How a code is made from an original. Clap would take a doc comment for the subcommand's.
#[derive(clap::Args, Clone, Copy)]
pub struct CodeArgs {
    #[arg(long, value_name = "RULE", value_parser = tie_rules().parser())]
    #[arg(help = tie_rules().help("Overrule the format's tie rule"))]
    #[arg(hide_possible_values = true)]
    pub ties: Option<Ties>,
    #[arg(long, value_name = "ORDER", value_parser = leaf_orders().parser())]
    #[arg(help = leaf_orders().help("The order of the leaves"), hide_possible_values = true)]
    pub leaves: Option<Leaves>,
    #[arg(long, value_name = "MODE", value_parser = newline_modes().parser())]
    #[arg(default_value = "keep", hide_default_value = true, hide_possible_values = true)]
    #[arg(help = newline_modes().help_with_default("The original's line ends"))]
    pub newline: Newline,
    /// The dialect in which a NUL marks the end
    #[arg(long)]
    pub nul_eof: bool,
}

impl CodeArgs {
    pub fn options(self) -> course::Options {
        let mut options = course::Options::default().newline(self.newline).nul_eof(self.nul_eof);
        if let Some(ties) = self.ties {
            options = options.ties(ties);
        }
        if let Some(leaves) = self.leaves {
            options = options.leaves(leaves);
        }
        options
    }

    /// The tree of these counts, where no format brings a tie rule.
    pub fn tree(self, counts: &Counts) -> Tree {
        let ties = self.ties.unwrap_or_default();
        Tree::with_leaves(counts, ties, self.leaves.unwrap_or(ties.default_leaves()))
    }

    /// The options, with the format if there is one.
    pub fn options_for(self, format: Option<Format>) -> course::Options {
        match format {
            Some(format) => self.options().format(format),
            None => self.options(),
        }
    }
}

// What the symbols are.
#[derive(clap::Args)]
pub struct AlphabetArgs {
    /// Code bytes or Unicode characters [bytes, chars]
    #[arg(long, value_name = "KIND", conflicts_with = "ngram", hide_possible_values = true)]
    symbols: Option<SymbolKind>,
    /// Symbols are groups of N bytes, 1 to 8
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "nul_eof")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=8))]
    pub ngram: Vec<u8>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SymbolKind {
    Bytes,
    Chars,
}

impl AlphabetArgs {
    /// `None` stands for single bytes.
    pub fn alphabet(&self) -> Result<Option<Alphabet>> {
        match (self.symbols, &self.ngram[..]) {
            (Some(SymbolKind::Chars), _) => Ok(Some(Alphabet::Chars)),
            (Some(SymbolKind::Bytes), _) | (None, []) => Ok(None),
            (None, &[size]) => Ok(Some(Alphabet::Groups(size))),
            (None, _) => Err(Usage::error("this needs one code, so --ngram takes one size")),
        }
    }
}

/// Parses a size such as `4096`, `64K` or `20GiB`. Every unit is a power of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let parsed = parse_size::Config::new().with_binary().parse_size(text);
    parsed.map_err(|_| "expected a size such as 4096, 64K or 20G".into())
}

/// Parses `START..END`. Either may be left out.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text.split_once("..").ok_or("expected START..END")?;
    let start = if start.is_empty() { 0 } else { size(start)? };
    let end = if end.is_empty() { u64::MAX } else { size(end)? };
    if start <= end { Ok(start..end) } else { Err("START is after END".into()) }
}

/// Standard input can be read only once.
pub fn one_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    match paths.into_iter().filter(|path| is_standard_stream(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Usage::error("only one of the inputs can be standard input")),
    }
}
