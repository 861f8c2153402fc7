//! Which way a file is converted, and the suffixes that go with that.

use std::path::{self, Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::cli::io::{is_standard_stream, system};
use crate::cli::message;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// To `.huff`, at the level that the user has named.
    Compress {
        level: Option<u32>,
    },
    /// To a course's `.huf`.
    Huf,
    Decompress,
}

/// In each method, `custom` is the suffix of `-S`. As with gzip, the usual one is still known.
impl Direction {
    /// Whether `-r` takes a file of this name.
    pub fn suits(self, path: &Path, custom: Option<&str>) -> bool {
        let is_archive = archive_suffix(path, custom).is_some();
        let is_packed = is_archive || has_suffix(path, ".huf");
        match self {
            Self::Compress { .. } => !is_archive,
            Self::Huf => !is_packed,
            Self::Decompress => is_packed,
        }
    }

    /// The file that the user means. As with gzip, an original that is not there stands for its
    /// archive.
    pub fn input_path(self, given: &Path, custom: Option<&str>) -> PathBuf {
        if self != Self::Decompress || is_standard_stream(given) || given.exists() {
            return given.into();
        }
        let mut archives = custom.into_iter().chain([".huff"]).map(|it| with_suffix(given, it));
        archives.find(|archive| archive.exists()).unwrap_or_else(|| given.into())
    }

    /// The name of the output, where the user gives none.
    pub fn output_path(self, input: &Path, custom: Option<&str>, force: bool) -> Result<PathBuf> {
        let usual = match self {
            Self::Compress { .. } => ".huff",
            Self::Huf => ".huf",
            Self::Decompress => return original_path(input, custom),
        };
        if let Some(suffix) = archive_suffix(input, custom) {
            ensure!(
                force,
                "{}: already has the {suffix} suffix; use -d to decompress it, or -f to compress it again",
                message::name(input)
            );
        }
        Ok(with_suffix(input, custom.unwrap_or(usual)))
    }
}

/// Parses the value of `-S`.
pub fn parse_suffix(text: &str) -> Result<String, &'static str> {
    if text.is_empty() || text.contains(path::is_separator) {
        return Err("expected the end of a file's name, such as .hf");
    }
    Ok(text.into())
}

fn original_path(input: &Path, custom: Option<&str>) -> Result<PathBuf> {
    if let Some(stem) = archive_suffix(input, custom).and_then(|it| without_suffix(input, it)) {
        // A bare `-` would be taken for standard output.
        Ok(if is_standard_stream(&stem) { "./-".into() } else { stem })
    } else if has_suffix(input, ".huf") {
        Ok(with_suffix(input, ".orig"))
    } else {
        bail!(
            "{}: unknown suffix, not {} or .huf; name the output with -o, or use -c",
            message::name(input),
            custom.unwrap_or(".huff")
        )
    }
}

/// The suffix that marks this file as compressed, if it has one.
pub fn archive_suffix<'a>(path: &Path, custom: Option<&'a str>) -> Option<&'a str> {
    custom.into_iter().chain([".huff"]).find(|suffix| has_suffix(path, suffix))
}

fn has_suffix(path: &Path, suffix: &str) -> bool {
    without_suffix(path, suffix).is_some()
}

/// Letter case does not count. A name that is nothing but the suffix has none.
fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let name = path.file_name()?.as_encoded_bytes();
    let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
    if stem.is_empty() || !end.eq_ignore_ascii_case(suffix.as_bytes()) {
        return None;
    }
    Some(path.with_file_name(system::name_from_bytes(stem)?))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_os_string();
    name.push(suffix);
    name.into()
}
