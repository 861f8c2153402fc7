//! The order of the work: the known tie rules, then the classic mistakes, and last the long search.

use super::mistakes::{self, Explanation};
use super::search::Effort;
use super::{Finding, Verdict};
use crate::course::detect::without_byte_order_mark;
use crate::course::options::Options;
use crate::course::symbols::Alphabet;
use crate::error::Result;

/// `judge` gives an original and a file a verdict that knows of no mistakes.
pub(super) fn diagnose(
    original: &[u8],
    alphabet: Option<Alphabet>,
    file: &[u8],
    asked: &Options,
    judge: impl Fn(&[u8], &[u8], Effort) -> Result<Finding>,
) -> Result<Finding> {
    let finding = judge(original, file, Effort::Brief)?;
    let has_known_code = finding.verdict <= Verdict::SameCode || finding.rule.is_some();
    if is_right(&finding) && has_known_code {
        return Ok(finding);
    }

    if finding.verdict > Verdict::Optimal && without_byte_order_mark(file).trim_ascii().is_empty() {
        let contents = if file.is_empty() { "it has 0 bytes" } else { "it has only white space" };
        let note = format!(
            "The file is empty: {contents}. The program may have stopped early, or not closed it."
        );
        return Ok(Finding { notes: vec![note], ..finding });
    }

    let mut explanation = mistakes::explain(original, alphabet, file, asked);
    let is_doubtful = explanation.as_ref().is_none_or(Explanation::could_be_chance);
    if is_doubtful && finding.verdict > Verdict::Suboptimal {
        let simpler =
            mistakes::explain_with_any_tree(original, alphabet, file, asked, |data, file| {
                judge(data, file, Effort::Brief).ok().filter(is_right)
            });
        explanation = simpler.or(explanation);
    }
    match explanation {
        // A short file that is right can also be what some grave mistake would have written.
        Some(explanation) if !is_right(&finding) || explanation.verdict == Verdict::Optimal => {
            Ok(with_explanation(finding, &explanation))
        }
        _ if finding.verdict <= Verdict::Optimal => Ok(finding),
        _ => judge(original, file, Effort::Full),
    }
}

fn is_right(finding: &Finding) -> bool {
    finding.verdict <= Verdict::Optimal && !finding.has_spare_bytes
}

fn with_explanation(mut finding: Finding, explanation: &Explanation) -> Finding {
    let mut notes = explanation.advice();
    if finding.verdict <= explanation.verdict.min(Verdict::Suboptimal) {
        // The verdict stands, and the advice takes the place of its summary.
        notes.extend(finding.notes.into_iter().skip(1));
    } else {
        finding.verdict = explanation.verdict;
        finding.bits = explanation.bits as u64;
        if finding.verdict == Verdict::Optimal {
            finding.optimal_bits = finding.bits;
        }
    }
    if let Some(rule) = explanation.rule.filter(|_| !explanation.has_asked_tree) {
        let plain_notes = rule.notes();
        notes.retain(|note| !plain_notes.contains(note));
        notes.extend(rule.notes_after_advice());
    }
    Finding {
        notes,
        causes: explanation.causes(),
        format: Some(explanation.format),
        rule: explanation.rule,
        ..finding
    }
}
