//! UT Austin's two preambles. Each has a magic number, and a second one that says what follows: the
//! counts of all 256 bytes, or a [preorder tree](super::preorder) and before it its length in bits.
//! Every number has 32 bits, the highest first.

use super::bit_string::{BitString, Fields};
use super::preorder::{self, Symbols};
use super::{Preamble, count_field};
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::{Leaves, Ties, Tree};

// Duke's other magic number is the first half of these. No valid tree starts with the second half,
// which would be a leaf with the symbol 491.
pub(in crate::course) const COUNTS_MAGIC: [u8; 8] = [0xfa, 0xce, 0x82, 0, 0xfa, 0xce, 0x82, 1];
pub(in crate::course) const TREE_MAGIC: [u8; 8] = [0xfa, 0xce, 0x82, 0, 0xfa, 0xce, 0x82, 2];

pub(in crate::course) const TIES: Ties = Ties::Fifo;

pub(super) fn write_counts(counts: &Counts) -> Result<Vec<u8>> {
    let mut bytes = COUNTS_MAGIC.to_vec();
    for byte in 0..=u8::MAX {
        bytes.extend(count_field(counts, byte)?);
    }
    Ok(bytes)
}

pub(super) fn parse_counts(head: &[u8]) -> Result<Preamble> {
    let mut fields = after_magic(head, COUNTS_MAGIC)?;
    let mut counts = Counts::none();
    for byte in 0..=u8::MAX {
        counts.set(byte, fields.number(32, "its counts")?.into());
    }
    let tree = Tree::with_end_symbol(&counts, TIES, Leaves::Ascending);
    Ok(Preamble::of_counts(counts, tree, fields.position()))
}

pub(super) fn write_tree(tree: &Tree) -> Result<BitString> {
    let tree_bits = preorder::write(tree, Symbols::BytesAndEnd)?;
    let mut bits = BitString::from(TREE_MAGIC.to_vec());
    bits.push_number(tree_bits.len() as u32, 32);
    bits.append(&tree_bits);
    Ok(bits)
}

pub(super) fn parse_tree(head: &[u8]) -> Result<Preamble> {
    let mut fields = after_magic(head, TREE_MAGIC)?;
    let stated = fields.number(32, "its tree's length")?;
    let start = fields.position();
    let tree = preorder::parse(&mut fields, Symbols::BytesAndEnd)?;
    let found = fields.position() - start;
    if found != stated as usize {
        let cause = format!("the tree's length is given as {stated} bits, but it has {found}");
        return Err(Error::invalid(cause).at(TREE_MAGIC.len() as u64));
    }
    Ok(Preamble::of_tree(tree, 0, fields.position()))
}

fn after_magic(head: &[u8], magic: [u8; 8]) -> Result<Fields<'_>> {
    if !head.starts_with(&magic) {
        let spelled = magic.map(|byte| format!("{byte:02x}")).join(" ");
        return Err(Error::invalid(format!("the file does not start with {spelled}")).at(0));
    }
    Ok(Fields::new(head, magic.len()))
}
