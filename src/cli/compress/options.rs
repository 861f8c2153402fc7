//! The options that `compress` and `decompress` share, and the levels.

use std::ops::Range;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::direction;
use crate::cli::io::ProgressArgs;
use crate::cli::{args, message};

#[derive(clap::Args)]
#[command(version, display_name = "huff")]
pub struct Shared {
    /// Without any, or with -, filter standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,
    /// Write to standard output
    ///
    /// It keeps the input. Also --to-stdout.
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    #[arg(help_heading = "Output")]
    pub stdout: bool,
    /// Write to PATH
    #[arg(short, long, value_name = "PATH", conflicts_with_all = ["test", "list", "recursive"])]
    #[arg(help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Use SUFFIX in place of .huff
    #[arg(short = 'S', long, value_parser = direction::parse_suffix, allow_hyphen_values = true)]
    #[arg(help_heading = "Output")]
    pub suffix: Option<String>,
    /// Replace files, and write binary data to a terminal
    ///
    /// With -d to standard output, also copy an input that is neither an archive nor surely a
    /// course file. With --rm, also remove an input that is a link. With --in-place, also take a
    /// file that has hard links.
    #[arg(short, long, help_heading = "Output")]
    pub force: bool,
    /// Keep the input (default)
    #[arg(short, long, overrides_with = "rm", hide_short_help = true, help_heading = "Input")]
    keep: bool,
    /// Remove the input once the output is on the disk
    ///
    /// An input is kept if it has changed meanwhile, or if a link among the inputs leads to it.
    #[arg(long, help_heading = "Input")]
    pub rm: bool,
    /// Replace each file's contents, and keep its name
    ///
    /// It follows links, and leaves alone a file that is in the wanted form already. With -d, -r
    /// takes the archives of any name but *.huff.
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    #[arg(conflicts_with_all = ["stdout", "output", "suffix", "keep", "rm"])]
    #[arg(conflicts_with_all = ["test", "list", "range", "salvage"])]
    pub in_place: bool,
    /// Wait until each output is on the disk, as --rm does
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    pub synchronous: bool,
    /// Write runs of zeros out, and leave no holes for them
    #[arg(long, overrides_with = "sparse", hide_short_help = true, help_heading = "Output")]
    pub no_sparse: bool,
    /// Leave holes for runs of zeros (default)
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    sparse: bool,
    /// Changes nothing: an archive never holds its input's name or time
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
    pub recursive: bool,
    /// Only what differs from the file or folder OLD
    ///
    /// For a backup, a fine-tune or a new version. It can be given several times. Decompressing needs
    /// those files of OLD that were used, under any name, plain or compressed. An OLD that saves next
    /// to nothing is not used. Also --patch-from.
    #[arg(long, value_name = "OLD", alias = "patch-from", help_heading = "Input")]
    pub base: Vec<PathBuf>,
    /// Check archives, and write nothing
    #[arg(short, long, conflicts_with = "list", help_heading = "What to do")]
    pub test: bool,
    /// List archives' sizes
    #[arg(short, long, help_heading = "What to do")]
    pub list: bool,
    /// With -l: write JSON
    #[arg(long, requires = "list", help_heading = "Output")]
    pub json: bool,
    /// Only these bytes of the original: START..END
    ///
    /// END is not included, and either may be left out. Only the blocks that hold them are decoded.
    #[arg(long, value_parser = args::range, conflicts_with_all = ["list", "rm"])]
    #[arg(help_heading = "Output")]
    pub range: Option<Range<u64>>,
    /// Go on past damage, with zeros for what is lost
    #[arg(long, conflicts_with_all = ["list", "range", "rm"], help_heading = "What to do")]
    pub salvage: bool,
    /// Refuse a longer output, such as 20G
    ///
    /// SIZE may end in K, M, G or T. Set it for files that you do not trust.
    #[arg(long, value_name = "SIZE", value_parser = args::size, help_heading = "Output")]
    pub max_output: Option<u64>,
    /// Use N threads [default: one for each core]
    ///
    /// HUFF_THREADS sets the default.
    #[arg(short = 'T', long, value_name = "N", help_heading = "Threads")]
    pub threads: Option<usize>,
    /// The same as -T1
    #[arg(long, overrides_with = "threads", hide_short_help = true, help_heading = "Threads")]
    pub single_thread: bool,
    /// Show no warnings and no progress
    #[arg(short, long, alias = "silent", overrides_with = "verbose", help_heading = "Messages")]
    pub quiet: bool,
    /// Report sizes, ratio, time and rate
    ///
    /// With --base, it compresses without that too, and says what the base saved.
    #[arg(short, long, help_heading = "Messages")]
    pub verbose: bool,
    #[command(flatten)]
    pub progress: ProgressArgs,
}

impl Shared {
    pub fn warn(&self, warnings: &[String]) {
        warnings.iter().filter(|_| !self.quiet).for_each(|warning| message::note(warning));
    }
}

/// Each option's name, which is also its letter.
const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The options `-1` to `-9`, or `None` if none is given. The last one counts. They are built by hand,
/// because clap's derive would need a field for each.
pub struct Level(pub Option<u32>);

fn option(digit: &'static str) -> Arg {
    let letter = digit.chars().next();
    let arg = Arg::new(digit).short(letter).action(ArgAction::SetTrue).overrides_with_all(DIGITS);
    let arg = arg.help_heading("Levels (HUFF_LEVEL sets the default)");
    match digit {
        "1" => arg.long("fast").help("Only code bytes, or the planes of an array"),
        "2" => arg.help("Also find repeats, as zstd does (default)"),
        "3" => arg.hide_short_help(true).help("-3 to -8 look ever harder, in larger blocks"),
        "9" => arg.long("best").help("The smallest and slowest; also -10 to -22"),
        _ => arg.hide(true),
    }
}

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.map(option))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let index = DIGITS.iter().position(|digit| matches.get_flag(digit));
        Ok(Self(index.map(|index| index as u32 + 1)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
