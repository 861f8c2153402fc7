//! The verdict on one reading of a file. *Ours* is huff's code, and *theirs* the other program's.

use std::io::Cursor;

use super::bits::{Bits, Codes, Mismatch};
use super::case::{Case, Comparison};
use super::coded::{ByteNames, Coded, Histogram, Number};
use super::rule::{self, Rule};
use super::search::{self, Effort, Outcome};
use super::submission::{self, Submission};
use super::{Finding, Verdict, difference};
use crate::course::decode;
use crate::course::end::End;
use crate::error::Result;
use crate::tree::{END_SYMBOL, Tree};

/// A wrong guess at the code can get a few symbols further than huff's code by luck, but not this
/// many.
const BEYOND_LUCK: usize = 32;

pub(super) const IDENTICAL: &str = "These are the bytes that huff writes.";
pub(super) const SAME_CODE: &str = "The code is the same as huff's.";
const NOT_THE_TABLE: &str = "The bits do not follow the table.";

/// The finding on a preamble that does not describe the original.
pub(super) fn on_preamble(case: &Case<'_>, submission: &Submission<'_>) -> Option<Finding> {
    let preamble = submission.preamble.as_ref()?;
    let note = match preamble.counts() {
        Some(_) if case.rule().is_none() => {
            "The file stores counts, which stand for their own code and not for the table's.".into()
        }
        Some(stored) if *stored != case.counts => {
            difference::counts(&case.counts, stored, case.layout.preamble)
        }
        None if case.layout.end == End::Size && preamble.size() != case.data.len() as u64 => {
            format!(
                "The stored size is {}, but the original has {} bytes.",
                preamble.size(),
                case.data.len()
            )
        }
        Some(_) | None => return None,
    };
    Some(case.finding(Verdict::Wrong, submission.bits.len, vec![note]))
}

pub(super) fn on_bits(case: &Case<'_>, submission: &Submission<'_>, effort: Effort) -> Finding {
    let bytes = case.symbols();
    let mut histogram = Histogram::of_bytes(&case.coded_counts);
    if !case.tree.has_end_symbol() {
        return on_symbols(case, submission, &bytes, histogram, effort);
    }
    // The end symbol is one more symbol after the last, and needs a wider number than a byte.
    let symbols: Vec<u16> =
        bytes.iter().map(|&byte| byte.into()).chain([END_SYMBOL as u16]).collect();
    histogram.counts.push(1);
    histogram.first_seen.push(END_SYMBOL);
    on_symbols(case, submission, &symbols, histogram, effort)
}

fn on_symbols(
    case: &Case<'_>,
    submission: &Submission<'_>,
    symbols: &[impl Number],
    histogram: Histogram,
    effort: Effort,
) -> Finding {
    let coded = Coded {
        symbols,
        histogram,
        tree: &case.tree,
        rule: case.rule(),
        constraints: case.options.constraints,
        effort,
        optimal_bits: case.optimal_bits,
        names: &ByteNames,
    };
    let other_trees = other_trees(case, submission);
    if let Some(tree) = submission.stored_tree() {
        return by_stored_tree(case, &coded, submission, tree, other_trees);
    }
    // Any bytes may follow an end symbol, and the decoder has the words for that.
    if case.layout.end == End::Symbol
        && let Ok(Some(finding)) = by_decoding(case, &coded, submission, &Codes::of(&case.tree))
    {
        return finding;
    }
    on_unknown_code(&coded, &submission.bits, other_trees)
}

/// The trees of the other tie rules, each built when it is needed. Stored counts overrule the rule
/// that was asked for, and that one then comes first.
fn other_trees<'a>(
    case: &'a Case<'_>,
    submission: &Submission<'_>,
) -> Box<dyn Iterator<Item = (Rule, Tree)> + 'a> {
    let Some(own) = case.rule() else {
        return Box::new(rule::trees_of_table(&case.tree, case.options.constraints));
    };
    let mut rules: Vec<Rule> = own.others().collect();
    rules.sort_by_key(|&rule| rule != submission.asked_rule);
    Box::new(rules.into_iter().map(|rule| (rule, case.tree_of(rule))))
}

/// The verdict on bits that come with no tree. It tries huff's, then the others, then the search.
pub(super) fn on_unknown_code(
    coded: &Coded<'_, impl Number>,
    bits: &Bits<'_>,
    other_trees: impl Iterator<Item = (Rule, Tree)>,
) -> Finding {
    let ours = Codes::of(coded.tree);
    let followed = bits.follow(coded.symbols, &ours);
    if let Some(end) = clean_end(bits, followed) {
        return on_valid_code(coded, &ours, end);
    }
    if let Some((rule, finding)) = first_tree_that_fits(coded, bits, other_trees) {
        return with_rule(finding, coded, rule);
    }
    by_sorted_leaves(coded, bits).unwrap_or_else(|| by_search(coded, bits, &ours, followed))
}

