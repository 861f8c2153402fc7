//! Compressing, decompressing or testing one file.

use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use huff::FileKind;
use huff::course::{self, Format};

use super::Shared;
use super::base::BaseInput;
use super::direction::{Direction, archive_suffix};
use crate::cli::io::{
    Change, Complete, Content, Counter, Input, Outcome, Output, Policy, Protected, Replace,
    ThreadArgs, buffered, is_standard_stream, threads_that_fit, threads_within_memory,
};
use crate::cli::{message, unpack};

const DEFAULT_LEVEL: u32 = huff::Options::DEFAULT_LEVEL;

/// The most memory of one compressing thread in MiB, as `docs/limits.md` states it.
fn memory_per_thread(level: u32) -> u64 {
    match level {
        1 => 8,
        2 => 64,
        3 => 128,
        _ => 256,
    }
}

/// The work on one file. Its steps are separate, so that a batch can take each for all its files.
pub(super) struct Conversion<'a> {
    args: &'a Shared,
    base: &'a BaseInput,
    direction: Direction,
    task: Task,
    input: Input,
    /// `None` for `-t`, and once it is complete.
    output: Option<Output>,
    /// About the input's contents.
    warnings: Vec<String>,
    /// Whether `--salvage` has found damage.
    is_damaged: bool,
    /// What happened to the input while it was read.
    change: Option<Change>,
    written: u64,
    /// What would have been written without the base, if `-v` asks for that.
    written_without_base: Option<u64>,
    seconds: f64,
}

/// A [`Direction`], after a look at the input.
#[derive(Clone, Copy)]
enum Task {
    Compress { level: u32 },
    EncodeHuf,
    Decompress,
    Salvage,
    DecodeCourseFile,
    TestCourseFile,
    PassThrough,
}

impl<'a> Conversion<'a> {
    /// Opens the file at `path`, and creates its output.
    pub fn open(
        args: &'a Shared,
        base: &'a BaseInput,
        direction: Direction,
        path: &Path,
        protected: &Protected,
    ) -> Result<Self> {
        let mut conversion = Self {
            args,
            base,
            direction,
            task: Task::Decompress,
            input: Input::open(path)?,
            output: None,
            warnings: Vec::new(),
            is_damaged: false,
            change: None,
            written: 0,
            written_without_base: None,
            seconds: 0.0,
        };
        conversion.task = conversion.choose_task()?;
        if !args.test {
            conversion.output = Some(conversion.open_output(protected)?);
        }
        Ok(conversion)
    }

    pub fn input(&self) -> &Input {
        &self.input
    }

    /// Whether it writes to a stream or a device, which other conversions may write to as well.
    pub fn writes_in_place(&self) -> bool {
        self.output.as_ref().is_some_and(|output| !output.is_file())
    }

    /// `wanted`, or fewer if a cap on memory leaves too little for so many threads.
    pub fn threads_within_memory(&self, wanted: usize) -> usize {
        let memory = match self.task {
            Task::Compress { level } if self.compares_with_no_base() => {
                2 * memory_per_thread(level)
            }
            Task::Compress { level } => memory_per_thread(level),
            Task::EncodeHuf => memory_per_thread(1),
            _ => unpack::MEMORY_PER_THREAD,
        };
        threads_within_memory(wanted, memory, &self.input)
    }

    fn compares_with_no_base(&self) -> bool {
        self.args.verbose && self.base.file.is_some()
    }

