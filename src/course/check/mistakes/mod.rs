//! Naming the mistakes that account for a file exactly.
//!
//! An encoder takes an input, builds a code, writes the codes, and leaves a file. Each row of
//! `table` changes one of those steps, and this tries the rows alone and in pairs:
//!
//! ```text
//! for each input that it may have taken:
//!     for each file that is left when a mistake is undone:
//!         for each way to read that file:
//!             for each tie rule's code, and each way to write codes:
//!                 keep this if it gives the file's every bit
//! ```
//!
//! Take `aaabbbbcc`, with the codes `a` = `11`, `b` = `0` and `c` = `10`. The bits `11111100000101`
//! come out when each code is reversed, and under no shorter list of mistakes.

mod file;
mod input;
mod table;
mod writer;

use std::borrow::Cow;
use std::collections::HashMap;

use super::rule::Rule;
use super::{Finding, Verdict};
use crate::course::format::Format;
use crate::course::input::with_lf;
use crate::course::options::{Newline, Options};
use crate::course::symbols::Alphabet;
use crate::freq::Counts;
use file::Frame;
use input::{Counted, Input, KnownCode};
use table::{Change, HYPOTHESES};
use writer::Writer;

/// With more, some list of them would fit a short file by chance.
const MAX_MISTAKES: usize = 2;
/// Both files are copied several times, so larger ones get a verdict without causes.
const MAX_ORIGINAL: usize = 4 << 20;
const MAX_FILE: usize = 32 << 20;

/// An encoder that writes the file.
pub(super) struct Explanation {
    /// Rows of the table, in its order.
    rows: Vec<usize>,
    pub verdict: Verdict,
    pub format: Format,
    pub rule: Option<Rule>,
    /// Whether the tree is the one that the options ask for.
    pub has_asked_tree: bool,
    /// Whether the tree is only the file's own, and follows no known rule.
    has_unknown_tree: bool,
    pub bits: usize,
}

impl Explanation {
    pub fn causes(&self) -> Vec<&'static str> {
        self.rows.iter().map(|&row| HYPOTHESES[row].cause).collect()
    }

    pub fn advice(&self) -> Vec<String> {
        self.rows.iter().map(|&row| HYPOTHESES[row].advice.into()).collect()
    }

    /// Two grave mistakes and another tie rule can give a short file that one mistake explains.
    pub fn could_be_chance(&self) -> bool {
        let grave = self.rows.iter().filter(|&&row| HYPOTHESES[row].verdict == Verdict::Wrong);
        grave.count() == MAX_MISTAKES && !self.has_asked_tree
    }

    /// The explanation with the lowest complexity is reported. An unknown tree weighs more than one
    /// mistake, so that a stored tree is called mirrored if it is. Another known tie rule weighs
    /// less than a mistake, so it only decides between explanations that are otherwise equal.
    fn complexity(&self) -> usize {
        4 * self.rows.len()
            + 5 * usize::from(self.has_unknown_tree)
            + usize::from(!self.has_asked_tree)
    }
}

/// The simplest list of mistakes that gives the file. `None` if there is none, or none is needed.
pub(super) fn explain(
    original: &[u8],
    alphabet: Option<Alphabet>,
    file: &[u8],
    asked: &Options,
) -> Option<Explanation> {
    if !is_worth_explaining(original, file) {
        return None;
    }
    // As for a verdict, translated line ends are no mistake.
    let mut originals = vec![original.to_vec(), with_lf(original)];
    if asked.newline == Newline::Lf {
        originals.remove(0);
    }
    originals.dedup();

    let mut found = Vec::new();
    for data in originals {
        let right = Input { data, alphabet, has_all_leaves: false };
        for input in variants(right, &[], Input::changed) {
            if let Some(counted) = Counted::new(&input.value) {
                found.extend(explain_from(&counted, &input.rows, file, asked));
            }
        }
    }
    found.into_iter().min_by_key(Explanation::complexity).filter(|best| !best.rows.is_empty())
}

/// A single mistake in the input or in the finished bytes, under a tree that follows no known rule.
/// `if_right` has to infer that tree, and gives a finding only for a right file.
pub(super) fn explain_with_any_tree(
    original: &[u8],
    alphabet: Option<Alphabet>,
    file: &[u8],
    asked: &Options,
    if_right: impl Fn(&[u8], &[u8]) -> Option<Finding>,
) -> Option<Explanation> {
    if !is_worth_explaining(original, file) {
        return None;
    }
    let right = Input { data: original.to_vec(), alphabet, has_all_leaves: false };
    let count_line = Counts::of(original).to_string();
    for (row, hypothesis) in HYPOTHESES.iter().enumerate() {
        for &change in hypothesis.forms {
            let input = right.changed(change).filter(|input| input.data != original);
            let files = file::undone(file, change, &count_line, asked);
            let finding = input.and_then(|input| if_right(&input.data, file));
            if let Some(finding) =
                finding.or_else(|| files.iter().find_map(|it| if_right(original, it)))
            {
                return Some(Explanation {
                    rows: vec![row],
                    verdict: hypothesis.verdict,
                    format: finding.format?,
                    rule: finding.rule,
                    has_asked_tree: finding.verdict <= Verdict::SameCode,
                    has_unknown_tree: finding.rule.is_none(),
                    bits: finding.bits as usize,
                });
            }
        }
    }
    None
}

