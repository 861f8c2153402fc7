//! Compressing, decompressing or testing one file.

use std::io::Cursor;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use huff::course::{self, Format};
use huff::{Certainty, FileKind};

use super::base::BaseInput;
use super::direction::{Direction, archive_suffix};
use super::options::Shared;
use super::walk::Found;
use crate::cli::io::{
    Change, Content, Input, Output, Policy, Protected, buffered, is_standard_stream, system,
    threads,
};
use crate::cli::message::{self, Explain};
use crate::cli::unpack;

/// What all files of a command share.
pub struct Job<'a> {
    pub args: &'a Shared,
    pub base: BaseInput,
    pub direction: Direction,
    /// The value of `-T`, where 0 means one for each core.
    pub threads: usize,
}

/// The work on one file. Its steps are separate, so that a batch can take each for all its files.
pub struct Conversion<'a> {
    job: &'a Job<'a>,
    pub found: &'a Found,
    input: Input,
    pub output: Output,
    /// About the input's contents.
    warnings: Vec<String>,
    /// Whether `--salvage` has found damage.
    is_damaged: bool,
    /// What happened to the input while it was read.
    change: Option<Change>,
    /// What would have been written without the base, if `-v` asks for that.
    written_without_base: Option<u64>,
    seconds: f64,
}

impl Job<'_> {
    /// Whether this is `-df` to standard output, which copies what it cannot decompress.
    fn passes_through(&self, input: &Input) -> bool {
        let args = self.args;
        let is_to_stdout = match &args.output {
            Some(output) => is_standard_stream(output),
            None => args.stdout || input.path.is_none(),
        };
        is_to_stdout && args.force && !args.test && args.range.is_none()
    }

    /// For `--in-place`: whether the input is not yet in the wanted form.
    fn needs_replacing(&self, input: &mut Input) -> Result<bool> {
        let found =
            huff::identify(Cursor::new(input.peek(unpack::FIRST_BYTES)?), Certainty::Guess)?;
        let is_archive = found.kind == FileKind::Archive && found.certainty == Certainty::Sure;
        let name = &input.name;
        if is_archive != (self.direction == Direction::Decompress) {
            if self.args.verbose {
                let form = if is_archive { "an archive already" } else { "not an archive" };
                message::note(&format!("{name}: {form}, so it is left alone"));
            }
            return Ok(false);
        }
        ensure!(
            self.args.force || input.source.status.hard_links <= 1,
            "{name}: has other hard links, which would keep the old contents; use -f to part it from them"
        );
        Ok(true)
    }

    fn create_output(&self, input: &Input, protected: &Protected) -> Result<Output> {
        let args = self.args;
        let path = match (&args.output, &input.path) {
            (Some(output), _) => output.clone(),
            (None, Some(input)) if args.in_place => input.clone(),
            (None, Some(input)) if !args.stdout && args.range.is_none() => {
                self.direction.output_path(input, args.suffix.as_deref(), args.force)?
            }
            (None, _) => "-".into(),
        };
        let decompresses = self.direction == Direction::Decompress;
        let policy = Policy {
            inputs: &[input],
            private: &self.base.private,
            protected: Some(protected),
            content: if decompresses { Content::Unknown } else { Content::Binary },
            is_forced: args.force || args.in_place,
            replaces: false,
            replaces_source: args.in_place,
            copies_source: true,
            is_named_by_huff: args.output.is_none() && !args.in_place,
        };
        let mut output = Output::create(&path, policy)?;
        if decompresses && !args.no_sparse {
            output.leave_holes();
        }
        Ok(output)
    }
}

impl<'a> Conversion<'a> {
    /// Opens the file, and creates its output. `None` if `--in-place` has nothing to do.
    pub fn open(job: &'a Job<'a>, found: &'a Found, protected: &Protected) -> Result<Option<Self>> {
        let args = job.args;
        let open = if args.in_place { Input::open_regular } else { Input::open };
        let mut input = open(&found.path)?;
        if args.in_place && !job.needs_replacing(&mut input)? {
            return Ok(None);
        }
        if job.direction == Direction::Decompress {
            ensure!(
                args.force || !input.is_terminal(),
                "{}: refusing to read an archive from a terminal; name a file",
                input.name
            );
            // Another compressor's file is refused as such, and not for its suffix.
            if !args.salvage && !job.passes_through(&input) {
                unpack::sniff(&mut input)?;
            }
        }
        Ok(Some(Self {
            job,
            found,
            output: if args.test {
                Output::default()
            } else {
                job.create_output(&input, protected)?
            },
            input,
            warnings: Vec::new(),
            is_damaged: false,
            change: None,
            written_without_base: None,
            seconds: 0.0,
        }))
    }

