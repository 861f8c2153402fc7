//! `huff encode`.

mod symbols;

use std::ffi::OsString;
use std::io::{BufRead, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use huff::Counts;
use huff::course::{self, Format, Threads};

use super::args::{self, AlphabetArgs, CodeArgs};
use super::io::{Content, Output, Policy, ProgressArgs, ThreadArgs, buffered};
use super::message::{self, Usage};
use super::original::Original;
use super::table::code_file;
use super::table::{Table, TableArgs};

const EXAMPLES: &str = "\
Examples:
  huff encode in.txt out.txt              Also writes out_compressed.txt
  huff encode --format bits in.txt | diff - expected.out";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  huff encode --text AAABBACCCD           Print the count line and the bits
  huff encode --format duke in.txt in.hf"))]
#[command(override_usage = "huff encode [OPTIONS] <INPUT | --text STRING> [OUTPUT]")]
pub struct Args {
    /// The original; - is standard input
    #[arg(required_unless_present = "text")]
    input: Option<PathBuf>,
    /// Replaced if it exists [default: standard output]
    output: Option<PathBuf>,
    /// Use this text as the input
    #[arg(long, value_name = "STRING", allow_hyphen_values = true, help_heading = "Input")]
    text: Option<OsString>,
    /// Write only this; `huff formats` lists them
    #[arg(long, value_parser = args::formats(), help_heading = "Format")]
    format: Option<Format>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    symbols: AlphabetArgs,
    #[command(flatten)]
    table: TableArgs,
    /// Replace a read-only file; write binary to a terminal
    #[arg(short, long, help_heading = "Output")]
    force: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.check_usage()?;
        let is_latin1 = self.symbols.are_latin1(self.format, &self.table);
        if let Some(alphabet) = self.symbols.alphabet()?.filter(|_| !is_latin1) {
            return self.encode_symbols(alphabet);
        }
        let table = self.table.load(self.code)?;
        let format = self.chosen_format(table.as_ref());
        let mut options = self.code.options_for(format);
        if let Some(table) = &table {
            options = options.tree(table.tree.clone());
        }
        options.validate().map_err(|error| message::explain("", error))?;

        let mut input = self.open_input()?;
        if is_latin1 {
            input.narrow_to_latin1()?;
        }
        let mut inputs = Vec::from_iter(input.file.as_ref());
        inputs.extend(table.as_ref().and_then(|table| table.file.as_ref()));
        let is_binary = format.is_some_and(Format::is_binary);
        let content = if is_binary { Content::Binary } else { Content::Harmless };
        let policy = Policy::course(&inputs, content, self.force);
        let mut output = Output::create(self.output_path(), policy)?;
        let has_code_file = format.is_some_and(Format::has_code_file);
        if has_code_file && !output.is_file() && table.is_none() {
            message::note("warning: no .code file is written, because the output is not a file");
        }
        let twin_path = match format {
            None => Some(packed_twin_path(self.output_path())),
            Some(_) => has_code_file.then(|| code_file::path_beside(self.output_path())),
        };
        let twin_path = twin_path.filter(|_| output.is_file());
        let mut twin = twin_path.map(|path| create_twin(&path, &output, policy)).transpose()?;

        // Encoding counts and then writes, and improving a table counts once before that.
        let passes = if self.table.improve { 3 } else { 2 };
        let _progress =
            input.file.as_ref().map(|file| self.progress.start(file, passes, Some(&output)));
        let name = input.name();
        let threads = self.threads_for(&input, table.is_some());
        let mut reader = buffered(input.rewindable());
        if let Some(table) = table.filter(|_| self.table.improve) {
            let counts = count_and_rewind(&mut reader, &name, &options)?;
            options = options.tree(table.tree.improved(&counts));
        }
        let encoded = match &mut twin {
            Some(twin) if has_code_file => {
                threads.encode_with_code_file(reader, &mut output, twin, &options)
            }
            Some(twin) => threads.encode_twins(reader, &mut output, twin, &options),
            None => threads.encode(reader, &mut output, &options),
        };
        encoded.map_err(|error| message::explain(&name, error))?;
        Output::commit([output].into_iter().chain(twin))
    }

    fn check_usage(&self) -> Result<()> {
        match self.text {
            Some(_) if self.output.is_some() => {
                Err(Usage::error("--text takes the place of INPUT, so give only OUTPUT"))
            }
            Some(_) => Ok(()),
            None => args::one_stdin(self.input.iter().chain(&self.table.table)),
        }
    }

    fn open_input(&self) -> Result<Original> {
        Original::open(self.text.as_deref(), self.input.as_deref())
    }

    fn threads_for(&self, input: &Original, has_table: bool) -> Threads {
        // A thread that waits on a quiet pipe would hold up another's report of a refused byte.
        let may_refuse_a_byte = has_table || self.code.nul_eof;
        match input.file.as_ref() {
            Some(file) if file.known_len().is_some() || !may_refuse_a_byte => {
                self.threads.for_course(file)
            }
            Some(_) | None => Threads::new(1),
        }
    }

    /// With `--text`, the first path is the output.
    fn output_path(&self) -> &Path {
        let path = if self.text.is_some() { &self.input } else { &self.output };
        path.as_deref().unwrap_or(Path::new("-"))
    }

    /// `None` stands for text, with a packed twin if the output is a file.
    fn chosen_format(&self, table: Option<&Table>) -> Option<Format> {
        self.format.or(table.map(|table| self.table.default_format(table)))
    }
}

fn create_twin(path: &Path, output: &Output, policy: Policy<'_>) -> Result<Output> {
    let twin = Output::create(path, Policy { follows_link: false, ..policy })?;
    ensure!(
        !twin.collides_with(output),
        "{}: the twin is the same file as the output",
        message::name(path)
    );
    Ok(twin)
}

fn count_and_rewind(
    reader: &mut (impl BufRead + Seek),
    name: &str,
    options: &course::Options,
) -> Result<Counts> {
    let start = reader.stream_position().context(name.to_owned())?;
    let counts =
        course::count(&mut *reader, options).map_err(|error| message::explain(name, error))?;
    reader.seek(SeekFrom::Start(start)).context(name.to_owned())?;
    Ok(counts)
}

/// `out.txt` has the twin `out_compressed.txt`.
fn packed_twin_path(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_os_string();
    name.push("_compressed");
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}
