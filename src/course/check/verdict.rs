//! The verdict on one reading of a file. *Ours* is huff's code, and *theirs* the other program's.

use std::io::Cursor;

use super::bits::{Bits, Codes, Mismatch};
use super::case::{Case, Comparison};
use super::search::{self, Outcome};
use super::submission::{self, Submission};
use super::{Finding, Verdict, difference};
use crate::course::decode;
use crate::course::end::End;
use crate::course::format::Layout;
use crate::course::options::Options;
use crate::error::Result;
use crate::tree::{Ties, Tree};

/// A wrong guess at the code can get a few symbols further than huff's code by luck, but not this
/// many.
const BEYOND_LUCK: usize = 32;

/// The finding on a preamble that does not describe the original.
pub(super) fn on_preamble(case: &Case<'_>, submission: &Submission<'_>) -> Option<Finding> {
    let preamble = submission.preamble.as_ref()?;
    let note = match preamble.counts() {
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

pub(super) fn on_bits(case: &Case<'_>, submission: &Submission<'_>) -> Finding {
    let symbols = case.symbols();
    let bits = &submission.bits;
    if let Some(tree) = submission.stored_tree() {
        return by_stored_tree(case, submission, tree);
    }
    // Any bytes may follow an end symbol, and the decoder has the words for that.
    if case.layout.end == End::Symbol
        && let Ok(Some(finding)) = by_decoding(case, submission, &Codes::of(&case.tree))
    {
        return finding;
    }
    let ours = Codes::of(&case.tree);
    let followed = bits.follow(&symbols, &ours);
    if let Some(end) = clean_end(bits, followed) {
        return on_valid_code(case, &ours, end);
    }
    by_other_tie_rules(case, &symbols, bits)
        .unwrap_or_else(|| by_search(case, &symbols, bits, &ours, followed))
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
    theirs: &Codes,
) -> Result<Option<Finding>> {
    let mut options = case.options.clone();
    options.tree = submission.table.cloned();
    let mut comparison = Comparison::with(case.data);
    let report = decode(Cursor::new(submission.file), &mut comparison, &options)?;
    if !comparison.is_complete() {
        return Ok(None);
    }
    let mut finding = on_valid_code(case, theirs, report.bits as usize);
    finding.notes.extend(report.warnings.iter().map(|warning| format!("Dialect: {warning}.")));
    Ok(Some(finding))
}

fn by_stored_tree(case: &Case<'_>, submission: &Submission<'_>, tree: &Tree) -> Finding {
    let theirs = Codes::of(tree);
    let error = match by_decoding(case, submission, &theirs) {
        Ok(Some(finding)) => return finding,
        Ok(None) => None,
        Err(error) => Some(error),
    };
    let bits = &submission.bits;
    let followed = bits.follow(case.data, &theirs);
    let note = match error {
        // The bits are right, so the fault is elsewhere.
        Some(error) if clean_end(bits, followed).is_some() => submission::malformed(&error),
        _ => difference::mismatch(case.data, bits, followed, "the file's own tree"),
    };
    case.finding(Verdict::Wrong, bits.len, vec![note])
}

fn by_other_tie_rules(case: &Case<'_>, symbols: &[u8], bits: &Bits<'_>) -> Option<Finding> {
    for &rule in Ties::ALL.iter().filter(|&&rule| rule != case.layout.ties) {
        let theirs = Codes::of(
            &Options::default().tree_to_write(Layout { ties: rule, ..case.layout }, &case.counts),
        );
        if let Some(end) = clean_end(bits, bits.follow(symbols, &theirs)) {
            let mut finding = on_valid_code(case, &theirs, end);
            finding.notes.push(format!("It is the tree of --ties {}.", rule.name()));
            return Some(finding);
        }
    }
    None
}

/// The verdict on bits that follow no known code. `followed` is how far ours got.
fn by_search(
    case: &Case<'_>,
    symbols: &[u8],
    bits: &Bits<'_>,
    ours: &Codes,
    followed: Result<usize, Mismatch>,
) -> Finding {
    let mut first_difference = difference::mismatch(symbols, bits, followed, "huff's code");
    if let Some(fault) = fault_of_length(case, bits, followed.is_ok()) {
        return case.finding(Verdict::Wrong, bits.len, vec![fault, first_difference]);
    }
    let Some(outcome) = infer(case, symbols, bits, ours) else {
        let summary = "The search cannot take all 256 bytes and an end symbol too.".into();
        return case.finding(Verdict::Undecided, bits.len, vec![summary, first_difference]);
    };
    match outcome {
        Outcome::Found { codes, end } => on_valid_code(case, &codes, end),
        Outcome::GaveUp => {
            let summary = format!("The search reached its bound of {} steps.", search::MAX_STEPS);
            case.finding(Verdict::Undecided, bits.len, vec![summary, first_difference])
        }
        Outcome::NoCode { furthest } => {
            let reached = followed.map_or_else(|mismatch| mismatch.index, |_| symbols.len());
            if let Some(furthest) = furthest.filter(|best| best.index > reached + BEYOND_LUCK) {
                let whose = "the code that the earlier bits follow";
                first_difference = difference::mismatch(symbols, bits, Err(furthest), whose);
            }
            let summary = "No prefix code gives these bits.".into();
            case.finding(Verdict::Wrong, bits.len, vec![summary, first_difference])
        }
    }
}

/// The search knows only bytes, so one that the original lacks stands in for an end symbol. `None`
/// if there is no such byte.
fn infer(case: &Case<'_>, symbols: &[u8], bits: &Bits<'_>, ours: &Codes) -> Option<Outcome> {
    if ours.end.is_none() {
        return Some(search::infer(symbols, &case.coded_counts, bits, ours, case.optimal_bits));
    }
    let stand_in = (0..=u8::MAX).find(|&byte| case.coded_counts.get(byte) == 0)?;
    let symbols = [symbols, &[stand_in]].concat();
    let mut counts = case.coded_counts.clone();
    counts.add(&[stand_in]);
    let mut ours = ours.clone();
    let end_code = ours.end.take();
    ours.set(stand_in, end_code);

    let mut outcome = search::infer(&symbols, &counts, bits, &ours, case.optimal_bits);
    if let Outcome::Found { codes, .. } = &mut outcome {
        codes.end = codes.get(stand_in).copied();
        codes.set(stand_in, None);
    }
    Some(outcome)
}

/// What the number of bits shows with no search. `has_our_codes` is whether they start with all of
/// huff's bits.
fn fault_of_length(case: &Case<'_>, bits: &Bits<'_>, has_our_codes: bool) -> Option<String> {
    let optimum = case.optimal_bits;
    // Any bits start with the empty code of a lone symbol, and the writer may have given it
    // another.
    let is_lone_symbol = optimum == 0 && case.coded_counts.total() > 0;
    if bits.len == 0 {
        Some("The file has no bits. A count line alone needs --format header.".into())
    } else if bits.len < optimum {
        Some(format!("The file is cut: no prefix code takes under {optimum} bits."))
    } else if has_our_codes && !is_lone_symbol {
        Some("Every symbol has the right code.".into())
    } else {
        None
    }
}

/// The verdict on a prefix code that gives the file's `bits`.
fn on_valid_code(case: &Case<'_>, theirs: &Codes, bits: usize) -> Finding {
    let ours = Codes::of(&case.tree);
    let is_same_code = case.coded_counts.iter().all(|(byte, _)| ours.get(byte) == theirs.get(byte))
        && ours.end == theirs.end;
    let excess = bits.saturating_sub(case.optimal_bits);
    if excess == 0 && is_same_code {
        let notes = vec!["The code is the same as huff's.".into()];
        return case.finding(Verdict::SameCode, bits, notes);
    }
    let mut finding = if excess == 0 {
        let summary = "The tree is not huff's, but it is just as short. \
                       For huff's bytes, follow its tie rule.";
        case.finding(Verdict::Optimal, bits, vec![summary.into()])
    } else {
        let summary = format!(
            "The code is valid, but {excess} bit(s) too long. Always merge the two lightest trees."
        );
        case.finding(Verdict::Suboptimal, bits, vec![summary])
    };
    finding.notes.extend(difference::first_merge(&case.tree, theirs));
    finding
}
