//! `--salvage`: what is left of a damaged archive, and the list of what is not.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use super::io::Input;
use super::message;

/// Lists the lost ranges on standard error as they are found. Returns whether there was damage.
pub fn run(input: &mut Input, output: impl Write, max_output: Option<u64>) -> Result<bool> {
    let options = huff::Options::default().max_output(max_output.unwrap_or(u64::MAX));
    let name = input.name.clone();
    huff::salvage(input, output, &options, |range| message::note(&describe(&name, &range)))
        .map_err(|error| message::explain(&name, error))
}

/// The range has the form that `--range` takes.
fn describe(name: &str, range: &Range<u64>) -> String {
    let Range { start, end } = range;
    if *end == u64::MAX {
        format!(
            "{name}: lost {start}.. (length unknown; any output from there on may be misplaced)"
        )
    } else {
        format!("{name}: lost {start}..{end} ({} bytes, now zeros)", end - start)
    }
}
