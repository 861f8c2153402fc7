//! Writing an n-gram block's body. `docs/format.md` has its layout.

use super::prune::Grammar;
use super::{BYTES, MAX_LENGTH, column, tokens};
use crate::code_table;
use crate::simd::Simd;

pub(super) fn body(simd: Simd, grammar: &Grammar) -> Vec<u8> {
    let mut counts = vec![0_u32; BYTES + grammar.first_parts.len()];
    grammar.tokens.iter().for_each(|&token| counts[token as usize] += 1);
    if counts.iter().filter(|&&count| count > 0).count() < 2 {
        // A code needs a second symbol.
        counts[..2].iter_mut().for_each(|count| *count += 1);
    }
    let mut lengths = code_table::lengths(&counts);
    code_table::limit_lengths(&mut lengths, &counts, MAX_LENGTH);
    let steps = steps(&grammar.first_parts);

    let mut body = Vec::new();
    for number in [grammar.first_parts.len(), grammar.expanded, steps.len()] {
        column::write_number(number, &mut body);
    }
    for bytes in [&lengths, &grammar.other_part_counts, &steps] {
        column::write(simd, bytes, &mut body);
    }
    tokens::write(&grammar.tokens, &lengths, &mut body);
    body
}

/// Each first part as a step forward from the one before, which wraps around at the entry's own
/// number. A step takes 7 bits a byte, the lowest first; the top bit says that more follow.
fn steps(first_parts: &[u32]) -> Vec<u8> {
    let (mut steps, mut previous) = (Vec::with_capacity(first_parts.len()), 0);
    for (symbol, &part) in (BYTES as u32..).zip(first_parts) {
        let mut step = if part >= previous { part - previous } else { part + symbol - previous };
        while step >= 0x80 {
            steps.push(step as u8 | 0x80);
            step >>= 7;
        }
        steps.push(step as u8);
        previous = part;
    }
    steps
}