    fn choose_task(&mut self) -> Result<Task> {
        match self.direction {
            Direction::Compress { level: Some(level) } => Ok(Task::Compress { level }),
            Direction::Compress { level: None } => {
                // A script with a tight cap on memory gets level 1, and so does not fail.
                let fitting = threads_that_fit(memory_per_thread(DEFAULT_LEVEL), &self.input);
                Ok(Task::Compress { level: if fitting == Some(0) { 1 } else { DEFAULT_LEVEL } })
            }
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
        // The first bytes may be the damage, so they say nothing.
        if self.args.salvage {
            return Ok(Task::Salvage);
        }
        if self.passes_through() && self.input.guess_kind(unpack::FIRST_BYTES)? != FileKind::Archive
        {
            if self.is_named_as_archive() {
                let name = &self.input.name;
                self.warnings.push(format!("{name}: warning: not a .huff archive"));
            }
            return Ok(Task::PassThrough);
        }
        // What is no archive either is left to the archive's decoder, which says why not.
        let kind = unpack::sniff(&mut self.input)?;
        if matches!(kind, FileKind::Archive | FileKind::Blank) || self.args.range.is_some() {
            return Ok(Task::Decompress);
        }
        // A course file has no checksum, and even `200 15` is one. Under this name, it is more
        // likely what is left of a damaged archive.
        if self.is_named_as_archive() {
            if self.args.test {
                return Ok(Task::Decompress);
            }
            self.warnings.push(format!(
                "{}: warning: not a .huff archive; it was read as a course file, which has no checksum",
                self.input.name
            ));
        }
        Ok(if self.args.test { Task::TestCourseFile } else { Task::DecodeCourseFile })
    }

    /// Whether this is `-df` to standard output, which copies what it cannot decompress.
    fn passes_through(&self) -> bool {
        let args = self.args;
        let is_to_stdout = match &args.output {
            Some(output) => is_standard_stream(output),
            None => args.stdout || self.input.path.is_none(),
        };
        is_to_stdout && args.force && !args.test && args.range.is_none()
    }

    fn is_named_as_archive(&self) -> bool {
        let custom = self.args.suffix.as_deref();
        self.input.path.as_deref().is_some_and(|path| archive_suffix(path, custom).is_some())
    }

    fn open_output(&self, protected: &Protected) -> Result<Output> {
        let args = self.args;
        let path = match (&args.output, &self.input.path) {
            (Some(output), _) => output.clone(),
            (None, Some(input)) if !args.stdout && args.range.is_none() => {
                self.direction.output_path(input, args.suffix.as_deref(), args.force)?
            }
            (None, _) => "-".into(),
        };
        let content = match self.direction {
            Direction::Compress { .. } | Direction::Huf => Content::Binary,
            Direction::Decompress => Content::Unknown,
        };
        let inputs: Vec<&Input> = [&self.input].into_iter().chain(&self.base.file).collect();
        let policy = Policy {
            replace: if args.force { Replace::Anything } else { Replace::Nothing },
            content: content.unless(args.force),
            inputs: &inputs,
            protected: Some(protected),
            copies_source: true,
            follows_link: args.output.is_some(),
        };
        let mut output = Output::create(&path, policy)?;
        if self.direction == Direction::Decompress && !args.no_sparse {
            output.leave_holes();
        }
        Ok(output)
    }

    pub fn transfer_with_progress(&mut self, threads: usize) -> Result<()> {
        let passes = if self.direction == Direction::Huf { 2 } else { 1 };
        let progress = self.args.progress.unless(self.args.quiet);
        let _bar = progress.start(&self.input, passes, self.output.as_ref());
        self.transfer(threads)
    }

    /// Does the coding. It prints nothing but lost ranges, so several conversions can do this at once.
    pub fn transfer(&mut self, wanted_threads: usize) -> Result<()> {
        let start = Instant::now();
        let args = self.args;
        let threads = self.threads_within_memory(wanted_threads);
        let compares = self.compares_with_no_base();
        let input = &mut self.input;
        let base = &self.base.contents;
        let mut counter = Counter { output: self.output.as_mut(), written: 0 };
        let course_threads = ThreadArgs { threads };
        match self.task {
            Task::Compress { level } => {
                let options = huff::Options::default().level(level).threads(threads);
                let options = self.base.for_input(input, &options)?;
                self.written_without_base = compress(input, &mut counter, &options, compares)?;
                self.base.check_unchanged()?;
            }
            Task::EncodeHuf => encode_huf(input, &mut counter, threads)?,
            Task::Decompress => {
                let range = args.range.clone();
                unpack::archive(input, base, &mut counter, threads, range, args.max_output)?;
            }
            Task::Salvage => {
                self.is_damaged = unpack::salvage(input, base, &mut counter, args.max_output)?
            }
            Task::TestCourseFile => {
                let warnings =
                    unpack::test_course(input, &mut counter, course_threads, args.max_output)?;
                self.warnings.extend(warnings);
            }
            Task::DecodeCourseFile => {
                let options = course::Options::default();
                let warnings =
                    unpack::course(input, &mut counter, course_threads, options, args.max_output)?;
                self.warnings.extend(warnings);
            }
            Task::PassThrough => {
                let warnings =
                    unpack::decode_or_copy(input, &mut counter, course_threads, args.max_output)?;
                self.warnings.extend(warnings);
            }
        }
        counter.flush()?;
        self.written = counter.written;
        self.change = self.input.change()?;
        self.seconds = start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Ends the writing, and returns the output if it is a file that awaits its name.
    pub fn complete_output(&mut self) -> Option<Complete> {
        self.output.take()?.complete()
    }

    /// Removes the input for `--rm`, and says what there is to say. `outcome` is that of the file
    /// from [`Self::complete_output`].
    pub fn conclude(&self, outcome: Option<Outcome>, protected: &Protected) -> Result<()> {
        self.args.warn(&self.warnings);
        if let Some(outcome) = outcome {
            self.args.warn(&outcome.warnings);
            if self.args.rm {
                self.remove_input(outcome.not_synced, protected)?;
            } else if let Some(reason) = outcome.not_synced {
                bail!(reason);
            }
        } else if self.args.rm && self.has_named_output() && self.input.path.is_some() {
            let name = &self.input.name;
            self.args.warn(&[format!("{name}: kept, because the output is not a regular file")]);
        }
        self.report_change()?;
        if self.args.verbose {
            self.report_sizes();
        }
        let or_base =
            if self.base.file.is_some() { ", or its base is damaged or wrong" } else { "" };
        ensure!(
            !self.is_damaged,
            "{}: damaged{or_base}; any loss is listed above",
            self.input.name
        );
        Ok(())
    }

    /// Standard output is not one. Nobody expects an input to go that was only piped somewhere.
    fn has_named_output(&self) -> bool {
        self.args.output.as_deref().is_some_and(|path| !is_standard_stream(path))
    }

    /// Removes the input only if the output is sure to hold all of it.
    fn remove_input(&self, not_synced: Option<String>, protected: &Protected) -> Result<()> {
        let name = &self.input.name;
        // What a warning is about may not be in the output.
        ensure!(self.warnings.is_empty(), "{name}: kept, because of a warning about its contents");
        if let Some(reason) = not_synced {
            bail!("{name}: kept, because {reason}");
        }
        let path = self.input.path.as_deref();
        let reason = if self.base.is(&self.input) {
            "it is the base".into()
        } else if !self.args.force && path.is_some_and(Path::is_symlink) {
            // Removing a link would free nothing, and take away what may be the file's only good name.
            "it is a symbolic link; -f removes the link".into()
        } else if let Some(link) = path.and_then(|path| protected.link_to(path)) {
            format!("the link {} leads to it", message::name(link))
        } else {
            return self.input.remove();
        };
        self.args.warn(&[format!("{name}: warning: kept, because {reason}")]);
        Ok(())
    }

    /// A log that grows leaves a true prefix of itself, so that is only a warning. After any other
    /// change, the output may be a mix of two versions.
    fn report_change(&self) -> Result<()> {
        let name = &self.input.name;
        match self.change {
            None => {}
            Some(Change::Grown) => self.args.warn(&[format!(
                "{name}: warning: changed while it was read: it grew, and the output may lack its end"
            )]),
            Some(Change::Rewritten) => {
                bail!("{name}: changed while it was read, so the output may mix old and new bytes")
            }
        }
        Ok(())
    }

    fn report_sizes(&self) {
        let Self { written, seconds, .. } = *self;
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
        if let Some(without) = self.written_without_base {
            let saving = match without.saturating_sub(written) {
                0 => "nothing".into(),
                saved => {
                    format!("{saved} of {without} bytes, {}", message::percent(saved, without))
                }
            };
            message::note(&format!("{}: the base saved {saving}", self.input.name));
        }
    }
}

/// If it `compares`, it also compresses without the base, and returns the length of that archive.
fn compress(
    input: &mut Input,
    output: impl Write + Send,
    options: &huff::Options,
    compares: bool,
) -> Result<Option<u64>> {
    let output = input.cancelled_by(output);
    let nowhere = Counter { output: None, written: 0 };
    let mut copy =
        compares.then(|| huff::Encoder::new(nowhere, &options.base(&huff::Base::default())));
    let compressed = huff::compress(Tee { input, copy: copy.as_mut() }, output, options);
    compressed.map_err(|error| message::explain(&input.name, error))?;
    Ok(copy.map(huff::Encoder::finish).transpose()?.map(|counter| counter.written))
}

/// A reader that also writes all that it gives to `copy`.
struct Tee<'a, W> {
    input: &'a mut Input,
    copy: Option<W>,
}

impl<W: Write> Read for Tee<'_, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        if let Some(copy) = &mut self.copy {
            copy.write_all(&buffer[..len])?;
        }
        Ok(len)
    }
}

fn encode_huf(input: &mut Input, output: impl Write + Send, threads: usize) -> Result<()> {
    let threads = ThreadArgs { threads }.for_course(input);
    let options = course::Options::default().format(Format::Huf).threads(threads);
    let encoded = course::encode(buffered(input.rewindable()), output, &options);
    encoded.map_err(|error| message::explain(&input.name, error))
}
