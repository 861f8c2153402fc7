//! Tables of nothing but numbers: a count line, one pair a line, or the counts of all 256 bytes.

use std::collections::HashSet;

use super::columns::{Cells, Columns};
use super::grid::{Grid, error_in_row, lines};
use super::weights::{is_bits, is_number};
use crate::error::Result;
use crate::header::MAX_LINE;
use crate::tree::{Ties, Tree};

const BYTES: usize = 256;

fn is_numbers(line: &str) -> bool {
    line.split_whitespace().count() >= 2 && line.split_whitespace().all(is_number)
}

/// Whether the first line is one pair of many. A count line of one symbol needs no bits, so a later
/// line of several fields is not its body.
fn has_one_pair_a_line(text: &str) -> bool {
    let mut widths = lines(text).map(|(_, line)| line.split_whitespace().count());
    widths.next() == Some(2) && widths.any(|width| width >= 2)
}

fn of_pairs(grid: Grid) -> Cells {
    Cells::new(grid, 0, Columns { byte: Some(0), ..Columns::default() }).with_counts_or_codes_in(1)
}

/// A count line, with any bits below it. A blank text is the count line of an empty original.
pub(super) fn count_line(text: &str) -> Result<Option<Cells>> {
    let mut grid = Grid::default();
    let mut lines = lines(text);
    let Some((number, line)) = lines.next() else {
        return Ok(Some(of_pairs(grid)));
    };
    if !is_numbers(line) || has_one_pair_a_line(text) || counts_of_all_bytes(text).is_some() {
        return Ok(None);
    }
    if line.len() > MAX_LINE {
        let cause = format!("the count line does not end within {MAX_LINE} bytes");
        return Err(error_in_row(number, cause));
    }
    let fields: Vec<&str> = line.split_whitespace().collect();
    let (pairs, []) = fields.as_chunks::<2>() else {
        return Err(error_in_row(number, "the count line has an odd number of fields"));
    };
    if let Some((number, line)) = lines.next()
        && is_numbers(line)
        && !is_body(line, pairs)
    {
        let cause =
            "more numbers follow the count line; put all counts on one line, or one pair on each";
        return Err(error_in_row(number, cause));
    }
    pairs.iter().try_for_each(|pair| grid.push(number, pair.iter()))?;
    Ok(Some(of_pairs(grid)))
}

/// Whether a line of numbers can be the bits that go with these counts: ASCII bits in groups, or
/// packed bits that happen to spell digits.
fn is_body(line: &str, pairs: &[[&str; 2]]) -> bool {
    let counts: Vec<u32> = pairs.iter().map(|[_, count]| count.parse().unwrap_or(0)).collect();
    let bits = Tree::from_weights(&counts, Ties::Ascii).bits();
    line.split_whitespace().all(is_bits) || bits.div_ceil(8) == line.len() as u128
}

/// A byte and its count on each line. With tabs between them, they must mean just what they mean
/// with commas, unless the caller `wants_counts`.
pub(super) fn pairs(text: &str, wants_counts: bool) -> Result<Option<Cells>> {
    let first = lines(text).next().map_or("", |(_, line)| line);
    if !is_numbers(first) || (first.contains('\t') && !wants_counts) {
        return Ok(None);
    }
    let mut grid = Grid::default();
    for (number, line) in lines(text) {
        if line.split_whitespace().count() != 2 {
            return Err(error_in_row(number, "not a byte and its count, like the rows above"));
        }
        grid.push(number, line.split_whitespace())?;
    }
    Ok(Some(of_pairs(grid)))
}

/// The counts of all bytes in turn, in one row or in one column.
pub(super) fn list(text: &str) -> Result<Option<Cells>> {
    let Some(counts) = counts_of_all_bytes(text) else {
        return Ok(None);
    };
    let mut grid = Grid::default();
    for (byte, (number, count)) in counts.into_iter().enumerate() {
        grid.push(number, [&byte.to_string(), count].into_iter())?;
    }
    Ok(Some(of_pairs(grid)))
}

/// Each count comes with the number of its line.
fn counts_of_all_bytes(text: &str) -> Option<Vec<(usize, &str)>> {
    let fields = lines(text).flat_map(|(number, line)| {
        let fields = line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty());
        fields.map(move |field| (number, field))
    });
    let counts: Vec<(usize, &str)> = fields.take(BYTES + 1).collect();
    if counts.len() != BYTES || !counts.iter().all(|(_, count)| is_number(count)) {
        return None;
    }
    // A count line or a `.code` file of 128 symbols has as many numbers, but repeats no symbol.
    let symbols: HashSet<&str> = counts.iter().step_by(2).map(|&(_, field)| field).collect();
    (matches!(lines(text).count(), 1 | BYTES) && symbols.len() < BYTES / 2).then_some(counts)
}
