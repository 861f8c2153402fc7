//! The options `-1` to `-9`. The last one given counts.

use clap::{Arg, ArgAction, ArgMatches, Command};

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

pub struct Level(pub u32);

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.into_iter().zip('1'..).map(|(id, digit)| {
            let arg =
                Arg::new(id).short(digit).action(ArgAction::SetTrue).overrides_with_all(DIGITS);
            match digit {
                '1' => arg.long("fast").help("Code bytes (default)"),
                '2' => arg.help("Learn n-grams quickly"),
                '3' => arg.long("best").help("Learn them thoroughly; -4 to -9 do the same"),
                _ => arg.hide(true).help("The same as -3"),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            (1..).zip(DIGITS).find(|(_, id)| matches.get_flag(id)).map_or(1, |(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
