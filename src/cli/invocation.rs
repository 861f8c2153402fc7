//! Command lines in the manner of gzip, pigz and zstd. They name no subcommand, as in `huff -d` and
//! `huffcat FILE`, and have options that clap cannot read as they are, or that huff cannot honour.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::Result;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::args::BEST_LEVEL;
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
            translate_levels(&mut invocation.words);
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
        is_subcommand(word) && !is_followed_by_value(before) && !compress::names_a_file(word)
    })?;
    Some(name)
}

fn is_option(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

fn asks_about_huff(word: &OsStr) -> bool {
    ["help", "-h", "--help", "-V", "--version"].iter().any(|option| word == *option)
}

/// The short options that take a value, which may follow in the same word, as in `-T12`.
const LETTERS_WITH_VALUE: [char; 3] = ['o', 'S', 'T'];

/// Rewrites zstd's levels as huff's. Clap would read `-19` as `-1 -9`, and `-11` as level 1.
fn translate_levels(words: &mut [OsString]) {
    let mut is_value = false;
    for word in words.iter_mut().take_while(|word| *word != "--") {
        // A value may look like a level, as in `-S -19`.
        if !is_value && let Some(translated) = word.to_str().and_then(translate_level) {
            *word = translated.into();
        }
        is_value = !is_value && is_followed_by_value(word);
    }
}

/// Whether the next word is a name that goes with this option, which may be the last of several
/// letters.
fn is_followed_by_value(word: &OsStr) -> bool {
    let word = word.to_str().unwrap_or_default();
    let is_short = word.starts_with('-') && !word.starts_with("--");
    let from_value_on = word.trim_start_matches(|letter| !LETTERS_WITH_VALUE.contains(&letter));
    matches!(word, "--suffix" | "--output" | "--base" | "--patch-from")
        || (is_short && matches!(from_value_on, "S" | "o"))
}

/// For example, `-c19T12` becomes `-c9T12`, and `--fast=3` becomes `--fast`.
fn translate_level(word: &str) -> Option<String> {
    if word.strip_prefix("--fast=").is_some_and(|speed| speed.parse::<u32>().is_ok()) {
        return Some("--fast".into());
    }
    let letters = word.strip_prefix('-').filter(|letters| !letters.starts_with('-'))?;
    let (flags, rest) = letters.split_at(letters.find(LETTERS_WITH_VALUE).unwrap_or(letters.len()));

    let mut translated = String::from("-");
    for letter in flags.chars() {
        let follows_level = translated.ends_with(|last| matches!(last, '1'..='9'));
        if follows_level && letter.is_ascii_digit() {
            translated.pop();
            translated += &BEST_LEVEL.to_string();
        } else {
            translated.push(letter);
        }
    }
    Some(translated + rest)
}

/// A better message than clap's, if it has stopped at one of the other tools' options.
pub fn explain_option(error: &clap::Error) -> Option<anyhow::Error> {
    if error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let Some(ContextValue::String(option)) = error.get(ContextKind::InvalidArg) else {
        return None;
    };
    let reason = match option.as_str() {
        "-0" => "the levels are -1 to -9",
        "-N" | "--name" | "--time" => {
            "an archive does not hold its input's name or time; the output gets the time of the input file"
        }
        "--rsyncable" | "-R" => {
            "blocks do not end by their contents, so an insertion changes all that follows"
        }
        "-a" | "--ascii" => "line ends are kept as they are",
        "-L" | "--license" => "its license is the MIT license",
        "-Z" | "--lzw" | "--bits" => "it does not write .Z files",
        "-b" | "-B" | "--blocksize" | "--block-size" | "--target-compressed-block-size" => {
            "the level sets the size of blocks, and -v shows the speed"
        }
        "-p" | "--processes" | "--auto-threads" => "use -T N",
        "--long" => "repeats are found within a block only; try -9",
        "--adapt" => "the level is fixed; -1 is the fastest",
        "-D" | "--train" | "--maxdict" | "--dictID" | "--no-dictID" => {
            "it has no dictionaries; --base stores a file against an older version"
        }
        "--no-check" => "every block has a checksum",
        "-M" | "--memory" | "--memlimit" => "memory is bounded for each thread, so use -T N",
        "--pass-through" | "--no-pass-through" => "-dcf does that",
        "--stream-size" | "--size-hint" => "it needs no size ahead",
        "--filelist" | "--exclude-compressed" => "choose the files with find or xargs",
        "--output-dir-flat" | "--output-dir-mirror" => {
            "an output goes beside its input, or where -o says"
        }
        _ => return None,
    };
    Some(Usage::error(format!("{option} is not supported by huff: {reason}")))
}

#[test]
fn the_letters_with_a_value_are_those_of_compress() {
    let command = <compress::Compress as clap::Args>::augment_args(clap::Command::new("compress"));
    let with_value = command.get_arguments().filter(|arg| arg.get_action().takes_values());
    assert_eq!(with_value.filter_map(clap::Arg::get_short).collect::<Vec<_>>(), LETTERS_WITH_VALUE);
}
