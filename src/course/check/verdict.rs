//! The verdict on one reading of a file, and where it first differs. *Ours* is huff's code, and
//! *theirs* the other program's.

use std::cmp::Reverse;
use std::io::Cursor;

use super::bits::{Bits, Mismatch};
use super::case::{Case, Comparison};
use super::finding::{Finding, Verdict, whose_note};
use super::search::{self, Effort, Outcome};
use super::submission::{self, Submission};
use crate::code_table::CodeTable;
use crate::course::decode;
use crate::course::detect::Reading;
use crate::course::format::{End, PreambleKind};
use crate::course::options::Options;
use crate::error::Result;
use crate::freq::Counts;
use crate::spelling;
use crate::tree::{Constraints, Rule, Tree};

/// A wrong guess at the code can get a few symbols further than huff's code by luck, but not this
/// many.
const BEYOND_LUCK: usize = 32;

const NOT_THE_TABLE: &str = "The bits do not follow the table.";

/// What is wrong with a preamble or a code file that does not describe the original.
pub(super) fn fault_before_bits(
    case: &Case<'_>,
    reading: &Reading,
    asked: &Options,
) -> Option<String> {
    if case.layout.end == End::Padding
        && reading.stored_tree(asked).is_some_and(Tree::has_end_symbol)
    {
        let format = case.format.name();
        return Some(format!(
            "The .code file has a symbol over 255, which the {format} format does not allow."
        ));
    }
    let preamble = reading.preamble.as_ref()?;
    let len = case.text.len() as u64;
    let Some(stored) = preamble.counts() else {
        let is_wrong = case.layout.end == End::Size && preamble.size() != len;
        return is_wrong.then(|| {
            format!("The stored size is {}, but the original has {len} bytes.", preamble.size())
        });
    };
    if case.rule().is_none() {
        return Some(
            "The file stores counts, which stand for their own code and not for the table's."
                .into(),
        );
    }
    let right = case.text.counts_to_store(case.options.nul_eof)?;
    (*stored != right).then(|| wrong_counts(&right, stored, case.layout.preamble))
}

/// It tries huff's code, then those of the other tie rules, and then the search.
pub(super) fn on_bits(
    case: &Case<'_>,
    submission: &Submission<'_>,
    asked: &Options,
    effort: Effort,
) -> Finding {
    let other_trees = other_trees(case, asked);
    if let Some(tree) = submission.reading.stored_tree(asked) {
        return by_stored_tree(case, submission, tree, other_trees);
    }
    // Any bytes may follow an end symbol, and the decoder has the words for that.
    if case.layout.end == End::Symbol
        && let Ok(Some(finding)) = by_decoding(case, submission, &case.tree)
    {
        return finding;
    }
    let bits = &submission.bits;
    let followed = bits.follow(case, &case.codes);
    if let Some(end) = clean_end(bits, followed) {
        return on_valid_code(case, &case.codes, end);
    }
    if let Some((rule, finding)) = first_tree_that_fits(case, bits, other_trees) {
        return with_rule(finding, case, rule);
    }
    by_sorted_leaves(case, bits, effort).unwrap_or_else(|| by_search(case, bits, followed, effort))
}

/// The trees of the other tie rules, each built when it is needed. Stored counts overrule the rule
/// that was asked for, and that one then comes first.
fn other_trees<'a>(
    case: &'a Case<'_>,
    asked: &Options,
) -> Box<dyn Iterator<Item = (Rule, Tree)> + 'a> {
    let Some(own) = case.rule() else {
        return Box::new(trees_of_table(&case.tree, case.options.constraints));
    };
    let mut rules = Rule::all();
    rules.retain(|&rule| rule != own);
    rules.sort_by_key(|&rule| rule != asked.rule(case.format));
    Box::new(rules.into_iter().map(|rule| (rule, case.tree_of(rule))))
}

/// The tree that each rule builds from the weights of an agreed table. A table of codes has none.
pub(super) fn trees_of_table(
    table: &Tree,
    constraints: Constraints,
) -> impl Iterator<Item = (Rule, Tree)> + use<> {
    let weights: Vec<(u32, u64)> = table.weights();
    let has_weights = weights.iter().all(|&(_, weight)| weight > 0);
    let rules = if has_weights { Rule::all() } else { Vec::new() };
    rules.into_iter().map(move |rule| (rule, constraints.apply(rule.tree(&weights))))
}

