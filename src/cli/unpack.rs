//! Getting the original out of an input of any kind, for `decode` and `decompress` alike.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use huff::{Certainty, FileKind, course};

use super::io::{Input, Skim, ThreadArgs, threads_within_memory};
use super::message;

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

/// Decompresses on up to `threads` threads.
pub fn archive(
    input: &mut Input,
    base: &huff::Base,
    output: impl Write + Send,
    threads: usize,
    range: Option<Range<u64>>,
    max_output: Option<u64>,
) -> Result<()> {
    let options = huff::Options::default()
        .base(base)
        .threads(threads_within_memory(threads, MEMORY_PER_THREAD, input))
        .max_output(max_output.unwrap_or(u64::MAX));
    let output = input.cancelled_by(output);
    let done = match range {
        Some(range) => huff::decompress_range(Skim::new(input), output, range, &options),
        None => huff::decompress(&mut *input, output, &options),
    };
    done.map_err(|error| message::explain(&input.name, error))?;
    Ok(())
}

/// Returns the warnings to show.
pub fn course(
    input: &mut Input,
    output: impl Write + Send,
    threads: ThreadArgs,
    options: course::Options,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    let threads = threads.for_course(input);
    let output = input.cancelled_by(output);
    course_from(&name, input.rewindable(), output, threads, options, max_output)
}

/// Like [`course`], for `-t`. Bytes that are left over were not tested, so they are a failure: an
/// array of numbers can start as a `huf` file does.
pub fn test_course(
    input: &mut Input,
    output: impl Write + Send,
    threads: ThreadArgs,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    let threads = threads.for_course(input);
    let mut input = input.rewindable();
    let start = input.stream_position()?;
    let warnings =
        course_from(&name, &mut input, output, threads, course::Options::default(), max_output)?;
    // A sound file has no oddity, and is spared the second pass.
    if !warnings.is_empty() {
        input.seek(SeekFrom::Start(start))?;
        let found = huff::identify(input, Certainty::Likely);
        ensure!(
            found.map_err(|error| message::explain(&name, error))?.certainty >= Certainty::Likely,
            "{name}: not a .huff archive; it starts as a course file does, but goes on after the last code"
        );
    }
    Ok(warnings)
}

/// Like [`course`], for an input that is rewindable already.
pub fn course_from(
    name: &str,
    input: impl Read + Seek + Send,
    output: impl Write + Send,
    threads: usize,
    mut options: course::Options,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    if let Some(limit) = max_output {
        options = options.max_output(limit);
    }
    let report = course::decode(input, output, &options.threads(threads));
    Ok(warnings(name, report.map_err(|error| message::explain(name, error))?.warnings()))
}

/// The lines to show for the oddities of the course file `name`.
pub fn warnings(name: &str, oddities: &[String]) -> Vec<String> {
    oddities.iter().map(|oddity| format!("{name}: warning: {oddity}")).collect()
}
