//! Reaching a verdict.
//!
//! A file may be read in more than one way, and so may the original: with its line ends translated,
//! or with a NUL as its end marker. The best verdict over those readings stands.

use std::io::Cursor;

use huff::course::{self, Format, Newline, Preamble};
use huff::{CodeTable, Counts, Ties, Tree};

use super::bits::{Bits, Codes, Mismatch};
use super::search::{self, Outcome};
use super::submission::{self, Submission};
use super::{Finding, Verdict, difference};
use crate::cli::args::CodeArgs;
use crate::cli::symbol::mention;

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

/// One reading of the original, and what huff makes of it.
struct Case<'a> {
    data: &'a [u8],
    code: CodeArgs,
    format: Format,
    counts: Counts,
    tree: Tree,
    /// The symbols whose codes the bits hold.
    symbols: Vec<u8>,
    optimal_bits: usize,
}

impl<'a> Case<'a> {
    fn new(data: &'a [u8], code: CodeArgs, format: Format) -> Result<Self, huff::Error> {
        let counts = course::count(data, &code.options())?;
        let mut tree = Tree::new(&counts, code.ties);
        if format == Format::Huf && tree.nodes().len() < 2 {
            // That format gives a lone symbol a sibling.
            let mut file = Vec::new();
            course::encode(
                Cursor::new(&data[..data.len().min(1)]),
                &mut file,
                &code.options().format(format),
            )?;
            tree = Preamble::read(&file[..])?.tree().clone();
        }
        let mut symbols = data.to_vec();
        match format {
            Format::Header => symbols.clear(),
            Format::Packed if code.nul_eof => symbols.push(0),
            _ if code.nul_eof && counts.iter().count() == 2 => symbols.clear(),
            _ => {}
        }
        let optimal_bits = CodeTable::new(&tree).bits(&Counts::of(&symbols)).unwrap_or(0) as usize;
        Ok(Self { data, code, format, counts, tree, symbols, optimal_bits })
    }

    fn finding(&self, verdict: Verdict, bits: usize, notes: Vec<String>) -> Finding {
        Finding { verdict, bits, optimal_bits: self.optimal_bits, notes }
    }

    /// Whether the file is what huff writes for this reading. Nothing is stored to find out.
    fn is_ours(&self, file: &[u8]) -> bool {
        let mut rest = difference::Expect(file);
        course::encode(Cursor::new(self.data), &mut rest, &self.code.options().format(self.format))
            .is_ok()
            && rest.0.is_empty()
    }

    fn judge(&self, submission: &Submission<'_>, file: &[u8], departures: &[&str]) -> Finding {
        let is_ours = self.is_ours(file);
        if is_ours && departures.is_empty() {
            return self.finding(
                Verdict::Identical,
                self.optimal_bits,
                vec!["These are the bytes that huff writes.".into()],
            );
        }
        let bits = submission.bits;
        let wrong = |note: String| self.finding(Verdict::Wrong, bits.len(), vec![note]);
        let mut finding =
            match submission.preamble.as_ref().map(|preamble| (preamble, preamble.counts())) {
                Some((_, Some(claimed))) if *claimed != self.counts => {
                    return wrong(difference::counts(&self.counts, claimed));
                }
                Some((preamble, None)) if preamble.size() != self.data.len() as u64 => {
                    return wrong(format!(
                        "The stored size is {}, but the original has {} bytes.",
                        preamble.size(),
                        self.data.len()
                    ));
                }
                Some((preamble, None)) => self.by_stored_tree(preamble.tree(), bits, file),
                _ => self.by_inference(bits),
            };
        let mut dialect = [departures, if is_ours { &[] } else { &submission.dialect }].concat();
        if finding.verdict == Verdict::SameCode && dialect.is_empty() {
            dialect.push(match self.format {
                Format::Huf => {
                    "its nodes are stored in another way, or a spare byte follows the bits"
                }
                _ => "the count line does not end as huff ends it",
            });
        }
        finding.notes.extend(dialect.iter().map(|name| format!("Dialect: {name}.")));
        finding
    }

    /// The verdict on a valid code that takes `bits`.
    fn valid(&self, theirs: &Codes, bits: usize) -> Finding {
        let ours = Codes::of(&self.tree);
        if bits == self.optimal_bits
            && Counts::of(&self.symbols).iter().all(|(byte, _)| ours.get(byte) == theirs.get(byte))
        {
            return self.finding(
                Verdict::SameCode,
                bits,
                vec!["The code is the same as huff's.".into()],
            );
        }
        let (verdict, note) = match bits.saturating_sub(self.optimal_bits) {
            0 => (Verdict::Optimal, "The tree is another than huff's, and just as short. For huff's bytes, follow its tie rule.".into()),
            more => (Verdict::Suboptimal, format!("This is a valid prefix code, but {more} bit(s) too long. Always merge the two lightest trees.")),
        };
        self.finding(
            verdict,
            bits,
            [note].into_iter().chain(difference::first_merge(&self.tree, theirs)).collect(),
        )
    }