/// Where the codes end, if all are there and only padding follows them.
fn clean_end(bits: &Bits<'_>, followed: Result<usize, Mismatch>) -> Option<usize> {
    followed.ok().filter(|&end| end >= bits.earliest_end())
}

/// The decoder knows what a file may get away with: a symbol with two leaves, a spare byte. `None`
/// if the file decodes to only a part of the original.
fn by_decoding(
    case: &Case<'_>,
    submission: &Submission<'_>,
    tree: &Tree,
) -> Result<Option<Finding>> {
    let mut options = case.options.clone();
    options.tree = submission.reading.preamble.is_none().then(|| tree.clone());
    let mut comparison = Comparison::with(case.text.bytes().unwrap_or_default());
    let report = decode(Cursor::new(submission.file), &mut comparison, &options)?;
    if !comparison.is_complete() {
        return Ok(None);
    }
    let mut finding = on_valid_code(case, &CodeTable::new(tree), report.bits as usize);
    finding.has_spare_bytes = !report.warnings().is_empty();
    finding.dialect = report.warnings().to_vec();
    Ok(Some(finding))
}

fn by_stored_tree(
    case: &Case<'_>,
    submission: &Submission<'_>,
    tree: &Tree,
    mut other_trees: impl Iterator<Item = (Rule, Tree)>,
) -> Finding {
    let theirs = CodeTable::new(tree);
    let error = match by_decoding(case, submission, tree) {
        Ok(Some(finding)) if finding.verdict == Verdict::SameCode => return finding,
        Ok(Some(finding)) => {
            return match other_trees.find(|(_, tree)| case.agree(&CodeTable::new(tree), &theirs)) {
                // A symbol with two leaves can make a known code cost more than it should.
                Some((rule, _)) if finding.verdict != Verdict::Suboptimal => {
                    with_rule(finding, case, rule)
                }
                _ => finding,
            };
        }
        Ok(None) => None,
        Err(error) => Some(error),
    };
    let bits = &submission.bits;
    let followed = bits.follow(case, &theirs);
    let note = match error {
        // The bits are right, so the fault is elsewhere.
        Some(error) if clean_end(bits, followed).is_some() => submission::malformed(&error),
        _ => mismatch(case, bits, followed, "the file's own tree"),
    };
    case.finding(Verdict::Wrong, bits.len, note)
}

fn first_tree_that_fits(
    case: &Case<'_>,
    bits: &Bits<'_>,
    trees: impl Iterator<Item = (Rule, Tree)>,
) -> Option<(Rule, Finding)> {
    for (rule, tree) in trees {
        let theirs = CodeTable::new(&tree);
        if let Some(end) = clean_end(bits, bits.follow(case, &theirs)) {
            return Some((rule, on_valid_code(case, &theirs, end)));
        }
    }
    None
}

/// The verdict on bits that follow a known rule, on leaves that were first sorted by count, as Python's
/// `most_common` sorts them. No option gives these trees. They are many, so they are built only at full
/// effort, and for bits of the optimal length.
fn by_sorted_leaves(case: &Case<'_>, bits: &Bits<'_>, effort: Effort) -> Option<Finding> {
    let has_optimal_length = (bits.earliest_end()..=bits.len).contains(&case.optimal_bits);
    if effort != Effort::Full || case.rule().is_none() || !has_optimal_length {
        return None;
    }
    let trees = Rule::all().into_iter().flat_map(|rule| {
        sorted_orders(rule.entering(&case.weights))
            .map(|leaves| (rule, Tree::build(leaves.into_iter(), rule.ties)))
    });
    let (rule, finding) = first_tree_that_fits(case, bits, trees)?;
    Some(
        finding
            .with_detail(whose_note(rule))
            .with_detail("Its leaves were sorted by count first.".to_owned()),
    )
}

/// Leaves in the order of their weights. Equal ones keep their order, or get the reverse of it.
fn sorted_orders(mut lightest_first: Vec<(u32, u64)>) -> [Vec<(u32, u64)>; 3] {
    let mut heaviest_first = lightest_first.clone();
    lightest_first.sort_by_key(|&(_, weight)| weight);
    heaviest_first.sort_by_key(|&(_, weight)| Reverse(weight));
    let reversed = lightest_first.iter().copied().rev().collect();
    [lightest_first, heaviest_first, reversed]
}

