//! `--salvage`: what is left of a damaged archive, and the list of what is not.

use std::ops::Range;

use anyhow::{Result, bail};
use huff::FileKind;

use super::io::{Counter, Input};
use super::{message, unpack};

/// Lists the lost ranges on standard error as they are found. Returns whether there was damage.
///
/// It fails if there is nothing to write, so that an old output stays.
pub fn run(
    input: &mut Input,
    base: &huff::Base,
    output: &mut Counter<'_>,
    max_output: Option<u64>,
) -> Result<bool> {
    let options = huff::Options::default().base(base).max_output(max_output.unwrap_or(u64::MAX));
    let name = input.name.clone();
    // The first bytes may be the damage, so they only explain a failure.
    let kind = unpack::sniff(input);
    let mut doubtful = None;
    let salvaged = huff::salvage(input, &mut *output, &options, |range| match range.end {
        u64::MAX => doubtful = Some(range),
        _ => message::note(&describe(&name, &range)),
    });
    if matches!(salvaged, Ok(true)) && output.written == 0 {
        if kind? == FileKind::Archive {
            bail!("{name}: damaged, and no block is left to save");
        }
        bail!(
            "{name}: not a .huff archive, and holds no block of one; only an archive can be salvaged"
        );
    }
    if let Some(range) = doubtful {
        message::note(&describe(&name, &range));
    }
    salvaged.map_err(|error| message::explain(&name, error))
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
