//! `huff compress` and `huff decompress`: their options, and the loop over their files.

mod base;
mod batch;
mod direction;
mod file;
mod options;
mod walk;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;

use super::args;
use super::io::{self, Output, Policy};
use super::list::Listing;
use super::message::{self, Usage};
use base::BaseInput;
use direction::Direction;
use file::Job;
use options::{Level, Shared};
use walk::Inputs;

const EXAMPLES: &str = "\
Examples:
  huff compress book.txt                  Write book.txt.huff";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}
  pg_dump shop | huff > shop.sql.huff
  huff -r --rm logs                       Replace each file below logs
  huff --in-place model.safetensors       Compress it under the same name
  huff --base old.pt new.pt               Store what training has changed
  huff -r --base monday tuesday           Store a folder against the one before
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
  huff -dr --in-place models              Undo --in-place below models
  huff -dcf app.log* | grep error         Read logs, compressed or not
  huff -dc --max-output 1G upload.huff    Bound what a stranger's file gives"))]
pub struct Decompress {
    /// Changes nothing
    #[arg(short, long, alias = "uncompress", hide_short_help = true, help_heading = "What to do")]
    decompress: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Compress {
    /// For `huff FILE...`, where a word that is no file may be a slip of any kind.
    pub fn check_files_exist(&self) -> Result<()> {
        let (direction, suffix) = (self.direction()?, self.shared.suffix.as_deref());
        let is_missing = |path: &&PathBuf| {
            !io::is_standard_stream(path) && !direction.input_path(path, suffix).exists()
        };
        match self.shared.files.iter().find(is_missing) {
            Some(missing) => Err(Usage::error(format!(
                "{}: input file not found; without a subcommand, every file must exist",
                message::name(missing)
            ))),
            None => Ok(()),
        }
    }

    pub fn run(self) -> Result<ExitCode> {
        run(&self.shared, self.direction()?)
    }

    fn direction(&self) -> Result<Direction> {
        let shared = &self.shared;
        if self.decompress || shared.test || shared.list {
            return Ok(Direction::Decompress);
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
            Some(Container::Huf) if !shared.base.is_empty() => {
                Err(Usage::error("the huf format has no base"))
            }
            Some(Container::Huf) => Ok(Direction::Huf),
            Some(Container::Huff) | None => {
                Ok(Direction::Compress { level: args::level(self.level.0)? })
            }
        }
    }
}

impl Decompress {
    pub fn run(self) -> Result<ExitCode> {
        run(&self.shared, Direction::Decompress)
    }
}

fn run(args: &Shared, direction: Direction) -> Result<ExitCode> {
    args::one_stdin(&args.files)?;
    let several = args.files.len() > 1 || args.recursive;
    if several && (args.output.is_some() || args.range.is_some()) {
        return Err(Usage::error("-o and --range take one input"));
    }
    if several && args.stdout && direction == Direction::Huf {
        return Err(Usage::error("huf files cannot be joined, so -c takes one input"));
    }

    let suffix = args.suffix.as_deref();
    let mut inputs = if args.in_place {
        check_in_place(args, direction)?;
        // A file that is named as an archive was not compressed in place, and must stay an archive.
        let suits = |path: &Path| direction::archive_suffix(path, None).is_none();
        Inputs::find(args.files.iter().cloned(), args.recursive, suits)
    } else {
        let paths = args.files.iter().map(|path| direction.input_path(path, suffix));
        Inputs::find(paths, args.recursive, |path| direction.suits(path, suffix))
    };
    if args.rm && !(args.stdout || args.test || args.list) {
        inputs.skip_link_targets();
    }
    let Inputs { files, mut protected, errors, warnings, .. } = inputs;
    args.warn(&warnings);
    let mut status = ExitCode::SUCCESS;
    errors.iter().for_each(|error| status = message::report(error));
    let bases = if args.list { &[] } else { &args.base[..] };
    let base = BaseInput::open(bases, args.salvage, &mut protected)?;
    if args.list || (args.stdout && !args.test) {
        // All files share this output, so it is refused once, and before anything is written.
        Output::create(
            Path::new("-"),
            Policy { protected: Some(&protected), ..Policy::default() },
        )?;
    }

    if args.list {
        let mut listing = Listing::default();
        for error in files.iter().filter_map(|found| listing.add(&found.path).err()) {
            status = message::report(&error);
        }
        return io::print(&[], |out| listing.write(args.json, out)).map(|()| status);
    }
    let threads = if args.single_thread { 1 } else { args::threads(args.threads)? };
    // In place, a base that is among the files comes last, when no other needs it, and has no base.
    let (last, files): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|found| args.in_place && base.has(found.id));
    for (files, base) in [(files, base), (last, BaseInput::default())] {
        status =
            batch::run(&Job { args, base, direction, threads }, &files, &mut protected, status);
    }
    Ok(status)
}

fn check_in_place(args: &Shared, direction: Direction) -> Result<()> {
    let cause = if args.files.iter().any(|path| io::is_standard_stream(path)) {
        "--in-place needs the names of files"
    } else if direction == Direction::Huf {
        "--in-place writes only the huff format, which is told by its first bytes"
    } else if args.recursive && direction != Direction::Decompress {
        "--in-place takes -r only with -d: a folder's other files must stay readable, so name the files"
    } else {
        return Ok(());
    };
    Err(Usage::error(cause))
}
