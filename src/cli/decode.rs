//! `huff decode`.

mod pasted;
mod symbols;

use std::io::{self, Cursor, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use huff::course::{self, CodeFile, Format};
use huff::{Counts, FileKind, Ties};

use super::args::{self, AlphabetArgs, CodeArgs};
use super::io::{Content, Input, Output, Policy, ProgressArgs, ReadSeek, ThreadArgs, buffered};
use super::latin1::{self, Widened};
use super::message::{self, Usage};
use super::original::read_for_symbols;
use super::table::code_file;
use super::table::{self, Table, TableArgs};
use super::unpack;

const EXAMPLES: &str = "\
Examples:
  huff decode out_compressed.txt back.txt
  huff decode --counts-from in.txt bare.out";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  huff decode --format algs4 in.bin       This one cannot be guessed"))]
pub struct Args {
    /// The encoded file; - is standard input
    input: PathBuf,
    /// Replaced if it exists [default: standard output]
    #[arg(default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// Overrule the guess; `huff formats` lists them
    #[arg(long, value_parser = args::formats_with_bits(), help_heading = "Format")]
    format: Option<Format>,
    /// For bare bits: take the counts from this count line
    #[arg(long, value_name = "FILE", conflicts_with = "counts_from", help_heading = "The code")]
    header: Option<PathBuf>,
    /// For bare bits: count this original
    #[arg(long, value_name = "FILE", help_heading = "The code")]
    counts_from: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    symbols: AlphabetArgs,
    #[command(flatten)]
    table: TableArgs,
    /// Refuse a longer output, such as 20G
    ///
    /// SIZE may end in K, M, G or T. Set it for files that you do not trust.
    #[arg(long, value_name = "SIZE", value_parser = args::size, help_heading = "Output")]
    max_output: Option<u64>,
    /// Replace a read-only file; write binary to a terminal
    #[arg(short, long, help_heading = "Output")]
    force: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    progress: ProgressArgs,
}

/// Counts that were given beside the bits.
struct GivenCounts {
    counts: Counts,
    /// Where they came from. The output must not replace it.
    file: Input,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.check_usage()?;
        let alphabet = self.symbols.alphabet()?;
        let mut input = Input::open(&self.input)?;
        if let Some(alphabet) = alphabet
            && !self.is_latin1(&mut input)?
        {
            return self.decode_symbols(alphabet, input);
        }
        let given = self.given_counts()?;
        let mut table = self.table.load(self.code)?;
        if table.is_none() && given.is_none() {
            table = code_file::beside(&input, self.format)?;
        }
        ensure!(
            table.is_some() || !self.format.is_some_and(Format::has_code_file),
            "{}: no .code file is beside it; name one with --table",
            input.name
        );
        let counts = given.as_ref().map(|given| &given.counts);
        let options = self.options(counts, table.as_ref());
        // Bare packed bits can start with anything.
        let code_file = table.as_ref().and_then(|table| table.code_file.as_ref());
        let is_course_file = self.format.is_some() || code_file.is_some() || given.is_some();
        let is_archive = !is_course_file && unpack::sniff(&mut input)? == FileKind::Archive;

