//! Naming the mistakes that account for a file exactly.
//!
//! An encoder takes an input, builds a code, writes the codes, and leaves a file. Each row of
//! `hypotheses` changes one of those steps, and this tries the rows alone and in pairs:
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

use std::borrow::Cow;
use std::collections::HashMap;

use super::case::Text;
use super::finding::{Finding, Verdict};
use super::hypotheses::{Change, HYPOTHESES, Input};
use super::{submission, verdict};
use crate::code_table::{Code, CodeTable};
use crate::course::body::is_digit;
use crate::course::detect::{self, Reading};
use crate::course::format::{BitForm, End, Format, NUL, PreambleKind};
use crate::course::options::{Newline, Options};
use crate::course::original::with_lf;
use crate::course::preamble::{PURDUE_SIZES_LEN, padding_after};
use crate::course::symbols::Alphabet;
use crate::freq::Counts;
use crate::tree::{END_SYMBOL, MAX_DEPTH, Rule, Tree};

/// The most different characters or groups. Each input costs a tree for each tie rule.
const MAX_SYMBOLS: usize = 16_384;
/// Fewer bare packed bytes than this would match some hypothesis by chance.
const MIN_BARE_BYTES: usize = 4;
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
    format: Format,
    rule: Option<Rule>,
    /// Whether the tree is the one that the options ask for.
    has_asked_tree: bool,
    /// Whether the tree is only the file's own, and follows no known rule.
    has_unknown_tree: bool,
    bits: usize,
}

impl Explanation {
    /// The finding of a judge who knows of no mistakes, with these mistakes.
    pub fn applied_to(&self, mut finding: Finding) -> Finding {
        if finding.verdict > self.verdict.min(Verdict::Suboptimal) {
            let optimum = if self.verdict == Verdict::Optimal {
                self.bits
            } else {
                finding.optimal_bits as usize
            };
            finding = Finding::new(self.verdict, self.bits, optimum, String::new());
        }
        finding.causes = self.rows.iter().map(|&row| HYPOTHESES[row].cause).collect();
        finding.advice = self.rows.iter().map(|&row| HYPOTHESES[row].advice).collect();
        finding.names_rule = !self.has_asked_tree;
        finding.with_origin(self.format, self.rule)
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
    alphabet: Alphabet,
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
            found.extend(explain_from(&input, file, asked));
        }
    }
    found.into_iter().min_by_key(Explanation::complexity).filter(|best| !best.rows.is_empty())
}

