//! Options that several subcommands share.

use std::ops::Range;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use huff::Ties;
use huff::course::{self, Format, Newline};

use super::message::Usage;

pub const FORMATS: [(&str, Format); 5] = [
    ("text", Format::Text),
    ("packed", Format::Packed),
    ("bits", Format::Bits),
    ("huf", Format::Huf),
    ("header", Format::Header),
];

/// Parses one of several words.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(word, _)| word)).try_map(|given| {
        choices.iter().find(|(word, _)| *word == given).map(|&(_, value)| value).ok_or("unknown")
    })
}

// How a code is made from an original. Clap would take a doc comment for the subcommand's.
#[derive(clap::Args, Clone, Copy)]
pub struct CodeArgs {
    /// Tie rule [ascii (default), first-seen]
    #[arg(
        long,
        value_name = "RULE",
        default_value = "ascii",
        hide_default_value = true,
        hide_possible_values = true
    )]
    #[arg(value_parser = one_of(&[("ascii", Ties::Ascii), ("first-seen", Ties::FirstSeen)]))]
    pub ties: Ties,
    /// The original's line ends [keep (default), lf]
    #[arg(
        long,
        value_name = "MODE",
        default_value = "keep",
        hide_default_value = true,
        hide_possible_values = true
    )]
    #[arg(value_parser = one_of(&[("keep", Newline::Keep), ("lf", Newline::Lf)]))]
    pub newline: Newline,
    /// The dialect in which a NUL marks the end
    #[arg(long)]
    pub nul_eof: bool,
}

impl CodeArgs {
    pub fn options(self) -> course::Options {
        course::Options::default().ties(self.ties).newline(self.newline).nul_eof(self.nul_eof)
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
    let bound = |text: &str, open: u64| if text.is_empty() { Ok(open) } else { size(text) };
    let range = bound(start, 0)?..bound(end, u64::MAX)?;
    if range.start <= range.end { Ok(range) } else { Err("START is after END".into()) }
}

/// The library ignores a word that it does not know. A user would rather hear of the typo.
pub fn check_simd_variable() -> Result<()> {
    let cap = std::env::var_os("HUFF_SIMD").unwrap_or_default().to_ascii_lowercase();
    if ["", "portable", "avx2", "avx512", "neon"].iter().any(|level| cap == *level) {
        return Ok(());
    }
    Err(Usage::error(format!("HUFF_SIMD is {cap:?}, and not portable, avx2, avx512 or neon")))
}

/// Standard input can be read only once.
pub fn one_stdin<'a>(paths: impl IntoIterator<Item = &'a std::path::PathBuf>) -> Result<()> {
    match paths.into_iter().filter(|path| path.as_os_str() == "-").count() {
        0 | 1 => Ok(()),
        _ => Err(Usage::error("only one of the inputs can be standard input")),
    }
}
