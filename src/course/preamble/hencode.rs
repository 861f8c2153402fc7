//! The preamble of `hencode`: the number of symbols less one, then each byte that occurs, in
//! ascending order, with its count in 32 bits. An empty original has none.
//!
//! ```text
//! 02   61 00 00 00 03   62 00 00 00 04   63 00 00 00 02     for aaabbbbcc
//! ```

use super::bit_string::Fields;
use super::{Preamble, count_field};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::{Ties, Tree};

pub(in crate::course) const TIES: Ties = Ties::MergedFirst;

pub(super) fn write(counts: &Counts) -> Result<Vec<u8>> {
    let Some(last_index) = counts.iter().count().checked_sub(1) else {
        return Ok(Vec::new());
    };
    let mut bytes = vec![last_index as u8];
    for (byte, _) in counts.iter() {
        bytes.push(byte);
        bytes.extend(count_field(counts, byte)?);
    }
    Ok(bytes)
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    let mut fields = Fields::new(head, 0);
    let symbols = if head.is_empty() { 0 } else { fields.number(8, "its counts")? + 1 };
    let mut counts = Counts::none();
    let mut previous = None;
    for _ in 0..symbols {
        let offset = fields.offset();
        let byte = fields.number(8, "its counts")? as u8;
        let count = fields.number(32, "its counts")?;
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
    let tree = Tree::new(&counts, TIES);
    Ok(Preamble::of_counts(counts, tree, fields.position()))
}
