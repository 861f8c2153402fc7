//! Decoding packed bits until there are as many symbols as the preamble says.

use std::io::{Read, Seek, Write};

use crate::course::body::{Body, Limits};
use crate::course::detect::Reading;
use crate::course::file::File;
use crate::course::preamble::Preamble;
use crate::course::report::Report;
use crate::error::{Error, Result};
use crate::freq::Counts;

pub(in crate::course) fn decode(
    file: &mut File<impl Read + Seek>,
    reading: Reading,
    preamble: &Preamble,
    max_output: Option<u64>,
    output: &mut impl Write,
) -> Result<Report> {
    let Reading { format, body } = reading;
    let size = preamble.size();
    if let Some(limit) = max_output.filter(|&limit| size > limit) {
        return Err(Error::over_limit(limit));
    }
    // Each symbol takes a bit or more, which shows most wrong sizes before any output.
    if let Some(bytes) = file.length_from(body.start, size / 8)?.filter(|bytes| 8 * bytes < size) {
        return Err(cut(body, size, bytes));
    }

    let warnings = Vec::from_iter(preamble.warning.clone());
    let mut report = Report { format, counts: Counts::none(), bits: 0, warnings };
    // An empty original may have no tree to decode with.
    if size > 0 {
        let limits = Limits { bits: u64::MAX, symbols: size };
        let decoded = body.decode(file, preamble.tree(), limits, output)?;
        if decoded.counts.total() < size {
            return Err(cut(body, size, decoded.bits_read / 8));
        }
        report.counts = decoded.counts;
        report.bits = decoded.bits_used;
    }

    // Many writers pad a last byte that is already full, so one zero byte is no oddity.
    let end = body.start + report.bits.div_ceil(8);
    if !matches!(file.bytes(end, 2)?[..], [] | [0]) {
        let oddity =
            format!("the bytes from offset {end} on follow the last code, and were ignored");
        report.warnings.push(oddity);
    }
    Ok(report)
}

fn cut(body: Body, size: u64, bytes: u64) -> Error {
    let cause = format!("the file is cut: a size of {size} is beyond its {bytes} bytes of bits");
    Error::invalid(cause).at(body.start + bytes)
}
