//! Decoding: find the code, in the file or in the options, and follow it until the bits end.

use std::borrow::Cow;
use std::io::{Read, Seek, Write};

use super::detect::{self, Detected};
use super::end::{self, End};
use super::file::File;
use super::options::{Options, refuse};
use super::preamble::Preamble;
use super::report::Report;
use crate::error::{Error, Result};
use crate::tree::{Ties, Tree};

/// Decodes a course file in any known dialect, from the input's current position on.
///
/// # Errors
///
/// Reading or writing fails, the file is malformed, it carries no code and the options give none,
/// or the output would pass the limit. Some faults show only after output has been written.
pub fn decode(
    input: impl Read + Seek,
    mut output: impl Write,
    options: &Options,
) -> Result<Report> {
    options.validate_tree()?;
    if let Some(format) = options.format.filter(|format| !format.has_bits()) {
        return refuse(format!("the {} format has no bits to decode", format.name()));
    }
    let mut file = File::new(input)?;
    let head = detect::read_head(file.at(0)?)?;
    let detected = detect::for_decoding(&head, options)?;
    let report = decode_body(&mut file, &detected, options, &mut output)
        .map_err(|error| detect::utf16_error(&head).unwrap_or(error))?;
    output.flush().map_err(Error::write)?;
    Ok(report)
}

fn decode_body(
    file: &mut File<impl Read + Seek>,
    detected: &Detected,
    options: &Options,
    output: &mut impl Write,
) -> Result<Report> {
    // Only counts can tell one reading from another. Without them the likeliest one stands.
    let reading = detected.readings[0];
    let layout = options.layout(reading.format);
    let preamble = detected.preamble.as_ref();
    let tree = match preamble {
        Some(preamble) => Cow::Borrowed(preamble.tree()),
        None => given_tree(options, layout.ties)?,
    };
    let unknown_end = "a table does not say where packed bits end; use the bits or huf format";
    match layout.end {
        End::Counts | End::Nul => {
            match preamble.map_or(options.counts.as_ref(), Preamble::counts) {
                Some(counts) => end::counts::decode(file, detected, counts, &tree, options, output),
                None => refuse(unknown_end),
            }
        }
        End::Size => match preamble {
            Some(preamble) => {
                end::size::decode(file, reading, preamble, options.max_output, output)
            }
            None => refuse(unknown_end),
        },
        End::File => end::file_end::decode(file, reading, &tree, options.max_output, output),
    }
}

/// The code that the options give, as a tree or as counts.
fn given_tree(options: &Options, ties: Ties) -> Result<Cow<'_, Tree>> {
    if let Some(tree) = &options.tree {
        return Ok(Cow::Borrowed(tree));
    }
    let Some(counts) = &options.counts else {
        return refuse("bare bits need counts or a tree");
    };
    // Another order would give another tree, and with it perhaps a wrong output of the right
    // counts.
    let leaves = options.leaves_for(ties);
    if ties.uses_order_of_appearance_with(leaves) && !counts.knows_order() {
        let option = if ties.uses_order_of_appearance() { "ties" } else { "leaves" };
        return refuse(format!(
            "first-seen {option} need the order in which the bytes first appear, and these counts \
             do not tell it; count the original itself"
        ));
    }
    Ok(Cow::Owned(Tree::with_leaves(counts, ties, leaves)))
}
