//! Compressing, decompressing or testing one file.

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use huff::course::{self, Format};

use super::Shared;
use super::direction::{Direction, is_named_as_archive};
use crate::cli::io::{
    Change, Content, Durability, Input, Output, Policy, Protected, Replace, buffered,
    threads_within_memory,
};
use crate::cli::message;
use crate::cli::unpack::{self, Kind};

/// The most memory of one compressing thread in MiB, as `docs/limits.md` states it.
const MEMORY_FOR_BYTES: u64 = 8;
const MEMORY_FOR_REPEATS: u64 = 128;

/// Works on the file at `path`. Its output joins the `protected` files.
pub(super) fn convert(
    args: &Shared,
    direction: Direction,
    path: &Path,
    protected: &mut Protected,
) -> Result<()> {
    let start = Instant::now();
    let mut job = Job { args, direction, input: Input::open(path)?, warnings: Vec::new() };
    let task = job.choose_task()?;
    let mut output = if args.test { None } else { Some(job.open_output(protected)?) };
    let written = job.transfer(task, output.as_mut())?;

    let change = job.input.change()?;
    job.warn(&job.warnings);
    let is_to_be_removed = args.rm && output.as_ref().is_some_and(Output::is_file);
    let durability = if is_to_be_removed { Durability::Synced } else { Durability::Cached };
    if let Some(output) = output
        && let Some(closed) = output.close(durability)?
    {
        let outcome = closed.rename()?;
        protected.add_output(outcome.id, &job.input);
        job.warn(&outcome.warnings);
        if is_to_be_removed {
            job.remove_input(outcome.not_synced)?;
        }
    }
    job.report_change(change)?;
    if args.verbose {
        job.report_sizes(written, start.elapsed().as_secs_f64());
    }
    Ok(())
}

struct Job<'a> {
    args: &'a Shared,
    direction: Direction,
    input: Input,
    /// About the input's contents.
    warnings: Vec<String>,
}

/// A [`Direction`], after a look at the input.
#[derive(Clone, Copy)]
enum Task {
    Compress { level: u32 },
    EncodeHuf,
    Decompress,
    DecodeCourseFile,
}

