//! Counts in binary: the number of symbols, then each byte that occurs, in ascending order, with its
//! count in 32 bits. Three formats have this preamble, and differ in how they write numbers.
//!
//! ```text
//! hencode      02            61 00 00 00 03   62 00 00 00 04   63 00 00 00 02     for aaabbbbcc
//! cpe202-2017  03            61 00 00 00 03   62 00 00 00 04   63 00 00 00 02
//! hencode-le   03 00 00 00   61 03 00 00 00   62 04 00 00 00   63 02 00 00 00
//! ```

use super::bit_string::Fields;
use super::{Preamble, count_field};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::{Ties, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::course) enum Edition {
    /// One byte holds the number of symbols less one, so an empty original has no preamble.
    Hencode,
    /// One byte holds the number of symbols, so there are at most 255.
    Cpe2017,
    /// The number of symbols has 32 bits too, and all numbers are little-endian.
    HencodeLe,
}

impl Edition {
    pub fn ties(self) -> Ties {
        match self {
            Self::Hencode | Self::HencodeLe => Ties::MergedFirst,
            Self::Cpe2017 => Ties::Ascii,
        }
    }
}

pub(super) fn write(counts: &Counts, edition: Edition) -> Result<Vec<u8>> {
    let symbols = counts.iter().count();
    let mut bytes = match edition {
        Edition::Hencode if symbols == 0 => Vec::new(),
        Edition::Hencode => vec![(symbols - 1) as u8],
        Edition::Cpe2017 => vec![u8::try_from(symbols).map_err(|_| {
            Error::invalid("the cpe202-2017 format holds at most 255 different bytes")
        })?],
        Edition::HencodeLe => (symbols as u32).to_le_bytes().to_vec(),
    };
    for (byte, _) in counts.iter() {
        let mut count = count_field(counts, byte)?;
        if edition == Edition::HencodeLe {
            count.reverse();
        }
        bytes.push(byte);
        bytes.extend(count);
    }
    Ok(bytes)
}

pub(super) fn parse(head: &[u8], edition: Edition) -> Result<Preamble> {
    let mut fields = Fields::new(head, 0);
    let symbols = match edition {
        Edition::Hencode if head.is_empty() => 0,
        Edition::Hencode => fields.number(8, "its counts")? + 1,
        Edition::Cpe2017 => fields.number(8, "its counts")?,
        Edition::HencodeLe => fields.number(32, "its counts")?.swap_bytes(),
    };
    if symbols > 256 {
        let cause = format!("the number of symbols is given as {symbols}, which is over 256");
        return Err(Error::invalid(cause).at(0));
    }
    let mut counts = Counts::none();
    let mut previous = None;
    for _ in 0..symbols {
        let offset = fields.offset();
        let byte = fields.number(8, "its counts")? as u8;
        let mut count = fields.number(32, "its counts")?;
        if edition == Edition::HencodeLe {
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
    let tree = Tree::new(&counts, edition.ties());
    Ok(Preamble::of_counts(counts, tree, fields.position()))
}