/// A single mistake in the input or in the finished bytes, under a tree that follows no known rule.
/// `if_right` has to infer that tree, and gives a finding only for a right file.
pub(super) fn explain_with_any_tree(
    original: &[u8],
    alphabet: Alphabet,
    file: &[u8],
    asked: &Options,
    if_right: impl Fn(&Input, &[u8]) -> Option<Finding>,
) -> Option<Explanation> {
    if !is_worth_explaining(original, file) {
        return None;
    }
    let right = Input { data: original.to_vec(), alphabet, has_all_leaves: false };
    let count_line = Counts::of(original).to_string();
    for (row, hypothesis) in HYPOTHESES.iter().enumerate() {
        for &change in hypothesis.forms {
            let input = right
                .changed(change)
                .filter(|input| input.data != original || input.alphabet != alphabet);
            let files = undone(file, change, &count_line, asked);
            let finding = input.and_then(|input| if_right(&input, file));
            if let Some(finding) =
                finding.or_else(|| files.iter().find_map(|it| if_right(&right, it)))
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

/// Every explanation that starts from this input.
fn explain_from(input: &Variant<Input>, file: &[u8], asked: &Options) -> Vec<Explanation> {
    let Input { data, alphabet, has_all_leaves } = &input.value;
    let text = Text::new(data, *alphabet, Newline::Keep).ok();
    let Some(text) = text.filter(|it| {
        it.histogram.symbols.len() <= MAX_SYMBOLS && (it.bytes().is_some() || !has_all_leaves)
    }) else {
        return Vec::new();
    };
    let weights = match has_all_leaves {
        true => (0..).zip(text.histogram.by_number()).collect(),
        false => text.histogram.weights.clone(),
    };
    let count_line = text.histogram.count_line();
    let files = variants(Cow::Borrowed(file), &input.rows, |file, change| {
        undone(file, change, &count_line, asked).into_iter().map(Cow::Owned)
    });
    // Building the trees is most of the work, and only an end symbol or marker changes them.
    let mut codes_by_end = HashMap::new();
    let mut found = Vec::new();
    for file in &files {
        let writers = variants(FaultyWriter::default(), &file.rows, FaultyWriter::changed);
        for reading in submission::readings(&file.value, &text, asked).readings {
            let Some(target) = Target::new(&file.value, reading, &text, asked) else {
                continue;
            };
            let known = codes_by_end
                .entry(target.end)
                .or_insert_with(|| known_codes(&weights, target.end, asked));
            found.extend(
                writers.iter().filter_map(|writer| explain_bits(&target, known, writer, asked)),
            );
        }
    }
    found
}

/// The first code from which the writer makes the target's bits. The asked one is tried first, then
/// the other known ones, and then the file's own.
fn explain_bits(
    target: &Target<'_>,
    known_codes: &[KnownCode],
    writer: &Variant<FaultyWriter>,
    asked: &Options,
) -> Option<Explanation> {
    let is_agreed = asked.tree.is_some();
    let asked_rule = (!is_agreed).then(|| asked.rule(target.reading.format));
    let mut candidates: Vec<_> = known_codes.iter().map(|(rule, codes)| (*rule, codes)).collect();
    candidates.sort_by_key(|&(rule, _)| rule != asked_rule);
    candidates.extend(target.stored.iter().filter(|_| !is_agreed).map(|stored| (None, stored)));

    for (rule, codes) in candidates {
        // A mistake in the codes is in a stored tree too, or else in the bits alone.
        let stored = target.stored.as_ref();
        let follows_tree = stored.is_none_or(|stored| writer.value.agrees_with(codes, stored));
        if !follows_tree
            && !stored.is_some_and(|stored| FaultyWriter::default().agrees_with(codes, stored))
        {
            continue;
        }
        let Some(bits) = writer.value.bits_if_same(codes, target) else {
            continue;
        };
        let mut rows = writer.rows.clone();
        rows.sort_unstable();
        let worst = rows.iter().map(|&row| HYPOTHESES[row].verdict).max();
        return Some(Explanation {
            rows,
            verdict: worst.filter(|_| follows_tree).unwrap_or(Verdict::Wrong),
            format: target.reading.format,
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

/// What the file may have been before a mistake: in all its bytes, or only after its preamble.
fn undone(file: &[u8], change: Change, count_line: &str, asked: &Options) -> Vec<Vec<u8>> {
    let Change::Undo(undo) = change else {
        return Vec::new();
    };
    let mut files = Vec::new();
    for start in [0].into_iter().chain(start_of_bits(file, asked)) {
        if let Some((before, rest)) = file.split_at_checked(start) {
            files.extend(undo(rest, count_line).map(|rest| [before, &rest].concat()));
        }
    }
    files
}

fn start_of_bits(file: &[u8], asked: &Options) -> Option<usize> {
    let head = submission::head_of(file);
    let layout = asked
        .format
        .or(asked.code_file.as_ref().filter(|it| !it.has_end_symbol()).map(|_| Format::UwPad))
        .map(Format::layout);
    let kind =
        layout.map(|layout| layout.preamble).or_else(|| detect::signs(head).first().copied())?;
    if layout.is_some_and(|layout| layout.end == End::Padding) {
        // The first byte counts the padding.
        Some(1)
    } else if kind == PreambleKind::Purdue {
        // Its tree is written as bits too, and only the sizes before that are not.
        Some(PURDUE_SIZES_LEN)
    } else if kind == PreambleKind::CountLine {
        // A line of characters does not parse.
        memchr::memchr(b'\n', head).map(|newline| newline + 1)
    } else {
        Some(kind.parse(head).ok()??.bits_start())
    }
}

/// The bits of one reading of a file, in which all that comes before them is right for the text.
struct Target<'a> {
    file: &'a [u8],
    reading: Reading,
    text: &'a Text<'a>,
    /// The end symbol or the end marker, if the tree has one.
    end: Option<u32>,
    /// The code of the tree that comes with the file.
    stored: Option<CodeTable>,
}

impl<'a> Target<'a> {
    /// `None` if the preamble does not describe the text.
    fn new(file: &'a [u8], reading: Reading, text: &'a Text<'a>, asked: &Options) -> Option<Self> {
        let end = asked.layout(reading.format).end;
        let has_marker = reading.has_marker(text, asked);
        if let Some(preamble) = &reading.preamble {
            // Counts stand for their own code, and never for an agreed one.
            let are_right = |stored: &Counts| {
                asked.tree.is_none() && text.counts_to_store(has_marker).as_ref() == Some(stored)
            };
            // A stored length may count a last byte that was then dropped.
            let lengths = file.len() as u64..=file.len() as u64 + 1;
            let is_right = preamble.counts().is_none_or(are_right)
                && (end != End::Size || preamble.size() == text.len() as u64)
                && preamble.file_len.is_none_or(|len| lengths.contains(&len));
            is_right.then_some(())?;
        }
        let body = file.get(reading.body.start as usize..)?;
        // This spares building trees for a reading that must fail at its first bit.
        let starts_wrong = !reading.body.form.is_packed()
            && body.trim_ascii().first().is_some_and(|it| !is_digit(it));
        if starts_wrong || (reading.is_bare_packed() && file.len() < MIN_BARE_BYTES) {
            return None;
        }
        let end =
            if end == End::Symbol { Some(END_SYMBOL) } else { has_marker.then_some(NUL.into()) };
        Some(Self {
            file,
            stored: reading.stored_tree(asked).map(CodeTable::new),
            reading,
            text,
            end,
        })
    }

    /// The symbols whose codes the bits hold.
    fn symbols(&self) -> impl Iterator<Item = u32> {
        let len = if self.reading.format.has_bits() { self.text.len() } else { 0 };
        // ASCII bits go without a marker's code.
        let end = self.end.filter(|&end| end == END_SYMBOL || self.reading.body.form.is_packed());
        (0..len).map(|index| self.text.get(index)).chain(end)
    }
}

/// A code that a right encoder may have built, with its rule. An agreed table's own has none.
type KnownCode = (Option<Rule>, CodeTable);

/// The code of each tie rule. An `end` symbol or marker counts once, and enters last.
fn known_codes(weights: &[(u32, u64)], end: Option<u32>, asked: &Options) -> Vec<KnownCode> {
    let of_rule = |(rule, tree): (Rule, Tree)| (Some(rule), CodeTable::new(&tree));
    if let Some(table) = &asked.tree {
        let others = verdict::trees_of_table(table, asked.constraints).map(of_rule);
        return [(None, CodeTable::new(table))].into_iter().chain(others).collect();
    }
    let mut weights = weights.to_vec();
    if let Some(end) = end {
        weights.retain(|&(symbol, _)| symbol != end);
        weights.push((end, 1));
    }
    let mut rules = Rule::all();
    // Both orders of leaves are then the same, and the second would only repeat each tree.
    if weights.is_sorted() && asked.leaves.is_none() {
        rules.retain(|rule| rule.leaves == rule.ties.default_leaves());
    }
    let trees = rules.into_iter().map(|rule| (rule, rule.tree(&weights)));
    let trees = trees.filter(|(_, tree)| height(tree) <= MAX_DEPTH);
    let trees = trees.map(|(rule, tree)| (rule, asked.constraints.apply(tree)));
    trees.map(of_rule).collect()
}

/// Leaves of weight 0 can form a chain, and with an end symbol that is too deep for a `Code`.
fn height(tree: &Tree) -> usize {
    let mut heights: Vec<usize> = Vec::new();
    for node in tree.nodes() {
        heights
            .push(node.children().map_or(0, |[left, right]| 1 + heights[left].max(heights[right])));
    }
    heights.last().copied().unwrap_or(0)
}

/// A faulty way to write codes; the default makes no mistake. It writes nothing, but compares each bit
/// with the file as it goes, so a wrong hypothesis fails within a few symbols.
#[derive(Clone, Default)]
struct FaultyWriter {
    code_changes: Vec<fn(Code) -> Code>,
    separators: Option<&'static [u8]>,
    last_byte: Option<fn(u8, usize) -> Option<u8>>,
}

impl FaultyWriter {
    fn changed(&self, change: Change) -> Option<Self> {
        let mut writer = self.clone();
        match change {
            Change::Code(change) => writer.code_changes.push(change),
            Change::Separators(separators) => writer.separators = Some(separators),
            Change::LastByte(change) => writer.last_byte = Some(change),
            Change::Input(_) | Change::Undo(_) => return None,
        }
        Some(writer)
    }

    /// Whether a tree with the `stored` codes has those that this writer makes of `codes`.
    fn agrees_with(&self, codes: &CodeTable, stored: &CodeTable) -> bool {
        (0..=END_SYMBOL).all(|symbol| self.code(codes, symbol).as_ref() == stored.of(symbol))
    }

    /// The number of bits, if the target's are just what this writer makes of its symbols.
    fn bits_if_same(&self, codes: &CodeTable, target: &Target<'_>) -> Option<usize> {
        // A lone leaf's code is empty, so no hypothesis fails early on it, and it adds nothing.
        let is_lone = |&symbol: &u32| self.code(codes, symbol).is_some_and(|code| code.is_empty());
        let lone = target.symbols().next().filter(is_lone);
        let symbols = target.symbols().skip_while(|&symbol| Some(symbol) == lone);
        let written = symbols.map(|symbol| self.code(codes, symbol));
        let body = target.reading.body;
        let bytes = &target.file[body.start as usize..];
        let bits = match body.form {
            BitForm::Ascii => self.compare_ascii(written, bytes),
            BitForm::Packed => self.compare_packed(written, bytes.iter().copied(), body.skipped),
            BitForm::LowFirst => self.compare_packed(
                written,
                bytes.iter().map(|byte| byte.reverse_bits()),
                body.skipped,
            ),
        }?;
        let counts_padding = target.reading.format.layout().end == End::Padding;
        (!counts_padding || target.file[0] == padding_after(bits as u128)).then_some(bits)
    }

    fn code(&self, codes: &CodeTable, symbol: u32) -> Option<Code> {
        Some(self.code_changes.iter().fold(*codes.of(symbol)?, |code, change| change(code)))
    }

    fn compare_ascii(
        &self,
        codes: impl Iterator<Item = Option<Code>>,
        body: &[u8],
    ) -> Option<usize> {
        let mut rest = body;
        let mut bits = 0;
        for code in codes {
            for bit in code?.bits() {
                rest = rest.strip_prefix(if bit { b"1" } else { b"0" })?;
                bits += 1;
            }
            if let Some(separators) = self.separators {
                let len = rest.iter().take_while(|byte| separators.contains(byte)).count();
                if len == 0 && !rest.is_empty() {
                    return None;
                }
                rest = &rest[len..];
            }
        }
        rest.trim_ascii().is_empty().then_some(bits)
    }

    /// `rest` are the file's bytes, each with its first bit at the top.
    fn compare_packed(
        &self,
        codes: impl Iterator<Item = Option<Code>>,
        mut rest: impl ExactSizeIterator<Item = u8> + Clone,
        skipped: usize,
    ) -> Option<usize> {
        // The preamble's last bits start the first byte.
        let mut byte = rest.clone().next().unwrap_or(0) & !(0xff >> skipped);
        let mut position = skipped;
        for code in codes {
            for bit in code?.bits() {
                byte |= u8::from(bit) << (7 - position % 8);
                position += 1;
                if position.is_multiple_of(8) && rest.next()? != std::mem::take(&mut byte) {
                    return None;
                }
            }
        }
        let has_right_end = match (position % 8, self.last_byte) {
            // Many writers pad a last byte that is already full. But where there are no bits at all,
            // a zero byte is more likely the codes of a lone symbol.
            (0, _) => rest.len() == 0 || (position > 0 && rest.eq([0])),
            (_, None) => rest.eq([byte]),
            (bits, Some(change)) => rest.eq(change(byte, bits)),
        };
        has_right_end.then_some(position - skipped)
    }
}
