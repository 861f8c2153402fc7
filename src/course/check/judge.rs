//! Choosing between readings.
//!
//! A file may be read in more than one way, and so may the original: with its line ends translated,
//! or with a NUL as its end marker. The writer gets the benefit of the doubt.

use std::borrow::Cow;

use super::bits::Codes;
use super::case::{Case, Original};
use super::rule::Rule;
use super::search::Effort;
use super::submission::{self, Submission};
use super::{Finding, Verdict, dialect, verdict};
use crate::course::end::nul;
use crate::course::input;
use crate::course::options::{Newline, Options};
use crate::course::preamble::PreambleKind;
use crate::error::Result;

pub(super) fn judge(
    original: &[u8],
    file: &[u8],
    asked: &Options,
    effort: Effort,
) -> Result<Finding> {
    if asked.nul_eof || asked.agreed_tree().is_some() {
        // As encoding does, this refuses an original with the marker, or with a byte that has no code.
        crate::course::count(original, asked)?;
    }
    let as_asked = Original::new(match asked.newline {
        Newline::Keep => Cow::Borrowed(original),
        Newline::Lf => Cow::Owned(input::with_lf(original)),
    });
    if asked.constraints.max_length.is_some() {
        // Encoding refuses an original that has too many symbols for the limit.
        asked.constraints.check(&Case::new(&as_asked, asked.clone(), true).tree)?;
    }
    let has_cr = as_asked.counts.get(b'\r') > 0;
    let translated = has_cr.then(|| Original::new(Cow::Owned(input::with_lf(original))));

    let submissions = submission::read(file, asked, as_asked.data.len());
    let mut attempts = Vec::new();
    for submission in &submissions.list {
        attempts.push(Attempt::new(submission, &as_asked, asked));
        if let Some(translated) = &translated {
            let mut attempt = Attempt::new(submission, translated, asked);
            let departure = "the original's line ends were translated to LF, as --newline lf does";
            attempt.departures.insert(0, departure);
            attempts.push(attempt);
        }
    }
    attempts.retain(Attempt::is_worth_trying);

    Ok(best_finding(&attempts, effort).unwrap_or_else(|| {
        let notes = Vec::from_iter(submissions.fault);
        Case::new(&as_asked, asked.clone(), false).finding(Verdict::Wrong, 0, notes)
    }))
}

/// The finding on a file whose code file has a symbol that the asked format cannot have.
pub(super) fn unsuitable_code_file(original: &[u8], asked: &Options) -> Result<Finding> {
    let options = Options { tree: None, ..asked.clone() };
    options.validate()?;
    let note = format!(
        "The .code file has a symbol over 255, which the {} format does not allow.",
        options.format_to_write().name()
    );
    let original = Original::new(Cow::Owned(options.newline.apply(original.to_vec())));
    Ok(Case::new(&original, options, true).finding(Verdict::Wrong, 0, vec![note]))
}

/// `None` if no reading says anything about the file.
fn best_finding(attempts: &[Attempt<'_>], effort: Effort) -> Option<Finding> {
    // This comes first, because an earlier reading can pass huff's own file as another dialect.
    if let Some(Attempt { case, submission, .. }) =
        attempts.iter().find(|attempt| attempt.is_identical())
    {
        let notes = vec![verdict::IDENTICAL.into()];
        let finding = case.finding(Verdict::Identical, case.optimal_bits, notes);
        return Some(Finding { format: Some(submission.format), rule: case.rule(), ..finding });
    }
    let mut failures = Vec::new();
    for attempt in attempts {
        let finding = Finding { format: Some(attempt.submission.format), ..attempt.judge(effort) };
        if finding.verdict <= Verdict::Optimal {
            return Some(finding);
        }
        if !attempt.submission.is_far_fetched {
            failures.push((attempt, finding));
        }
    }
    // Among equal verdicts, the reading with the right counts explains more.
    failures
        .into_iter()
        .min_by_key(|(attempt, finding)| (finding.verdict, attempt.is_miscounted()))
        .map(|(_, finding)| finding)
}

/// One reading of the file, against one reading of the original.
struct Attempt<'a> {
    submission: &'a Submission<'a>,
    case: Case<'a>,
    /// How the case differs from what the options ask for.
    departures: Vec<&'static str>,
    /// Whether the asked tie rule gives another code than the file's stored counts stand for.
    is_other_code_asked: bool,
}

