//! Decoding packed bits up to the code of the end symbol, which is a leaf beside those of the bytes.

use std::io::{self, Read, Seek};

use super::{counts, note_tail, run};
use crate::course::body::{Body, Decoded, Destination, Limits, OneThread};
use crate::course::file::File;
use crate::course::reading::Reading;
use crate::course::report::Report;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// The output must have the `stored` counts, if there are any.
pub(in crate::course) fn decode<R: Read + Seek>(
    file: &mut File<R>,
    reading: Reading,
    tree: &Tree,
    stored: Option<&Counts>,
    max_output: Option<u64>,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    let Reading { format, body } = reading;
    super::require_end_symbol(tree)?;
    let mut report = Report::new(format, Counts::none(), 0);
    if let Some(stored) = stored {
        run::check_size(stored.total(), false, max_output)?;
    }
    // If the end symbol is the only leaf, the original is empty, and so is the code.
    if tree.nodes().len() > 1 {
        let decoded = up_to_end(file, body, tree, stored, max_output.unwrap_or(u64::MAX), output)?;
        report.counts = decoded.counts;
        report.bits = decoded.bits_used;
    }
    if let Some(stored) = stored {
        counts::compare(stored, &report.counts)?;
    }
    note_tail(file, body, &mut report)?;
    Ok(report)
}

fn up_to_end<R: Read + Seek>(
    file: &mut File<R>,
    body: Body,
    tree: &Tree,
    stored: Option<&Counts>,
    max_output: u64,
    output: &mut impl Destination<R>,
) -> Result<Decoded> {
    let limits = Limits { bits: u64::MAX, symbols: max_output };
    let mut decoded = body.decode(file, tree, limits, stored, output)?;
    // An output of just the limit's length is fine, if the end symbol comes next.
    if !decoded.has_end_symbol && decoded.symbols == max_output {
        let one_more = Limits { symbols: 1, ..limits };
        let next = body.after(decoded.bits_used).decode(
            file,
            tree,
            one_more,
            None,
            &mut OneThread(io::sink()),
        )?;
        if next.symbols > 0 {
            return Err(Error::over_limit(max_output));
        }
        decoded.bits_used += next.bits_used;
        decoded.has_end_symbol = next.has_end_symbol;
    }
    if !decoded.has_end_symbol {
        let cause = "the end symbol is missing: the bits are cut, or follow another tree";
        return Err(Error::invalid(cause).at(body.offset(decoded.bits_used)));
    }
    Ok(decoded)
}
