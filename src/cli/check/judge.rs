//! Choosing between readings.
//!
//! A file may be read in more than one way, and so may the original: with its line ends translated,
//! or with a NUL as its end marker. The best verdict over those readings stands.

use huff::Ties;
use huff::course::{Format, Newline, Preamble};

use super::case::Case;
use super::{Finding, Verdict, submission};
use crate::cli::args::CodeArgs;

pub(super) fn judge(
    original: Vec<u8>,
    file: &[u8],
    format: Option<Format>,
    asked: CodeArgs,
) -> Result<Finding, huff::Error> {
    if let Some(format) = format {
        asked.options().format(format).validate()?;
    }
    let original = asked.newline.apply(original);
    let translated = original.contains(&b'\r').then(|| Newline::Lf.apply(original.clone()));
    let as_asked = Case::new(&original, asked, format.unwrap_or(Format::Text))?;
    let submissions = match submission::read(file, format) {
        Ok(submissions) => submissions,
        Err(fault) => return Ok(as_asked.finding(Verdict::Wrong, 0, vec![fault])),
    };

    let mut findings = Vec::new();
    for submission in &submissions {
        let claimed = submission.preamble.as_ref().and_then(Preamble::counts);
        for (data, is_translated) in [(Some(&original), false), (translated.as_ref(), true)] {
            let Some(data) = data else { continue };
            // A count line shows the NUL dialect, and cannot go with first-seen ties.
            let nul_eof = claimed
                .map_or(asked.nul_eof && submission.format != Format::Huf, |counts| {
                    counts.get(0) == 1 && !data.contains(&0)
                });
            let ties = if claimed.is_some() { Ties::Ascii } else { asked.ties };
            let case = Case::new(data, CodeArgs { ties, nul_eof, ..asked }, submission.format)?;
            if submission.is_far_fetched
                && submission.bits.bytes.len() != case.optimal_bits.div_ceil(8)
            {
                continue;
            }
            let departures = [
                (
                    is_translated,
                    "the original's line ends were translated to LF, as --newline lf does",
                ),
                (nul_eof && !asked.nul_eof, "it has a NUL end marker, as --nul-eof writes"),
                (!nul_eof && asked.nul_eof, "it has no NUL end marker"),
            ];
            let departures: Vec<&str> =
                departures.iter().filter(|(holds, _)| *holds).map(|&(_, name)| name).collect();
            let finding = case.judge(submission, file, &departures);
            if finding.verdict <= Verdict::Optimal {
                return Ok(finding);
            }
            if submission.is_far_fetched {
                continue;
            }
            // Among equal verdicts, the reading with the right counts explains more.
            findings.push((claimed.is_some_and(|counts| *counts != case.counts), finding));
        }
    }
    let best =
        findings.into_iter().min_by_key(|(miscounted, finding)| (finding.verdict, *miscounted));
    Ok(best.map_or_else(|| as_asked.finding(Verdict::Wrong, 0, Vec::new()), |(_, finding)| finding))
}
