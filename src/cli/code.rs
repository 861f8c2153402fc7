//! The options that say what the code is, and the one place that resolves them.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::TypedValueParser;
use huff::course::symbols::{Alphabet, SymbolCode};
use huff::course::{CodeFile, Dialect, Format, Newline, Options, Purpose, Table};
use huff::{Counts, Leaves, Ties, Tree};

use super::args::one_of;
use super::io::Input;
use super::message::{Explain, Usage};

fn tie_rules() -> impl TypedValueParser<Value = Ties> {
    one_of(Ties::ALL.to_vec(), Ties::name, |ties| match ties {
        Ties::Ascii => "The tree that holds the smallest symbol",
        Ties::FirstSeen => "A plain heap decides, filled as symbols appear",
        Ties::Java => "As in java.util.PriorityQueue",
        Ties::Heapq => "As in Python's heapq, and C++'s priority_queue",
        Ties::Heapify => "As heapq, after Python's heapify of all leaves",
        Ties::Fifo => "The one that entered the queue first",
        Ties::MergedFirst => "The latest merged tree, or else the earliest leaf",
        Ties::NewestFirst => "The one that entered the queue last",
        Ties::Leftmost => "The tree whose leftmost symbol is the smallest",
        _ => ties.name(),
    })
}

fn leaf_orders() -> impl TypedValueParser<Value = Leaves> {
    one_of(Leaves::ALL.to_vec(), Leaves::name, |leaves| match leaves {
        Leaves::Ascending => "By the symbols' values",
        _ => "As they first appear in the data or the table",
    })
}

fn newline_modes() -> impl TypedValueParser<Value = Newline> {
    let name = |newline| if newline == Newline::Lf { "lf" } else { "keep" };
    one_of(vec![Newline::Keep, Newline::Lf], name, |newline| match newline {
        Newline::Lf => "Turn CRLF and CR into LF, as Python's text mode does",
        _ => "Code them as they are (default)",
    })
}

fn dialects() -> impl TypedValueParser<Value = Dialect> {
    let name = |dialect| if dialect == Dialect::Crlf { "crlf" } else { "8200" };
    one_of(vec![Dialect::Crlf, Dialect::Magic8200], name, |dialect| match dialect {
        Dialect::Crlf => "The count line ends in CRLF",
        _ => "A duke file starts with fa ce 82 00",
    })
}

// How a code is made from an original. Clap would take a doc comment for the subcommand's.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The code")]
pub struct CodeArgs {
    /// Overrule the format's tie rule
    ///
    /// It says which of two equal counts is taken first.
    #[arg(long, value_name = "RULE", value_parser = tie_rules())]
    ties: Option<Ties>,
    /// The order in which the leaves enter the heap [default: the rule's]
    #[arg(long, value_name = "ORDER", value_parser = leaf_orders(), hide_short_help = true)]
    leaves: Option<Leaves>,
    /// Use the canonical code of the same lengths
    ///
    /// Shorter codes come first, and those of one length are in the order of their symbols.
    #[arg(long, conflicts_with = "improve", hide_short_help = true)]
    pub canonical: bool,
    /// Use the best code that has at most N bits for a symbol
    ///
    /// That is Huffman's if it fits, and otherwise a canonical one.
    #[arg(long, value_name = "N", conflicts_with = "improve", hide_short_help = true)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..))]
    pub max_length: Option<u8>,
    /// The line ends
    #[arg(long, value_name = "MODE", value_parser = newline_modes(), help_heading = "Format")]
    #[arg(default_value = "keep", hide_default_value = true)]
    pub newline: Newline,
    /// The dialect in which a NUL marks the end
    #[arg(long, hide_short_help = true, help_heading = "Format")]
    pub nul_eof: bool,
    /// Another edition's bytes; decoding reads them without being told
    #[arg(long, value_parser = dialects(), hide_short_help = true, help_heading = "Format")]
    pub dialect: Option<Dialect>,
    /// What a symbol is
    #[arg(long, value_name = "KIND", conflicts_with = "ngram")]
    symbols: Option<SymbolKind>,
    /// Symbols are groups of N bytes, 1 to 8
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "nul_eof")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=8))]
    pub ngram: Vec<u8>,
    /// An agreed code: counts, .huf, .code, CSV, english
    ///
    /// That is a file with a count line, a dictionary or a list, a .huf, .code or CSV file, or the built-in `english`.
    #[arg(long, value_name = "T", conflicts_with = "nul_eof")]
    pub table: Option<PathBuf>,
    /// Give the commonest bytes its shortest codes
    #[arg(long, requires = "table", hide_short_help = true)]
    pub improve: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SymbolKind {
    /// Each byte (default)
    Bytes,
    /// Each Unicode character of a UTF-8 text
    Chars,
}

