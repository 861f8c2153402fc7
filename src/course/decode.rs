//! Decoding: find the code, in the file or in the options, and follow it.

use std::io::{Read, Seek, Write};

use super::body::{Body, File};
use super::counted::Counted;
use super::huf;
use super::options::{Format, Options, refuse, table_too_small};
use super::preamble::{self, Preamble};
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::header::{BYTE_ORDER_MARK, CountLine};
use crate::tree::Tree;

/// What [`decode`] found.
#[derive(Clone, Debug)]
pub struct Report {
    format: Format,
    counts: Counts,
    warnings: Vec<String>,
}

impl Report {
    /// The input's layout. Bare packed bits count as [`Format::Packed`].
    pub fn format(&self) -> Format {
        self.format
    }

    /// The counts of the output.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// Oddities that did not stop the decoding, in words for a user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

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
    options.allow_tree()?;
    if options.format == Some(Format::Header) {
        return refuse("the header format has no bits to decode");
    }
    let mut file = File::new(input)?;
    let head = preamble::read_head(file.at(0)?)?;
    let is_bare = match options.format {
        Some(format) => {
            format != Format::Huf && (options.counts.is_some() || options.tree.is_some())
        }
        None => options.counts.is_some() || options.tree.is_some() && !huf::looks_like(&head),
    };
    let report = if is_bare {
        decode_bare(&mut file, &head, &mut output, options)?
    } else {
        let preamble = Preamble::parse(&head, options.format)?;
        match &preamble.counts {
            Some(counts) => {
                let Preamble { ref tree, len, ends_in_space, .. } = preamble;
                let counted = Counted { counts, tree, start: len as u64, ends_in_space, options };
                report(counted.decode(&mut file, &mut output)?, Format::Text)
            }
            None => decode_huf(&mut file, preamble, &mut output, options)?,
        }
    };
    output.flush().map_err(Error::write)?;
    Ok(report)
}

fn report((is_ascii, counts): (bool, Counts), ascii_format: Format) -> Report {
    let format = if is_ascii { ascii_format } else { Format::Packed };
    Report { format, counts, warnings: Vec::new() }
}

fn decode_bare(
    file: &mut File<impl Read + Seek>,
    head: &[u8],
    output: &mut impl Write,
    options: &Options,
) -> Result<Report> {
    let after_mark =
        head.strip_prefix(BYTE_ORDER_MARK).filter(|rest| matches!(rest, [b'0' | b'1', ..]));
    let start = after_mark.map_or(0, |_| BYTE_ORDER_MARK.len() as u64);
    let decoded = match (&options.counts, &options.tree) {
        (Some(counts), tree) => {
            let tree = &tree.clone().unwrap_or_else(|| Tree::new(counts, options.ties));
            // A file may well have the same count line as the one that was given beside it.
            let own_line = CountLine::parse(head).ok().filter(|line| line.counts == *counts);
            let start = own_line.map_or(start, |line| line.len as u64);
            Counted { counts, tree, start, ends_in_space: false, options }.decode(file, output)
        }
        (None, Some(tree)) => decode_by_table(file, start, tree, output, options),
        (None, None) => refuse("bare bits need counts or a tree"),
    };
    // Packed bits can look like anything, so UTF-16 is only an explanation for a failure.
    let decoded = decoded.or_else(|error| preamble::refuse_utf16(head).and(Err(error)))?;
    Ok(report(decoded, Format::Bits))
}

/// A table's counts say nothing about this input, so only the end of the ASCII bits ends it.
fn decode_by_table(
    file: &mut File<impl Read + Seek>,
    start: u64,
    tree: &Tree,
    output: &mut impl Write,
    options: &Options,
) -> Result<(bool, Counts)> {
    if options.format == Some(Format::Packed) {
        return refuse("a table does not say where packed bits end; use the bits or huf format");
    }
    if tree.nodes().len() < 2 {
        return Err(table_too_small());
    }
    let body = Body { start, is_ascii: true, bits: u64::MAX };
    let limit = options.max_output.unwrap_or(u64::MAX);
    let decoded = body.decode(file, tree, limit, output)?;
    let end = body.offset(decoded.used);
    if !matches!(file.bytes(end, 1)?[..], [b'0' | b'1']) {
        // Nothing but a line end may follow.
        Body { start: end, ..body }.measure(file)?;
        Ok((true, decoded.counts))
    } else if decoded.counts.total() == limit {
        Err(Error::over_limit(limit))
    } else {
        Err(Error::invalid(
            "the bits end in the middle of a code: they are cut, or follow another table",
        )
        .at(end))
    }
}

fn decode_huf(
    file: &mut File<impl Read + Seek>,
    preamble: Preamble,
    output: &mut impl Write,
    options: &Options,
) -> Result<Report> {
    let Preamble { tree, size, len, warning, .. } = preamble;
    if let Some(limit) = options.max_output.filter(|&limit| size > limit) {
        return Err(Error::over_limit(limit));
    }
    let body = Body { start: len as u64, is_ascii: false, bits: u64::MAX };
    let beyond = |bytes: u64| {
        let cause =
            format!("the file is cut: a size of {size} is beyond its {bytes} bytes of bits");
        Err(Error::invalid(cause).at(body.start + bytes))
    };
    // Each symbol takes a bit or more, which shows most wrong sizes before any output.
    if let Some(bytes) = file.length_from(body.start, size / 8)?.filter(|bytes| 8 * bytes < size) {
        return beyond(bytes);
    }
    let (mut counts, mut used) = (Counts::none(), 0);
    if size > 0 {
        let decoded = body.decode(file, &tree, size, output)?;
        if decoded.counts.total() < size {
            return beyond(decoded.read / 8);
        }
        (counts, used) = (decoded.counts, decoded.used);
    }
    let mut warnings = Vec::from_iter(warning);
    let end = body.start + used.div_ceil(8);
    if !matches!(file.bytes(end, 2)?[..], [] | [0]) {
        warnings
            .push(format!("the bytes from offset {end} on follow the last code, and were ignored"));
    }
    Ok(Report { format: Format::Huf, counts, warnings })
}
