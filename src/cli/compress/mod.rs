//! `huff compress` and `huff decompress`: their options, and the loop over their files.

mod base;
mod batch;
mod direction;
mod file;
mod foreign;
mod level;
mod walk;

use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;

use super::io::{self, ProgressArgs};
use super::list::Listing;
use super::message::{self, Usage};
use super::{args, environment};
use base::BaseInput;
use batch::Batch;
use direction::Direction;
use level::Level;
use walk::{Found, Inputs};

pub use foreign::{explain_option, is_followed_by_value, translate_levels};

const EXAMPLES: &str = "\
Examples:
  huff compress book.txt                  Write book.txt.huff";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  pg_dump shop | huff > shop.sql.huff
  huff -r --rm logs                       Replace each file below logs
  huff --base old.pt new.pt               Store what training has changed
  tar -I 'huff -9' -cf dir.tar.huff dir"))]
#[command(mut_arg("range", |arg| arg.hide_short_help(true)), mut_arg("max_output", |arg| arg.hide_short_help(true)))]
#[command(mut_arg("json", |arg| arg.hide_short_help(true)), mut_arg("salvage", |arg| arg.hide_short_help(true)))]
pub struct Compress {
    #[command(flatten)]
    level: Level,
    /// Decompress instead
    ///
    /// Also --uncompress.
    #[arg(short, long, alias = "uncompress", help_heading = "What to do")]
    decompress: bool,
    /// Compress (default); it overrules an earlier -d
    #[arg(short = 'z', long, overrides_with = "decompress", hide_short_help = true)]
    #[arg(help_heading = "What to do")]
    compress: bool,
    /// Changes nothing; zstd needs it for -20 to -22
    #[arg(long, hide_short_help = true, help_heading = "For scripts of gzip and zstd")]
    ultra: bool,
    /// huff (default), or huf for a course's FILE.huf
    #[arg(long, help_heading = "Format")]
    format: Option<Container>,
    #[command(flatten)]
    shared: Shared,
}

