//! Naming the harmless ways in which a file differs from huff's.

use super::bits::Codes;
use super::case::Case;
use super::submission::Submission;
use crate::course::body::{BitForm, Body};
use crate::course::detect::without_byte_order_mark;
use crate::course::dialect::Dialect;
use crate::course::preamble::{Preamble, PreambleKind, count_line, duke};
use crate::freq::Counts;
use crate::header::BYTE_ORDER_MARK;

/// The differences of a file whose body holds so many `bits`.
pub(super) fn differences(
    file: &[u8],
    kind: PreambleKind,
    preamble: Option<&Preamble>,
    body: Body,
    bits: usize,
    asked: Option<Dialect>,
) -> Vec<&'static str> {
    if kind == PreambleKind::Duke {
        return match (file.starts_with(&duke::OTHER_MAGIC), asked == Some(Dialect::Magic8200)) {
            (true, false) => vec!["its magic number is fa ce 82 00, as --dialect 8200 writes"],
            (false, true) => vec!["its magic number is fa ce 82 01, not fa ce 82 00"],
            (true, true) | (false, false) => Vec::new(),
        };
    }
    if !matches!(kind, PreambleKind::Absent | PreambleKind::CountLine) {
        return Vec::new();
    }
    let (before_body, rest) = file.split_at(body.start as usize);
    let mut differences = Vec::new();
    if let Some(counts) = preamble.and_then(Preamble::counts)
        && kind == PreambleKind::CountLine
    {
        differences.extend(of_count_line(before_body, counts, asked == Some(Dialect::Crlf)));
    }
    if body.form == BitForm::Ascii {
        differences.extend(of_white_space(&rest[bits..]));
    }
    if before_body.starts_with(BYTE_ORDER_MARK) {
        differences.push("it starts with a byte order mark");
    }
    differences
}

fn of_count_line(preamble: &[u8], counts: &Counts, wants_crlf: bool) -> Vec<&'static str> {
    let start = count_line::line_start(preamble);
    let line = without_byte_order_mark(&preamble[start..]);
    let numbers = line.trim_ascii_end();
    let line_end = &line[numbers.len()..];

    let mut differences = Vec::new();
    if start > 0 {
        differences.push("a blank line comes before the count line");
    }
    let has_crlf = line_end.ends_with(b"\r\n");
    if has_crlf && !wants_crlf {
        differences.push("the count line ends in CRLF, not LF");
    }
    if wants_crlf && !has_crlf && line_end.ends_with(b"\n") {
        differences.push("the count line ends in LF, not CRLF");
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

/// What differs in a file that has huff's code and other bytes, where nothing above has shown.
pub(super) fn remaining(case: &Case<'_>, submission: &Submission<'_>) -> &'static str {
    let after_codes = submission.bits.len.saturating_sub(case.optimal_bits);
    let has_other_tree =
        submission.stored_tree().is_some_and(|tree| Codes::of(tree) != Codes::of(&case.tree));
    let has_set_padding = submission.bits.earliest_end() > case.optimal_bits;
    match case.layout.preamble {
        PreambleKind::Absent => "it has the bits of its one symbol, which huff leaves out",
        PreambleKind::CountLine => "the count line does not end as huff ends it",
        _ if has_other_tree => "its tree has other leaves for symbols that do not occur",
        _ if after_codes >= 8 => "a spare byte follows the bits",
        PreambleKind::HufNodes if !has_set_padding => "its nodes are stored in another order",
        PreambleKind::HufNodes
        | PreambleKind::CodeFile
        | PreambleKind::TreeAndSize
        | PreambleKind::Duke
        | PreambleKind::UtCounts
        | PreambleKind::UtTree
        | PreambleKind::Purdue
        | PreambleKind::Pairs(_) => "its padding is not zeros",
    }
}
