//! What became of each file, and those grades as text, JSON, CSV and JUnit XML.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use huff::course::{Finding, Format, Verdict};
use huff::{Leaves, Ties};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use serde_json::{Value, json};

use crate::cli::columns::write_columns;
use crate::cli::message;

pub enum Outcome {
    Judged(Finding),
    /// The `.code` file holds no code. That is the writer's fault, so the verdict is `wrong`.
    BadCodeFile(anyhow::Error),
    /// The file, or its `.code` file, is absent or cannot be read.
    Missing(anyhow::Error),
}

pub struct Grade<'a> {
    pub path: &'a Path,
    pub outcome: Outcome,
    pub passes: bool,
    /// Says that it passes in another format than the default, which the grader may not have meant.
    pub format_note: Option<String>,
}

impl<'a> Grade<'a> {
    pub fn new(
        path: &'a Path,
        outcome: Outcome,
        lowest_accepted: Verdict,
        default_format: Format,
    ) -> Self {
        let passes = matches!(&outcome, Outcome::Judged(it) if it.verdict() <= lowest_accepted);
        let mut grade = Self { path, outcome, passes, format_note: None };
        let default = default_format.name();
        if let Some(format) = grade.format().filter(|&format| passes && format != default) {
            grade.format_note =
                Some(format!("Format: {format}, not {default}; --format demands one."));
        }
        grade
    }

    pub fn finding(&self) -> Option<&Finding> {
        match &self.outcome {
            Outcome::Judged(finding) => Some(finding),
            Outcome::BadCodeFile(_) | Outcome::Missing(_) => None,
        }
    }

    /// `None` for a missing file, for which the library has no verdict.
    pub fn library_verdict(&self) -> Option<Verdict> {
        match &self.outcome {
            Outcome::Judged(finding) => Some(finding.verdict()),
            Outcome::BadCodeFile(_) => Some(Verdict::Wrong),
            Outcome::Missing(_) => None,
        }
    }

    pub fn verdict(&self) -> &'static str {
        self.library_verdict().map_or("missing", Verdict::name)
    }

    pub fn causes(&self) -> &[&'static str] {
        self.finding().map_or(&[], Finding::causes)
    }

    pub fn format(&self) -> Option<&'static str> {
        self.finding()?.format().map(Format::name)
    }

    /// The message, for a report that has no field for the format.
    pub fn with_format_note(&self, message: &str) -> String {
        format!("{message} {}", self.format_note.as_deref().unwrap_or("")).trim().into()
    }

    /// For people, and safe on a terminal.
    pub fn message(&self) -> String {
        match &self.outcome {
            Outcome::Judged(finding) => finding.notes().join(" "),
            Outcome::BadCodeFile(error) | Outcome::Missing(error) => {
                message::escape(&message::describe(error))
            }
        }
    }
}

/// The width of the longest verdict, `suboptimal`.
const VERDICT_WIDTH: usize = 10;

/// The full report on one file. A missing file gets none, since it is an error on standard error.
pub fn one_file(grade: &Grade<'_>, out: &mut dyn Write) -> Result<()> {
    let verdict = grade.verdict();
    let finding = match &grade.outcome {
        Outcome::Judged(finding) => finding,
        Outcome::BadCodeFile(_) => return Ok(writeln!(out, "{verdict}: {}", grade.message())?),
        Outcome::Missing(_) => return Ok(()),
    };
    writeln!(out, "{verdict}: {} bits; the optimum is {}", finding.bits(), finding.optimal_bits())?;
    if let Some(note) = &grade.format_note {
        writeln!(out, "  {note}")?;
    }
    // The first notes are the advice for each cause.
    let mut causes = finding.causes().iter();
    for note in finding.notes() {
        match causes.next() {
            Some(cause) => writeln!(out, "  {cause}: {note}")?,
            None => writeln!(out, "  {note}")?,
        }
    }
    Ok(())
}

/// A line for each file, and a summary.
pub fn class(grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    write_columns(["<"; 4], || grades.iter().map(row), out)?;
    let passed = grades.iter().filter(|grade| grade.passes).count();
    writeln!(out, "\n{} files: {passed} passed, {} failed", grades.len(), grades.len() - passed)?;
    let mut best_first: Vec<&Grade<'_>> = grades.iter().collect();
    best_first.sort_by_key(|grade| (grade.library_verdict().is_none(), grade.library_verdict()));
    let groups = best_first.chunk_by(|one, next| one.verdict() == next.verdict());
    write_tally("verdicts", groups.map(|group| (group[0].verdict(), group.len())).collect(), out)?;
    write_tally("causes", commonest_causes(grades), out)
}

fn row(grade: &Grade<'_>) -> [String; 4] {
    let name = message::name(grade.path);
    let mark = if grade.passes { "pass" } else { "FAIL" };
    let gist = grade.finding().map_or_else(|| grade.message(), Finding::gist);
    // An error starts with the file's name, which the row already has.
    let remark = grade.with_format_note(gist.strip_prefix(&format!("{name}: ")).unwrap_or(&gist));
    [name, mark.into(), format!("{:VERDICT_WIDTH$}", grade.verdict()), remark]
}