        let mut inputs = vec![&input];
        inputs.extend(given.as_ref().map(|given| &given.file));
        inputs.extend(table.as_ref().and_then(|table| table.file.as_ref()));
        let policy = Policy::course(&inputs, Content::Unknown, self.force);
        let mut output = Output::create(&self.output, policy)?;
        let progress = self.progress.start(&input, 1, Some(&output));
        let warnings = if is_archive {
            unpack::archive(
                &mut input,
                &huff::Base::default(),
                &mut output,
                self.threads.threads,
                None,
                self.max_output,
            )?;
            Vec::new()
        } else if self.symbols.are_chars() {
            let output = Widened { output: &mut output, room: self.max_output.unwrap_or(u64::MAX) };
            self.decode_course(&mut input, output, code_file, options)?
        } else {
            self.decode_course(&mut input, &mut output, code_file, options)?
        };
        drop(progress);
        warnings.iter().for_each(|warning| message::note(warning));
        Output::commit([output])
    }

    /// Whether the symbols are characters, and their code is one of bytes: a format's, or a header's.
    fn is_latin1(&self, input: &mut Input) -> Result<bool> {
        if self.symbols.are_latin1(self.format, &self.table) {
            return Ok(true);
        }
        if !self.symbols.are_chars() || self.counts_from.is_some() || self.table.table.is_some() {
            return Ok(false);
        }
        let kind = input.guess_kind(unpack::WHOLE_START)?;
        Ok(self.header.is_some() || matches!(kind, FileKind::Course(_)))
    }

    /// Returns the warnings to show.
    fn decode_course(
        &self,
        input: &mut Input,
        output: impl Write + Send,
        code_file: Option<&CodeFile>,
        mut options: course::Options,
    ) -> Result<Vec<String>> {
        let mut name = input.name.clone();
        let threads = self.threads.for_course(input);
        let output = input.cancelled_by(output);
        let advice = pasted::advice(input)?;
        let mut file: Box<dyn ReadSeek> = match self.without_gaps(input, code_file, &options)? {
            Some(bits) => {
                name += pasted::NAME_SUFFIX;
                Box::new(Cursor::new(bits))
            }
            None => input.rewindable(),
        };
        if let (None, Some(code)) = (self.format, code_file) {
            let format = code_file::format_of(&name, &mut file, code, &options)?;
            options = options.format(format);
        }
        let decoded = unpack::course_from(&name, file, output, threads, options, self.max_output);
        decoded.map_err(|error| match advice {
            Some(advice) if !error.is::<Usage>() => anyhow!("{error}; {advice}"),
            _ => error,
        })
    }

    /// Packed bits can happen to be digits and spaces, so a file that decodes as it is stays so.
    fn without_gaps(
        &self,
        input: &mut Input,
        code_file: Option<&CodeFile>,
        options: &course::Options,
    ) -> Result<Option<Vec<u8>>> {
        if self.format.is_some_and(Format::is_binary) {
            return Ok(None);
        }
        let Some(bits) = pasted::without_gaps(input)? else {
            return Ok(None);
        };
        let mut options = options.clone();
        if let (None, Some(code)) = (self.format, code_file) {
            options = options.format(code.format());
        }
        // All of the input has been peeked at.
        let as_it_is = course::decode(Cursor::new(input.peek(0)?), io::sink(), &options);
        let is_packed = match as_it_is {
            Ok(report) => report.warnings().is_empty(),
            Err(error) => error.kind() == huff::ErrorKind::OutputLimit,
        };
        Ok((!is_packed).then_some(bits))
    }

    fn options(&self, counts: Option<&Counts>, table: Option<&Table>) -> course::Options {
        let mut options = self.code.options_for(self.format);
        if let Some(bytes) = self.max_output {
            options = options.max_output(bytes);
        }
        if let Some(counts) = counts {
            options = options.counts(counts.clone());
        }
        match (table, counts) {
            (Some(table), Some(counts)) if self.table.improve => {
                options.tree(table.tree.improved(counts))
            }
            (Some(table), _) => options.tree(table.tree.clone()),
            (None, _) => options,
        }
    }

    fn check_usage(&self) -> Result<()> {
        let code_files = [&self.header, &self.counts_from, &self.table.table];
        args::one_stdin(code_files.into_iter().flatten().chain([&self.input]))?;
        // The library refuses this too, but it cannot name the option to use.
        let is_first_seen = self.code.ties == Some(Ties::FirstSeen) && self.code.leaves.is_none();
        if self.header.is_some() && is_first_seen {
            return Err(Usage::error(
                "a count line cannot carry first-seen ties; use --counts-from ORIGINAL",
            ));
        }
        if self.table.improve && self.header.is_none() && self.counts_from.is_none() {
            return Err(Usage::error(
                "--improve needs the original's counts: use --header or --counts-from",
            ));
        }
        Ok(())
    }

    fn given_counts(&self) -> Result<Option<GivenCounts>> {
        let Some(path) = self.header.as_ref().or(self.counts_from.as_ref()) else {
            return Ok(None);
        };
        let mut file = Input::open(path)?;
        let counts = if self.header.is_some() {
            table::read_count_line(&mut file)?
        } else if self.symbols.are_chars() {
            let bytes = latin1::narrow(&read_for_symbols(&mut file)?).context(file.name.clone())?;
            course::count(&bytes[..], &self.code.options())
                .map_err(|error| message::explain(&file.name, error))?
        } else {
            let counted = course::count(buffered(&mut file), &self.code.options());
            counted.map_err(|error| message::explain(&file.name, error))?
        };
        Ok(Some(GivenCounts { counts, file }))
    }
}
