//! The grades as CSV, for a grade book.

use std::io::Write;

use anyhow::Result;

use super::grade::Grade;
use crate::cli::message;

const HEADINGS: [&str; 10] = [
    "file",
    "verdict",
    "passes",
    "causes",
    "format",
    "ties",
    "leaves",
    "bits",
    "optimal_bits",
    "message",
];

pub fn write(grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HEADINGS)?;
    for grade in grades {
        let finding = grade.finding();
        writer.write_record([
            as_text(message::name(grade.path)),
            grade.verdict().into(),
            u8::from(grade.passes).to_string(),
            grade.causes().join(" "),
            grade.format().unwrap_or_default().into(),
            grade.ties().unwrap_or_default().into(),
            grade.leaves().unwrap_or_default().into(),
            finding.map(|finding| finding.bits().to_string()).unwrap_or_default(),
            finding.map(|finding| finding.optimal_bits().to_string()).unwrap_or_default(),
            as_text(grade.message()),
        ])?;
    }
    Ok(writer.flush()?)
}

/// A cell that a spreadsheet cannot take for a formula, a number or a date gets no apostrophe, so that
/// an ordinary name still matches a class list.
fn as_text(cell: String) -> String {
    // With a single word, it could be `TRUE` or `mar-1`. With a second, as in `mar-1.txt`, not.
    let words =
        cell.split(|character: char| !character.is_alphabetic()).filter(|it| !it.is_empty());
    let starts_plainly = cell.starts_with(|first: char| first.is_alphabetic() || first == '/')
        || cell.starts_with("./")
        || cell.starts_with("../");
    let is_plain = starts_plainly && words.count() > 1;
    if is_plain { message::without_formulas(&cell) } else { message::as_text(&cell) }
}
