//! Judging bits whose symbols are characters, or groups of bytes.

use super::coded::{Coded, Histogram, Names};
use super::rule::Rule;
use super::search::Effort;
use super::submission::{self, Submission};
use super::{Finding, Verdict, diagnose, verdict};
use crate::course::format::Format;
use crate::course::options::{Newline, Options};
use crate::course::symbols::{Alphabet, Numbered, Original};
use crate::error::{Error, Result};
use crate::tree::{Constraints, Tree};

/// A wrong file costs a tree for each tie rule. Unicode has fewer characters than this.
const MAX_SYMBOLS: usize = 1_200_000;

/// Like [`course::check`](crate::course::check), for ASCII bits whose symbols are not bytes.
///
/// ```
/// use huff::course::symbols::{self, Alphabet};
/// use huff::course::{Options, Verdict};
///
/// let finding = symbols::check("été".as_bytes(), b"010", Alphabet::Chars, &Options::default())?;
/// assert_eq!(finding.verdict(), Verdict::Optimal);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The options are for bytes alone, the original has over 1,200,000 different symbols, or it is to
/// be characters and is not UTF-8. A bad file is no error: it gets a verdict.
pub fn check(
    original: &[u8],
    encoded: &[u8],
    alphabet: Alphabet,
    options: &Options,
) -> Result<Finding> {
    let asked = options.clone().format(Format::Bits);
    diagnose::diagnose(original, Some(alphabet), encoded, &asked, |original, encoded, effort| {
        judge(original, encoded, alphabet, options, effort)
    })
}

fn judge(
    original: &[u8],
    encoded: &[u8],
    alphabet: Alphabet,
    options: &Options,
    effort: Effort,
) -> Result<Finding> {
    let as_bits = Options::default().format(Format::Bits);
    let submissions = submission::read(encoded, &as_bits, original.len());
    let as_asked = Case::new(original, alphabet, options)?;
    let Some(submission) = submissions.list.first() else {
        return Ok(as_asked.coded(effort).finding(
            Verdict::Wrong,
            0,
            Vec::from_iter(submissions.fault),
        ));
    };
    let mut finding = as_asked.judge(submission, effort);
    drop(as_asked);
    if finding.verdict == Verdict::SameCode && finding.bits == encoded.len() as u64 {
        finding.verdict = Verdict::Identical;
        finding.notes = vec![verdict::IDENTICAL.into()];
    }

    // Python's text mode translates line ends, so the writer gets the benefit of that doubt.
    let could_be_translated = options.newline == Newline::Keep && original.contains(&b'\r');
    if finding.verdict > Verdict::Optimal && could_be_translated {
        let translated = Case::new(original, alphabet, &options.clone().newline(Newline::Lf))?;
        let other = translated.judge(submission, effort);
        if other.verdict < finding.verdict {
            finding = other;
            let note =
                "Dialect: the original's line ends were translated to LF, as --newline lf does.";
            finding.notes.push(note.into());
        }
    }
    finding.notes.extend(submission.dialect.iter().map(|name| format!("Dialect: {name}.")));
    Ok(Finding { format: Some(Format::Bits), ..finding })
}

/// What huff would write for an original.
struct Case<'a> {
    alphabet: Alphabet,
    original: Original<'a>,
    numbered: Numbered,
    rule: Rule,
    constraints: Constraints,
    tree: Tree,
}

impl<'a> Case<'a> {
    fn new(original: &'a [u8], alphabet: Alphabet, options: &Options) -> Result<Self> {
        let original = Original::new(original, alphabet, options)?;
        let numbered = Numbered::new(&original, alphabet)?;
        if numbered.symbols.len() > MAX_SYMBOLS {
            let cause = format!("over the limit of {MAX_SYMBOLS} different groups to check");
            return Err(Error::invalid(cause));
        }
        let rule = Rule::asked(options, Format::Bits.ties());
        let tree = options.constrain(numbered.tree(rule.ties, rule.leaves), |number| number)?;
        Ok(Self { alphabet, original, numbered, rule, constraints: options.constraints, tree })
    }

    fn coded(&self, effort: Effort) -> Coded<'_, u32> {
        let Numbered { sequence, counts, first_seen, .. } = &self.numbered;
        Coded {
            symbols: sequence,
            histogram: Histogram { counts: counts.clone(), first_seen: first_seen.clone() },
            tree: &self.tree,
            rule: Some(self.rule),
            constraints: self.constraints,
            effort,
            optimal_bits: self.tree.bits() as usize,
            names: self,
        }
    }

    fn judge(&self, submission: &Submission<'_>, effort: Effort) -> Finding {
        let other_trees = self
            .rule
            .others()
            .map(|rule| (rule, self.constraints.apply(self.numbered.tree(rule.ties, rule.leaves))));
        verdict::on_unknown_code(&self.coded(effort), &submission.bits, other_trees)
    }
}

impl Names for Case<'_> {
    fn spell(&self, symbol: u32) -> String {
        self.alphabet.spell(self.numbered.symbols[symbol as usize])
    }

    fn mention(&self, symbol: u32) -> String {
        let spelled = self.spell(symbol);
        if spelled.len() == 1 { format!("'{spelled}'") } else { spelled }
    }

    fn offset(&self, index: usize) -> u64 {
        self.original.offset_of(index)
    }
}