impl CodeArgs {
    /// The options of the library, with no table.
    pub fn options(&self, format: Option<Format>) -> Options {
        let mut options = Options::default().newline(self.newline).nul_eof(self.nul_eof);
        options = with(options, Options::format, format);
        options = with(options, Options::ties, self.ties);
        options = with(options, Options::leaves, self.leaves);
        options = with(options, Options::dialect, self.dialect);
        with(options, Options::max_length, self.max_length).canonical(self.canonical)
    }

    /// The same, for the tree that Huffman's algorithm itself builds.
    pub fn unconstrained(&self) -> Self {
        Self { canonical: false, max_length: None, ..self.clone() }
    }

    /// Reads the table, if there is one.
    pub fn resolve(&self, purpose: Purpose) -> Result<Code> {
        let alphabet = match (self.symbols, &self.ngram[..]) {
            (Some(SymbolKind::Chars), _) => Alphabet::Chars,
            (Some(SymbolKind::Bytes), _) | (None, []) => Alphabet::Bytes,
            (None, &[size]) => Alphabet::Groups(size),
            (None, _) => {
                return Err(Usage::error("this needs one code, so --ngram takes one size"));
            }
        };
        let mut code = Code { args: self.clone(), alphabet, table: None, table_file: None };
        let is_english = self.table.as_deref() == Some(Path::new("english"));
        if alphabet != Alphabet::Bytes && (self.improve || is_english) {
            return Err(Usage::error(
                "--improve and the table english are only for a code of bytes",
            ));
        }
        if is_english {
            code.table = Some(Table::english());
        } else if let Some(path) = &self.table {
            let mut file = Input::open(path)?;
            code.table = Some(read_table(&mut file, alphabet, purpose)?);
            code.table_file = Some(file);
        }
        Ok(code)
    }
}

/// Sets an option, if there is a value for it.
pub fn with<T>(options: Options, set: impl Fn(Options, T) -> Options, value: Option<T>) -> Options {
    match value {
        Some(value) => set(options, value),
        None => options,
    }
}

/// The table of `--table` or of `--header`.
pub fn read_table(file: &mut Input, alphabet: Alphabet, purpose: Purpose) -> Result<Table> {
    let is_named_code =
        file.path.as_ref().is_some_and(|it| it.extension() == Some("code".as_ref()));
    // One byte past the limit shows that a file is over it.
    let mut bytes = Vec::new();
    file.take(Table::max_len(alphabet) as u64 + 1)
        .read_to_end(&mut bytes)
        .context(file.name.clone())?;
    // The code of an empty original can be blank, and then only its name tells.
    let table = if is_named_code && bytes.trim_ascii().is_empty() && purpose != Purpose::Counts {
        CodeFile::parse(&bytes).map(Table::from)
    } else {
        Table::parse(&bytes, alphabet, purpose)
    };
    table.explain(&file.name)
}

/// The code that the options describe.
pub struct Code {
    pub args: CodeArgs,
    pub alphabet: Alphabet,
    pub table: Option<Table>,
    /// `None` for the built-in table too.
    pub table_file: Option<Input>,
}

impl Code {
    /// The `.code` file that is the table.
    pub fn code_file(&self) -> Option<&CodeFile> {
        self.table.as_ref()?.code_file()
    }

    /// The format that `encode` writes to this path, unless one is named. `None` stands for text, with
    /// its packed companion.
    pub fn default_format(&self, path: &Path) -> Option<Format> {
        // A count line cannot carry a table, and only a stored tree tells a reader an improved one.
        if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("huf")) {
            Some(Format::Huf)
        } else if let Some(code_file) = self.code_file() {
            Some(code_file.format())
        } else if self.args.improve {
            Some(Format::Huf)
        } else {
            (self.table.is_some() || self.alphabet != Alphabet::Bytes).then_some(Format::Bits)
        }
    }

    /// Whether the symbols go through the coder of bytes in this format. Characters do in any but
    /// `bits`, each as one byte, as from a Python program that counts `ord(c)` in a list of 256.
    pub fn has_bytes_in(&self, format: Option<Format>) -> bool {
        let is_latin1 = format.is_some_and(|it| it != Format::Bits) && self.table.is_none();
        self.alphabet == Alphabet::Bytes || (self.alphabet == Alphabet::Chars && is_latin1)
    }

    /// The table's code, if there is a table.
    pub fn of_table(&self) -> Result<Option<SymbolCode>> {
        let code = self.table.as_ref().map(|table| table.code(&self.args.options(None)));
        code.transpose().context("--table")
    }

    /// The tree of a table of bytes. `--improve` fits it to the `counts`, once those are known.
    pub fn tree(&self, counts: Option<&Counts>) -> Result<Option<Tree>> {
        let tree = self.of_table()?.map(SymbolCode::into_tree);
        Ok(match counts.filter(|_| self.args.improve) {
            Some(counts) => tree.map(|tree| tree.improved(counts)),
            None => tree,
        })
    }

    /// The options for a code of bytes, with that tree.
    pub fn options(&self, format: Option<Format>, counts: Option<&Counts>) -> Result<Options> {
        Ok(with(self.args.options(format), Options::tree, self.tree(counts)?))
    }
}
