//! `-dcf`, which copies an input that is not huff's, as `zcat -f` does.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result, ensure};
use huff::ErrorKind;
use huff::course::{self, Preamble};

use crate::cli::io::{Input, ThreadArgs, buffered};
use crate::cli::{message, unpack};

/// As far as [`Preamble::read`] looks.
const HEAD_LEN: usize = (64 << 10) + 1;

/// For an input that is no archive: decodes a valid course file, and copies anything else. Returns
/// the warnings to show.
pub fn decode_or_copy(
    input: &mut Input,
    output: impl Write + Send,
    threads: ThreadArgs,
    max_output: Option<u64>,
) -> Result<Vec<String>> {
    let name = input.name.clone();
    let head = input.peek(HEAD_LEN)?;
    // Most inputs are told by their head, and so pass without a copy in `TMPDIR`. A blank one would
    // count as the course file of nothing.
    if head.trim_ascii().is_empty() || Preamble::read(head).is_err() {
        copy(&name, input, output, max_output)?;
        return Ok(Vec::new());
    }

    // A table of numbers starts as a course file does. Only the rest can tell, and nothing may be
    // written before that is known.
    let threads = threads.for_course(input);
    let mut input = input.rewindable();
    let start = input.stream_position().context(name.clone())?;
    let is_course_file = is_course_file(&name, &mut input)?;
    input.seek(SeekFrom::Start(start)).context(name.clone())?;
    if is_course_file {
        let options = course::Options::default();
        return unpack::course_from(&name, input, output, threads, options, max_output);
    }
    copy(&name, input, output, max_output)?;
    Ok(Vec::new())
}

fn is_course_file(name: &str, input: impl Read + Seek) -> Result<bool> {
    // The decoder's own limit would stop it before it has seen whether the bits fit the counts.
    let options = course::Options::default().max_output(u64::MAX);
    match course::decode(input, Trial { left: TRIAL_LEN }, &options) {
        Ok(_) => Ok(true),
        Err(error) if error.kind() == ErrorKind::Read => Err(message::explain(name, error)),
        Err(error) => Ok(matches!(error.kind(), ErrorKind::Write | ErrorKind::NulMarker)),
    }
}

/// What has decoded to this many bytes without a fault is a course file. Without such a bound, the
/// one line `97 9000000000000000000` would be tried for years.
const TRIAL_LEN: u64 = 16 << 30;

/// Discards its bytes, and fails when they are too many.
struct Trial {
    left: u64,
}

impl Write for Trial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
