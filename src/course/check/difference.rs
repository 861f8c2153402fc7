//! Sentences that name the first difference between counts, between trees, or between a code and
//! the bits.

use super::bits::{Bits, Codes, Mismatch};
use super::coded::{Coded, Names, Number};
use crate::course::preamble::PreambleKind;
use crate::freq::Counts;
use crate::spelling;
use crate::tree::Tree;

pub(super) fn counts(right: &Counts, stored: &Counts, kind: PreambleKind) -> String {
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
pub(super) fn first_merge(ours: &Tree, theirs: &Codes, names: &dyn Names) -> Option<String> {
    let spell = |node| spelling::spell_subtree(ours, node, |symbol| names.spell(symbol as u32));
    let name = |node: usize| format!("{}:{}", spell(node), ours.nodes()[node].count());
    // For each of our nodes so far, the path to the same subtree in their code.
    let mut paths: Vec<String> = Vec::new();
    let mut merges = 0;
    for node in ours.nodes() {
        let Some([left, right]) = node.children() else {
            paths.push(theirs.get(node.symbol()? as u32)?.to_string());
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
pub(super) fn mismatch(
    coded: &Coded<'_, impl Number>,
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
        coded.names.mention(coded.symbols[index].into()),
        coded.names.offset(index)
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
