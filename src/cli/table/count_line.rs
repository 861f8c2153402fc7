//! Counts as people save them: a count line with anything below it, or one pair a line.

use anyhow::{Context, Result, anyhow, bail};
use huff::{CodeTable, Counts, Ties, Tree};

use super::csv::parse_count;
use super::text::{Line, excerpt, is_bits, is_number, lines};

/// Whether the text is empty, or starts with a line of two or more numbers.
pub fn starts_with_numbers(text: &str) -> bool {
    lines(text).next().is_none_or(is_numbers)
}

fn is_numbers(line: Line<'_>) -> bool {
    line.fields().count() >= 2 && line.fields().all(is_number)
}

/// Whether the first line is one pair of many. A count line of one symbol needs no bits, so a later
/// line of several fields is not its body.
pub fn has_one_pair_a_line(text: &str) -> bool {
    let mut widths = lines(text).map(|line| line.fields().count());
    widths.next() == Some(2) && widths.any(|width| width >= 2)
}

/// Whether the second number of each pair is a code, and not a count.
pub fn has_codes(text: &str) -> bool {
    if !has_one_pair_a_line(text) {
        return false;
    }
    // The byte does not matter here, and no table has more than 256 rows.
    let values = lines(text).map(|line| line.fields().nth(1).unwrap_or(""));
    let codes: Vec<(u8, &str)> = (0..=u8::MAX).zip(values).collect();
    if !codes.iter().all(|(_, code)| is_bits(code)) {
        return false;
    }
    // No count is written as 01. A lone 0 may be a count, so then all must fit together as codes.
    let has_leading_zero = codes.iter().any(|(_, code)| code.len() > 1 && code.starts_with('0'));
    let has_zero = codes.iter().any(|&(_, code)| code == "0");
    has_leading_zero || has_zero && Tree::from_codes(&codes).is_ok()
}

pub fn parse(text: &str) -> Result<Counts> {
    if starts_with_numbers(text) && has_one_pair_a_line(text) {
        return parse_pairs(text);
    }
    let mut lines = lines(text);
    let first = lines.next().map_or("", |line| line.text);
    // A word processor or a web page puts no-break spaces between numbers.
    let counts = first.replace('\u{a0}', " ").parse()?;
    if let Some(second) = lines.next()
        && is_numbers(second)
        && !is_body(second, &counts)
    {
        bail!(
            "row {}: more numbers follow the count line; put all counts on one line, or one pair on each",
            second.number
        );
    }
    Ok(counts)
}

/// Whether a line of numbers can be the bits that go with these counts: ASCII bits in groups, or
/// packed bits that happen to spell digits.
fn is_body(line: Line<'_>, counts: &Counts) -> bool {
    let bits = CodeTable::new(&Tree::new(counts, Ties::Ascii)).bits(counts).unwrap_or(0);
    line.fields().all(is_bits) || bits.div_ceil(8) == line.text.len() as u128
}

fn parse_pairs(text: &str) -> Result<Counts> {
    let mut pairs = Vec::new();
    let mut rows = Vec::new();
    // One more than there are bytes is enough to find a repeat.
    for line in lines(text).take(257) {
        pairs.push(parse_pair(line).with_context(|| format!("row {}", line.number))?);
        rows.push(line.number);
    }
    Counts::from_pairs(pairs).map_err(|error| {
        let row = rows[error.offset().unwrap_or(0) as usize];
        anyhow!("row {row}: {}", error.reason())
    })
}

/// A byte and its count.
fn parse_pair(line: Line<'_>) -> Result<(u8, u64)> {
    let fields: Vec<&str> = line.fields().take(3).collect();
    let [byte, count] = fields[..] else {
        bail!("not a byte and its count, like the rows above");
    };
    let Ok(byte) = byte.parse() else {
        bail!("the byte `{}` is not a number from 0 to 255", excerpt(byte));
    };
    Ok((byte, parse_count(count)?))
}
