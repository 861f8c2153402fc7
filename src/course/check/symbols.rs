//! Judging bits whose symbols are characters, or groups of bytes.

use super::coded::{Coded, Histogram, Names};
use super::rule::Rule;
use super::search::Effort;
use super::submission::{self, Submission};
use super::{Finding, Verdict, diagnose, verdict};
use crate::course::detect::without_byte_order_mark;
use crate::course::format::Format;
use crate::course::options::{Newline, Options};
use crate::course::symbols::{Alphabet, Numbered, Original};
use crate::error::{Error, Result};
use crate::tree::{Constraints, Tree};

/// A wrong file costs a tree for each tie rule. Unicode has fewer characters than this.
const MAX_SYMBOLS: usize = 1_200_000;

/// Like [`course::check`](crate::course::check), for ASCII bits whose symbols are not bytes. Characters may also
/// be in [`Format::Text`] or [`Format::Packed`], with their code points in the count line.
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
    let may_have_line = alphabet == Alphabet::Chars
        && matches!(options.format, None | Some(Format::Text | Format::Packed));
    let has_line =
        may_have_line && (options.format.is_some() || submission::has_count_line(encoded));
    let asked = if has_line { options.clone() } else { options.clone().format(Format::Bits) };
    // The count line is taken off, and what is left is judged as bare bits.
    let options =
        &if has_line { Options { format: None, ..options.clone() } } else { options.clone() };
    diagnose::diagnose(original, Some(alphabet), encoded, &asked, |original, encoded, effort| {
        if has_line {
            judge_with_count_line(original, encoded, options, asked.format, effort)
        } else {
            let as_bits = Options::default().format(Format::Bits);
            let submissions = submission::read(encoded, &as_bits, original.len());
            judge(
                original,
                submissions.list.first().ok_or(submissions.fault),
                alphabet,
                options,
                effort,
            )
        }
    })
}

fn judge_with_count_line(
    original: &[u8],
    encoded: &[u8],
    options: &Options,
    demanded: Option<Format>,
    effort: Effort,
) -> Result<Finding> {
    let mut lines = without_byte_order_mark(encoded).splitn(2, |&byte| byte == b'\n');
    let line = lines.next().unwrap_or_default().trim_ascii();
    let no_options = Options::default();
    let submissions =
        submission::read(lines.next().unwrap_or_default(), &no_options, original.len());
    let format_of =
        |it: &Submission<'_>| if it.bits.is_padded { Format::Packed } else { Format::Text };
    let bits = submissions.list.iter().find(|submission| {
        submission.preamble.is_none() && demanded.is_none_or(|it| it == format_of(submission))
    });

    // Python's text mode may have translated the line ends.
    for newline in [options.newline, Newline::Lf] {
        let options = options.clone().newline(newline);
        if Case::new(original, Alphabet::Chars, &options)?.numbered.count_line().as_bytes() != line
        {
            continue;
        }
        let fault =
            Some("The count line is not followed by bits in the form that was asked for.".into());
        let mut finding = judge(original, bits.ok_or(fault), Alphabet::Chars, &options, effort)?;
        if finding.verdict == Verdict::Identical {
            finding.verdict = Verdict::SameCode;
            finding.notes = vec![verdict::SAME_CODE.into()];
        }
        finding
            .notes
            .push("Dialect: its count line has code points, where huff's has bytes.".into());
        return Ok(Finding { format: bits.map(format_of), ..finding });
    }
    let fault = "Wrong counts: the first line is not each character's code point with its count.";
    judge(original, Err(Some(fault.into())), Alphabet::Chars, options, effort)
}

/// `bits` is what is wrong with the file, if it has none that can be read.
fn judge(
    original: &[u8],
    bits: Result<&Submission<'_>, Option<String>>,
    alphabet: Alphabet,
    options: &Options,
    effort: Effort,
) -> Result<Finding> {
    let as_asked = Case::new(original, alphabet, options)?;
    let submission = match bits {
        Ok(submission) => submission,
        Err(fault) => {
            return Ok(as_asked.coded(effort).finding(Verdict::Wrong, 0, Vec::from_iter(fault)));
        }
    };
    let mut finding = as_asked.judge(submission, effort);
    drop(as_asked);
    if finding.verdict == Verdict::SameCode && finding.bits == submission.file.len() as u64 {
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
