//! `-df` to standard output, which copies an input that is not huff's, as `zcat -f` does.

use std::io::{BufRead, Read, Write};

use anyhow::{Context, Result, ensure};
use huff::{Certainty, FileKind, course};

use crate::cli::io::{Input, ThreadArgs, buffered};
use crate::cli::{message, unpack};

/// For an input that is no archive: decodes what is surely a course file, and copies anything else.
/// Returns the warnings to show.
pub fn decode_or_copy(
    input: &mut Input,
    output: impl Write + Send,
    threads: ThreadArgs,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    // Most inputs are told by their start, and so pass without a copy in `TMPDIR`.
    if !matches!(input.guess_kind(unpack::WHOLE_START)?, FileKind::Course(_)) {
        copy(&name, input, output, max_output)?;
        return Ok(Vec::new());
    }

    // A table of numbers starts as a course file does. Only the rest can tell, and nothing may be
    // written before that is known.
    let threads = threads.for_course(input);
    let mut input = input.rewindable();
    let found = huff::identify(&mut input, Certainty::Sure);
    if found.map_err(|error| message::explain(&name, error))?.certainty == Certainty::Sure {
        let options = course::Options::default();
        return unpack::course_from(&name, input, output, threads, options, max_output);
    }
    copy(&name, input, output, max_output)?;
    Ok(Vec::new())
}

/// This is not `io::copy`, whose errors do not say whether the input or the output failed.
fn copy(name: &str, input: impl Read, mut output: impl Write, limit: Option<u64>) -> Result<()> {
    let limit = limit.unwrap_or(u64::MAX);
    let mut input = buffered(input);
    let mut copied = 0;
    loop {
        let bytes = input.fill_buf().with_context(|| name.to_owned())?;
        let len = bytes.len();
        if len == 0 {
            return Ok(());
        }
        copied += len as u64;
        ensure!(
            copied <= limit,
            "{name}: the output is over the limit of {limit} bytes; raise it with --max-output SIZE"
        );
        output.write_all(bytes)?;
        input.consume(len);
    }
}
