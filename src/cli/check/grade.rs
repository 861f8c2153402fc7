//! What became of one file, in the terms that every report uses.

use std::path::Path;

use huff::course::{Finding, Format, Verdict};
use huff::{Leaves, Ties};

use crate::cli::message;

pub enum Outcome {
    Judged(Finding),
    /// Its `.code` file is no code. That is the writer's fault, so the verdict is `wrong`.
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

    pub fn ties(&self) -> Option<&'static str> {
        self.finding()?.ties().map(Ties::name)
    }

    pub fn leaves(&self) -> Option<&'static str> {
        self.finding()?.leaves().map(Leaves::name)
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