    /// The level that is `named`, or the default. A script with a tight cap on memory gets level 1,
    /// and so does not fail.
    fn level(&self, named: Option<u32>) -> u32 {
        let default = huff::Options::DEFAULT_LEVEL;
        let has_room = || threads::that_fit(memory_per_thread(default), &self.input) != Some(0);
        named.unwrap_or_else(|| if has_room() { default } else { 1 })
    }

    /// Whether `-v` asks what the base has saved.
    fn compares(&self) -> bool {
        self.job.args.verbose && !self.job.args.base.is_empty()
    }

    /// The threads of `-T`, or fewer if a cap on memory leaves too little for so many.
    pub fn threads(&self) -> usize {
        let memory = match self.job.direction {
            Direction::Compress { level } if self.compares() => {
                2 * memory_per_thread(self.level(level))
            }
            Direction::Compress { level } => memory_per_thread(self.level(level)),
            Direction::Huf => memory_per_thread(1),
            Direction::Decompress => unpack::MEMORY_PER_THREAD,
        };
        threads::within_memory(self.job.threads, memory, &self.input)
    }

    /// Does the coding. Unless it `is_alone`, it takes one thread and prints nothing, so that several
    /// conversions can do this at once.
    pub fn transfer(&mut self, is_alone: bool) -> Result<()> {
        let Job { args, ref base, direction, .. } = *self.job;
        let start = Instant::now();
        let threads = if is_alone { self.threads() } else { 1 };
        let passes = if direction == Direction::Huf { 2 } else { 1 };
        let has_bar = is_alone && (!args.quiet || args.progress.progress);
        let _bar = has_bar.then(|| args.progress.start(&self.input, passes, Some(&self.output)));
        match direction {
            Direction::Compress { level } => {
                let options = huff::Options::default().level(self.level(level)).threads(threads);
                let compares = self.compares();
                self.written_without_base =
                    base.compress(&mut self.input, &mut self.output, &options, compares)?;
            }
            Direction::Huf => {
                let threads = threads::for_course(threads, &self.input);
                let options = course::Options::default().format(Format::Huf).threads(threads);
                let encoded =
                    course::encode(buffered(self.input.rewindable()), &mut self.output, &options);
                encoded.explain(&self.input.name)?;
            }
            Direction::Decompress => self.decompress(threads)?,
        }
        self.output.complete()?;
        self.change = self.input.change()?;
        self.seconds = start.elapsed().as_secs_f64();
        Ok(())
    }

    fn decompress(&mut self, threads: usize) -> Result<()> {
        let Self { job, input, output, warnings, .. } = self;
        let args = job.args;
        output.limit = args.max_output;
        let options =
            unpack::archive_options(input, threads, args.max_output).base(&job.base.contents);
        if args.salvage {
            self.is_damaged = unpack::salvage(input, output, &options)?;
            return Ok(());
        }
        let passes_through = job.passes_through(input);
        let kind = if passes_through {
            input.guess_kind(unpack::FIRST_BYTES)?
        } else {
            unpack::sniff(input)?
        };
        // A course file has no checksum, and even `200 15` is one. Under an archive's name, it is more
        // likely what is left of a damaged archive.
        let suffix =
            input.path.as_deref().and_then(|it| archive_suffix(it, args.suffix.as_deref()));
        let must_be_archive = args.range.is_some() || (args.test && suffix.is_some());
        // What is no archive either is left to the archive's decoder, which says why not.
        if kind == FileKind::Archive
            || must_be_archive
            || (kind == FileKind::Blank && !passes_through)
        {
            return unpack::archive(input, output, args.range.clone(), &options);
        }
        if suffix.is_some() {
            let how = if passes_through {
                ""
            } else {
                "; it was read as a course file, which has no checksum"
            };
            warnings.push(format!("{}: warning: not a .huff archive{how}", input.name));
        }
        let options =
            unpack::course_options(course::Options::default(), input, threads, args.max_output);
        warnings.extend(if passes_through {
            unpack::decode_or_copy(input, output, &options)?
        } else if args.test {
            unpack::test_course(input, output, &options)?
        } else {
            unpack::course(&input.name.clone(), input.rewindable(), output, &options)?
        });
        Ok(())
    }

