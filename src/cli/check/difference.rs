//! The first difference between counts, trees, runs of bytes, or a code and bits.

use std::io::{self, Write};

use huff::{Counts, Tree};

use super::bits::{Bits, Codes, Mismatch};
use crate::cli::symbol;

pub fn counts(right: &Counts, claimed: &Counts) -> String {
    let differs = |&byte: &u8| right.get(byte) != claimed.get(byte);
    let first = (0..=u8::MAX).find(differs).unwrap_or(0);
    format!(
        "Wrong counts: the original has {} {} times, but the count line says {}. The counts of {} byte value(s) differ.",
        symbol::mention(first),
        right.get(first),
        claimed.get(first),
        (0..=u8::MAX).filter(differs).count(),
    )
}

/// Names the first merge of our Huffman tree that their code does not have.
pub fn first_merge(ours: &Tree, theirs: &Codes) -> Option<String> {
    let names = symbol::spell_subtrees(ours, |byte| symbol::spell(&[byte as u8]));
    let name = |node: usize| format!("{}:{}", names[node], ours.nodes()[node].count());
    // For each of our nodes so far, the path of the same subtree in their code.
    let mut paths: Vec<&str> = Vec::new();
    let mut merges = 0;
    for node in ours.nodes() {
        let Some([left, right]) = node.children() else {
            paths.push(theirs.get(node.symbol()? as u8)?);
            continue;
        };
        merges += 1;
        let (zero, one) = (paths[left], paths[right]);
        let parent = |zero: &str, one: &str| {
            zero.strip_suffix('0').is_some_and(|path| one.strip_suffix('1') == Some(path))
        };
        if !parent(zero, one) {
            let fault = match parent(one, zero) {
                true => "the file has them the other way round".into(),
                false => format!("the file keeps them apart, at {zero} and {one}"),
            };
            return Some(format!(
                "The first merge that differs is merge {merges}: huff joins {} (bit 0) and {} (bit 1), but {fault}.",
                name(left),
                name(right)
            ));
        }
        paths.push(&zero[..zero.len() - 1]);
    }
    None
}

/// Says where following a code along the bits goes wrong.
pub fn mismatch(
    symbols: &[u8],
    bits: Bits<'_>,
    followed: &Result<usize, Mismatch>,
    whose: &str,
) -> String {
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
        symbol::mention(symbols[*index])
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

/// A writer that fails unless it is given these bytes, and keeps those still to come.
pub struct Expect<'a>(pub &'a [u8]);

impl Write for Expect<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.strip_prefix(bytes).ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
