//! Finding the code to show: of an original, of a table alone, or the one that a course file carries.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::PathBuf;

use anyhow::{Context, Result};
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{self, CodeFile, Format, Options, Preamble, Purpose, Table};
use huff::{CodeTable, Counts, FileKind};

use super::codebook::{Codebook, EXCERPT_LEN};
use crate::cli::code::{Code, CodeArgs, with};
use crate::cli::io::{Input, ProgressArgs, buffered, protect_from_stdout};
use crate::cli::message::{self, Explain, Usage};
use crate::cli::original::Original;
use crate::cli::{args, unpack};

// Where the code comes from. Clap would take a doc comment for the subcommand's.
#[derive(clap::Args)]
pub struct Source {
    /// The original; - is standard input
    #[arg(required_unless_present_any = ["text", "table"])]
    pub input: Option<PathBuf>,
    /// Use this text as the input
    #[arg(long, value_name = "STRING", conflicts_with_all = ["input", "encoded"], allow_hyphen_values = true)]
    #[arg(help_heading = "Input")]
    text: Option<OsString>,
    /// The input is a course file or a .huff archive
    #[arg(long, requires = "input", conflicts_with_all = ["improve", "ngram", "symbols", "canonical", "max_length"])]
    #[arg(help_heading = "Input")]
    pub encoded: bool,
    /// Show this format's code
    ///
    /// With --encoded, it overrules the guess.
    #[arg(long, value_parser = args::formats_with_bits(), help_heading = "Format")]
    pub format: Option<Format>,
    #[command(flatten)]
    pub code: CodeArgs,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Source {
    pub fn has_input(&self) -> bool {
        self.input.is_some() || self.text.is_some()
    }

    pub fn codebook(&self) -> Result<Codebook> {
        let has_input = self.has_input();
        // The merges are those of Huffman's own tree, so that is built first.
        let mut args = self.code.unconstrained();
        // Groups of one byte are shown as bytes, which also frees them of the limits on groups.
        args.ngram.retain(|&size| size != 1);
        let code = args.resolve(if has_input { Purpose::Code } else { Purpose::Exercise })?;
        code.table_file.iter().try_for_each(protect_from_stdout)?;
        let has_bytes = code.has_bytes_in(self.format);
        let options = self.code.options(self.format);
        let validated = match has_bytes {
            true if self.has_format() => options.validate(),
            true => Ok(()),
            false => code.alphabet.validate(&options),
        };
        validated.explain("")?;

        let codebook = match &code.table {
            Some(table) if !has_input => self.code_of_table(&code, table)?,
            // A table is constrained by its own weights, and not by the input's counts.
            _ if has_bytes => self.code_of_bytes(Code { args: self.code.clone(), ..code })?,
            _ => self.code_of_symbols(&Code { args: self.code.clone(), ..code })?,
        };
        let is_constrained = self.code.canonical || self.code.max_length.is_some();
        Ok(if is_constrained { codebook.constrained(&options)? } else { codebook })
    }

    fn has_format(&self) -> bool {
        self.format.is_some() || self.code.dialect.is_some()
    }

    /// The start of an original, as it is coded.
    fn excerpt(&self, original: &[u8]) -> Vec<u8> {
        let start = &original[..original.len().min(EXCERPT_LEN)];
        let mut excerpt = self.code.newline.apply(start.into());
        // After a long text, the marker is too far on to be shown.
        excerpt.extend(self.code.nul_eof.then_some(0));
        excerpt
    }

    pub fn open(&self) -> Result<Original> {
        let original = Original::open(self.text.as_deref(), self.input.as_deref())?;
        original.file.iter().try_for_each(protect_from_stdout)?;
        Ok(original)
    }

    /// Characters and groups need the whole input in memory. Bytes are counted as they pass.
    pub fn read_whole(&self, original: &mut Original) -> Result<Vec<u8>> {
        let _progress = original.file.as_ref().map(|file| self.progress.start(file, 1, None));
        original.read_for_symbols()
    }

    fn code_of_bytes(&self, code: Code) -> Result<Codebook> {
        let mut original = self.open()?;
        let name = original.name();
        let format = self.format.or(code.code_file().map(CodeFile::format));
        // With a table's tree, counting stops at a byte that it lacks.
        let options =
            with(self.code.unconstrained().options(format), Options::tree, code.tree(None)?);

        let _progress = original.file.as_ref().map(|file| self.progress.start(file, 1, None));
        if code.alphabet == Alphabet::Chars {
            original.narrow_to_latin1()?;
        }
        let mut stream = original.stream();
        let mut start = Vec::new();
        (&mut stream).take(EXCERPT_LEN as u64).read_to_end(&mut start).context(name.clone())?;
        let counts = course::count(buffered(start.chain(stream)), &options).explain(&name)?;

        let codebook = match code.tree(Some(&counts))? {
            None if self.has_format() => Codebook::of_format(&counts, &options).explain(&name)?,
            None => {
                let bare = options.nul_eof(false).format(Format::Bits);
                Codebook::of_format(&counts, &bare).explain(&name)?.with_count_line()
            }
            Some(tree) => {
                let preamble =
                    self.has_format().then(|| Preamble::new(&counts, &options)).transpose();
                let header_len = preamble.explain(&name)?.map_or(0, |it| it.bits_start());
                Codebook { has_merges: false, header_len, ..Codebook::of_bytes(&counts, &tree) }
            }
        };
        let has_marker = self.code.nul_eof && codebook.counts[0] == 1;
        Ok(Codebook { has_marker, excerpt: self.excerpt(&start), ..codebook })
    }

    fn code_of_symbols(&self, code: &Code) -> Result<Codebook> {
        let mut original = self.open()?;
        let data = self.read_whole(&mut original)?;
        let options = self.code.unconstrained().options(None);
        let symbols = match code.of_table()? {
            None => SymbolCode::new(&data, code.alphabet, &options),
            Some(table) => table.with_counts_of(&data, &options),
        };
        let is_own = code.table.is_none();
        let codebook =
            Codebook::of_symbols(symbols.explain(&original.name())?, code.alphabet, is_own);
        let codebook = if is_own { codebook.with_count_line() } else { codebook };
        Ok(Codebook { excerpt: self.excerpt(&data), ..codebook })
    }

    /// A table by itself, with its own weights in place of an input's counts. With a format, they get
    /// the code that it gives to data with those counts.
    fn code_of_table(&self, code: &Code, table: &Table) -> Result<Codebook> {
        if self.code.improve {
            return Err(Usage::error("--improve fits a table to an input, so it needs one"));
        }
        let own = table.code(&code.args.options(None)).explain("the table")?;
        let mut codebook = match table.counts().filter(|_| code.alphabet == Alphabet::Bytes) {
            None => Codebook::of_symbols(own, code.alphabet, !table.has_codes()),
            Some(counts) => {
                // A table may list codes beside its weights. If they are Huffman's, its merges can be shown.
                let bare = code.args.options(Some(Format::Bits));
                let built = Codebook::of_format(&counts, &bare).ok();
                let built =
                    built.filter(|it| CodeTable::new(&it.tree) == CodeTable::new(own.tree()));
                let codebook = built.unwrap_or_else(|| Codebook::of_bytes(&counts, own.tree()));
                match self.has_format() {
                    false => codebook,
                    true if codebook.has_merges => {
                        Codebook::of_format(&counts, &code.args.options(self.format))
                            .explain("the table")?
                    }
                    true => {
                        return Err(Usage::error(
                            "a format builds its code from counts, and this table gives a code",
                        ));
                    }
                }
            }
        };
        if !table.unit().is_whole() && codebook.counts.len() > codebook.symbols.len() {
            return Err(Usage::error(
                "this format's end symbol counts once, so the table needs whole counts",
            ));
        }
        codebook.names = table.names().to_vec();
        Ok(match codebook.with_weights_in(table.unit()) {
            codebook if !codebook.has_bytes() => Codebook { header_len: 0, ..codebook },
            codebook if self.has_format() && code.alphabet == Alphabet::Bytes => codebook,
            codebook => codebook.with_count_line(),
        })
    }

    /// The code of a course file. With `needs_excerpt`, its start is decoded too.
    pub fn stored_code(
        &self,
        input: &mut Input,
        code_file: Option<&CodeFile>,
        needs_excerpt: bool,
    ) -> Result<Codebook> {
        let name = input.name.clone();
        let options = with(Options::default(), Options::format, self.format);
        let options = with(options, Options::code_file, code_file);
        let guess = input.guess_kind(unpack::WHOLE_START)?;
        let mut file = input.rewindable();
        let start = io::SeekFrom::Start(file.stream_position().context(name.clone())?);

        // A count line is enough, so the bits may even be damaged or missing.
        let has_counts =
            matches!(guess, FileKind::Course(Format::Text | Format::UtCounts) | FileKind::Blank);
        let preamble = if has_counts && self.format.is_none() && code_file.is_none() {
            Some(Preamble::read(&mut file).explain(&name)?)
        } else {
            let report = course::decode(&mut file, io::sink(), &options).explain(&name)?;
            unpack::warnings(&name, report.warnings()).iter().for_each(|it| message::note(it));
            report.preamble().cloned()
        };
        let tree = preamble.as_ref().map(Preamble::tree).or(code_file.map(CodeFile::tree));
        let tree = tree.with_context(|| format!("{name}: the file carries no code"))?;

        let counts = match (preamble.as_ref().and_then(Preamble::counts), &preamble, tree.nodes()) {
            (Some(stored), ..) => stored.clone(),
            (None, Some(preamble), [leaf]) => {
                Counts::from_pairs([(leaf.symbol().unwrap_or(0) as u8, preamble.size())])?
            }
            // A stored tree has no counts. They are in the bits.
            (None, ..) => {
                let mut counts = Counts::default();
                file.seek(start).context(name.clone())?;
                course::decode(&mut file, &mut counts, &options).explain(&name)?;
                counts
            }
        };
        file.seek(start).context(name.clone())?;
        let header_len = preamble.as_ref().map_or(0, Preamble::bits_start);
        let excerpt = if needs_excerpt { decoded_start(file, &options) } else { Vec::new() };
        let codebook = Codebook::of_bytes(&counts, tree);
        let has_marker = self.code.nul_eof && codebook.counts[0] == 1;
        Ok(Codebook { header_len, has_marker, excerpt, ..codebook })
    }
}

/// The excerpt of what a file decodes to, which is empty if its bits are damaged.
fn decoded_start(file: impl Read + Seek + Send, options: &Options) -> Vec<u8> {
    // Writing fails when the buffer is full, which ends the decoding.
    let mut start = io::Cursor::new(vec![0; EXCERPT_LEN].into_boxed_slice());
    match course::decode(file, &mut start, options) {
        Err(error) if error.kind() != huff::ErrorKind::Write => Vec::new(),
        _ => start.get_ref()[..start.position() as usize].into(),
    }
}
