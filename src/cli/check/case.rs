//! The verdict on one reading of a file, against one reading of the original.

use std::io::Cursor;

use huff::course::{self, Format, Preamble};
use huff::{CodeTable, Counts, Ties, Tree};

use super::bits::{Bits, Codes, Mismatch};
use super::search::{self, Outcome};
use super::submission::Submission;
use super::{Finding, Verdict, difference};
use crate::cli::args::CodeArgs;

/// One reading of the original, and what huff makes of it.
pub(super) struct Case<'a> {
    data: &'a [u8],
    code: CodeArgs,
    format: Format,
    pub counts: Counts,
    tree: Tree,
    /// The symbols whose codes the bits hold.
    symbols: Vec<u8>,
    pub optimal_bits: usize,
}

impl<'a> Case<'a> {
    pub fn new(data: &'a [u8], code: CodeArgs, format: Format) -> Result<Self, huff::Error> {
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

    pub fn finding(&self, verdict: Verdict, bits: usize, notes: Vec<String>) -> Finding {
        Finding { verdict, bits, optimal_bits: self.optimal_bits, notes }
    }

    /// Whether the file is what huff writes for this reading. Nothing is stored to find out.
    fn is_ours(&self, file: &[u8]) -> bool {
        let mut rest = difference::Expect(file);
        course::encode(Cursor::new(self.data), &mut rest, &self.code.options().format(self.format))
            .is_ok()
            && rest.0.is_empty()
    }

    pub fn judge(&self, submission: &Submission<'_>, file: &[u8], departures: &[&str]) -> Finding {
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
            0 => (Verdict::Optimal, "The tree is not huff's, but it is just as short.".into()),
            more => {
                (Verdict::Suboptimal, format!("The code is valid, but {more} bit(s) too long."))
            }
        };
        let advice = match verdict {
            Verdict::Optimal => "For huff's bytes, follow its tie rule.",
            _ => "Always merge the two lightest trees.",
        };
        let notes = [format!("{note} {advice}")].into_iter();
        self.finding(
            verdict,
            bits,
            notes.chain(difference::first_merge(&self.tree, theirs)).collect(),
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
                vec![difference::mismatch(&self.symbols, bits, &followed, "the file's own tree")],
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

        self.by_search(bits, &ours, followed)
    }

    /// The verdict on bits that follow no known code. `followed` is how far ours got.
    fn by_search(
        &self,
        bits: Bits<'_>,
        ours: &Codes,
        followed: Result<usize, Mismatch>,
    ) -> Finding {
        let mut place = difference::mismatch(&self.symbols, bits, &followed, "huff's code");
        let optimum = self.optimal_bits;
        let (verdict, summary) = if bits.len() == 0 {
            (
                Verdict::Wrong,
                "The file has no bits. A count line alone needs --format header.".into(),
            )
        } else if bits.len() < optimum {
            (Verdict::Wrong, format!("The file is cut: no prefix code takes under {optimum} bits."))
        } else if followed.is_ok() && (optimum > 0 || self.symbols.is_empty()) {
            (Verdict::Wrong, "Every symbol has the right code.".into())
        } else {
            match search::infer(&self.symbols, bits, ours, optimum) {
                Outcome::Found(theirs, end) => return self.valid(&theirs, end),
                Outcome::GaveUp => {
                    let steps = search::STEPS;
                    (Verdict::Undecided, format!("The search reached its bound of {steps} steps."))
                }
                Outcome::None(furthest) => {
                    // A wrong guess may get a little further by luck, but not this much.
                    let reached = followed.map_or_else(|ours| ours.index, |_| self.symbols.len());
                    if let Some(furthest) = furthest.filter(|best| best.index > reached + 32) {
                        let whose = "the code that the earlier bits follow";
                        place = difference::mismatch(&self.symbols, bits, &Err(furthest), whose);
                    }
                    (Verdict::Wrong, "No prefix code gives these bits.".into())
                }
            }
        };
        self.finding(verdict, bits.len(), vec![summary, place])
    }
}