/// Where the codes end, if all are there and only padding follows them.
fn clean_end(bits: &Bits<'_>, followed: Result<usize, Mismatch>) -> Option<usize> {
    followed.ok().filter(|&end| end >= bits.earliest_end())
}

/// The decoder knows what a file may get away with: a symbol with two leaves, a spare byte. `None`
/// if the file decodes to only a part of the original.
fn by_decoding(
    case: &Case<'_>,
    coded: &Coded<'_, impl Number>,
    submission: &Submission<'_>,
    theirs: &Codes,
) -> Result<Option<Finding>> {
    let mut options = case.options.clone();
    options.tree = submission.table.cloned();
    let mut comparison = Comparison::with(case.data);
    let report = decode(Cursor::new(submission.file), &mut comparison, &options)?;
    if !comparison.is_complete() {
        return Ok(None);
    }
    let mut finding = on_valid_code(coded, theirs, report.bits as usize);
    finding.has_spare_bytes = !report.warnings.is_empty();
    finding.notes.extend(report.warnings.iter().map(|warning| format!("Dialect: {warning}.")));
    Ok(Some(finding))
}

fn by_stored_tree(
    case: &Case<'_>,
    coded: &Coded<'_, impl Number>,
    submission: &Submission<'_>,
    tree: &Tree,
    mut other_trees: impl Iterator<Item = (Rule, Tree)>,
) -> Finding {
    let theirs = Codes::of(tree);
    let error = match by_decoding(case, coded, submission, &theirs) {
        Ok(Some(finding)) if finding.verdict == Verdict::SameCode => return finding,
        Ok(Some(finding)) => {
            return match other_trees.find(|(_, tree)| is_same_code(coded, tree, &theirs)) {
                // A symbol with two leaves can make a known code cost more than it should.
                Some((rule, _)) if finding.verdict != Verdict::Suboptimal => {
                    with_rule(finding, coded, rule)
                }
                _ => finding,
            };
        }
        Ok(None) => None,
        Err(error) => Some(error),
    };
    let bits = &submission.bits;
    let followed = bits.follow(coded.symbols, &theirs);
    let note = match error {
        // The bits are right, so the fault is elsewhere.
        Some(error) if clean_end(bits, followed).is_some() => submission::malformed(&error),
        _ => difference::mismatch(coded, bits, followed, "the file's own tree"),
    };
    case.finding(Verdict::Wrong, bits.len, vec![note])
}

fn first_tree_that_fits(
    coded: &Coded<'_, impl Number>,
    bits: &Bits<'_>,
    trees: impl Iterator<Item = (Rule, Tree)>,
) -> Option<(Rule, Finding)> {
    for (rule, tree) in trees {
        let theirs = Codes::of(&tree);
        if let Some(end) = clean_end(bits, bits.follow(coded.symbols, &theirs)) {
            return Some((rule, on_valid_code(coded, &theirs, end)));
        }
    }
    None
}

/// The verdict on bits that follow a known rule, on leaves that were sorted by count. Those are many
/// trees, so they are built only at full effort, and for bits of the optimal length.
fn by_sorted_leaves(coded: &Coded<'_, impl Number>, bits: &Bits<'_>) -> Option<Finding> {
    let has_optimal_length = (bits.earliest_end()..=bits.len).contains(&coded.optimal_bits);
    if coded.effort != Effort::Full || coded.rule.is_none() || !has_optimal_length {
        return None;
    }
    let counts = &coded.histogram;
    let weights = counts.first_seen.iter().map(|&symbol| (symbol, counts.get(symbol))).collect();
    let trees = rule::trees_of_sorted_leaves(weights);
    let (rule, mut finding) = first_tree_that_fits(coded, bits, trees)?;
    finding.notes.extend([rule.whose_note(), "Its leaves were sorted by count first.".into()]);
    Some(finding)
}

/// Adds that the file's tree, which is not huff's, follows a known rule.
fn with_rule(mut finding: Finding, coded: &Coded<'_, impl Number>, rule: Rule) -> Finding {
    if coded.rule.is_none() {
        // Two Huffman codes of a table's weights can differ in length on some other text.
        finding.verdict = Verdict::Optimal;
        finding.notes[0] = "The tree is another Huffman tree of the table's weights.".into();
    }
    finding.notes.extend(rule.notes());
    finding.rule = Some(rule);
    finding
}

