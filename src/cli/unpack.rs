//! Getting the original out of an input of any kind, for `decode` and `decompress` alike.

use std::io::{BufRead, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use huff::{Certainty, FileKind, course};

use super::code::with;
use super::io::{Input, Output, Skim, buffered, threads};
use super::message::{self, Explain};

/// The most memory of one decompressing thread in MiB, as `docs/limits.md` states it.
pub const MEMORY_PER_THREAD: u64 = 64;

/// Enough of an input to show any magic number. Waiting for more could hold up a slow pipe.
pub const FIRST_BYTES: usize = 5;
/// More than [`huff::identify`] needs for its best guess.
pub const WHOLE_START: usize = 128 << 10;

/// Tells archives and blank files from the rest. Another compressor's file is refused.
pub fn sniff(input: &mut Input) -> Result<FileKind> {
    let mut kind = input.guess_kind(FIRST_BYTES)?;
    // A course file can start like either.
    if matches!(kind, FileKind::Foreign(_) | FileKind::Blank) {
        kind = input.guess_kind(WHOLE_START)?;
    }
    if let FileKind::Foreign(format) = kind {
        let article = if matches!(format, "xz" | "lz4") { "an" } else { "a" };
        let tool = if format == "zip" { "unzip".into() } else { format!("{format} -d") };
        bail!("{}: this is {article} {format} file, not huff's; use `{tool}`", input.name);
    }
    Ok(kind)
}

/// The options for an archive. `wanted` is the value of `-T`.
pub fn archive_options(input: &Input, wanted: usize, max_output: Option<u64>) -> huff::Options {
    let threads = threads::within_memory(wanted, MEMORY_PER_THREAD, input);
    huff::Options::default().threads(threads).max_output(max_output.unwrap_or(u64::MAX))
}

/// The same for a course file, on top of some `options`.
pub fn course_options(
    options: course::Options,
    input: &Input,
    wanted: usize,
    max_output: Option<u64>,
) -> course::Options {
    with(options, course::Options::max_output, max_output)
        .threads(threads::for_course(wanted, input))
}

pub fn archive(
    input: &mut Input,
    output: &mut Output,
    range: Option<Range<u64>>,
    options: &huff::Options,
) -> Result<()> {
    let done = match range {
        Some(range) => huff::decompress_range(Skim::new(input), output, range, options),
        None => huff::decompress(&mut *input, output, options),
    };
    done.map(drop).explain(&input.name)
}

/// Decodes the course file `name`, and returns the warnings to show.
pub fn course(
    name: &str,
    input: impl Read + Seek + Send,
    output: impl Write + Send,
    options: &course::Options,
) -> Result<Vec<String>> {
    let report = course::decode(input, output, options);
    Ok(warnings(name, report.explain(name)?.warnings()))
}

/// The lines to show for the oddities of the course file `name`.
pub fn warnings(name: &str, oddities: &[String]) -> Vec<String> {
    oddities.iter().map(|oddity| format!("{name}: warning: {oddity}")).collect()
}

/// Like [`course()`], for `-t`. Bytes that are left over were not tested, so they are a failure: an
/// array of numbers can start as a `huf` file does.
pub fn test_course(
    input: &mut Input,
    output: &mut Output,
    options: &course::Options,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    let mut input = input.rewindable();
    let start = input.stream_position()?;
    let warnings = course(&name, &mut input, output, options)?;
    // A sound file has no oddity, and is spared the second pass.
    if !warnings.is_empty() {
        input.seek(SeekFrom::Start(start))?;
        let found = huff::identify(input, Certainty::Likely);
        ensure!(
            found.explain(&name)?.certainty >= Certainty::Likely,
            "{name}: not a .huff archive; it starts as a course file does, but goes on after the last code"
        );
    }
    Ok(warnings)
}

/// Like [`course()`], for `-df` to standard output: it decodes only what is surely a course file, and
/// copies anything else, as `zcat -f` does.
pub fn decode_or_copy(
    input: &mut Input,
    output: &mut Output,
    options: &course::Options,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    // Most inputs are told by their start, and so pass without a copy in `TMPDIR`.
    if !matches!(input.guess_kind(WHOLE_START)?, FileKind::Course(_)) {
        return copy(&name, input, output).map(|()| Vec::new());
    }
    // A table of numbers starts as a course file does. Only the rest can tell, and nothing may be
    // written before that is known.
    let mut input = input.rewindable();
    let found = huff::identify(&mut input, Certainty::Sure);
    if found.explain(&name)?.certainty == Certainty::Sure {
        return course(&name, input, output, options);
    }
    copy(&name, input, output).map(|()| Vec::new())
}

/// The errors of `io::copy` would not say whether the input or the output failed.
fn copy(name: &str, input: impl Read, output: &mut Output) -> Result<()> {
    let mut input = buffered(input);
    loop {
        let bytes = input.fill_buf().with_context(|| name.to_owned())?;
        let len = bytes.len();
        if len == 0 {
            return Ok(());
        }
        output.write_all(bytes)?;
        input.consume(len);
    }
}

/// Lists the lost ranges on standard error as they are found. Returns whether there was damage.
///
/// It fails if there is nothing to write, so that an old output stays.
pub fn salvage(input: &mut Input, output: &mut Output, options: &huff::Options) -> Result<bool> {
    let name = input.name.clone();
    // The first bytes may be the damage, so they only explain a failure.
    let kind = sniff(input);
    let mut doubtful = None;
    let salvaged = huff::salvage(input, &mut *output, options, |range| match range.end {
        u64::MAX => doubtful = Some(range),
        _ => message::note(&describe_loss(&name, &range)),
    });
    if matches!(salvaged, Ok(true)) && output.written == 0 {
        if kind? == FileKind::Archive {
            bail!("{name}: damaged, and no block is left to save");
        }
        bail!(
            "{name}: not a .huff archive, and holds no block of one; only an archive can be salvaged"
        );
    }
    if let Some(range) = doubtful {
        message::note(&describe_loss(&name, &range));
    }
    salvaged.explain(&name)
}

/// The range has the form that `--range` takes.
fn describe_loss(name: &str, range: &Range<u64>) -> String {
    let Range { start, end } = range;
    if *end == u64::MAX {
        format!(
            "{name}: lost {start}.. (length unknown; any output from there on may be misplaced)"
        )
    } else {
        format!("{name}: lost {start}..{end} ({} bytes, now zeros)", end - start)
    }
}
