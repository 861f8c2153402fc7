//! Getting the original out of an input of any kind, for `decode` and `decompress` alike.

use std::io::Write;
use std::ops::Range;

use anyhow::{Result, bail};
use huff::archive::MAGIC;
use huff::course;

use super::io::Input;
use super::message;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Archive,
    Course,
    /// Nothing, or a line end: the courses' form of an empty original.
    Blank,
}

/// Other compressors' files: how they start, their name, and their tool.
const FOREIGN: [(&[u8], &str, &str); 6] = [
    (b"\x1f\x8b", "a gzip", "gzip -d"),
    (b"\x28\xb5\x2f\xfd", "a zstd", "zstd -d"),
    (b"\xfd7zXZ", "an xz", "xz -d"),
    (b"BZh", "a bzip2", "bzip2 -d"),
    (b"\x04\x22\x4d\x18", "an lz4", "lz4 -d"),
    (b"PK\x03\x04", "a zip", "unzip"),
];

/// Tells an input's kind from its first bytes, and refuses another compressor's file.
pub fn sniff(input: &mut Input) -> Result<Kind> {
    let head = input.peek(5)?.to_vec();
    if let Some((_, kind, tool)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        bail!("{}: this is {kind} file, not huff's; use `{tool}`", input.name);
    }
    Ok(match &head[..] {
        b"" | b"\n" | b"\r\n" => Kind::Blank,
        _ if MAGIC.starts_with(&head[..head.len().min(MAGIC.len())]) => Kind::Archive,
        _ => Kind::Course,
    })
}

/// Like [`course`], it returns warnings; an archive never has any.
pub fn archive(
    input: &mut Input,
    output: impl Write + Send,
    options: huff::Options,
    range: Option<Range<u64>>,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    let options = options.max_output(max_output.unwrap_or(u64::MAX));
    let done = match range {
        Some(range) => huff::decompress_range(&mut *input, output, range, &options),
        None => huff::decompress(&mut *input, output, &options),
    };
    done.map(|_| Vec::new()).map_err(|error| message::explain(&input.name, error))
}

/// Returns the warnings to show.
pub fn course(
    input: &mut Input,
    output: impl Write,
    mut options: course::Options,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    if let Some(limit) = max_output {
        options = options.max_output(limit);
    }
    let decoded = course::decode(input.rewindable(), output, &options);
    let report = decoded.map_err(|error| message::explain(&input.name, error))?;
    Ok(warnings(&input.name, &report))
}

/// The lines to show for the oddities of the course file `name`.
pub fn warnings(name: &str, report: &course::Report) -> Vec<String> {
    report.warnings().iter().map(|warning| format!("{name}: warning: {warning}")).collect()
}