    /// Gives the output its name, and adds it to the `protected` files.
    pub fn rename(&mut self, protected: &mut Protected) -> Result<()> {
        let Some(pending) = &self.output.pending else {
            return Ok(());
        };
        let (id, source) = (pending.id, self.input.id());
        let replaced = system::id_at(&pending.target_path);
        let name = &self.output.name;
        if self.job.args.in_place {
            // The rename destroys the input, so the output must be sure to hold all of it.
            if let Some(reason) = &self.output.not_synced {
                bail!("{name}: kept as it is, because {reason}");
            }
            let is_unchanged = replaced == source && self.input.is_as_opened()?;
            ensure!(is_unchanged, "{name}: changed while it was read, so it is kept as it is");
            self.input.prepare_to_be_replaced().context(name.clone())?;
        } else {
            // The name was checked when the output was created, but an earlier one may have taken it since.
            protected.check(replaced, source).context(name.clone())?;
        }
        self.output.rename()?;
        protected.add_output(id, source);
        Ok(())
    }

    /// Removes the input for `--rm`, and says what there is to say.
    pub fn conclude(&self) -> Result<()> {
        let args = self.job.args;
        let name = &self.input.name;
        args.warn(&self.warnings);
        args.warn(&self.output.warnings);
        if args.rm {
            self.remove_input()?;
        } else if let Some(reason) = &self.output.not_synced {
            bail!("{reason}");
        }
        // A log that grows leaves a true prefix of itself, so that is only a warning. After any other
        // change, the output may be a mix of two versions.
        match self.change {
            None => {}
            Some(Change::Grown) => args.warn(&[format!(
                "{name}: warning: changed while it was read: it grew, and the output may lack its end"
            )]),
            Some(Change::Rewritten) => {
                bail!("{name}: changed while it was read, so the output may mix old and new bytes")
            }
        }
        if args.verbose {
            self.report_sizes();
        }
        let has_base = !self.job.args.base.is_empty();
        let or_base = if has_base { ", or its base is damaged or wrong" } else { "" };
        ensure!(!self.is_damaged, "{name}: damaged{or_base}; any loss is listed above");
        Ok(())
    }

    /// Removes the input only if the output is sure to hold all of it.
    fn remove_input(&self) -> Result<()> {
        let args = self.job.args;
        let name = &self.input.name;
        let path = self.input.path.as_deref();
        if self.output.pending.is_none() {
            // Nobody expects an input to go that was only piped somewhere.
            if path.is_some() && args.output.as_deref().is_some_and(|it| !is_standard_stream(it)) {
                args.warn(&[format!("{name}: kept, because the output is not a regular file")]);
            }
            return Ok(());
        }
        // What a warning is about may not be in the output.
        ensure!(self.warnings.is_empty(), "{name}: kept, because of a warning about its contents");
        if let Some(reason) = &self.output.not_synced {
            bail!("{name}: kept, because {reason}");
        }
        let reason = if self.job.base.has(self.input.id()) {
            "it is the base"
        } else if !args.force && path.is_some_and(Path::is_symlink) {
            // Removing a link would free nothing, and take away what may be the file's only good name.
            "it is a symbolic link; -f removes the link"
        } else if let Some(reason) = &self.found.kept_for_link {
            reason
        } else {
            return self.input.remove();
        };
        args.warn(&[format!("{name}: warning: kept, because {reason}")]);
        Ok(())
    }

    fn report_sizes(&self) {
        let Self { input, seconds, .. } = self;
        let (name, written) = (&input.name, self.output.written);
        // A range is reached by seeking, so how far the input was read says too much.
        let has_range = self.job.args.range.is_some();
        let read = if has_range { input.bytes_read() } else { input.len_read() };
        let decompresses = self.job.direction == Direction::Decompress;
        let (original, packed) = if decompresses { (written, read) } else { (read, written) };
        let ratio = message::percent(packed, original);
        let rate = original as f64 / 1e6 / seconds;
        message::note(&format!(
            "{name}: {read} -> {written} bytes, ratio {ratio}, {seconds:.3} s, {rate:.1} MB/s"
        ));
        if self.job.args.in_place && !decompresses {
            message::note(&format!("{name}: saved {}", saving(read, written)));
        }
        if let Some(without) = self.written_without_base {
            message::note(&format!("{name}: the base saved {}", saving(without, written)));
        }
    }
}

fn saving(before: u64, after: u64) -> String {
    match before.saturating_sub(after) {
        0 => "nothing".into(),
        saved => format!("{saved} of {before} bytes, {}", message::percent(saved, before)),
    }
}

/// The most memory of one compressing thread in MiB, as `docs/limits.md` states it.
fn memory_per_thread(level: u32) -> u64 {
    match level {
        1 => 8,
        2 => 64,
        3 => 128,
        _ => 256,
    }
}
