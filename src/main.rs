//! The `huff` command: parses the subcommands, calls them, and sets the exit status.

mod cli;

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use cli::invocation::{self, Invocation};
use cli::io::system;
use cli::message;
use cli::{check, compress, decode, encode, inspect, manual};

/// A fast Huffman compressor, with the byte-exact formats of university courses
#[derive(Parser)]
#[command(name = "huff", bin_name = "huff", version, args_override_self = true, defer = true)]
#[command(
    max_term_width = 80,
    after_help = "\
Without a subcommand, huff takes the options and the files of compress.

Examples:
  huff data.csv                     Write data.csv.huff; -d gives it back
  huff encode in.txt out.txt        Write out.txt and out_compressed.txt
  huff inspect --text AAABBACCCD    Show the code
  tar -I huff -cf backup.tar.huff dir"
)]
enum Command {
    /// Write FILE.huff: fast, checked, and on all cores
    Compress(compress::Compress),
    /// Give back the original of FILE.huff
    Decompress(compress::Decompress),
    /// Write a course format: by default text, and a packed companion
    Encode(encode::Args),
    /// Read a course format, told by its contents
    Decode(decode::Args),
    /// Show a code: its table, its tree, or each merge
    Inspect(inspect::Args),
    /// Judge another program's file, and say what to fix
    Check(check::Args),
    /// List the course formats, each with its course and tie rule
    Formats(manual::Formats),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::Man),
}

fn main() -> ExitCode {
    system::set_up();
    run().unwrap_or_else(|error| message::report(&error))
}

fn run() -> Result<ExitCode> {
    let args: Vec<OsString> = system::arguments().collect();
    let is_bare = args.len() <= 1 && invocation::implied_by_name(&args).is_none();
    if is_bare && (io::stdin().is_terminal() || io::stdout().is_terminal()) {
        return show_help();
    }
    let invocation = Invocation::new(&args, is_subcommand)?;
    let command = match Command::try_parse_from(&invocation.words) {
        Ok(command) => command,
        Err(error) => return answer_for_clap(&error, &invocation),
    };
    cli::args::check_simd()?;
    if invocation.is_file_first
        && let Command::Compress(args) = &command
    {
        args.check_files_exist()?;
    }
    match command {
        Command::Compress(args) => return args.run(),
        Command::Decompress(args) => return args.run(),
        Command::Check(args) => return args.run(),
        Command::Encode(args) => args.run()?,
        Command::Decode(args) => args.run()?,
        Command::Inspect(args) => args.run()?,
        Command::Formats(args) => args.run()?,
        Command::Completions(args) => args.run(Command::command())?,
        Command::Man(args) => args.run(Command::command())?,
    }
    Ok(ExitCode::SUCCESS)
}

/// For a bare `huff` at a terminal, where a filter would only puzzle.
fn show_help() -> Result<ExitCode> {
    Command::command().print_help()?;
    if io::stdin().is_terminal() {
        return Ok(ExitCode::SUCCESS);
    }
    // Data was piped in, and has not been compressed.
    Ok(ExitCode::from(message::WRONG_USAGE))
}

/// Shows a usage error, or the help or the version that was asked for.
fn answer_for_clap(error: &clap::Error, invocation: &Invocation) -> Result<ExitCode> {
    if invocation.takes_gzips_options()
        && let Some(explained) = invocation::explain_option(error)
    {
        return Err(explained);
    }
    // Clap writes by itself, so it needs the care that an `Output` takes of closed streams.
    if !error.use_stderr() {
        cli::io::print(&[], |_| Ok(()))?;
    }
    let answered = match short_help(error, invocation) {
        Some(mut help) => help.print_help().map(|()| ExitCode::SUCCESS).map_err(Into::into),
        None => message::from_clap(error),
    };
    if let Err(failure) = &answered
        && let Some(failure) = failure.downcast_ref()
    {
        system::end_if_reader_left(failure);
    }
    answered
}

/// For `-h` after a subcommand: that subcommand, in a layout that fits a screen. It has no
/// headings, and no list of the formats.
fn short_help(error: &clap::Error, invocation: &Invocation) -> Option<clap::Command> {
    if error.kind() != clap::error::ErrorKind::DisplayHelp || invocation.asks_for_full_help() {
        return None;
    }
    let mut command = Command::command();
    command.build();
    let subcommand = command.find_subcommand(invocation.words.get(1)?)?.clone();
    let subcommand = subcommand.mut_args(|arg| match arg.get_id().as_str() {
        "format" => arg.hide_possible_values(true),
        "version" => arg.hide(true),
        _ => arg,
    });
    Some(
        subcommand.help_template(
            "{about}\n{usage-heading} {usage}\n{positionals}\n{options}{after-help}",
        ),
    )
}

fn is_subcommand(word: &OsStr) -> bool {
    word.to_str().is_some_and(<Command as clap::Subcommand>::has_subcommand)
}
