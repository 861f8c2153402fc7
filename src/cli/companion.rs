//! The files that go with one that the user named: the packed companion `OUT_compressed.EXT`, and the
//! `X.code` that holds the code of `X.short`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use huff::course::{CodeFile, Format, Preamble};
use huff::{Certainty, CodeTable, FileKind};

use super::io::{Input, Output, Policy};
use super::message::{self, Explain};

/// In MiB. The largest valid `.code` file has 67 KiB, and a count line less.
const MAX_CODE_LEN: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Companion {
    Packed,
    Code,
}

impl Companion {
    pub fn path(self, named: &Path) -> PathBuf {
        if self == Self::Code {
            return named.with_extension("code");
        }
        let mut name = named.file_stem().unwrap_or_default().to_os_string();
        name.push("_compressed");
        if let Some(extension) = named.extension() {
            name.push(".");
            name.push(extension);
        }
        named.with_file_name(name)
    }

    /// Creates the companion of an output. The user has not named it, so without `-f` it replaces only
    /// an empty file, or an earlier one of its kind.
    pub fn create(self, named: &Path, output: &Output, policy: Policy<'_>) -> Result<Output> {
        let path = self.path(named);
        let name = message::name(&path);
        let existing = path.symlink_metadata().ok();
        let is_forced = policy.is_forced;
        let kind = if self == Self::Code { ".code file" } else { "packed companion" };
        let refusal = format!("{name}: exists, and is no earlier {kind}; use -f to replace it");
        // Opening a FIFO would wait for its reader.
        ensure!(
            is_forced || existing.as_ref().is_none_or(|it| it.is_file() || it.is_symlink()),
            refusal
        );
        let policy = Policy { replaces: existing.is_some(), is_named_by_huff: true, ..policy };
        let companion = Output::create(&path, policy)?;
        if let (Some(ours), Some(theirs)) = (&companion.pending, &output.pending) {
            ensure!(
                !ours.has_same_target(theirs),
                "{name}: the companion is the same file as the output"
            );
        }
        let is_replaceable = |it: std::fs::Metadata| {
            it.is_file() && (it.len() == 0 || self.is_kind_of(&path, it.len()).unwrap_or(false))
        };
        ensure!(is_forced || existing.is_none_or(is_replaceable), refusal);
        Ok(companion)
    }

    /// Whether the file of this length is a companion of this kind.
    fn is_kind_of(self, path: &Path, len: u64) -> Result<bool> {
        let mut file = Input::open(path)?;
        let start = file.peek((MAX_CODE_LEN << 20) as usize)?;
        Ok(match self {
            // One pair of lines is a code only if it is the end symbol's.
            Self::Code => CodeFile::parse(start).is_ok_and(|code| {
                let leaves = code.tree().nodes().iter().filter_map(|node| node.symbol()).count();
                leaves > 1 || code.format() == Format::UwEof
            }),
            // The count line fixes the length of the bits, so they need not be read.
            Self::Packed => Preamble::read(start).is_ok_and(|line| {
                let Some(counts) = line.counts().filter(|counts| counts.total() > 0) else {
                    return false;
                };
                let bits = CodeTable::new(line.tree()).bits(counts).unwrap_or(0);
                start[..line.bits_start()].trim_ascii_end() == counts.to_string().as_bytes()
                    && start[line.bits_start() - 1] == b'\n'
                    && line.bits_start() as u128 + bits.div_ceil(8) == len.into()
            }),
        })
    }
}

/// The `.code` file beside an input.
pub struct CodeBeside {
    pub code: CodeFile,
    pub file: Input,
}

/// The error of a `.code` file that could be read, but holds no code.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Malformed(anyhow::Error);

/// The code of an input whose format has a `.code` file, or that is named `X.short` and has no format
/// named. Such an input fails without one, unless it surely carries its own code.
pub fn code_beside(input: &Input, format: Option<Format>) -> Result<Option<CodeBeside>> {
    let is_short = |path: &&Path| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("short")) && path.is_file()
    };
    let short = input.path.as_deref().filter(is_short).filter(|_| format.is_none());
    if short.is_none() && !format.is_some_and(Format::has_code_file) {
        return Ok(None);
    }
    read_code_beside(input).map(Some).or_else(|error| match short {
        Some(path) if carries_its_code(path)? => Ok(None),
        Some(_) | None => Err(error),
    })
}

fn read_code_beside(input: &Input) -> Result<CodeBeside> {
    let path = input.path.as_deref().map(|path| Companion::Code.path(path));
    let path = path.filter(|path| path.exists() && input.path.as_ref() != Some(path));
    let missing =
        || anyhow::anyhow!("{}: no .code file is beside it; name one with --table", input.name);
    let mut file = Input::open_regular(&path.ok_or_else(missing)?)?;
    let text = file.read_all(MAX_CODE_LEN, "a .code file")?;
    let code = CodeFile::parse(&text).explain(&file.name).map_err(Malformed)?;
    Ok(CodeBeside { code, file })
}

/// A few bare bits can pass for an empty original, or for a `huf` file with a tail. Neither counts.
fn carries_its_code(path: &Path) -> Result<bool> {
    let mut input = Input::open(path)?;
    let found = huff::identify(input.rewindable(), Certainty::Likely);
    let found = found.explain(&input.name)?;
    Ok(match found.kind {
        // Almost any six bytes that start with 0 or 1 are one symbol with its count.
        FileKind::Course(Format::Hencode | Format::Cpe2017 | Format::HencodeLe) => {
            found.certainty == Certainty::Sure
        }
        FileKind::Archive | FileKind::Course(_) => found.certainty >= Certainty::Likely,
        _ => false,
    })
}
