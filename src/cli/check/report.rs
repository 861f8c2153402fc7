//! The grades as text, and as JSON.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use huff::course::{Finding, Verdict};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::grade::{Grade, Outcome};
use crate::cli::message;

/// Of the longest verdict, `suboptimal`.
const VERDICT_WIDTH: usize = 10;

/// A missing file has no report, but an error.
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
    let names: Vec<String> = grades.iter().map(|grade| message::name(grade.path)).collect();
    let widest = names.iter().map(|name| name.width()).max().unwrap_or(0);
    for (grade, name) in grades.iter().zip(&names) {
        let padding = " ".repeat(widest - name.width());
        let mark = if grade.passes { "pass" } else { "FAIL" };
        let verdict = grade.verdict();
        let remark = grade.with_format_note(&remark(grade, name));
        let line = format!("{name}{padding}  {mark}  {verdict:VERDICT_WIDTH$}  {remark}");
        writeln!(out, "{}", line.trim_end())?;
    }

    let passed = grades.iter().filter(|grade| grade.passes).count();
    writeln!(out, "\n{} files: {passed} passed, {} failed", grades.len(), grades.len() - passed)?;
    let mut best_first: Vec<&Grade<'_>> = grades.iter().collect();
    best_first.sort_by_key(|grade| (grade.library_verdict().is_none(), grade.library_verdict()));
    let groups = best_first.chunk_by(|one, next| one.verdict() == next.verdict());
    write_tally("verdicts", groups.map(|group| (group[0].verdict(), group.len())).collect(), out)?;
    write_tally("causes", commonest_causes(grades), out)
}

/// The gist of a finding, in a few words where there are any.
fn remark(grade: &Grade<'_>, name: &str) -> String {
    let Some(finding) = grade.finding() else {
        let message = grade.message();
        return message.strip_prefix(&format!("{name}: ")).unwrap_or(&message).into();
    };
    let notes = finding.notes();
    if !finding.causes().is_empty() {
        finding.causes().join(", ")
    } else if finding.verdict() == Verdict::Identical {
        String::new()
    } else if finding.verdict() == Verdict::SameCode {
        notes[1..].join(" ")
    } else if finding.verdict() == Verdict::Optimal {
        let options = notes.iter().find(|note| note.contains("the tree of --ties"));
        options.map_or("No value of --ties gives its tree.".into(), String::clone)
    } else {
        notes.first().cloned().unwrap_or_default()
    }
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
        "ties": grade.ties(),
        "leaves": grade.leaves(),
    })
}