/// Adds that the file's tree, which is not huff's, follows a known rule.
fn with_rule(mut finding: Finding, case: &Case<'_>, rule: Rule) -> Finding {
    if case.rule().is_none() {
        // Two Huffman codes of a table's weights can differ in length on some other text.
        finding.verdict = Verdict::Optimal;
        finding.summary = "The tree is another Huffman tree of the table's weights.".into();
    }
    Finding { rule: Some(rule), names_rule: true, ..finding }
}

/// The verdict on bits that follow no known code. `followed` is how far ours got.
fn by_search(
    case: &Case<'_>,
    bits: &Bits<'_>,
    followed: Result<usize, Mismatch>,
    effort: Effort,
) -> Finding {
    let whose = if case.rule().is_some() { "huff's code" } else { "the table" };
    let mut first_difference = mismatch(case, bits, followed, whose);
    let (verdict, summary) = if case.rule().is_none() {
        (Verdict::Wrong, NOT_THE_TABLE.into())
    } else if let Some(fault) = fault_of_length(case, bits, followed.is_ok()) {
        (Verdict::Wrong, fault)
    } else if case.weights.len() > search::MAX_SYMBOLS {
        let limit = search::MAX_SYMBOLS;
        (
            Verdict::Undecided,
            format!(
                "No known tie rule fits, and the search is limited to {limit} different symbols."
            ),
        )
    } else {
        match search::infer(case, bits, effort) {
            Outcome::Found { codes, end } => return on_valid_code(case, &codes, end),
            Outcome::GaveUp => (
                Verdict::Undecided,
                format!("The search reached its bound of {} steps.", search::MAX_STEPS),
            ),
            Outcome::NoCode { furthest } => {
                let reached = followed.map_or_else(|mismatch| mismatch.index, |_| case.text.len());
                if let Some(furthest) = furthest.filter(|best| best.index > reached + BEYOND_LUCK) {
                    first_difference = mismatch(
                        case,
                        bits,
                        Err(furthest),
                        "the code that the earlier bits follow",
                    );
                }
                (Verdict::Wrong, "No prefix code gives these bits.".into())
            }
        }
    };
    case.finding(verdict, bits.len, summary).with_detail(first_difference)
}

