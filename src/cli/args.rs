//! The values of options, and the environment's variables that stand in for some.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use huff::course::{Format, Verdict};

use super::io::is_standard_stream;
use super::message::Usage;

/// A parser for one of some values, which `--help` lists with their meanings.
pub fn one_of<T: Copy + Send + Sync + 'static>(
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

/// The best level. zstd's go on to 22, and those above this one mean this one.
pub const BEST_LEVEL: u32 = 9;
const ZSTD_BEST_LEVEL: u32 = 22;

/// The level that an option has `given`, or else the environment's.
pub fn level(given: Option<u32>) -> Result<Option<u32>> {
    let Some(text) = variable("HUFF_LEVEL").filter(|_| given.is_none()) else {
        return Ok(given);
    };
    match text.parse() {
        Ok(level @ 1..=ZSTD_BEST_LEVEL) => Ok(Some(level.min(BEST_LEVEL))),
        _ => Err(Usage::error(format!("HUFF_LEVEL is {text:?}, and not a level from 1 to 22"))),
    }
}

#[derive(clap::Args)]
pub struct ThreadArgs {
    /// Use N threads [default: one for each core, up to 8]
    ///
    /// HUFF_THREADS sets the default.
    #[arg(short = 'T', long, value_name = "N", help_heading = "Threads")]
    pub threads: Option<usize>,
}

/// The threads that `-T` has `given`, or else the environment's. 0 leaves the choice to huff.
pub fn threads(given: Option<usize>) -> Result<usize> {
    let Some(text) = variable("HUFF_THREADS").filter(|_| given.is_none()) else {
        return Ok(given.unwrap_or(0));
    };
    text.parse().map_err(|_| Usage::error(format!("HUFF_THREADS is {text:?}, and not a number")))
}

/// The library ignores a word that it does not know. A user would rather hear of the typo.
pub fn check_simd() -> Result<()> {
    match variable("HUFF_SIMD").map(|cap| cap.to_ascii_lowercase()).as_deref() {
        None | Some("portable" | "ssse3" | "avx2" | "avx512" | "neon") => Ok(()),
        Some(cap) => Err(Usage::error(format!(
            "HUFF_SIMD is {cap:?}, and not portable, ssse3, avx2, avx512 or neon"
        ))),
    }
}

/// A variable that is empty counts as not set.
fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into())
}
