//! `huff encode`.

use std::ffi::OsString;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{self, Format, Purpose};

use super::args::{self, ThreadArgs};
use super::code::{Code, CodeArgs};
use super::companion::Companion;
use super::io::{Content, Output, Policy, ProgressArgs, buffered, threads};
use super::message::{self, Explain, Usage};
use super::original::Original;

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
    /// Replace any file; write binary to a terminal
    #[arg(short, long, help_heading = "Output")]
    force: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.text.is_none() {
            args::one_stdin(self.input.iter().chain(&self.code.table))?;
        } else if self.output.is_some() {
            return Err(Usage::error("--text takes the place of INPUT, so give only OUTPUT"));
        }
        let wanted = args::threads(self.threads.threads)?;
        let code = self.code.resolve(Purpose::Code)?;
        let format = self.format.or(code.default_format(self.output_path()));
        let has_bytes = code.has_bytes_in(format);
        let validated = match has_bytes {
            true => code.options(format, None)?.validate(),
            false => code.alphabet.validate(&self.code.options(format)),
        };
        validated.explain("")?;

        let mut input = Original::open(self.text.as_deref(), self.input.as_deref())?;
        let inputs: Vec<_> = input.file.iter().chain(&code.table_file).collect();
        let is_binary = format.is_some_and(Format::is_binary);
        let content = if is_binary { Content::Binary } else { Content::Text };
        let policy = Policy::course(&inputs, content, self.force);
        let mut output = Output::create(self.output_path(), policy)?;
        let kind = format
            .map_or(Some(Companion::Packed), |it| it.has_code_file().then_some(Companion::Code));
        if kind == Some(Companion::Code) && output.pending.is_none() && code.table.is_none() {
            message::note("warning: no .code file is written, because the output is not a file");
        }
        let companion = kind
            .filter(|_| output.pending.is_some())
            .map(|kind| kind.create(self.output_path(), &output, policy));
        let mut companion = companion.transpose()?;

        // Bytes are counted and then written, and improving a table counts once before that.
        let passes =
            if code.alphabet == Alphabet::Bytes { 2 + u64::from(self.code.improve) } else { 1 };
        let _progress =
            input.file.as_ref().map(|file| self.progress.start(file, passes, Some(&output)));
        if has_bytes {
            self.encode_bytes(&code, format, wanted, &mut input, &mut output, companion.as_mut())?;
        } else {
            self.encode_symbols(&code, &mut input, &mut output)?;
        }
        Output::commit([output].into_iter().chain(companion).collect())
    }

    fn encode_bytes(
        &self,
        code: &Code,
        format: Option<Format>,
        wanted_threads: usize,
        input: &mut Original,
        output: &mut Output,
        companion: Option<&mut Output>,
    ) -> Result<()> {
        if code.alphabet == Alphabet::Chars {
            input.narrow_to_latin1()?;
        }
        let name = input.name();
        // A thread that waits on a quiet pipe would hold up another's report of a refused byte.
        let may_refuse_a_byte = code.table.is_some() || self.code.nul_eof;
        let file =
            input.file.as_ref().filter(|file| file.known_len().is_some() || !may_refuse_a_byte);
        let threads = file.map_or(1, |file| threads::for_course(wanted_threads, file));

        let mut reader = buffered(input.rewindable());
        let mut options = code.options(format, None)?.threads(threads);
        if self.code.improve {
            let start = reader.stream_position().context(name.clone())?;
            let counts = course::count(&mut reader, &options).explain(&name)?;
            reader.seek(SeekFrom::Start(start)).context(name.clone())?;
            options = code.options(format, Some(&counts))?.threads(threads);
        }
        let encoded = match (companion, format) {
            (None, _) => course::encode(reader, output, &options),
            (Some(companion), None) => course::encode_twins(reader, output, companion, &options),
            (Some(code_file), Some(_)) => {
                course::encode_with_code_file(reader, output, code_file, &options)
            }
        };
        encoded.explain(&name)
    }

    fn encode_symbols(&self, code: &Code, input: &mut Original, output: &mut Output) -> Result<()> {
        let options = self.code.options(None);
        let original = input.read_for_symbols()?;
        let code = match code.of_table()? {
            Some(code) => code,
            None => SymbolCode::new(&original, code.alphabet, &options).explain(&input.name())?,
        };
        code.encode(&original, output, &options).explain(&input.name())
    }

    /// With `--text`, the first path is the output.
    fn output_path(&self) -> &Path {
        let path = if self.text.is_some() { &self.input } else { &self.output };
        path.as_deref().unwrap_or(Path::new("-"))
    }
}
