//! `huff check`: judges the files that other programs wrote, and says what to fix.

mod report;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail};
use huff::Counts;
use huff::course::symbols::{self, Alphabet};
use huff::course::{CodeFile, Finding, Format, Options, Purpose, Verdict};

use super::args;
use super::code::{Code, CodeArgs, with};
use super::companion::{self, CodeBeside, Companion};
use super::io::system::{self, FileKind};
use super::io::{self, Input};
use super::message::{self, Explain, Usage};
use report::{Grade, Outcome};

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
    code: CodeArgs,
    /// The lowest verdict that passes
    #[arg(long, value_name = "VERDICT", value_parser = args::passing_verdicts())]
    #[arg(help_heading = "Grading")]
    accept: Option<Verdict>,
    /// The same as --accept identical
    ///
    /// Without --format, that is the format which encode writes with the same options.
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
    code: Code,
    /// With any table as the agreed code, and with no format.
    options: Options,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        args::one_stdin([&self.original].into_iter().chain(&self.encoded).chain(&self.code.table))?;
        let assignment = self.assignment()?;
        let mut grades = Vec::new();
        for path in &self.encoded {
            let outcome = self.judge(path, &assignment)?;
            grades.push(Grade::new(
                path,
                outcome,
                self.lowest_accepted(),
                self.expected_format(path, &assignment.code),
            ));
        }

        // With one file, this is also an error like any other input's.
        if let [Grade { outcome: Outcome::Missing(error), .. }] = &grades[..] {
            message::report(error);
        }
        io::print(&[], |out| match &grades[..] {
            _ if self.csv => report::csv(&grades, out),
            _ if self.junit => report::junit(&assignment.name, &grades, out),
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

    /// The format that is named, or else the one that `encode` writes to this path.
    fn expected_format(&self, path: &Path, code: &Code) -> Format {
        let is_companion =
            path.file_stem().is_some_and(|it| it.as_encoded_bytes().ends_with(b"_compressed"));
        let plain = if is_companion { Format::Packed } else { Format::Text };
        self.format.or(code.default_format(path)).unwrap_or(plain)
    }

    fn assignment(&self) -> Result<Assignment> {
        let code = self.code.resolve(Purpose::Code)?;
        if code.alphabet != Alphabet::Bytes && code.table.is_some() {
            return Err(Usage::error("check takes --table only for a code of bytes"));
        }
        let mut input = Input::open(&self.original)?;
        [&input].into_iter().chain(&code.table_file).try_for_each(io::protect_from_stdout)?;
        let original = input.read_all(MAX_ORIGINAL, "an original to check")?;
        // A `.code` file is the writer's own, and is judged as it stands.
        let counts =
            self.code.improve.then(|| Counts::of(&self.code.newline.apply(original.clone())));
        let options = match code.code_file() {
            Some(file) => self.code.options(None).tree(file.tree().clone()),
            None => code.options(None, counts.as_ref())?,
        };
        Ok(Assignment { name: input.name, original, code, options })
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
        let file = match input.read_all(MAX_ENCODED, "an encoded file to check") {
            Ok(file) => file,
            Err(error) => return Ok(Outcome::Missing(error)),
        };
        // Only one format can be identical. But no bytes at all are an empty original in any dialect.
        let is_strict = self.lowest_accepted() == Verdict::Identical
            && !(file.is_empty() && assignment.original.is_empty());
        let format =
            self.format.or(is_strict.then(|| self.expected_format(path, &assignment.code)));

        if self.format.is_none() && format.is_some() && assignment.code.has_bytes_in(format) {
            let written = with(assignment.options.clone(), Options::format, format).validate();
            written.map_err(|error| {
                Usage::error(format!("with these options, --strict needs --format: {error}"))
            })?;
        }

        let beside = match self.code_beside(&input, format, &assignment.code) {
            Ok(beside) => beside,
            Err(error) if error.is::<companion::Malformed>() => {
                return Ok(Outcome::BadCodeFile(error));
            }
            Err(error) => return Ok(Outcome::Missing(error)),
        };
        if let Some(Err(error)) =
            beside.as_ref().map(|beside| io::protect_from_stdout(&beside.file))
        {
            return missing_if_link(&Companion::Code.path(path), error);
        }
        let checked = self.check(&file, format, beside.as_ref().map(|it| &it.code), assignment);
        checked.map(Outcome::Judged).explain(&assignment.name)
    }

    fn code_beside(
        &self,
        input: &Input,
        format: Option<Format>,
        code: &Code,
    ) -> Result<Option<CodeBeside>> {
        // A `.code` file goes with none of these, and one student's must not stop the class.
        let is_other_work =
            code.table.is_some() || code.alphabet != Alphabet::Bytes || self.code.nul_eof;
        if code.code_file().is_some() || (format.is_none() && is_other_work) {
            return Ok(None);
        }
        companion::code_beside(input, format)
    }

    fn check(
        &self,
        file: &[u8],
        format: Option<Format>,
        beside: Option<&CodeFile>,
        assignment: &Assignment,
    ) -> Result<Finding, huff::Error> {
        let Assignment { original, code, options, .. } = assignment;
        let check = |options| {
            symbols::check(original, file, code.alphabet, &with(options, Options::format, format))
        };
        let Some(own_code) = code.code_file().filter(|_| format.is_none()) else {
            return check(with(options.clone(), Options::code_file, beside));
        };
        // For ASCII bits, a `.code` file that is the table is an agreed code, as any other table is.
        let as_own =
            [own_code.format(), Format::UwPadHigh].map(|it| check(options.clone().format(it)));
        let mut findings = as_own.into_iter().collect::<Result<Vec<_>, _>>()?;
        if file.iter().all(|byte| b"01 \t\r\n\xef\xbb\xbf".contains(byte)) {
            findings.insert(0, check(options.clone().format(Format::Bits))?);
        }
        Ok(findings.into_iter().min_by_key(Finding::verdict).expect("there is always a format"))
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
