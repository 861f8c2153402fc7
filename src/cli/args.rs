//! Options that several subcommands share.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use huff::course::symbols::Alphabet;
use huff::course::{self, Dialect, Format, Newline, Verdict};
use huff::{Counts, Leaves, Ties, Tree};

use super::io::is_standard_stream;
use super::message::Usage;
use super::table::TableArgs;

/// A parser for one of some values, which `--help` lists with their meanings.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: Vec<T>,
    name: fn(T) -> &'static str,
    meaning: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let listed = values.iter().map(|&value| PossibleValue::new(name(value)).help(meaning(value)));
    PossibleValuesParser::new(listed).try_map(move |given| {
        values.iter().copied().find(|&value| name(value) == given).ok_or("unknown")
    })
}

pub fn formats() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL.to_vec(), Format::name, meaning_of_format)
}

pub fn formats_with_bits() -> impl TypedValueParser<Value = Format> {
    let with_bits = Format::ALL.iter().copied().filter(|format| format.has_bits());
    one_of(with_bits.collect(), Format::name, meaning_of_format)
}

fn meaning_of_format(format: Format) -> &'static str {
    match format {
        Format::Text => "CPE 202: a count line, then ASCII bits",
        Format::Packed => "CPE 202: a count line, then packed bits",
        Format::Bits => "ASCII bits, with no code",
        Format::Header => "The count line alone",
        Format::Huf => "CSC148: the tree's nodes, the size, packed bits",
        Format::Preorder => "A preorder tree, the size, packed bits",
        Format::Algs4 => "Princeton: as preorder, with the java tie rule",
        Format::Duke => "CS201: a preorder tree, bits, an end symbol",
        Format::UtCounts => "CS314: all 256 counts, bits, an end symbol",
        Format::UtTree => "CS314: a preorder tree, bits, an end symbol",
        Format::Purdue => "ECE 368: three sizes, a preorder tree, bits",
        Format::Hencode => "CSC 357: each byte with its count, then bits",
        Format::UwEof => "CSE 143: bits and an end symbol, beside a .code file",
        Format::UwPad => "CSE 143: the padding and bits, beside a .code file",
        Format::Cpe2017 => "CPE 202: each byte with its count, then bits",
        Format::HencodeLe => "CSC 357: as hencode, with little-endian numbers",
        Format::UwPadHigh => "CSE 143: as uw-pad, with the high bits first",
        _ => format.course(),
    }
}

pub fn passing_verdicts() -> impl TypedValueParser<Value = Verdict> {
    let passing = vec![Verdict::Identical, Verdict::SameCode, Verdict::Optimal];
    one_of(passing, Verdict::name, |verdict| match verdict {
        Verdict::Identical => "Only the bytes that huff writes",
        Verdict::SameCode => "Also huff's code in another dialect",
        _ => "Also any other tree that is just as short (default)",
    })
}

fn tie_rules() -> impl TypedValueParser<Value = Ties> {
    one_of(Ties::ALL.to_vec(), Ties::name, |ties| match ties {
        Ties::Ascii => "The tree that holds the smallest symbol",
        Ties::FirstSeen => "A plain heap decides, filled as symbols appear",
        Ties::Java => "As in java.util.PriorityQueue",
        Ties::Heapq => "As in Python's heapq, and C++'s priority_queue",
        Ties::Heapify => "As heapq, after Python's heapify of all leaves",
        Ties::Fifo => "The one that entered the queue first",
        Ties::MergedFirst => "The latest merged tree, or else the earliest leaf",
        Ties::NewestFirst => "The one that entered the queue last",
        Ties::Leftmost => "The tree whose leftmost symbol is the smallest",
        _ => ties.name(),
    })
}

fn leaf_orders() -> impl TypedValueParser<Value = Leaves> {
    one_of(Leaves::ALL.to_vec(), Leaves::name, |leaves| match leaves {
        Leaves::Ascending => "By the symbols' values",
        _ => "As they first appear in the data or the table",
    })
}

fn newline_modes() -> impl TypedValueParser<Value = Newline> {
    let name = |newline| if newline == Newline::Lf { "lf" } else { "keep" };
    one_of(vec![Newline::Keep, Newline::Lf], name, |newline| match newline {
        Newline::Lf => "Turn CRLF and CR into LF, as Python's text mode does",
        _ => "Code them as they are (default)",
    })
}

fn dialects() -> impl TypedValueParser<Value = Dialect> {
    let name = |dialect| if dialect == Dialect::Crlf { "crlf" } else { "8200" };
    one_of(vec![Dialect::Crlf, Dialect::Magic8200], name, |dialect| match dialect {
        Dialect::Crlf => "The count line ends in CRLF",
        _ => "A duke file starts with fa ce 82 00",
    })
}

// How a code is made from an original. Clap would take a doc comment for the subcommand's.
#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "The code")]
pub struct CodeArgs {
    /// Overrule the format's tie rule
    ///
    /// It says which of two equal counts is taken first.
    #[arg(long, value_name = "RULE", value_parser = tie_rules())]
    pub ties: Option<Ties>,
    /// The order in which the leaves enter the heap [default: the rule's]
    #[arg(long, value_name = "ORDER", value_parser = leaf_orders(), hide_short_help = true)]
    pub leaves: Option<Leaves>,
    /// Use the canonical code of the same lengths
    ///
    /// Shorter codes come first, and those of one length are in the order of their symbols.
    #[arg(long, conflicts_with = "improve", hide_short_help = true)]
    pub canonical: bool,
    /// Use the best code that has at most N bits for a symbol
    ///
    /// That is Huffman's if it fits, and otherwise a canonical one.
    #[arg(long, value_name = "N", conflicts_with = "improve", hide_short_help = true)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..))]
    pub max_length: Option<u8>,
    /// The line ends
    #[arg(long, value_name = "MODE", value_parser = newline_modes(), help_heading = "Format")]
    #[arg(default_value = "keep", hide_default_value = true)]
    pub newline: Newline,
    /// The dialect in which a NUL marks the end
    #[arg(long, hide_short_help = true, help_heading = "Format")]
    pub nul_eof: bool,
    /// Another edition's bytes; decoding reads them without being told
    #[arg(long, value_parser = dialects(), hide_short_help = true, help_heading = "Format")]
    pub dialect: Option<Dialect>,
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
        if let Some(dialect) = self.dialect {
            options = options.dialect(dialect);
        }
        if let Some(bits) = self.max_length {
            options = options.max_length(bits);
        }
        options.canonical(self.canonical)
    }

    /// The same, for the tree that Huffman's algorithm itself builds.
    pub fn unconstrained(self) -> Self {
        Self { canonical: false, max_length: None, ..self }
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
#[command(next_help_heading = "The code")]
pub struct AlphabetArgs {
    /// What a symbol is
    #[arg(long, value_name = "KIND", conflicts_with = "ngram")]
    symbols: Option<SymbolKind>,
    /// Symbols are groups of N bytes, 1 to 8
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "nul_eof")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=8))]
    pub ngram: Vec<u8>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SymbolKind {
    /// Each byte (default)
    Bytes,
    /// Each Unicode character of a UTF-8 text
    Chars,
}

impl AlphabetArgs {
    pub fn are_chars(&self) -> bool {
        matches!(self.symbols, Some(SymbolKind::Chars))
    }

    /// Whether the symbols are characters in a format of bytes, which `latin1` makes them fit.
    pub fn are_latin1(&self, format: Option<Format>, table: &TableArgs) -> bool {
        self.are_chars() && format.is_some_and(|it| it != Format::Bits) && table.table.is_none()
    }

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
