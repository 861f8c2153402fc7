//! Getting the original out of an input of any kind, for `decode` and `decompress` alike.

use std::io::{Read, Seek, Write};
use std::ops::Range;

use anyhow::{Result, bail};
use huff::archive::MAGIC;
use huff::course::{self, Preamble, Threads};

use super::io::{Input, Skim, ThreadArgs, threads_within_memory};
use super::message;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Archive,
    Course,
    /// Nothing but white space: the courses' form of an empty original.
    Blank,
}

/// Another compressor's files.
struct Foreign {
    magic: &'static [u8],
    name: &'static str,
    tool: &'static str,
}

const FOREIGN: [Foreign; 6] = [
    Foreign { magic: b"\x1f\x8b", name: "a gzip", tool: "gzip -d" },
    Foreign { magic: b"\x28\xb5\x2f\xfd", name: "a zstd", tool: "zstd -d" },
    Foreign { magic: b"\xfd7zXZ", name: "an xz", tool: "xz -d" },
    Foreign { magic: b"BZh", name: "a bzip2", tool: "bzip2 -d" },
    Foreign { magic: b"\x04\x22\x4d\x18", name: "an lz4", tool: "lz4 -d" },
    Foreign { magic: b"PK\x03\x04", name: "a zip", tool: "unzip" },
];
const LONGEST_MAGIC: usize = 5;
/// That of `hencode`, with all 256 bytes.
const LONGEST_BINARY_PREAMBLE: usize = 1 + 256 * 5;
/// White space that goes on for longer is left to the course formats' parser.
const LONGEST_BLANK: usize = 64 << 10;

/// The most memory of one decompressing thread in MiB, as `docs/limits.md` states it.
pub const MEMORY_PER_THREAD: u64 = 48;

/// Tells an input's kind from its first bytes, and refuses another compressor's file.
pub fn sniff(input: &mut Input) -> Result<Kind> {
    let head = input.peek(LONGEST_MAGIC)?.to_vec();
    if let Some(Foreign { name, tool, .. }) = FOREIGN.iter().find(|it| head.starts_with(it.magic)) {
        // Some course formats start with a number, which can be any of these by chance.
        if Preamble::read(input.peek(LONGEST_BINARY_PREAMBLE)?).is_ok() {
            return Ok(Kind::Course);
        }
        bail!("{}: this is {name} file, not huff's; use `{tool}`", input.name);
    }
    if head.trim_ascii().is_empty() {
        let start = input.peek(LONGEST_BLANK + 1)?;
        let is_blank = start.len() <= LONGEST_BLANK && start.trim_ascii().is_empty();
        return Ok(if is_blank { Kind::Blank } else { Kind::Course });
    }
    Ok(if is_archive(input)? { Kind::Archive } else { Kind::Course })
}

/// An archive that is cut inside its magic number is still an archive.
pub fn is_archive(input: &mut Input) -> Result<bool> {
    let head = input.peek(MAGIC.len())?;
    Ok(head.starts_with(&MAGIC) || !head.is_empty() && MAGIC.starts_with(head))
}

/// Decompresses on up to `threads` threads.
pub fn archive(
    input: &mut Input,
    output: impl Write + Send,
    threads: usize,
    range: Option<Range<u64>>,
    max_output: Option<u64>,
) -> Result<()> {
    let options = huff::Options::default()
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

/// Like [`course`], for an input that is rewindable already.
pub fn course_from(
    name: &str,
    input: impl Read + Seek + Send,
    output: impl Write + Send,
    threads: Threads,
    mut options: course::Options,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    if let Some(limit) = max_output {
        options = options.max_output(limit);
    }
    let decoded = threads.decode(input, output, &options);
    let oddities = decoded.map_err(|error| message::explain(name, error))?;
    Ok(warnings(name, &oddities))
}

/// The lines to show for the oddities of the course file `name`.
pub fn warnings(name: &str, oddities: &[String]) -> Vec<String> {
    oddities.iter().map(|oddity| format!("{name}: warning: {oddity}")).collect()
}
