//! Writing an n-gram block's body. `docs/format.md` has its layout.

use super::grammar::Grammar;
use super::{BYTES, MAX_LENGTH, histogram, steps, tokens, write_number};
use crate::archive::block::column::ColumnWriter;
use crate::code_table::lengths;
use crate::simd::Simd;

pub(super) fn body(simd: Simd, columns: &mut ColumnWriter, grammar: &Grammar) -> Vec<u8> {
    let lengths = code_lengths(grammar);
    let steps = steps::from_first_parts(&grammar.first_parts);

    let mut body = Vec::new();
    for number in [grammar.first_parts.len(), grammar.expanded, steps.len()] {
        write_number(number, &mut body);
    }
    for bytes in [&lengths, &grammar.other_part_counts, &steps] {
        columns.write_simple(simd, bytes, &mut body);
    }
    tokens::write(&grammar.tokens, &lengths, &mut body);
    body
}

/// The length of each symbol's code: Huffman's, within the format's limit.
fn code_lengths(grammar: &Grammar) -> Vec<u8> {
    let mut counts = histogram(&grammar.tokens, BYTES + grammar.first_parts.len());
    if counts.iter().filter(|&&count| count > 0).count() < 2 {
        // A complete code needs a second symbol.
        counts[0] += 1;
        counts[1] += 1;
    }
    let mut lengths = lengths::of_weights(&counts);
    lengths::limit(&mut lengths, &counts, MAX_LENGTH);
    lengths
}
