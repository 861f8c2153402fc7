//! Decoding packed bits until there are as many symbols as the preamble says.

use std::io::{Read, Seek};

use super::{note_tail, run};
use crate::course::body::{Body, Destination, Limits};
use crate::course::file::File;
use crate::course::preamble::Preamble;
use crate::course::reading::Reading;
use crate::course::report::Report;
use crate::error::{Error, Result};
use crate::freq::Counts;

pub(in crate::course) fn decode<R: Read + Seek>(
    file: &mut File<R>,
    reading: Reading,
    preamble: &Preamble,
    max_output: Option<u64>,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    let Reading { format, body } = reading;
    let size = preamble.size();
    let tree = preamble.tree();
    if let Some(stated) = preamble.file_len {
        check_file_len(file, stated)?;
    }
    run::check_size(size, tree.nodes().len() == 1, max_output)?;

    let mut report = Report::new(format, Counts::none(), 0);
    if let [lone_leaf] = tree.nodes() {
        report.counts.set(lone_leaf.symbol().unwrap_or_default() as u8, size);
        run::write(&report.counts, output.stream())?;
    } else if size > 0 {
        // Each symbol takes a bit or more, which shows most wrong sizes before any output.
        let bytes = file.length_from(body.start, size / 8)?;
        if let Some(bytes) = bytes.filter(|bytes| 8 * bytes < size) {
            return Err(cut(body, size, bytes));
        }
        let decoded =
            body.decode(file, tree, Limits { bits: u64::MAX, symbols: size }, None, output)?;
        if decoded.symbols < size {
            return Err(cut(body, size, decoded.bits_read.div_ceil(8)));
        }
        report.counts = decoded.counts;
        report.bits = decoded.bits_used;
    }
    report.warnings.extend(preamble.warning.clone());
    note_tail(file, body, &mut report)?;
    Ok(report)
}

fn check_file_len(file: &mut File<impl Read + Seek>, stated: u64) -> Result<()> {
    let cause = match file.length_from(0, stated)? {
        Some(len) if len == stated => return Ok(()),
        Some(len) => format!("the file is cut: it gives its size as {stated} bytes, but has {len}"),
        None => format!("the file is too long: it gives its size as {stated} bytes"),
    };
    Err(Error::invalid(cause).at(0))
}

fn cut(body: Body, size: u64, bytes: u64) -> Error {
    let cause = format!("the file is cut: a size of {size} is beyond its {bytes} bytes of bits");
    Error::invalid(cause).at(body.start + bytes)
}