/// Whether a word of the command line can stand for a file, or for the original of an archive.
pub fn names_a_file(word: &OsStr) -> bool {
    Direction::Decompress.input_path(Path::new(word), None).exists()
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Container {
    /// An archive of blocks, each with a checksum
    Huff,
    /// CSC148: the tree's nodes, the size, packed bits
    Huf,
}

const DECOMPRESS_EXAMPLES: &str = "\
Examples:
  huff decompress book.txt.huff
  huff decompress -c --range 1M..2M big.huff";

#[derive(clap::Args)]
#[command(after_help = DECOMPRESS_EXAMPLES, after_long_help = format!("{DECOMPRESS_EXAMPLES}
  huff -t *.huff                          Check every byte
  huff -dcf app.log* | grep error         Read logs, compressed or not
  huff -dc --max-output 1G upload.huff    Bound what a stranger's file gives"))]
pub struct Decompress {
    /// Changes nothing
    #[arg(short, long, alias = "uncompress", hide_short_help = true, help_heading = "What to do")]
    decompress: bool,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
#[command(version, display_name = "huff")]
struct Shared {
    /// Without any, or with -, filter standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,
    /// Write to standard output
    ///
    /// It keeps the input. Also --to-stdout.
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    #[arg(help_heading = "Output")]
    stdout: bool,
    /// Write to PATH
    #[arg(short, long, value_name = "PATH", conflicts_with_all = ["test", "list", "recursive"])]
    #[arg(help_heading = "Output")]
    output: Option<PathBuf>,
    /// Use SUFFIX in place of .huff
    #[arg(short = 'S', long, value_parser = direction::parse_suffix, allow_hyphen_values = true)]
    #[arg(help_heading = "Output")]
    suffix: Option<String>,
    /// Replace files, and write binary data to a terminal
    ///
    /// With -d to standard output, also copy an input that is neither an archive nor surely a
    /// course file. With --rm, also remove an input that is a link.
    #[arg(short, long, help_heading = "Output")]
    force: bool,
    /// Keep the input (default)
    #[arg(short, long, overrides_with = "rm", hide_short_help = true, help_heading = "Input")]
    keep: bool,
    /// Remove the input once the output is on the disk
    ///
    /// An input is kept if it has changed meanwhile, or if a link among the inputs leads to it.
    #[arg(long, help_heading = "Input")]
    rm: bool,
    /// Wait until each output is on the disk, as --rm does
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    synchronous: bool,
    /// Write runs of zeros out, and leave no holes for them
    #[arg(long, overrides_with = "sparse", hide_short_help = true, help_heading = "Output")]
    no_sparse: bool,
    /// Leave holes for runs of zeros (default)
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    sparse: bool,
    /// Changes nothing: an archive never holds a name or a time
    #[arg(short, long, hide_short_help = true, help_heading = "For scripts of gzip and zstd")]
    no_name: bool,
    /// Changes nothing: every block has a checksum
    #[arg(
        short = 'C',
        long,
        hide_short_help = true,
        help_heading = "For scripts of gzip and zstd"
    )]
    check: bool,
    /// Take the regular files of directories
    #[arg(short, long, help_heading = "Input")]
    recursive: bool,
    /// Only what differs from the file OLD
    ///
    /// For a fine-tune, a checkpoint or a new version. Decompressing needs the same OLD, which may
    /// be a plain file or an archive of it. An OLD that saves next to nothing is not used. Also
    /// --patch-from.
    #[arg(long, value_name = "OLD", alias = "patch-from", help_heading = "Input")]
    base: Option<PathBuf>,
    /// Check archives, and write nothing
    #[arg(short, long, conflicts_with = "list", help_heading = "What to do")]
    test: bool,
    /// List archives' sizes
    #[arg(short, long, help_heading = "What to do")]
    list: bool,
    /// With -l: write JSON
    #[arg(long, requires = "list", help_heading = "Output")]
    json: bool,
    /// Only these bytes of the original: START..END
    ///
    /// END is not included, and either may be left out. Only the blocks that hold them are decoded.
    #[arg(long, value_parser = args::range, conflicts_with_all = ["list", "rm"])]
    #[arg(help_heading = "Output")]
    range: Option<Range<u64>>,
    /// Go on past damage, with zeros for what is lost
    #[arg(long, conflicts_with_all = ["list", "range", "rm"], help_heading = "What to do")]
    salvage: bool,
    /// Refuse a longer output, such as 20G
    ///
    /// SIZE may end in K, M, G or T. Set it for files that you do not trust.
    #[arg(long, value_name = "SIZE", value_parser = args::size, help_heading = "Output")]
    max_output: Option<u64>,
    /// Use N threads [default: one for each core]
    ///
    /// HUFF_THREADS sets the default.
    #[arg(short = 'T', long, value_name = "N", help_heading = "Threads")]
    threads: Option<usize>,
    /// The same as -T1
    #[arg(long, overrides_with = "threads", hide_short_help = true, help_heading = "Threads")]
    single_thread: bool,
    /// Show no warnings and no progress
    #[arg(short, long, alias = "silent", overrides_with = "verbose", help_heading = "Messages")]
    quiet: bool,
    /// Report sizes, ratio, time and rate
    ///
    /// With --base, it compresses without that too, and says what the base saved.
    #[arg(short, long, help_heading = "Messages")]
    verbose: bool,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Compress {
    /// For `huff FILE...`, where a word that is no file may be a slip of any kind.
    pub fn check_files_exist(&self) -> Result<()> {
        let is_missing = |path: &&PathBuf| {
            let found = if self.decompresses() {
                Direction::Decompress.input_path(path, None)
            } else {
                path.into()
            };
            !io::is_standard_stream(path) && !found.exists()
        };
        match self.shared.files.iter().find(is_missing) {
            Some(missing) => Err(Usage::error(format!(
                "{}: input file not found; without a subcommand, every file must exist",
                message::name(missing)
            ))),
            None => Ok(()),
        }
    }

    fn decompresses(&self) -> bool {
        self.decompress || self.shared.test || self.shared.list
    }

    pub fn run(self) -> Result<ExitCode> {
        let shared = &self.shared;
        if self.decompresses() {
            return shared.run(Direction::Decompress);
        }
        if shared.range.is_some() || shared.max_output.is_some() {
            return Err(Usage::error("--range and --max-output are for decompressing"));
        }
        if shared.salvage {
            return Err(Usage::error("--salvage is for decompressing"));
        }
        match self.format {
            Some(Container::Huf) if self.level.0.is_some_and(|level| level > 1) => {
                Err(Usage::error("the huf format has no levels"))
            }
            Some(Container::Huf) if shared.base.is_some() => {
                Err(Usage::error("the huf format has no base"))
            }
            Some(Container::Huf) => shared.run(Direction::Huf),
            Some(Container::Huff) | None => {
                let level =
                    self.level.0.map_or_else(environment::level, |level| Ok(Some(level)))?;
                shared.run(Direction::Compress { level })
            }
        }
    }
}

impl Decompress {
    pub fn run(self) -> Result<ExitCode> {
        self.shared.run(Direction::Decompress)
    }
}

impl Shared {
    fn run(&self, direction: Direction) -> Result<ExitCode> {
        self.check_usage(direction)?;
        let suffix = self.suffix.as_deref();
        let paths = self.files.iter().map(|path| direction.input_path(path, suffix));
        let mut inputs = Inputs::find(paths, self.recursive, |path| direction.suits(path, suffix));
        if self.rm && !(self.stdout || self.test || self.list) {
            inputs.skip_link_targets();
        }
        let Inputs { files, mut protected, warnings } = inputs;
        self.warn(&warnings);
        if let Some(path) = &self.base {
            protected.add_input(path);
        }
        if self.list || (self.stdout && !self.test) {
            // All files share this output, so it is refused once, and before anything is written.
            protected.check_stdout()?;
        }
        if self.list {
            return self.list(files);
        }
        let base = self.base.as_deref().map(|path| BaseInput::open(path, self.salvage));
        let base = base.transpose()?.unwrap_or_default();
        Ok(Batch::new(self, &base, direction, protected)?.run(files))
    }

    /// Lists every file, even after a bad one.
    fn list(&self, files: Vec<Result<Found>>) -> Result<ExitCode> {
        let mut status = ExitCode::SUCCESS;
        let mut listing = Listing::default();
        for found in files {
            if let Err(error) = found.and_then(|found| listing.add(&found.path)) {
                status = message::report(&error);
            }
        }
        io::print(&[], |out| listing.write(self.json, out))?;
        Ok(status)
    }

    fn warn(&self, warnings: &[String]) {
        if !self.quiet {
            for warning in warnings {
                message::note(warning);
            }
        }
    }

    /// 0 stands for one for each core.
    fn threads(&self) -> Result<usize> {
        if self.single_thread {
            return Ok(1);
        }
        self.threads.map_or_else(environment::threads, Ok)
    }

    fn check_usage(&self, direction: Direction) -> Result<()> {
        args::one_stdin(&self.files)?;
        let several = self.files.len() > 1 || self.recursive;
        if several && (self.output.is_some() || self.range.is_some()) {
            return Err(Usage::error("-o and --range take one input"));
        }
        if several && self.stdout && direction == Direction::Huf {
            return Err(Usage::error("huf files cannot be joined, so -c takes one input"));
        }
        Ok(())
    }
}