impl<'a> Attempt<'a> {
    fn new(submission: &'a Submission<'a>, original: &'a Original<'a>, asked: &Options) -> Self {
        let mut options = Options::default().format(submission.format);
        match submission.stored_counts() {
            // Stored counts mean the format's own tie rule, and they show an end marker.
            Some(stored) => {
                let is_count_line = submission.format.layout().preamble == PreambleKind::CountLine;
                options.nul_eof = is_count_line && nul::was_added(stored, &original.counts);
            }
            None => {
                options.ties = asked.ties;
                options.leaves = asked.leaves;
                options.nul_eof = asked.layout(submission.format).end.marker().is_some();
            }
        }

        options.tree = asked.agreed_tree().cloned();
        options.constraints = asked.constraints;
        options.dialect = asked.dialect_of(submission.format);

        let mut departures = Vec::new();
        if options.nul_eof && !asked.nul_eof {
            departures.push("it has a NUL end marker, as --nul-eof writes");
        }
        if !options.nul_eof && asked.nul_eof {
            departures.push("it has no NUL end marker");
        }
        if submission.stored_counts().is_some() && asked.constraints.are_set() {
            departures.push("to huff decode, its counts stand for Huffman's own tree");
        }
        if submission.lacks_preamble() {
            departures.push("its packed bits are bare, with no count line");
        }
        let case = Case::new(original, options, submission.bits.len > 0);
        let is_other_code_asked = submission.stored_counts().is_some()
            && asked.contradicts_stored_counts(submission.format)
            && Codes::of(&case.tree_of(submission.asked_rule)) != Codes::of(&case.tree);
        Self { submission, case, departures, is_other_code_asked }
    }

    /// A far-fetched reading has to make the file right, which takes the optimal length.
    fn is_worth_trying(&self) -> bool {
        let optimum = self.case.optimal_bits;
        !self.submission.is_far_fetched
            || (optimum..optimum + 8).contains(&self.submission.bits.len)
    }

    fn is_identical(&self) -> bool {
        let is_our_table = |table| Codes::of(table) == Codes::of(&self.case.tree);
        self.departures.is_empty()
            && !self.is_other_code_asked
            && self.submission.table.is_none_or(is_our_table)
            && self.case.is_written_as(self.submission.file)
    }

    fn is_miscounted(&self) -> bool {
        self.submission.stored_counts().is_some_and(|stored| *stored != self.case.counts)
    }

    fn judge(&self, effort: Effort) -> Finding {
        if let Some(finding) = verdict::on_preamble(&self.case, self.submission) {
            return finding;
        }
        let mut finding = verdict::on_bits(&self.case, self.submission, effort);
        let mut dialect = self.departures.clone();
        // Only stored counts keep huff from building the tree that was asked for.
        if self.submission.stored_counts().is_some()
            && finding.verdict == Verdict::Optimal
            && finding.rule == Some(self.submission.asked_rule)
        {
            finding.verdict = Verdict::SameCode;
            finding.notes = vec!["The code is that of the tie rule that was asked for.".into()];
            dialect.push("to huff decode, its counts stand for the format's own tie rule");
        } else if self.is_other_code_asked && finding.verdict == Verdict::SameCode {
            finding.verdict = Verdict::Optimal;
            finding.notes[0] = "The tree is not that of the tie rule that was asked for.".into();
            finding.notes.extend(finding.rule.into_iter().flat_map(Rule::notes));
        }
        // What huff itself writes after those departures, such as a trailing space, needs no word.
        if dialect.is_empty() || !self.case.is_written_as(self.submission.file) {
            dialect.extend(&self.submission.dialect);
        }
        if dialect.is_empty() && finding.verdict == Verdict::SameCode {
            dialect.push(dialect::remaining(&self.case, self.submission));
        }
        finding.notes.extend(dialect.iter().map(|name| format!("Dialect: {name}.")));
        finding
    }
}