    fn by_stored_tree(&self, tree: &Tree, bits: Bits<'_>, file: &[u8]) -> Finding {
        let (theirs, mut rest) = (Codes::of(tree), difference::Expect(self.data));
        // The decoder knows the format's latitude: a symbol with two leaves, a spare byte.
        let warnings = course::decode(Cursor::new(file), &mut rest, &course::Options::default())
            .map(|report| report.warnings().to_vec());
        match (warnings, bits.follow(&self.symbols, &theirs)) {
            (Ok(warnings), _) if rest.0.is_empty() => {
                let mut finding = self
                    .valid(&theirs, CodeTable::new(tree).bits(&self.counts).unwrap_or(0) as usize);
                finding.notes.extend(warnings.iter().map(|warning| format!("Dialect: {warning}.")));
                finding
            }
            (_, followed) => self.finding(
                Verdict::Wrong,
                bits.len(),
                vec![self.explain(bits, &followed, "the file's own tree")],
            ),
        }
    }

    fn by_inference(&self, bits: Bits<'_>) -> Finding {
        let ours = Codes::of(&self.tree);
        let followed = bits.follow(&self.symbols, &ours);
        let ends_well = |end: &usize| *end >= bits.earliest_end();
        if let Some(end) = followed.as_ref().ok().copied().filter(ends_well) {
            return self.valid(&ours, end);
        }
        let other_rule = if self.code.ties == Ties::Ascii { Ties::FirstSeen } else { Ties::Ascii };
        let known = Codes::of(&Tree::new(&self.counts, other_rule));
        if let Some(end) = bits.follow(&self.symbols, &known).ok().filter(ends_well) {
            let mut finding = self.valid(&known, end);
            let rule = if other_rule == Ties::Ascii { "ascii" } else { "first-seen" };
            finding.notes.push(format!("It is the tree of --ties {rule}."));
            return finding;
        }

        let mut notes = vec![self.explain(bits, &followed, "huff's code")];
        if bits.len() < self.optimal_bits {
            notes.insert(
                0,
                format!(
                    "The file is cut: no prefix code takes fewer than {} bits.",
                    self.optimal_bits
                ),
            );
            if bits.len() == 0 {
                notes.push(
                    "If a count line alone is all that was wanted, use --format header.".into(),
                );
            }
        } else if followed.is_err() || self.optimal_bits == 0 && !self.symbols.is_empty() {
            match search::infer(&self.symbols, bits, &ours, self.optimal_bits) {
                Outcome::Found(theirs, end) => return self.valid(&theirs, end),
                Outcome::GaveUp => {
                    notes.insert(
                        0,
                        format!(
                            "The search for the file's code reached its bound of {} steps.",
                            search::STEPS
                        ),
                    );
                    return self.finding(Verdict::Undecided, bits.len(), notes);
                }
                Outcome::None(furthest) => {
                    // A wrong guess may get a little further by luck, but not this much.
                    let is_telling = |best: &Mismatch| {
                        followed.as_ref().is_err_and(|ours| best.index > ours.index + 32)
                    };
                    if let Some(furthest) = furthest.filter(is_telling) {
                        notes = vec![self.explain(
                            bits,
                            &Err(furthest),
                            "the code that the earlier bits follow",
                        )];
                    }
                    notes.insert(0, "No prefix code gives these bits.".into());
                }
            }
        }
        self.finding(Verdict::Wrong, bits.len(), notes)
    }

    /// Says where following a code along the bits goes wrong.
    fn explain(&self, bits: Bits<'_>, followed: &Result<usize, Mismatch>, whose: &str) -> String {
        let Mismatch { index, position, expected } = match followed {
            Err(mismatch) => mismatch,
            Ok(end) if bits.len() - end < 8 && !bits.is_ascii => {
                return format!("The padding after bit {end} must be zeros.");
            }
            Ok(end) => {
                return format!(
                    "The file is too long: {} more bit(s) follow the last symbol's code.",
                    bits.len() - end
                );
            }
        };
        let place = format!(
            "The first symbol that differs is {}, at offset {index} of the original and bit {position}",
            mention(self.symbols[*index])
        );
        match expected.as_ref().map(|code| (code, bits.spell(*position..position + code.len()))) {
            None => format!("{place}: {whose} lacks it."),
            Some((code, found)) if found.is_empty() => {
                format!("{place}: {whose} gives {code}, but the file ends there.")
            }
            Some((code, found)) if found.len() < code.len() => {
                format!("{place}: {whose} gives {code}, but the file ends with {found}.")
            }
            Some((code, found)) => {
                format!("{place}: {whose} gives {code}, but the file has {found}.")
            }
        }
    }
}
