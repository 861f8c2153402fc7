//! Which way a file is converted, and the suffixes that go with that.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::cli::message;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// To `.huff`.
    Compress {
        level: u32,
    },
    /// To a course's `.huf`.
    Huf,
    Decompress,
}

impl Direction {
    /// Whether `-r` takes a file of this name.
    pub fn suits(self, path: &Path) -> bool {
        let is_packed = is_named_as_archive(path) || has_suffix(path, "huf");
        match self {
            Self::Compress { .. } => !is_named_as_archive(path),
            Self::Huf => !is_packed,
            Self::Decompress => is_packed,
        }
    }

    /// The name of the output, where the user gives none.
    pub fn output_path(self, input: &Path, force: bool) -> Result<PathBuf> {
        let suffix = match self {
            Self::Compress { .. } => ".huff",
            Self::Huf => ".huf",
            Self::Decompress => return original_path(input),
        };
        ensure!(
            force || !is_named_as_archive(input),
            "{}: already has the .huff suffix; use -d to decompress it, or -f to compress it again",
            message::name(input)
        );
        Ok(with_suffix(input, suffix))
    }
}

fn original_path(input: &Path) -> Result<PathBuf> {
    if input.as_os_str().eq_ignore_ascii_case("-.huff") {
        // A bare `-` would be taken for standard output.
        Ok("./-".into())
    } else if is_named_as_archive(input) {
        Ok(input.with_extension(""))
    } else if has_suffix(input, "huf") {
        Ok(with_suffix(input, ".orig"))
    } else {
        bail!(
            "{}: unknown suffix, not .huff or .huf; name the output with -o, or use -c",
            message::name(input)
        )
    }
}

pub fn is_named_as_archive(path: &Path) -> bool {
    has_suffix(path, "huff")
}

fn has_suffix(path: &Path, suffix: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(suffix))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_os_string();
    name.push(suffix);
    name.into()
}
