//! `huff decode`.

use std::io::{self, Cursor, Write};
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use huff::FileKind;
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{self, Format, Options, Purpose, Table};

use super::args::{self, ThreadArgs};
use super::code::{Code, CodeArgs, read_table, with};
use super::io::{Content, Input, Output, Policy, ProgressArgs, ReadSeek, buffered};
use super::message::{self, Explain, Usage};
use super::original::{read_for_symbols, to_latin1};
use super::{companion, pasted, unpack};

const EXAMPLES: &str = "\
Examples:
  huff decode out_compressed.txt back.txt
  huff decode --header counts.txt bare.out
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
    /// For bare bits: take the counts from this count line or table
    #[arg(long, value_name = "FILE", conflicts_with = "counts_from", help_heading = "The code")]
    header: Option<PathBuf>,
    /// For bare bits: count this original
    #[arg(long, value_name = "FILE", help_heading = "The code")]
    counts_from: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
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

/// What the bits are decoded with.
enum Decoder {
    Bytes(Options),
    /// Characters or groups, which do not fit a byte.
    Symbols(SymbolCode),
}

impl Args {
    pub fn run(self) -> Result<()> {
        let counts_path = self.header.as_ref().or(self.counts_from.as_ref());
        args::one_stdin([&self.input].into_iter().chain(counts_path).chain(&self.code.table))?;
        if self.code.improve && counts_path.is_none() {
            return Err(Usage::error(
                "--improve needs the original's counts: use --header or --counts-from",
            ));
        }
        let wanted = args::threads(self.threads.threads)?;
        let mut input = Input::open(&self.input)?;
        let code = self.code.resolve(Purpose::Code)?;
        let mut counts_file = counts_path.map(|path| Input::open(path)).transpose()?;
        let mut decoder = match code.alphabet {
            Alphabet::Bytes => self.decoder_of_bytes(&code, counts_file.as_mut())?,
            _ => self.decoder_of_symbols(&code, counts_file.as_mut(), &mut input)?,
        };
        let mut beside = None;
        if let (Decoder::Bytes(options), None, None) = (&mut decoder, &code.table, &counts_file) {
            beside = companion::code_beside(&input, self.format)?;
            *options =
                with(options.clone(), Options::code_file, beside.as_ref().map(|it| &it.code));
        }
        // Bare packed bits can start with anything.
        let has_code = counts_file.is_some() || beside.is_some() || code.code_file().is_some();
        let is_archive =
            !has_code && self.format.is_none() && unpack::sniff(&mut input)? == FileKind::Archive;

        let others =
            counts_file.iter().chain(&code.table_file).chain(beside.as_ref().map(|it| &it.file));
        let inputs: Vec<&Input> = [&input].into_iter().chain(others).collect();
        let mut output =
            Output::create(&self.output, Policy::course(&inputs, Content::Unknown, self.force))?;
        output.limit = self.max_output;
        let progress = self.progress.start(&input, 1, Some(&output));
        let has_code = has_code || code.table.is_some();
        let warnings = if is_archive {
            let options = unpack::archive_options(&input, wanted, self.max_output);
            unpack::archive(&mut input, &mut output, None, &options)?;
            Vec::new()
        } else if code.alphabet == Alphabet::Chars && matches!(decoder, Decoder::Bytes(_)) {
            self.decode(&decoder, &mut input, FromLatin1(&mut output), wanted, has_code)?
        } else {
            self.decode(&decoder, &mut input, &mut output, wanted, has_code)?
        };
        drop(progress);
        warnings.iter().for_each(|warning| message::note(warning));
        Output::commit(vec![output])
    }

    fn decoder_of_bytes(&self, code: &Code, counts_file: Option<&mut Input>) -> Result<Decoder> {
        let Some(file) = counts_file else {
            // A `.code` file that the options leave as it is brings the `uw` formats in.
            let tree = code.tree(None)?;
            let unchanged = code.code_file().filter(|file| Some(file.tree()) == tree.as_ref());
            let format = self
                .format
                .or(code.code_file().filter(|_| unchanged.is_none()).map(|it| it.format()));
            return Ok(Decoder::Bytes(with(
                code.options(format, None)?,
                Options::code_file,
                unchanged,
            )));
        };
        if self.header.is_some() {
            return self
                .decoder_of_header(code, &read_table(file, code.alphabet, Purpose::Counts)?);
        }
        let counts = course::count(buffered(&mut *file), &self.code.options(None));
        self.decoder_of_counts(code, counts.explain(&file.name)?)
    }

    fn decoder_of_counts(&self, code: &Code, counts: huff::Counts) -> Result<Decoder> {
        let format = self.format.or(code.code_file().map(|file| file.format()));
        Ok(Decoder::Bytes(code.options(format, Some(&counts))?.counts(counts)))
    }

