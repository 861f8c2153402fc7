//! `huff compress` and `huff decompress`: their options, and the loop over their files.

mod direction;
mod file;
mod level;
mod walk;

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::args;
use super::io::{self, ProgressArgs};
use super::list::Listing;
use super::message::{self, Usage};
use direction::Direction;
use level::Level;
use walk::Inputs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff compress -2 book.txt;  pg_dump shop | huff > shop.sql.huff")]
#[command(mut_arg("range", |arg| arg.hide(true)), mut_arg("max_output", |arg| arg.hide(true)))]
#[command(mut_arg("json", |arg| arg.hide(true)))]
pub struct Compress {
    #[command(flatten)]
    level: Level,
    /// Decompress instead
    #[arg(short, long)]
    decompress: bool,
    /// huff (default), or huf for a course's FILE.huf
    #[arg(long, value_parser = ["huff", "huf"], hide_possible_values = true)]
    format: Option<String>,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff decompress book.txt.huff
  huff decompress -c --range 1M..2M big.huff")]
pub struct Decompress {
    /// Changes nothing
    #[arg(short, long, hide = true)]
    decompress: bool,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
struct Shared {
    /// Without any, or with -, filter standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Write to PATH
    #[arg(short, long, value_name = "PATH", conflicts_with_all = ["test", "list", "recursive"])]
    output: Option<PathBuf>,
    /// Replace files, and write binary data to a terminal
    #[arg(short, long)]
    force: bool,
    /// Keep the input (default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Remove the input once the output is on the disk
    #[arg(long)]
    rm: bool,
    /// Take the regular files of directories
    #[arg(short, long)]
    recursive: bool,
    /// Check archives, and write nothing
    #[arg(short, long, conflicts_with = "list")]
    test: bool,
    /// List archives' sizes
    #[arg(short, long)]
    list: bool,
    /// With -l: write JSON
    #[arg(long, requires = "list")]
    json: bool,
    /// Only these bytes of the original: START..END
    #[arg(long, value_parser = args::range, conflicts_with_all = ["list", "rm"])]
    range: Option<Range<u64>>,
    /// Refuse a longer output, such as 20G
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    max_output: Option<u64>,
    /// Use N threads [default: one for each core]
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// Show no warnings and no progress
    #[arg(short, long, overrides_with = "verbose")]
    quiet: bool,
    /// Report sizes, ratio, time and rate
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Compress {
    pub fn run(self) -> Result<ExitCode> {
        let shared = &self.shared;
        if self.decompress || shared.test || shared.list {
            return shared.run(Direction::Decompress);
        }
        if shared.range.is_some() || shared.max_output.is_some() {
            return Err(Usage::error("--range and --max-output are for decompressing"));
        }
        match self.format.as_deref() {
            Some("huf") if self.level.0 > 1 => Err(Usage::error("the huf format has no levels")),
            Some("huf") => shared.run(Direction::Huf),
            _ => shared.run(Direction::Compress { level: self.level.0 }),
        }
    }
}

impl Decompress {
    pub fn run(self) -> Result<ExitCode> {
        self.shared.run(Direction::Decompress)
    }
}

impl Shared {
    /// Does every file, even after a bad one.
    fn run(&self, direction: Direction) -> Result<ExitCode> {
        self.check_usage(direction)?;
        let Inputs { files, mut protected } = Inputs::find(&self.files, self.recursive, direction);
        if self.list || (self.stdout && !self.test) {
            // All files share this output, so it is refused once, and before anything is written.
            protected.check_stdout()?;
        }

        let mut status = ExitCode::SUCCESS;
        let mut listing = Listing::default();
        for found in files {
            let done = match found {
                // `--rm` has removed it the first time.
                Ok(found) if found.is_repeat && !found.path.exists() => Ok(()),
                Ok(found) if self.list => listing.add(&found.path),
                Ok(found) => file::convert(self, direction, &found.path, &mut protected),
                Err(error) => Err(error),
            };
            if let Err(error) = done {
                status = message::report(&error);
            }
        }
        if self.list {
            io::print(&[], |out| listing.write(self.json, out))?;
        }
        Ok(status)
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
