//! The options `-1` to `-9`. The last one given counts.
//!
//! They are built by hand, because clap's derive would need a field for each.

use clap::{Arg, ArgAction, ArgMatches, Command};

/// Each option's name, which is also its letter.
const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// `None` if no option gives one.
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
