//! The `huff` command: parses the subcommands, calls them, and sets the exit status.

mod cli;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use cli::message::{self, Usage};
use cli::{check, compress, decode, encode, inspect, manual};

/// Without headings, so that the longest help fits 24 lines.
const SUBCOMMAND_HELP: &str =
    "{about}\n{usage-heading} {usage}\n{positionals}\n{options}{after-help}";

/// A fast Huffman compressor, with the byte-exact formats of university courses
#[derive(Parser)]
#[command(name = "huff", bin_name = "huff", version, args_override_self = true, defer = true)]
#[command(mut_subcommands = |command| command.help_template(SUBCOMMAND_HELP))]
#[command(after_help = "\
Without a subcommand, huff takes the options of compress, and is a filter.

Examples:
  huff compress data.csv            Write data.csv.huff
  huff encode in.txt out.txt        Write out.txt and out_compressed.txt
  huff inspect --text AAABBACCCD    Show the code
  tar -I huff -cf backup.tar.huff dir")]
enum Command {
    /// Write FILE.huff: fast, checked, and on all cores
    Compress(compress::Compress),
    /// Give back the original of FILE.huff
    Decompress(compress::Decompress),
    /// Write a course format: by default text, and a packed twin
    Encode(encode::Args),
    /// Read a course format, told by its contents
    Decode(decode::Args),
    /// Show a code: its table, its tree, or each merge
    Inspect(inspect::Args),
    /// Judge another program's file, and say what to fix
    Check(check::Args),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::Man),
}

fn main() -> ExitCode {
    cli::io::system::set_up_signals();
    run().unwrap_or_else(|error| message::report(&error))
}

fn run() -> Result<ExitCode> {
    let args: Vec<OsString> = std::env::args_os().collect();
    if args.len() <= 1 && (io::stdin().is_terminal() || io::stdout().is_terminal()) {
        Command::command().print_help()?;
        // Data that was piped in has not been compressed.
        return Ok(ExitCode::from(if io::stdin().is_terminal() { 0 } else { 2 }));
    }
    let command = match Command::try_parse_from(with_subcommand(args)?) {
        Ok(command) => command,
        Err(error) => return message::from_clap(&error),
    };
    cli::args::check_simd_variable()?;
    match command {
        Command::Compress(args) => return args.run(),
        Command::Decompress(args) => return args.run(),
        Command::Check(args) => return args.run(),
        Command::Encode(args) => args.run()?,
        Command::Decode(args) => args.run()?,
        Command::Inspect(args) => args.run()?,
        Command::Completions(args) => args.run(Command::command())?,
        Command::Man(args) => args.run(Command::command())?,
    }
    Ok(ExitCode::SUCCESS)
}

/// No arguments, or an option first, means `compress`. A file first does not, so that a mistyped
/// subcommand is an error and never compresses its arguments.
fn with_subcommand(mut args: Vec<OsString>) -> Result<Vec<OsString>> {
    let is_subcommand =
        |arg: &OsString| arg.to_str().is_some_and(<Command as clap::Subcommand>::has_subcommand);
    let first = args.get(1).map_or("-".into(), |first| first.to_string_lossy());
    if first.starts_with('-') && !["-h", "--help", "-V", "--version"].contains(&&*first) {
        let mut words = args.iter().skip(1).take_while(|arg| *arg != "--");
        if let Some(name) = words.find(|arg| is_subcommand(arg)) {
            let name = name.display();
            return Err(Usage::error(format!("options go after the subcommand `{name}`")));
        }
        args.insert(args.len().min(1), "compress".into());
    } else if args.len() == 2 && !is_subcommand(&args[1]) && Path::new(&args[1]).is_file() {
        return Err(Usage::error(format!(
            "{first}: name a subcommand, as in `huff compress FILE`"
        )));
    }
    Ok(args)
}