/// The verdict on bits that follow no known code. `followed` is how far ours got.
fn by_search(
    coded: &Coded<'_, impl Number>,
    bits: &Bits<'_>,
    ours: &Codes,
    followed: Result<usize, Mismatch>,
) -> Finding {
    if coded.rule.is_none() {
        let first_difference = difference::mismatch(coded, bits, followed, "the table");
        return coded.finding(
            Verdict::Wrong,
            bits.len,
            vec![NOT_THE_TABLE.into(), first_difference],
        );
    }
    let mut first_difference = difference::mismatch(coded, bits, followed, "huff's code");
    if let Some(fault) = fault_of_length(coded, bits, followed.is_ok()) {
        return coded.finding(Verdict::Wrong, bits.len, vec![fault, first_difference]);
    }
    if coded.histogram.first_seen.len() > search::MAX_SYMBOLS {
        let limit = search::MAX_SYMBOLS;
        let summary = format!(
            "No known tie rule fits, and the search is limited to {limit} different symbols."
        );
        return coded.finding(Verdict::Undecided, bits.len, vec![summary, first_difference]);
    }
    match search::infer(coded, bits, ours) {
        Outcome::Found { codes, end } => on_valid_code(coded, &codes, end),
        Outcome::GaveUp => {
            let summary = format!("The search reached its bound of {} steps.", search::MAX_STEPS);
            coded.finding(Verdict::Undecided, bits.len, vec![summary, first_difference])
        }
        Outcome::NoCode { furthest } => {
            let reached = followed.map_or_else(|mismatch| mismatch.index, |_| coded.symbols.len());
            if let Some(furthest) = furthest.filter(|best| best.index > reached + BEYOND_LUCK) {
                let whose = "the code that the earlier bits follow";
                first_difference = difference::mismatch(coded, bits, Err(furthest), whose);
            }
            let summary = "No prefix code gives these bits.".into();
            coded.finding(Verdict::Wrong, bits.len, vec![summary, first_difference])
        }
    }
}

/// What the number of bits shows with no search. `has_our_codes` is whether they start with all of
/// huff's bits.
fn fault_of_length(
    coded: &Coded<'_, impl Number>,
    bits: &Bits<'_>,
    has_our_codes: bool,
) -> Option<String> {
    let optimum = coded.optimal_bits;
    // Any bits start with the empty code of a lone symbol, and the writer may have given it
    // another.
    let is_lone_symbol = optimum == 0 && !coded.symbols.is_empty();
    if bits.len == 0 {
        Some(
            "The file has no bits. If it is meant as a count line alone, use --format header."
                .into(),
        )
    } else if let Some(limit) = coded.constraints.max_length.filter(|_| bits.len < optimum) {
        Some(format!(
            "The file is cut, or has a code of over {limit} bits: it takes {optimum} bits to stay within that."
        ))
    } else if bits.len < optimum {
        Some(format!("The file is cut: no prefix code takes under {optimum} bits."))
    } else if has_our_codes && !is_lone_symbol {
        Some("Every symbol has the right code.".into())
    } else {
        None
    }
}

/// Whether each symbol that occurs has the same code in both.
fn is_same_code(coded: &Coded<'_, impl Number>, tree: &Tree, theirs: &Codes) -> bool {
    let codes = Codes::of(tree);
    coded.histogram.first_seen.iter().all(|&symbol| codes.get(symbol) == theirs.get(symbol))
}

/// The verdict on a prefix code that gives the file's `bits`.
fn on_valid_code(coded: &Coded<'_, impl Number>, theirs: &Codes, bits: usize) -> Finding {
    for &symbol in &coded.histogram.first_seen {
        if let Some(code) = theirs.get(symbol).filter(|it| !coded.constraints.allow(it.len())) {
            let note = format!(
                "The code of {} is {code}, which is over --max-length.",
                coded.names.mention(symbol)
            );
            return coded.finding(Verdict::Wrong, bits, vec![note]);
        }
    }
    let excess = bits.saturating_sub(coded.optimal_bits);
    if excess == 0 && is_same_code(coded, coded.tree, theirs) {
        let notes = vec![SAME_CODE.into()];
        return Finding { rule: coded.rule, ..coded.finding(Verdict::SameCode, bits, notes) };
    }
    if coded.rule.is_none() {
        return coded.finding(Verdict::Wrong, bits, vec![NOT_THE_TABLE.into()]);
    }
    // Such a code does not come from merges, so the advice on them would mislead.
    if coded.constraints.are_set() {
        let (verdict, summary) = match excess {
            0 => (
                Verdict::Optimal,
                "The code is just as short, but not the one that was asked for.".into(),
            ),
            _ => (Verdict::Suboptimal, format!("The code is valid, but {excess} bit(s) too long.")),
        };
        return coded.finding(verdict, bits, vec![summary]);
    }
    let mut finding = if excess == 0 {
        let summary = "The tree is not huff's, but it is just as short. \
                       For huff's bytes, follow its tie rule.";
        coded.finding(Verdict::Optimal, bits, vec![summary.into()])
    } else {
        let summary = format!(
            "The code is valid, but {excess} bit(s) too long. Always merge the two lightest trees."
        );
        coded.finding(Verdict::Suboptimal, bits, vec![summary])
    };
    finding.notes.extend(difference::first_merge(coded.tree, theirs, coded.names));
    finding
}