impl Job<'_> {
    fn choose_task(&mut self) -> Result<Task> {
        match self.direction {
            Direction::Compress { level } => Ok(Task::Compress { level }),
            Direction::Huf => Ok(Task::EncodeHuf),
            Direction::Decompress => self.choose_decoder(),
        }
    }

    fn choose_decoder(&mut self) -> Result<Task> {
        ensure!(
            self.args.force || !self.input.is_terminal(),
            "{}: refusing to read an archive from a terminal; name a file",
            self.input.name
        );
        // What is no archive either is left to the archive's decoder, which says why not.
        if unpack::sniff(&mut self.input)? != Kind::Course || self.args.range.is_some() {
            return Ok(Task::Decompress);
        }
        // A course file has no checksum, and even `200 15` is one. Under this name, it is more
        // likely what is left of a damaged archive.
        if self.input.path.as_deref().is_some_and(is_named_as_archive) {
            if self.args.test {
                return Ok(Task::Decompress);
            }
            self.warnings.push(format!(
                "{}: warning: not a .huff archive; it was read as a course file, which has no checksum",
                self.input.name
            ));
        }
        Ok(Task::DecodeCourseFile)
    }

    fn open_output(&self, protected: &Protected) -> Result<Output> {
        let args = self.args;
        let path = match (&args.output, &self.input.path) {
            (Some(output), _) => output.clone(),
            (None, Some(input)) if !args.stdout && args.range.is_none() => {
                self.direction.output_path(input, args.force)?
            }
            (None, _) => "-".into(),
        };
        let content = match self.direction {
            Direction::Compress { .. } | Direction::Huf => Content::Binary,
            Direction::Decompress => Content::Unknown,
        };
        let policy = Policy {
            replace: if args.force { Replace::Anything } else { Replace::Nothing },
            content: content.unless(args.force),
            inputs: &[&self.input],
            protected: Some(protected),
            copies_source: true,
        };
        Output::create(&path, policy)
    }

    /// Does the coding, and returns the number of bytes written.
    fn transfer(&mut self, task: Task, output: Option<&mut Output>) -> Result<u64> {
        let args = self.args;
        let input = &mut self.input;
        let passes = if self.direction == Direction::Huf { 2 } else { 1 };
        let _progress = args.progress.unless(args.quiet).start(input, passes, output.as_deref());

        let mut counter = Counter { output, written: 0 };
        match task {
            Task::Compress { level } => compress(input, &mut counter, level, args.threads)?,
            Task::EncodeHuf => encode_huf(input, &mut counter)?,
            Task::Decompress => {
                let range = args.range.clone();
                unpack::archive(input, &mut counter, args.threads, range, args.max_output)?;
            }
            Task::DecodeCourseFile => {
                let options = course::Options::default();
                self.warnings.extend(unpack::course(
                    input,
                    &mut counter,
                    options,
                    args.max_output,
                )?);
            }
        }
        Ok(counter.written)
    }

    fn warn(&self, warnings: &[String]) {
        if !self.args.quiet {
            for warning in warnings {
                message::note(warning);
            }
        }
    }

    /// Removes the input only if the output is sure to hold all of it.
    fn remove_input(&self, not_synced: Option<String>) -> Result<()> {
        let name = &self.input.name;
        // What a warning is about may not be in the output.
        ensure!(self.warnings.is_empty(), "{name}: kept, because of a warning about its contents");
        if let Some(reason) = not_synced {
            bail!("{name}: kept, because {reason}");
        }
        self.input.remove()
    }

    /// A log that grows leaves a true prefix of itself, so that is only a warning. After any other
    /// change, the output may be a mix of two versions.
    fn report_change(&self, change: Option<Change>) -> Result<()> {
        let name = &self.input.name;
        match change {
            None => {}
            Some(Change::Grown) => self.warn(&[format!(
                "{name}: warning: changed while it was read: it grew, and the output may lack its end"
            )]),
            Some(Change::Rewritten) => {
                bail!("{name}: changed while it was read, so the output may mix old and new bytes")
            }
        }
        Ok(())
    }

    fn report_sizes(&self, written: u64, seconds: f64) {
        // A range is reached by seeking, so how far the input was read says too much.
        let has_range = self.args.range.is_some();
        let read = if has_range { self.input.bytes_read() } else { self.input.len_read() };
        let is_decompressing = self.direction == Direction::Decompress;
        let original = if is_decompressing { written } else { read };
        let packed = if is_decompressing { read } else { written };
        let ratio = message::percent(packed, original);
        let rate = original as f64 / 1e6 / seconds;
        message::note(&format!(
            "{}: {read} -> {written} bytes, ratio {ratio}, {seconds:.3} s, {rate:.1} MB/s",
            self.input.name
        ));
    }
}

fn compress(
    input: &mut Input,
    output: impl Write + Send,
    level: u32,
    threads: usize,
) -> Result<()> {
    let memory = if level == 1 { MEMORY_FOR_BYTES } else { MEMORY_FOR_REPEATS };
    let threads = threads_within_memory(threads, memory, input);
    let options = huff::Options::default().level(level).threads(threads);
    let output = input.cancelled_by(output);
    let compressed = huff::compress(&mut *input, output, &options);
    compressed.map_err(|error| message::explain(&input.name, error))?;
    Ok(())
}

fn encode_huf(input: &mut Input, output: impl Write) -> Result<()> {
    let options = course::Options::default().format(Format::Huf);
    let encoded = course::encode(buffered(input.rewindable()), output, &options);
    encoded.map_err(|error| message::explain(&input.name, error))
}

/// Counts the bytes on their way to the output. For `-t` there is none.
struct Counter<'a> {
    output: Option<&'a mut Output>,
    written: u64,
}

impl Write for Counter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.output {
            Some(output) => output.write(bytes)?,
            None => bytes.len(),
        };
        self.written += written as u64;
        Ok(written)
    }

    /// An [`Output`] has no buffer.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
