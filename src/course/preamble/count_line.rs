//! The count line as the start of a file. `header.rs` reads and writes the line itself.

use super::Preamble;
use crate::course::dialect::Dialect;
use crate::course::end::End;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::header::{self, BYTE_ORDER_MARK, CountLine, MAX_LINE};
use crate::tree::{Ties, Tree};

pub(super) fn write(counts: &Counts, end: End, dialect: Option<Dialect>) -> Vec<u8> {
    if counts.total() == 0 {
        return Vec::new();
    }
    // The writers of the NUL dialect put a space after every number, the last one too.
    let space = if end == End::Nul { " " } else { "" };
    let line_end = if dialect == Some(Dialect::Crlf) { "\r\n" } else { "\n" };
    (header::write(counts) + space + line_end).into_bytes()
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    let start = line_start(head);
    let line = CountLine::parse(&head[start..]).map_err(|error| match error.offset() {
        Some(offset) => error.at(start as u64 + offset),
        None => error,
    })?;
    let len = start + line.len;
    // The head may be only a part of the file, so a line that reaches its end may go on after it.
    if len > MAX_LINE && !head[..len].ends_with(b"\n") {
        let cause = format!("the count line does not end within {MAX_LINE} bytes");
        return Err(Error::invalid(cause).at(MAX_LINE as u64));
    }
    let tree = Tree::new(&line.counts, Ties::Ascii);
    let ends_in_space = line.ends_in_space;
    Ok(Preamble { ends_in_space, ..Preamble::of_counts(line.counts, tree, 8 * len) })
}

/// The offset of the first line that is not blank. If all are, the first one is the count line of
/// an empty original.
pub(in crate::course) fn line_start(head: &[u8]) -> usize {
    let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head).trim_ascii_start();
    if text.is_empty() {
        return 0;
    }
    let before_text = &head[..head.len() - text.len()];
    memchr::memrchr(b'\n', before_text).map_or(0, |newline| newline + 1)
}
