//! Command lines that name no subcommand, as gzip's do: `huff -d`, `huff FILE` and `huffcat FILE`.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::Result;

use super::compress;
use super::message::Usage;

/// A command line with its subcommand spelled out.
pub struct Invocation {
    /// All of it, from the program's name on.
    pub words: Vec<OsString>,
    /// Whether it began with a file. Then all files must exist, so that a mistyped subcommand never
    /// compresses its arguments.
    pub is_file_first: bool,
}

impl Invocation {
    pub fn new(words: &[OsString], is_subcommand: fn(&OsStr) -> bool) -> Result<Self> {
        // A program can be started without even its own name.
        let given = words.get(1..).unwrap_or_default();
        let first = given.first();
        let mut is_file_first = false;
        let implied: &[&str] = if let Some(implied) = implied_by_name(words) {
            implied
        } else if first.is_some_and(|word| is_subcommand(word) || asks_about_huff(word)) {
            &[]
        } else if let Some(word) = first.filter(|word| !is_option(word)) {
            // If it is no file either, clap will suggest the subcommand that was meant.
            is_file_first = compress::names_a_file(word);
            if is_file_first { &["compress"] } else { &[] }
        } else {
            if let Some(name) = misplaced_subcommand(given, is_subcommand) {
                let name = name.display();
                return Err(Usage::error(format!("options go after the subcommand `{name}`")));
            }
            &["compress"]
        };

        let mut words = vec![OsString::from("huff")];
        words.extend(implied.iter().map(OsString::from));
        words.extend_from_slice(given);
        let mut invocation = Self { words, is_file_first };
        if invocation.takes_gzips_options() {
            compress::translate_levels(&mut invocation.words);
        }
        Ok(invocation)
    }

    /// Whether it says `--help` or `huff help`, as opposed to `-h`.
    pub fn asks_for_full_help(&self) -> bool {
        self.words.get(1).is_some_and(|word| word == "help")
            || self.words.iter().any(|word| word == "--help")
    }

    pub fn takes_gzips_options(&self) -> bool {
        self.words.get(1).is_some_and(|word| word == "compress" || word == "decompress")
    }
}

/// The words that the program's own name stands for, as `zcat` stands for `gzip -dc`.
pub fn implied_by_name(words: &[OsString]) -> Option<&'static [&'static str]> {
    let name = Path::new(words.first()?).file_stem()?.to_ascii_lowercase();
    match name.to_str()? {
        "unhuff" => Some(&["decompress"]),
        "huffcat" => Some(&["decompress", "--stdout"]),
        _ => None,
    }
}

/// A subcommand's name after an option, unless it is the option's value or names a file.
fn misplaced_subcommand(
    words: &[OsString],
    is_subcommand: fn(&OsStr) -> bool,
) -> Option<&OsString> {
    let pairs = words.iter().zip(words.iter().skip(1));
    let mut pairs = pairs.take_while(|(before, _)| *before != "--");
    let (_, name) = pairs.find(|(before, word)| {
        is_subcommand(word)
            && !compress::is_followed_by_value(before)
            && !compress::names_a_file(word)
    })?;
    Some(name)
}

fn is_option(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

fn asks_about_huff(word: &OsStr) -> bool {
    ["help", "-h", "--help", "-V", "--version"].iter().any(|option| word == *option)
}
