//! Choosing between readings.
//!
//! A file may be read in more than one way, and so may the original: with its line ends translated,
//! or with a NUL as its end marker. The writer gets the benefit of the doubt.

use super::case::{Case, Text};
use super::finding::{Finding, Verdict};
use super::search::Effort;
use super::submission::{self, Submission};
use super::verdict;
use crate::code_table::CodeTable;
use crate::course::format::{Format, PreambleKind};
use crate::course::options::{Newline, Options};
use crate::course::symbols::Alphabet;
use crate::error::Result;
use crate::header::without_byte_order_mark;

/// Gives a verdict that knows of no mistakes.
pub(super) fn judge(
    original: &[u8],
    alphabet: Alphabet,
    file: &[u8],
    asked: &Options,
    effort: Effort,
) -> Result<Finding> {
    let text = Text::new(original, alphabet, asked.newline)?;
    refuse_as_encoding_does(&text, asked)?;
    let has_cr = asked.newline == Newline::Keep && memchr::memchr(b'\r', original).is_some();
    let translated = has_cr.then(|| Text::new(original, alphabet, Newline::Lf)).transpose()?;

    let mut submissions = vec![(&text, submission::read(file, &text, asked))];
    // Only a count line of characters makes the readings depend on the text.
    let own_readings = translated.as_ref().filter(|text| text.bytes().is_none());
    submissions.extend(own_readings.map(|text| (text, submission::read(file, text, asked))));
    let mut attempts = Vec::new();
    for (read_text, submissions) in &submissions {
        for submission in &submissions.list {
            attempts.push(Attempt::new(submission, read_text, asked));
            let other_text = translated.as_ref().filter(|_| own_readings.is_none());
            attempts.extend(other_text.map(|text| Attempt::new(submission, text, asked)));
        }
    }
    attempts.retain(Attempt::is_worth_trying);
    // The bare bits of one repeated byte are nothing at all. That passes only where they are demanded.
    let is_blank = without_byte_order_mark(file).trim_ascii().is_empty();
    if is_blank && text.len() > 0 && alphabet == Alphabet::Bytes && asked.format.is_none() {
        attempts.clear();
    }
    let unreadable = || {
        Case::new(&text, asked.clone(), false).finding(Verdict::Wrong, 0, &submissions[0].1.fault)
    };
    Ok(best_finding(&attempts, effort).unwrap_or_else(unreadable))
}

/// Refuses an original that could not be encoded with these options.
fn refuse_as_encoding_does(text: &Text<'_>, asked: &Options) -> Result<()> {
    match text.bytes() {
        // It may have the marker, or a byte that the agreed code lacks.
        Some(bytes) if asked.nul_eof || asked.tree.is_some() => {
            _ = crate::course::count(bytes, asked)?
        }
        Some(_) => {}
        None => {
            let alphabet = text.histogram.alphabet;
            let has_line = alphabet == Alphabet::Chars
                && matches!(asked.format, Some(Format::Text | Format::Packed));
            alphabet.validate(&Options {
                format: asked.format.filter(|_| !has_line),
                ..asked.clone()
            })?;
        }
    }
    if asked.constraints.max_length.is_some() {
        asked.constraints.check(&Case::new(text, asked.clone(), true).tree)?;
    }
    Ok(())
}

/// `None` if no reading says anything about the file.
fn best_finding(attempts: &[Attempt<'_>], effort: Effort) -> Option<Finding> {
    // This comes first, because an earlier reading can pass huff's own file as another dialect.
    if let Some(Attempt { case, .. }) = attempts.iter().find(|attempt| attempt.is_identical()) {
        let summary = "These are the bytes that huff writes.";
        let finding = case.finding(Verdict::Identical, case.optimal_bits, summary);
        return Some(finding.with_origin(case.format, case.rule()));
    }
    let mut failures = Vec::new();
    for attempt in attempts {
        let mut finding = attempt.judge(effort);
        finding.format = Some(attempt.case.format);
        if finding.verdict <= Verdict::Optimal {
            return Some(finding);
        }
        if !attempt.submission.is_far_fetched {
            failures.push((attempt, finding));
        }
    }
    // Among equal verdicts, the reading with the right counts explains more.
    let best = failures
        .into_iter()
        .min_by_key(|(attempt, finding)| (finding.verdict, attempt.is_miscounted()));
    best.map(|(_, finding)| finding)
}

/// One reading of the file, against one reading of the original.
struct Attempt<'a> {
    submission: &'a Submission<'a>,
    asked: &'a Options,
    case: Case<'a>,
    /// How the case differs from what the options ask for.
    departures: Vec<&'static str>,
    /// Whether the asked tie rule gives another code than the file's stored counts stand for.
    is_other_code_asked: bool,
}

