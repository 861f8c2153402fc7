//! Duke's preamble: a magic number, then a [preorder tree](super::preorder) with the end symbol.

use super::Preamble;
use super::bit_string::{BitString, Fields};
use super::preorder::{self, Symbols};
use crate::course::dialect::Dialect;
use crate::error::{Error, Result};
use crate::tree::Tree;

const MAGIC: [u8; 4] = [0xfa, 0xce, 0x82, 0x01];
/// Another edition of the course has this one. UT Austin's files start with it too.
pub(in crate::course) const OTHER_MAGIC: [u8; 4] = [0xfa, 0xce, 0x82, 0x00];

pub(in crate::course) fn has_magic(head: &[u8]) -> bool {
    head.starts_with(&MAGIC) || head.starts_with(&OTHER_MAGIC)
}

pub(super) fn write(tree: &Tree, dialect: Option<Dialect>) -> Result<BitString> {
    let magic = if dialect == Some(Dialect::Magic8200) { OTHER_MAGIC } else { MAGIC };
    let mut bits = BitString::from(magic.to_vec());
    bits.append(&preorder::write(tree, Symbols::BytesAndEnd)?);
    Ok(bits)
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    if !has_magic(head) {
        return Err(Error::invalid("the file does not start with fa ce 82 01").at(0));
    }
    let mut fields = Fields::new(head, MAGIC.len());
    let tree = preorder::parse(&mut fields, Symbols::BytesAndEnd)?;
    Ok(Preamble::of_tree(tree, 0, fields.position()))
}