fn commonest_causes(grades: &[Grade<'_>]) -> Vec<(&'static str, usize)> {
    let mut counts = BTreeMap::new();
    for &cause in grades.iter().flat_map(Grade::causes) {
        *counts.entry(cause).or_insert(0) += 1;
    }
    let mut causes = Vec::from_iter(counts);
    causes.sort_by_key(|&(_, count)| Reverse(count));
    causes
}

fn write_tally(heading: &str, counts: Vec<(&str, usize)>, out: &mut dyn Write) -> Result<()> {
    let parts: Vec<String> = counts.iter().map(|(name, count)| format!("{count} {name}")).collect();
    if !parts.is_empty() {
        writeln!(out, "{heading}: {}", parts.join(", "))?;
    }
    Ok(())
}

/// An object for one file, and a list for more.
pub fn json(grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    let value = match grades {
        [grade] => object(grade),
        _ => grades.iter().map(object).collect(),
    };
    Ok(writeln!(out, "{}", message::json(&value))?)
}

fn object(grade: &Grade<'_>) -> Value {
    json!({
        "verdict": grade.verdict(),
        "bits": grade.finding().map(Finding::bits),
        "optimal_bits": grade.finding().map(Finding::optimal_bits),
        "message": grade.message(),
        "file": grade.path.to_string_lossy(),
        "passes": grade.passes,
        "causes": grade.causes(),
        "format": grade.format(),
        "ties": grade.finding().and_then(Finding::ties).map(Ties::name),
        "leaves": grade.finding().and_then(Finding::leaves).map(Leaves::name),
    })
}

/// A sheet for a grade book. It has the fields of the JSON objects.
pub fn csv(grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    let headings = "file,verdict,passes,causes,format,ties,leaves,bits,optimal_bits,message";
    writeln!(out, "{headings}")?;
    let mut writer = csv::Writer::from_writer(out);
    for grade in grades {
        let object = object(grade);
        writer.write_record(headings.split(',').map(|heading| {
            match (heading, &object[heading]) {
                ("file", _) => as_text(message::name(grade.path)),
                ("message", _) => as_text(grade.message()),
                ("causes", _) => grade.causes().join(" "),
                ("passes", _) => u8::from(grade.passes).to_string(),
                (_, Value::Number(number)) => number.to_string(),
                (_, name) => name.as_str().unwrap_or_default().into(),
            }
        }))?;
    }
    Ok(writer.flush()?)
}

/// A cell that a spreadsheet cannot take for a formula, a number or a date gets no apostrophe, so that
/// an ordinary name still matches a class list.
fn as_text(cell: String) -> String {
    // A cell of one word may be read as a value, as `TRUE` and `mar-1` are. `mar-1.txt` has two.
    let words =
        cell.split(|character: char| !character.is_alphabetic()).filter(|it| !it.is_empty());
    let starts_plainly = cell.starts_with(|first: char| first.is_alphabetic() || first == '/')
        || cell.starts_with("./")
        || cell.starts_with("../");
    let is_plain = starts_plainly && words.count() > 1;
    if is_plain { message::without_formulas(&cell) } else { message::as_text(&cell) }
}

/// JUnit XML, which CI systems show as test results. The suite is named after the original, and each
/// file is a test case.
pub fn junit(original: &str, grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    let count = |tag| grades.iter().filter(|grade| result_tag(grade) == tag).count().to_string();
    let counts = [
        ("tests", grades.len().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
    ];
    let counts = counts.each_ref().map(|(name, count)| (*name, count.as_str()));

    let mut xml = Writer::new_with_indent(&mut *out, ' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(counts).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attribute(("name", original));
        suite.with_attributes(counts).write_inner_content(|xml| {
            grades.iter().try_for_each(|grade| write_case(original, grade, xml))
        })?;
        Ok(())
    })?;
    Ok(writeln!(out)?)
}

/// In JUnit's terms, a failure is a wrong result, and an error is a test that could not run.
fn result_tag(grade: &Grade<'_>) -> &'static str {
    match grade.library_verdict() {
        _ if grade.passes => "system-out",
        Some(_) => "failure",
        None => "error",
    }
}

fn write_case(original: &str, grade: &Grade<'_>, xml: &mut Writer<impl Write>) -> io::Result<()> {
    let name = message::name(grade.path);
    let text = format!("{}: {}", grade.verdict(), grade.with_format_note(&grade.message()));
    let case = xml.create_element("testcase");
    case.with_attributes([("classname", original), ("name", &name)]).write_inner_content(
        |xml| {
            let mut result = xml.create_element(result_tag(grade));
            if !grade.passes {
                result = result.with_attributes([("type", grade.verdict()), ("message", &text)]);
            }
            result.write_text_content(BytesText::new(&text)).map(drop)
        },
    )?;
    Ok(())
}
