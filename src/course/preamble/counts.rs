//! Preambles that store counts, from which the reader builds the tree by the course's tie rule.

use super::{Fields, Preamble, UT_COUNTS_MAGIC};
use crate::course::format::{Dialect, End, Format, PreambleKind};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::header::CountLine;
use crate::tree::{END_SYMBOL, Tree};

pub(super) fn write_line(counts: &Counts, end: End, dialect: Option<Dialect>) -> Vec<u8> {
    if counts.total() == 0 {
        return Vec::new();
    }
    // The writers of the NUL dialect put a space after every number, the last one too.
    let space = if end == End::Nul { " " } else { "" };
    let line_end = if dialect == Some(Dialect::Crlf) { "\r\n" } else { "\n" };
    (counts.to_string() + space + line_end).into_bytes()
}

pub(super) fn parse_line(head: &[u8]) -> Result<Preamble> {
    let line = CountLine::parse(head)?;
    let counts = line.counts()?;
    let tree = Tree::new(&counts, Format::Text.ties());
    Ok(Preamble {
        ends_in_space: line.ends_in_space,
        ..Preamble::of_counts(counts, tree, 8 * line.len)
    })
}

/// A byte's count in 32 bits, big-endian.
fn count_field(counts: &Counts, byte: u8) -> Result<[u8; 4]> {
    let count = counts.get(byte);
    u32::try_from(count).map(u32::to_be_bytes).map_err(|_| {
        Error::invalid(format!(
            "{} occurs {count} times, which is past the format's 32-bit counts; use another format",
            Byte(byte)
        ))
    })
}

/// UT Austin's: a magic number, and the counts of all 256 bytes.
pub(super) fn write_ut(counts: &Counts) -> Result<Vec<u8>> {
    let mut bytes = UT_COUNTS_MAGIC.to_vec();
    for byte in 0..=u8::MAX {
        bytes.extend(count_field(counts, byte)?);
    }
    Ok(bytes)
}

pub(super) fn parse_ut(head: &[u8]) -> Result<Preamble> {
    let mut fields = Fields::after_magic(head, &UT_COUNTS_MAGIC)?;
    let mut counts = Counts::default();
    for byte in 0..=u8::MAX {
        counts.set(byte, fields.number(32, "its counts")?.into());
    }
    let leaves = counts.weights().into_iter().chain([(END_SYMBOL, 1)]);
    let tree = Tree::build(leaves, Format::UtCounts.ties());
    Ok(Preamble::of_counts(counts, tree, fields.position))
}

/// The number of symbols, then each byte that occurs, in ascending order, with its count in 32 bits.
/// Three formats have this preamble. `hencode` writes that number less one, so an empty original has no
/// preamble. `hencode-le` gives it 32 bits too, and all of its numbers are little-endian.
///
/// ```text
/// hencode      02            61 00 00 00 03   62 00 00 00 04   63 00 00 00 02     for aaabbbbcc
/// cpe202-2017  03            61 00 00 00 03   62 00 00 00 04   63 00 00 00 02
/// hencode-le   03 00 00 00   61 03 00 00 00   62 04 00 00 00   63 02 00 00 00
/// ```
pub(super) fn write_pairs(counts: &Counts, kind: PreambleKind) -> Result<Vec<u8>> {
    let symbols = counts.iter().count();
    let mut bytes = match kind {
        PreambleKind::Hencode if symbols == 0 => Vec::new(),
        PreambleKind::Hencode => vec![(symbols - 1) as u8],
        PreambleKind::Cpe2017 => vec![u8::try_from(symbols).map_err(|_| {
            Error::invalid("the cpe202-2017 format holds at most 255 different bytes")
        })?],
        _ => (symbols as u32).to_le_bytes().to_vec(),
    };
    for (byte, _) in counts.iter() {
        let mut count = count_field(counts, byte)?;
        if kind == PreambleKind::HencodeLe {
            count.reverse();
        }
        bytes.push(byte);
        bytes.extend(count);
    }
    Ok(bytes)
}

pub(super) fn parse_pairs(head: &[u8], kind: PreambleKind) -> Result<Preamble> {
    let mut fields = Fields::new(head, 0);
    let symbols = match kind {
        PreambleKind::Hencode if head.is_empty() => 0,
        PreambleKind::Hencode => fields.number(8, "its counts")? + 1,
        PreambleKind::Cpe2017 => fields.number(8, "its counts")?,
        _ => fields.number(32, "its counts")?.swap_bytes(),
    };
    if symbols > 256 {
        let cause = format!("the number of symbols is given as {symbols}, which is over 256");
        return Err(Error::invalid(cause).at(0));
    }
    let mut counts = Counts::default();
    let mut previous = None;
    for _ in 0..symbols {
        let offset = fields.offset();
        let byte = fields.number(8, "its counts")? as u8;
        let mut count = fields.number(32, "its counts")?;
        if kind == PreambleKind::HencodeLe {
            count = count.swap_bytes();
        }
        let fault = if counts.get(byte) > 0 {
            "is a repeated symbol"
        } else if previous > Some(byte) {
            "is out of ascending order"
        } else if count == 0 {
            "has a count of 0"
        } else {
            counts.set(byte, count.into());
            previous = Some(byte);
            continue;
        };
        return Err(Error::invalid(format!("{} {fault} among the counts", Byte(byte))).at(offset));
    }
    let format = if kind == PreambleKind::Cpe2017 { Format::Cpe2017 } else { Format::Hencode };
    let tree = Tree::new(&counts, format.ties());
    Ok(Preamble::of_counts(counts, tree, fields.position))
}
