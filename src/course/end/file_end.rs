//! Decoding ASCII bits up to the end of the file, with a table that says nothing about their
//! number.

use std::io::{Read, Seek, Write};

use crate::course::body::{Body, Limits};
use crate::course::detect::Reading;
use crate::course::file::File;
use crate::course::options::require_two_symbols;
use crate::course::report::Report;
use crate::error::{Error, Result};
use crate::tree::Tree;

pub(in crate::course) fn decode(
    file: &mut File<impl Read + Seek>,
    reading: Reading,
    table: &Tree,
    max_output: Option<u64>,
    output: &mut impl Write,
) -> Result<Report> {
    require_two_symbols(table)?;
    let Reading { format, body } = reading;
    let limits = Limits { bits: u64::MAX, symbols: max_output.unwrap_or(u64::MAX) };
    let decoded = body.decode(file, table, limits, output)?;

    let rest = Body { start: body.offset(decoded.bits_used), ..body };
    let are_bits_left = rest.measure(file, 1)? > 0;
    if are_bits_left && decoded.counts.total() == limits.symbols {
        return Err(Error::over_limit(limits.symbols));
    }
    if are_bits_left {
        let cause = "the bits end in the middle of a code: they are cut, or follow another table";
        return Err(Error::invalid(cause).at(rest.start));
    }
    Ok(Report { format, counts: decoded.counts, bits: decoded.bits_used, warnings: Vec::new() })
}
