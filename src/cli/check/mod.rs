//! `huff check`: judges the files that other programs wrote, and says what to fix.

mod grade;
mod junit;
mod report;
mod sheet;

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use huff::course::symbols::Alphabet;
use huff::course::{self, Finding, Format, Verdict};
use huff::{Certainty, Counts};

use super::args::{self, AlphabetArgs, CodeArgs};
use super::io::system::{self, FileKind};
use super::io::{self, Input};
use super::latin1;
use super::message::{self, Usage};
use super::table::code_file;
use super::table::{Table, TableArgs};
use grade::{Grade, Outcome};

/// In MiB. The original and one encoded file are held in memory.
const MAX_ORIGINAL: u64 = 32;
const MAX_ENCODED: u64 = 240;
const WAIT_FOR_WRITER: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(after_help = "\
Verdicts, best first: identical, same-code, optimal; then suboptimal,
undecided, wrong and missing, which always fail. Exits 1 if any file fails.

Examples:
  huff check in.txt out.txt
  huff check --format text --accept same-code --csv in.txt class/*/out.txt")]
#[command(mut_arg("ngram", |arg| arg.hide_short_help(true)))]
pub struct Args {
    /// The file that was encoded
    original: PathBuf,
    /// The other programs' outputs, in any course format
    #[arg(required = true)]
    encoded: Vec<PathBuf>,
    /// Demand this format; `huff formats` lists them
    #[arg(long, value_parser = args::formats(), help_heading = "Format")]
    format: Option<Format>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    symbols: AlphabetArgs,
    /// The lowest verdict that passes
    #[arg(long, value_name = "VERDICT", value_parser = args::passing_verdicts())]
    #[arg(help_heading = "Grading")]
    accept: Option<Verdict>,
    /// The same as --accept identical
    #[arg(long, conflicts_with = "accept", hide_short_help = true, help_heading = "Grading")]
    strict: bool,
    /// Write JSON: an object for one file, a list for more
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write a sheet for a grade book
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    csv: bool,
    /// Write JUnit XML, for a CI system
    #[arg(long, conflicts_with_all = ["json", "csv"], help_heading = "Output")]
    junit: bool,
}

/// What every file is held against.
struct Assignment {
    name: String,
    original: Vec<u8>,
    alphabet: Option<Alphabet>,
    /// With `--symbols chars`: a byte for each character of the original, if they all fit.
    latin1: Option<Vec<u8>>,
    table: Option<Table>,
}

/// A file to judge.
struct Submission {
    bytes: Vec<u8>,
    /// From the `.code` file beside it.
    table: Option<Table>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        args::one_stdin(
            [&self.original].into_iter().chain(&self.encoded).chain(&self.table.table),
        )?;
        let assignment = self.assignment()?;
        let default_format = self.format.unwrap_or_else(|| match &assignment.table {
            Some(table) => self.table.default_format(table),
            None if assignment.alphabet.is_some() => Format::Bits,
            None => Format::Text,
        });
        let mut grades = Vec::new();
        for path in &self.encoded {
            let outcome = self.judge(path, &assignment)?;
            grades.push(Grade::new(path, outcome, self.lowest_accepted(), default_format));
        }

        // With one file, this is also an error like any other input's.
        if let [Grade { outcome: Outcome::Missing(error), .. }] = &grades[..] {
            message::report(error);
        }
        io::print(&[], |out| match &grades[..] {
            _ if self.csv => sheet::write(&grades, out),
            _ if self.junit => junit::write(&assignment.name, &grades, out),
            _ if self.json => report::json(&grades, out),
            [grade] => report::one_file(grade, out),
            _ => report::class(&grades, out),
        })?;
        let all_pass = grades.iter().all(|grade| grade.passes);
        Ok(if all_pass { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn lowest_accepted(&self) -> Verdict {
        if self.strict { Verdict::Identical } else { self.accept.unwrap_or(Verdict::Optimal) }
    }

    fn assignment(&self) -> Result<Assignment> {
        let alphabet = self.symbols.alphabet()?;
        if alphabet.is_some() && self.table.table.is_some() {
            return Err(Usage::error("check takes --table only for a code of bytes"));
        }
        let mut input = Input::open(&self.original)?;
        io::protect_from_stdout(&input)?;
        let original = input.read_all(MAX_ORIGINAL, "an original to check")?;

        let mut table = self.table.load(self.code.unconstrained())?;
        if let Some(table) = &mut table {
            table.file.iter().try_for_each(io::protect_from_stdout)?;
            if self.table.improve {
                let counts = Counts::of(&self.code.newline.apply(original.clone()));
                table.tree = table.tree.improved(&counts);
            }
            // A `.code` file is the writer's own, and is judged as it stands.
            if table.code_file.is_none() {
                table.tree = self
                    .code
                    .options()
                    .constrain(table.tree.clone(), |byte| byte)
                    .context("--table")?;
            }
        }
        // A count line can name any character, and the other formats only those that fit a byte.
        let has_count_line = matches!(self.format, Some(Format::Text | Format::Packed));
        let latin1 = if self.symbols.are_latin1(self.format, &self.table) && !has_count_line {
            Some(latin1::narrow(&original).context(input.name.clone())?)
        } else {
            self.symbols.are_chars().then(|| latin1::narrow(&original).ok()).flatten()
        };
        Ok(Assignment { name: input.name, original, alphabet, latin1, table })
    }

    /// An error here is the grader's and stops the class. A file that cannot be read does not.
    fn judge(&self, path: &Path, assignment: &Assignment) -> Result<Outcome> {
        let mut input = match open(path, self.encoded.len() == 1) {
            Ok(input) => input,
            Err(error) => return Ok(Outcome::Missing(error)),
        };
        if let Err(error) = io::protect_from_stdout(&input) {
            return missing_if_link(path, error);
        }
        let submission = match self.read(&mut input, assignment) {
            Ok(submission) => submission,
            Err(error) if error.is::<code_file::Malformed>() => {
                return Ok(Outcome::BadCodeFile(error));
            }
            Err(error) => return Ok(Outcome::Missing(error)),
        };
        if let Some(twin) = submission.table.as_ref().and_then(|table| table.file.as_ref())
            && let Err(error) = io::protect_from_stdout(twin)
        {
            return missing_if_link(&code_file::path_beside(path), error);
        }

        let table = assignment.table.as_ref().or(submission.table.as_ref());
        if table.is_none() && self.format.is_some_and(Format::has_code_file) {
            let name = &input.name;
            message::note(&format!(
                "{name}: warning: no .code file is beside it, so only its bits are judged"
            ));
        }
        let checked = self.check(&submission, assignment);
        checked.map(Outcome::Judged).map_err(|error| message::explain(&assignment.name, error))
    }

    fn check(
        &self,
        submission: &Submission,
        assignment: &Assignment,
    ) -> Result<Finding, huff::Error> {
        let mut original = &assignment.original;
        let file = &submission.bytes;
        let options = self.code.options_for(self.format);
        if let Some(alphabet) = assignment.alphabet {
            match &assignment.latin1 {
                Some(bytes) if !self.is_bare_bits(file) => original = bytes,
                _ => return course::symbols::check(original, file, alphabet, &options),
            }
        }
        let Some(table) = assignment.table.as_ref().or(submission.table.as_ref()) else {
            return course::check(original, file, &options);
        };
        let (None, Some(code)) = (self.format, &table.code_file) else {
            return course::check(original, file, &options.tree(table.tree.clone()));
        };
        let mut findings = Vec::new();
        for format in code.formats_of(Cursor::new(file), &options)? {
            let mut options = options.clone().format(format);
            // For ASCII bits a tree is an agreed code, and a writer's own must not set the standard.
            if format.has_code_file() || assignment.table.is_some() {
                options = options.tree(table.tree.clone());
            }
            findings.push(course::check(original, file, &options)?);
        }
        Ok(findings.into_iter().min_by_key(Finding::verdict).expect("there is always a format"))
    }

    /// Whether a file is meant as ASCII bits alone. Every other format holds bytes.
    fn is_bare_bits(&self, file: &[u8]) -> bool {
        let found = huff::identify(Cursor::new(file), Certainty::Guess);
        let has_code = found.is_ok_and(|found| matches!(found.kind, huff::FileKind::Course(_)));
        self.format.map_or(!has_code && str::from_utf8(file).is_ok(), |it| it == Format::Bits)
    }

    fn read(&self, input: &mut Input, assignment: &Assignment) -> Result<Submission> {
        let bytes = input.read_all(MAX_ENCODED, "an encoded file to check")?;
        // A `.code` file goes with none of these, and one student's must not stop the class.
        let has_bytes = assignment.alphabet.is_none() || assignment.latin1.is_some();
        let may_have_twin = assignment.table.is_none() && has_bytes && !self.code.nul_eof;
        let table = if may_have_twin { code_file::beside(input, self.format)? } else { None };
        Ok(Submission { bytes, table })
    }
}

/// For a submission that is the report itself. That is the grader's slip, unless it is a link.
fn missing_if_link(path: &Path, error: anyhow::Error) -> Result<Outcome> {
    if path.is_symlink() { Ok(Outcome::Missing(error)) } else { Err(error) }
}

fn open(path: &Path, is_alone: bool) -> Result<Input> {
    // The grader has typed these, or the shell has made them of `<(command)`.
    let is_stream = ["/dev/stdin", "/dev/null", "/dev/zero", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|name| path.starts_with(name));
    if is_stream || io::is_standard_stream(path) {
        return Input::open(path);
    }
    if path.is_dir() {
        bail!("{}: is a directory; name the files in it, as with DIRECTORY/*", message::name(path));
    }
    let is_fifo = system::status_at(path).is_ok_and(|status| status.kind == FileKind::Pipe);
    if is_alone && is_fifo && !path.is_symlink() {
        open_if_written(path)
    } else {
        Input::open_regular(path)
    }
}

/// A lone FIFO may be the grader's own, with a program at its other end. Opening it waits for that
/// program, so another thread does, and is left behind if none comes.
fn open_if_written(path: &Path) -> Result<Input> {
    let (sender, opened) = mpsc::channel();
    let fifo = path.to_path_buf();
    thread::Builder::new().spawn(move || drop(sender.send(Input::open(&fifo))))?;
    opened.recv_timeout(WAIT_FOR_WRITER).unwrap_or_else(|_| {
        bail!("{}: is a FIFO that nothing writes to, and not a regular file", message::name(path))
    })
}
