//! Compressing, decompressing or testing one file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use huff::course::{self, Format};

use super::Shared;
use crate::cli::io::{Content, Input, Output, Policy, buffered};
use crate::cli::message;
use crate::cli::unpack::{self, Kind};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// To `.huff`, at a level.
    Compress(u32),
    /// To a course's `.huf`.
    Huf,
    Decompress,
}

impl Direction {
    /// Whether `-r` takes a file of this name.
    pub fn suits(self, path: &Path) -> bool {
        let is_packed = has_suffix(path, "huff") || has_suffix(path, "huf");
        match self {
            Self::Compress(_) => !has_suffix(path, "huff"),
            Self::Huf => !is_packed,
            Self::Decompress => is_packed,
        }
    }

    /// The name of the output, where the user gives none.
    fn output_path(self, input: &Path, force: bool) -> Result<PathBuf> {
        let with = |suffix: &str| {
            let mut name = input.as_os_str().to_os_string();
            name.push(suffix);
            PathBuf::from(name)
        };
        let name = message::name(input);
        Ok(match self {
            // The original's name must not be taken for standard output.
            Self::Decompress if input.as_os_str().eq_ignore_ascii_case("-.huff") => "./-".into(),
            Self::Decompress if has_suffix(input, "huff") => input.with_extension(""),
            Self::Decompress if has_suffix(input, "huf") => with(".orig"),
            Self::Decompress => bail!(
                "{name}: unknown suffix, not .huff or .huf; name the output with -o, or use -c"
            ),
            _ if has_suffix(input, "huff") && !force => {
                bail!(
                    "{name}: already has the .huff suffix; use -d to decompress it, or -f to compress it again"
                )
            }
            Self::Huf => with(".huf"),
            Self::Compress(_) => with(".huff"),
        })
    }
}

fn has_suffix(path: &Path, suffix: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(suffix))
}

pub(super) fn convert(args: &Shared, direction: Direction, path: &Path) -> Result<()> {
    let start = Instant::now();
    let mut input = Input::open(path)?;
    let kind = if direction == Direction::Decompress {
        let waits_for_typing = input.is_terminal() && !args.force;
        ensure!(
            !waits_for_typing,
            "{}: refusing to read an archive from a terminal; name a file",
            input.name
        );
        Some(unpack::sniff(&mut input)?)
    } else {
        None
    };
    let mut output = if args.test { None } else { Some(open_output(args, direction, &input)?) };

    let passes = if direction == Direction::Huf { 2 } else { 1 };
    let progress = args.progress.unless(args.quiet).start(&input, passes, output.as_ref());
    let mut sink = io::sink();
    let mut counter =
        Counter { output: output.as_mut().map_or(&mut sink, |output| output), written: 0 };
    let warnings = transfer(args, direction, kind, &mut input, &mut counter)?;
    let sizes = [
        input.known_len().filter(|_| args.range.is_none()).unwrap_or(input.bytes_read()),
        counter.written,
    ];
    drop(progress);
    warnings.iter().filter(|_| !args.quiet).for_each(|warning| message::note(warning));

    let remove = args.rm && output.as_ref().is_some_and(Output::is_file);
    Output::commit(output, remove)?;
    if remove {
        // What a warning is about may not be in the output.
        ensure!(
            warnings.is_empty(),
            "{}: kept, because of a warning about its contents",
            input.name
        );
        input.remove()?;
    }
    if args.verbose {
        report(&input.name, direction, sizes, start.elapsed().as_secs_f64());
    }
    Ok(())
}

fn open_output(args: &Shared, direction: Direction, input: &Input) -> Result<Output> {
    let path = match (&args.output, &input.path) {
        (Some(output), _) => output.clone(),
        (None, Some(path)) if !args.stdout && args.range.is_none() => {
            direction.output_path(path, args.force)?
        }
        (None, _) => "-".into(),
    };
    let content =
        if direction == Direction::Decompress { Content::Unknown } else { Content::Binary };
    let (replace, content) = (args.force, content.unless(args.force));
    Output::create(&path, Policy { replace, content, inputs: &[input], source: input.named_file() })
}

/// Does the work, and returns the warnings to show.
fn transfer(
    args: &Shared,
    direction: Direction,
    kind: Option<Kind>,
    input: &mut Input,
    output: impl Write + Send,
) -> Result<Vec<String>> {
    let options = huff::Options::default().threads(args.threads);
    let done = match direction {
        Direction::Compress(level) => {
            huff::compress(&mut *input, output, &options.level(level)).map(drop)
        }
        Direction::Huf => {
            let reader = buffered(input.rewindable());
            course::encode(reader, output, &course::Options::default().format(Format::Huf))
        }
        Direction::Decompress if kind == Some(Kind::Course) && args.range.is_none() => {
            return unpack::course(input, output, course::Options::default(), args.max_output);
        }
        Direction::Decompress => {
            return unpack::archive(input, output, options, args.range.clone(), args.max_output);
        }
    };
    done.map(|()| Vec::new()).map_err(|error| message::explain(&input.name, error))
}

fn report(name: &str, direction: Direction, [read, written]: [u64; 2], seconds: f64) {
    let (original, packed) =
        if direction == Direction::Decompress { (written, read) } else { (read, written) };
    let ratio = message::percent(packed, original);
    let rate = original as f64 / 1e6 / seconds;
    message::note(&format!(
        "{name}: {read} -> {written} bytes, ratio {ratio}, {seconds:.3} s, {rate:.1} MB/s"
    ));
}

struct Counter<'a> {
    output: &'a mut (dyn Write + Send),
    written: u64,
}

impl Write for Counter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes).inspect(|&written| self.written += written as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
