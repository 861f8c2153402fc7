//! Decoding ASCII bits up to the end of the file, with a table that says nothing about their
//! number.

use std::io::{Read, Seek};

use crate::course::body::{Destination, Limits};
use crate::course::file::File;
use crate::course::options::require_two_symbols;
use crate::course::reading::Reading;
use crate::course::report::Report;
use crate::error::Result;
use crate::tree::Tree;

pub(in crate::course) fn decode<R: Read + Seek>(
    file: &mut File<R>,
    reading: Reading,
    table: &Tree,
    max_output: Option<u64>,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    require_two_symbols(table)?;
    let Reading { format, body } = reading;
    let limits = Limits { bits: u64::MAX, symbols: max_output.unwrap_or(u64::MAX) };
    let decoded = body.decode(file, table, limits, None, output)?;

    if body.after(decoded.bits_used).measure(file, 1)? > 0 {
        return Err(super::bits_left(body, &decoded, limits.symbols));
    }
    Ok(Report::new(format, decoded.counts, decoded.bits_used))
}