/// What the number of bits shows with no search. `has_our_codes` is whether they start with all of
/// huff's bits.
fn fault_of_length(case: &Case<'_>, bits: &Bits<'_>, has_our_codes: bool) -> Option<String> {
    let optimum = case.optimal_bits;
    // Any bits start with the empty code of a lone symbol, and the writer may have given it
    // another.
    let is_lone_symbol = optimum == 0 && !case.weights.is_empty();
    if bits.len == 0 {
        Some(
            "The file has no bits. If it is meant as a count line alone, use --format header."
                .into(),
        )
    } else if let Some(limit) = case.options.constraints.max_length.filter(|_| bits.len < optimum) {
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

/// The verdict on a prefix code that gives the file's `bits`.
fn on_valid_code(case: &Case<'_>, theirs: &CodeTable, bits: usize) -> Finding {
    let constraints = case.options.constraints;
    for &(symbol, _) in &case.weights {
        if let Some(code) = theirs.of(symbol).filter(|code| !constraints.allow(code.len())) {
            let summary = format!(
                "The code of {} is {code}, which is over --max-length.",
                case.text.mention(symbol)
            );
            return case.finding(Verdict::Wrong, bits, summary);
        }
    }
    let excess = bits.saturating_sub(case.optimal_bits);
    if excess == 0 && case.agree(&case.codes, theirs) {
        return Finding {
            rule: case.rule(),
            ..case.finding(Verdict::SameCode, bits, "The code is the same as huff's.")
        };
    }
    if case.rule().is_none() {
        return case.finding(Verdict::Wrong, bits, NOT_THE_TABLE);
    }
    // A constrained code does not come from merges, so the advice on them would mislead.
    let has_merges = !constraints.are_set();
    let summary = match (excess, has_merges) {
        (0, true) => "The tree is not huff's, but it is just as short. For huff's bytes, follow its tie rule.".into(),
        (0, false) => "The code is just as short, but not the one that was asked for.".into(),
        (_, true) => format!("The code is valid, but {excess} bit(s) too long. Always merge the two lightest trees."),
        (_, false) => format!("The code is valid, but {excess} bit(s) too long."),
    };
    let verdict = if excess == 0 { Verdict::Optimal } else { Verdict::Suboptimal };
    case.finding(verdict, bits, summary)
        .with_detail(has_merges.then(|| first_other_merge(case, theirs)).flatten())
}

fn wrong_counts(right: &Counts, stored: &Counts, kind: PreambleKind) -> String {
    let differs = |&byte: &u8| right.get(byte) != stored.get(byte);
    let first = (0..=u8::MAX).find(differs).unwrap_or(0);
    format!(
        "Wrong counts: the original has {} {} times, but {} says {}. \
         The counts of {} byte value(s) differ.",
        spelling::mention(first),
        right.get(first),
        if kind == PreambleKind::CountLine { "the count line" } else { "the file" },
        stored.get(first),
        (0..=u8::MAX).filter(differs).count(),
    )
}

/// Names the first merge of our Huffman tree that their code does not have.
///
/// Their code has a merge if the paths to its two subtrees are some path followed by 0 and the same
/// path followed by 1. That path then leads to the merged tree.
fn first_other_merge(case: &Case<'_>, theirs: &CodeTable) -> Option<String> {
    let ours = &case.tree;
    let spell = |node| spelling::spell_subtree(ours, node, |symbol| case.text.spell(symbol as u32));
    let name = |node: usize| format!("{}:{}", spell(node), ours.nodes()[node].count());
    // For each of our nodes so far, the path to the same subtree in their code.
    let mut paths: Vec<String> = Vec::new();
    let mut merges = 0;
    for node in ours.nodes() {
        let Some([left, right]) = node.children() else {
            paths.push(theirs.of(node.symbol()? as u32)?.to_string());
            continue;
        };
        merges += 1;
        if let Some(path) = parent_of(&paths[left], &paths[right]) {
            paths.push(path.into());
            continue;
        }
        let fault = match parent_of(&paths[right], &paths[left]) {
            Some(_) => "the file has them the other way round".into(),
            None => format!("the file keeps them apart, at {} and {}", paths[left], paths[right]),
        };
        return Some(format!(
            "The first merge that differs is merge {merges}: \
             huff joins {} (bit 0) and {} (bit 1), but {fault}.",
            name(left),
            name(right)
        ));
    }
    None
}

/// The path to the node that has these two paths as its left and its right child.
fn parent_of<'a>(left: &'a str, right: &str) -> Option<&'a str> {
    left.strip_suffix('0').filter(|&parent| right.strip_suffix('1') == Some(parent))
}

/// Says where following a code along the bits goes wrong. `whose` names that code.
fn mismatch(
    case: &Case<'_>,
    bits: &Bits<'_>,
    followed: Result<usize, Mismatch>,
    whose: &str,
) -> String {
    let Mismatch { index, position, expected } = match followed {
        Ok(end) => return excess(bits, end),
        Err(mismatch) => mismatch,
    };
    let symbol = format!(
        "The first symbol that differs is {}, at offset {} of the original and bit {position}",
        case.text.mention(case.symbol(index).unwrap_or_default()),
        case.text.original.offset_of(index)
    );
    let Some(code) = expected else {
        return format!("{symbol}: {whose} lacks it.");
    };
    let found = bits.code_at(position..position + code.len());
    if found.is_empty() {
        format!("{symbol}: {whose} gives {code}, but the file ends there.")
    } else if found.len() < code.len() {
        format!("{symbol}: {whose} gives {code}, but the file ends with {found}.")
    } else {
        format!("{symbol}: {whose} gives {code}, but the file has {found}.")
    }
}

/// Says what is wrong with the bits after the last code, which ends at `end`.
fn excess(bits: &Bits<'_>, end: usize) -> String {
    let more = bits.len - end;
    if bits.is_padded && more < 8 {
        format!("The padding after bit {end} must be zeros.")
    } else {
        format!("The file is too long: {more} more bit(s) follow the last symbol's code.")
    }
}
