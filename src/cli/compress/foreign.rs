//! The options of gzip, pigz and zstd that clap cannot read as they are, or that huff cannot honour.

use std::ffi::{OsStr, OsString};

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::cli::args::BEST_LEVEL;
use crate::cli::message::Usage;

/// The short options that take a value, which may follow in the same word, as in `-T12`.
const LETTERS_WITH_VALUE: [char; 3] = ['o', 'S', 'T'];

/// Rewrites zstd's levels as huff's. Clap would read `-19` as `-1 -9`, and `-11` as level 1.
pub fn translate_levels(words: &mut [OsString]) {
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
pub fn is_followed_by_value(word: &OsStr) -> bool {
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

struct Unsupported {
    options: &'static [&'static str],
    reason: &'static str,
}

const UNSUPPORTED: [Unsupported; 17] = [
    Unsupported { options: &["-0"], reason: "the levels are -1 to -9" },
    Unsupported {
        options: &["-N", "--name", "--time"],
        reason: "an archive holds no name or time; the output gets the time of the input file",
    },
    Unsupported {
        options: &["--rsyncable", "-R"],
        reason: "blocks do not end by their contents, so an insertion changes all that follows",
    },
    Unsupported { options: &["-a", "--ascii"], reason: "line ends are kept as they are" },
    Unsupported { options: &["-L", "--license"], reason: "its license is the MIT license" },
    Unsupported { options: &["-Z", "--lzw", "--bits"], reason: "it does not write .Z files" },
    Unsupported {
        options: &["-b", "-B", "--blocksize", "--block-size", "--target-compressed-block-size"],
        reason: "the level sets the size of blocks, and -v shows the speed",
    },
    Unsupported { options: &["-p", "--processes", "--auto-threads"], reason: "use -T N" },
    Unsupported { options: &["--long"], reason: "repeats are found within a block only; try -9" },
    Unsupported { options: &["--adapt"], reason: "the level is fixed; -1 is the fastest" },
    Unsupported {
        options: &["-D", "--train", "--maxdict", "--dictID", "--no-dictID"],
        reason: "it has no dictionaries; --base stores a file against an older version",
    },
    Unsupported { options: &["--no-check"], reason: "every block has a checksum" },
    Unsupported {
        options: &["-M", "--memory", "--memlimit"],
        reason: "memory is bounded for each thread, so use -T N",
    },
    Unsupported { options: &["--pass-through", "--no-pass-through"], reason: "-dcf does that" },
    Unsupported { options: &["--stream-size", "--size-hint"], reason: "it needs no size ahead" },
    Unsupported {
        options: &["--filelist", "--exclude-compressed"],
        reason: "choose the files with find or xargs",
    },
    Unsupported {
        options: &["--output-dir-flat", "--output-dir-mirror"],
        reason: "an output goes beside its input, or where -o says",
    },
];

/// A better message than clap's, if it has stopped at one of the other tools' options.
pub fn explain_option(error: &clap::Error) -> Option<anyhow::Error> {
    if error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let Some(ContextValue::String(option)) = error.get(ContextKind::InvalidArg) else {
        return None;
    };
    let entry = UNSUPPORTED.iter().find(|entry| entry.options.contains(&option.as_str()))?;
    Some(Usage::error(format!("{option} is not supported by huff: {}", entry.reason)))
}

#[test]
fn the_letters_with_a_value_are_those_of_compress() {
    let command = <super::Compress as clap::Args>::augment_args(clap::Command::new("compress"));
    let with_value = command.get_arguments().filter(|arg| arg.get_action().takes_values());
    assert_eq!(with_value.filter_map(clap::Arg::get_short).collect::<Vec<_>>(), LETTERS_WITH_VALUE);
}