    fn decoder_of_header(&self, code: &Code, header: &Table) -> Result<Decoder> {
        let own_code = || header.code(&self.code.options(None)).explain("--header");
        // Only in a code of bytes does a tree hold the bytes themselves.
        let counts =
            header.counts().filter(|_| code.alphabet == Alphabet::Bytes || !header.has_codes());
        match counts {
            Some(counts) if header.has_codes() && code.table.is_none() => Ok(Decoder::Bytes(
                self.code.options(self.format).counts(counts).tree(own_code()?.into_tree()),
            )),
            Some(counts) => self.decoder_of_counts(code, counts),
            None => own_code().map(Decoder::Symbols),
        }
    }

    fn decoder_of_symbols(
        &self,
        code: &Code,
        counts_file: Option<&mut Input>,
        input: &mut Input,
    ) -> Result<Decoder> {
        let advice = "bits of characters or groups take their code from one of --counts-from ORIGINAL, --header FILE and --table T";
        match (counts_file, code.of_table()?) {
            (None, Some(code)) => Ok(Decoder::Symbols(code)),
            (Some(file), None) if self.header.is_some() => {
                self.decoder_of_header(code, &read_table(file, code.alphabet, Purpose::Counts)?)
            }
            (Some(file), None) => {
                let original = read_for_symbols(file)?;
                let options = self.code.options(None);
                match to_latin1(&original).ok().filter(|_| code.has_bytes_in(self.format)) {
                    Some(bytes) => self.decoder_of_counts(
                        code,
                        course::count(&bytes[..], &options).explain(&file.name)?,
                    ),
                    None => SymbolCode::new(&original, code.alphabet, &options)
                        .map(Decoder::Symbols)
                        .explain(&file.name),
                }
            }
            (None, None) if code.alphabet == Alphabet::Chars => {
                // A count line may name characters that do not fit a byte.
                let line =
                    Table::parse(input.peek(unpack::WHOLE_START)?, code.alphabet, Purpose::Counts);
                match line.ok().filter(|line| line.counts().is_none()) {
                    Some(line) => self.decoder_of_header(code, &line),
                    None => self.decoder_of_bytes(code, None),
                }
            }
            (None, None) | (Some(_), Some(_)) => Err(Usage::error(advice)),
        }
    }

    /// Returns the warnings to show. `has_code` says whether a code was given beside the input.
    fn decode(
        &self,
        decoder: &Decoder,
        input: &mut Input,
        output: impl Write + Send,
        wanted_threads: usize,
        has_code: bool,
    ) -> Result<Vec<String>> {
        let mut name = input.name.clone();
        let options = match decoder {
            Decoder::Bytes(options) => options.clone(),
            Decoder::Symbols(_) => self.code.options(self.format),
        };
        let options = unpack::course_options(options, input, wanted_threads, self.max_output);
        let advice = pasted::advice(input)?;
        let file: Box<dyn ReadSeek> = match self.without_gaps(input, decoder, has_code)? {
            Some(bits) => {
                name += pasted::NAME_SUFFIX;
                Box::new(Cursor::new(bits))
            }
            None => input.rewindable(),
        };
        let decoded = match decoder {
            Decoder::Bytes(_) => unpack::course(&name, file, output, &options),
            Decoder::Symbols(code) => {
                code.decode(file, output, &options).map(|()| Vec::new()).explain(&name)
            }
        };
        decoded.map_err(|error| match advice {
            Some(advice) if !error.is::<Usage>() => anyhow!("{error}; {advice}"),
            _ => error,
        })
    }

    /// Packed bits can happen to be digits and spaces, and so can a count line. A file that decodes as
    /// it is stays so.
    fn without_gaps(
        &self,
        input: &mut Input,
        decoder: &Decoder,
        has_code: bool,
    ) -> Result<Option<Vec<u8>>> {
        let bits =
            pasted::without_gaps(input)?.filter(|_| !self.format.is_some_and(Format::is_binary));
        if bits.is_none() {
            return Ok(None);
        }
        // All of the input has been peeked at.
        let as_it_is = Cursor::new(input.peek(0)?);
        let decodes = match decoder {
            Decoder::Symbols(code) => {
                code.decode(as_it_is, io::sink(), &Options::default()).is_ok()
            }
            Decoder::Bytes(options) => match course::decode(as_it_is, io::sink(), options) {
                Ok(report) => {
                    report.warnings().is_empty() && (report.format().is_binary() || !has_code)
                }
                Err(error) => error.kind() == huff::ErrorKind::OutputLimit && !has_code,
            },
        };
        Ok(bits.filter(|_| !decodes))
    }
}

/// A writer that takes each byte for a character, and passes it on in UTF-8.
struct FromLatin1<W>(W);

impl<W: Write> Write for FromLatin1<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text: String = bytes.iter().copied().map(char::from).collect();
        self.0.write_all(text.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