fn is_worth_explaining(original: &[u8], file: &[u8]) -> bool {
    // A blank file has the bits of too many encoders.
    original.len() <= MAX_ORIGINAL && file.len() <= MAX_FILE && !file.trim_ascii().is_empty()
}

/// Every explanation that starts from this input, which took the mistakes in `rows`.
fn explain_from(input: &Counted, rows: &[usize], file: &[u8], asked: &Options) -> Vec<Explanation> {
    let files = variants(Cow::Borrowed(file), rows, |file, change| {
        file::undone(file, change, &input.count_line, asked).into_iter().map(Cow::Owned)
    });
    // Building the trees is most of the work, and only an end symbol or marker changes them.
    let mut codes_by_end = HashMap::new();
    let mut found = Vec::new();
    for file in &files {
        let writers = variants(Writer::default(), &file.rows, Writer::changed);
        for frame in file::frames(&file.value, input, asked) {
            let known_codes =
                codes_by_end.entry(frame.end).or_insert_with(|| match asked.agreed_tree() {
                    Some(table) => KnownCode::of_table(table, asked.constraints),
                    None => input.known_codes(frame.end, asked),
                });
            for writer in &writers {
                found.extend(explain_frame(input, &frame, known_codes, writer, asked));
            }
        }
    }
    found
}

/// The first code from which the writer makes the frame's bits. The asked one is tried first, then
/// the other known ones, and then the file's own.
fn explain_frame(
    input: &Counted,
    frame: &Frame<'_>,
    known_codes: &[KnownCode],
    writer: &Variant<Writer>,
    asked: &Options,
) -> Option<Explanation> {
    let is_agreed = asked.agreed_tree().is_some();
    let asked_rule = (!is_agreed).then(|| Rule::asked(asked, frame.format.ties()));
    let mut candidates: Vec<_> =
        known_codes.iter().map(|known| (known.rule, &known.codes)).collect();
    candidates.sort_by_key(|&(rule, _)| rule != asked_rule);
    candidates.extend(frame.stored.iter().filter(|_| !is_agreed).map(|stored| (None, stored)));

    for (rule, codes) in candidates {
        // A mistake in the codes is in a stored tree too, or else in the bits alone.
        let stored = frame.stored.as_ref();
        let follows_tree = stored.is_none_or(|stored| writer.value.agrees_with(codes, stored));
        if !follows_tree
            && !stored.is_some_and(|stored| Writer::default().agrees_with(codes, stored))
        {
            continue;
        }
        let Some(bits) = writer.value.bits_if_same(frame.symbols(input), codes, frame) else {
            continue;
        };
        let mut rows = writer.rows.clone();
        rows.sort_unstable();
        let worst = rows.iter().map(|&row| HYPOTHESES[row].verdict).max();
        return Some(Explanation {
            rows,
            verdict: worst.filter(|_| follows_tree).unwrap_or(Verdict::Wrong),
            format: frame.format,
            rule,
            has_asked_tree: rule == asked_rule,
            has_unknown_tree: rule.is_none() && !is_agreed,
            bits,
        });
    }
    None
}

/// One step of an encoder, with the rows of all mistakes up to that step.
struct Variant<T> {
    value: T,
    rows: Vec<usize>,
}

/// The `right` value, and all that further mistakes make of it after those in `earlier_rows`.
/// `apply` gives nothing for a change to another step.
fn variants<T, Changed: IntoIterator<Item = T>>(
    right: T,
    earlier_rows: &[usize],
    apply: impl Fn(&T, Change) -> Changed,
) -> Vec<Variant<T>> {
    let mut variants = vec![Variant { value: right, rows: earlier_rows.to_vec() }];
    for (row, hypothesis) in HYPOTHESES.iter().enumerate() {
        let mut added = Vec::new();
        for Variant { value, rows } in &variants {
            let is_repeat = rows.iter().any(|&other| HYPOTHESES[other].cause == hypothesis.cause);
            if rows.len() == MAX_MISTAKES || is_repeat {
                continue;
            }
            for value in hypothesis.forms.iter().flat_map(|&change| apply(value, change)) {
                added.push(Variant { value, rows: [rows, &[row][..]].concat() });
            }
        }
        variants.append(&mut added);
    }
    variants
}
