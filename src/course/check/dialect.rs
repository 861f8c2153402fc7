//! Naming the harmless ways in which a file's text differs from huff's.

use crate::course::body::{BitForm, Body};
use crate::course::detect::without_byte_order_mark;
use crate::course::preamble::{Preamble, PreambleKind, count_line};
use crate::freq::Counts;
use crate::header::BYTE_ORDER_MARK;

/// The differences of a file whose body holds so many `bits`.
pub(super) fn of_text(
    file: &[u8],
    kind: PreambleKind,
    preamble: Option<&Preamble>,
    body: Body,
    bits: usize,
) -> Vec<&'static str> {
    if !matches!(kind, PreambleKind::Absent | PreambleKind::CountLine) {
        return Vec::new();
    }
    let (before_body, rest) = file.split_at(body.start as usize);
    let mut differences = Vec::new();
    if let Some(counts) = preamble.and_then(Preamble::counts)
        && kind == PreambleKind::CountLine
    {
        differences.extend(of_count_line(before_body, counts));
    }
    if body.form == BitForm::Ascii {
        differences.extend(of_white_space(&rest[bits..]));
    }
    if before_body.starts_with(BYTE_ORDER_MARK) {
        differences.push("it starts with a byte order mark");
    }
    differences
}

fn of_count_line(preamble: &[u8], counts: &Counts) -> Vec<&'static str> {
    let start = count_line::line_start(preamble);
    let line = without_byte_order_mark(&preamble[start..]);
    let numbers = line.trim_ascii_end();
    let line_end = &line[numbers.len()..];

    let mut differences = Vec::new();
    if start > 0 {
        differences.push("a blank line comes before the count line");
    }
    if line_end.ends_with(b"\r\n") {
        differences.push("the count line ends in CRLF, not LF");
    }
    if line_end.starts_with(b" ") {
        differences.push("the count line has a trailing space");
    }
    if !line.is_empty() && !line_end.ends_with(b"\n") {
        differences.push("no newline follows the count line");
    }
    if !line.is_empty() && numbers.is_empty() {
        differences.push("an empty input is written as a newline, not as 0 bytes");
    }
    if numbers != counts.to_string().as_bytes() {
        differences.push("the count line's order or spacing differs, or it has counts of 0");
    }
    differences
}

fn of_white_space(after_bits: &[u8]) -> Option<&'static str> {
    if after_bits.is_empty() {
        None
    } else if after_bits.iter().all(|byte| matches!(byte, b'\r' | b'\n')) {
        Some("a newline follows the bits")
    } else {
        Some("white space follows the bits")
    }
}
