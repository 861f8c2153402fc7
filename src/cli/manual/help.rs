//! The two helps of a subcommand: `-h` fits a screen, and `--help` has everything, under headings.
//!
//! An option's own line stands beside its field. What `--help` adds is kept here, and is put in only
//! when help is asked for, so it does not slow the start of any other run.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, Command};

use super::texts::{self, HEADINGS};

/// Options that `-h` leaves out, beside those that are marked as hidden.
const RARE: [&str; 8] =
    ["help", "version", "progress", "keep", "leaves", "nul_eof", "improve", "strict"];
/// The entry of `-4` speaks for these too.
const UNLISTED: [&str; 4] = ["5", "6", "7", "8"];

/// Prepares a built subcommand for `-h`.
pub fn short(subcommand: Command) -> Command {
    let name = subcommand.get_name();
    let template = format!(
        "{{about}}\n{{usage-heading}} {{usage}}\n{{positionals}}\n{{options}}{{after-help}}\n  \
         huff {name} --help    (every option, and more examples)"
    );
    subcommand
        .help_template(template)
        .mut_args(|arg| if RARE.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg })
}

/// Prepares a built subcommand for `--help` and the man page.
pub fn full(subcommand: Command) -> Command {
    let name = subcommand.get_name().to_owned();
    let examples = subcommand.get_after_help().map(ToString::to_string).unwrap_or_default();
    subcommand
        .after_help(format!("{}{examples}{}", texts::notes(&name), texts::more_examples(&name)))
        .mut_args(|arg| with_meanings(with_details(&name, arg)))
}

/// Puts the options under headings. Clap lists headings in the order of their first options, so the
/// options are sorted into a command of their own, which serves only to be printed.
pub fn under_headings(subcommand: &Command) -> Command {
    let mut args: Vec<Arg> = subcommand.get_arguments().cloned().collect();
    args.sort_by_key(|arg| heading_index(arg).unwrap_or(HEADINGS.len()));
    let usage = subcommand.clone().render_usage().to_string();
    Command::new("huff")
        .version(env!("CARGO_PKG_VERSION"))
        .disable_version_flag(true)
        .disable_help_flag(true)
        .about(subcommand.get_about().cloned().unwrap_or_default())
        .after_help(subcommand.get_after_help().cloned().unwrap_or_default())
        .override_usage(usage.trim_start_matches("Usage: ").to_owned())
        .groups(subcommand.get_groups().cloned())
        .args(args.into_iter().map(with_heading))
}

fn heading_index(arg: &Arg) -> Option<usize> {
    HEADINGS.iter().position(|heading| heading.options.contains(&arg.get_id().as_str()))
}

fn with_heading(arg: Arg) -> Arg {
    if arg.is_positional() {
        return arg;
    }
    let title = heading_index(&arg).map_or("Other options", |index| HEADINGS[index].title);
    arg.help_heading(title)
}

fn with_details(subcommand: &str, arg: Arg) -> Arg {
    let id = arg.get_id().as_str();
    let is_unlisted = UNLISTED.contains(&id);
    match texts::details(subcommand, id) {
        Some(details) => arg.long_help(details).hide(is_unlisted),
        None => arg.hide(is_unlisted),
    }
}

/// Lists an option's values with their meanings. The new parser serves only to be printed.
fn with_meanings(arg: Arg) -> Arg {
    let values = arg.get_possible_values();
    if values.is_empty() || !arg.get_action().takes_values() || arg.is_positional() {
        return arg;
    }
    let id = arg.get_id().as_str();
    let explained: Vec<PossibleValue> =
        values.into_iter().map(|value| with_meaning(id, value)).collect();
    arg.value_parser(PossibleValuesParser::new(explained)).hide_possible_values(false)
}

fn with_meaning(option: &str, value: PossibleValue) -> PossibleValue {
    match texts::meaning(option, value.get_name()) {
        Some(meaning) => value.help(meaning),
        None => value,
    }
}