impl<'a> Attempt<'a> {
    fn new(submission: &'a Submission<'a>, text: &'a Text<'a>, asked: &'a Options) -> Self {
        let reading = &submission.reading;
        let format = reading.format;
        let has_counts = reading.stored_counts().is_some();
        let options = Options {
            format: Some(format),
            // Stored counts mean the format's own tie rule.
            ties: asked.ties.filter(|_| !has_counts),
            leaves: asked.leaves.filter(|_| !has_counts),
            constraints: asked.constraints,
            nul_eof: reading.has_marker(text, asked),
            dialect: asked.dialect_of(format),
            tree: asked.tree.clone(),
            ..Options::default()
        };
        let departures = [
            (
                text.original.newline != asked.newline,
                "the original's line ends were translated to LF, as --newline lf does",
            ),
            (options.nul_eof && !asked.nul_eof, "it has a NUL end marker, as --nul-eof writes"),
            (!options.nul_eof && asked.nul_eof, "it has no NUL end marker"),
            (
                has_counts && asked.constraints.are_set(),
                "to huff decode, its counts stand for Huffman's own tree",
            ),
            (reading.is_bare_packed(), "its packed bits are bare, with no count line"),
            (
                reading.kind == PreambleKind::CountLine && !has_counts,
                "its count line has code points, where huff's has bytes",
            ),
        ];
        let departures = departures
            .into_iter()
            .filter_map(|(holds, departure)| holds.then_some(departure))
            .collect();
        let case = Case::new(text, options, submission.bits.len > 0);
        let is_other_code_asked = has_counts
            && asked.rule_beyond_counts(format).is_some()
            && CodeTable::new(&case.tree_of(asked.rule(format))) != case.codes;
        Self { submission, asked, case, departures, is_other_code_asked }
    }

    /// A far-fetched reading has to make the file right, which takes the optimal length.
    fn is_worth_trying(&self) -> bool {
        let optimum = self.case.optimal_bits;
        !self.submission.is_far_fetched
            || (optimum..optimum + 8).contains(&self.submission.bits.len)
    }

    fn is_identical(&self) -> bool {
        let code_file = self.asked.code_file.as_ref().filter(|_| self.case.format.has_code_file());
        self.departures.is_empty()
            && !self.is_other_code_asked
            && code_file.is_none_or(|code| CodeTable::new(code) == self.case.codes)
            && self.case.is_written_as(self.submission.file)
    }

    fn is_miscounted(&self) -> bool {
        let right = || self.case.text.counts_to_store(self.case.options.nul_eof);
        self.submission
            .reading
            .stored_counts()
            .is_some_and(|stored| Some(stored) != right().as_ref())
    }

    fn judge(&self, effort: Effort) -> Finding {
        let Self { submission, asked, case, .. } = self;
        if let Some(fault) = verdict::fault_before_bits(case, &submission.reading, asked) {
            return case.finding(Verdict::Wrong, submission.bits.len, fault);
        }
        let mut finding = verdict::on_bits(case, submission, asked, effort);
        let mut dialect = self.departures.clone();
        // Only stored counts keep huff from building the tree that was asked for.
        if submission.reading.stored_counts().is_some()
            && finding.verdict == Verdict::Optimal
            && finding.rule == Some(asked.rule(case.format))
        {
            let summary = "The code is that of the tie rule that was asked for.";
            finding = case
                .finding(Verdict::SameCode, finding.bits as usize, summary)
                .with_origin(case.format, finding.rule);
            dialect.push("to huff decode, its counts stand for the format's own tie rule");
        } else if self.is_other_code_asked && finding.verdict == Verdict::SameCode {
            finding.verdict = Verdict::Optimal;
            finding.summary = "The tree is not that of the tie rule that was asked for.".into();
            finding.names_rule = true;
        }
        // What huff itself writes after those departures, such as a trailing space, needs no word.
        if dialect.is_empty() || !case.is_written_as(submission.file) {
            dialect.extend(submission.dialect(asked.dialect));
        }
        if dialect.is_empty() && finding.verdict == Verdict::SameCode {
            dialect.push(self.remaining_difference());
        }
        finding.dialect.extend(dialect.into_iter().map(String::from));
        finding
    }

    /// What differs in a file that has huff's code and other bytes, where no dialect has shown.
    fn remaining_difference(&self) -> &'static str {
        let Self { submission, asked, case, .. } = self;
        let after_codes = submission.bits.len.saturating_sub(case.optimal_bits);
        let has_other_tree = submission
            .reading
            .stored_tree(asked)
            .is_some_and(|tree| CodeTable::new(tree) != case.codes);
        let has_set_padding = submission.bits.earliest_end() > case.optimal_bits;
        match case.layout.preamble {
            PreambleKind::Absent => "it has the bits of its one symbol, which huff leaves out",
            PreambleKind::CountLine => "the count line does not end as huff ends it",
            _ if has_other_tree => "its tree has other leaves for symbols that do not occur",
            _ if after_codes >= 8 => "a spare byte follows the bits",
            PreambleKind::HufNodes if !has_set_padding => "its nodes are stored in another order",
            _ => "its padding is not zeros",
        }
    }
}
