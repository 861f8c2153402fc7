//! A [preorder tree](super::preorder), then the original's size in 32 bits. Nothing is aligned, and
//! an empty original has neither.

use super::bit_string::{BitString, Fields};
use super::preorder::{self, Symbols};
use super::{Preamble, SizeLimit};
use crate::error::{Error, Result};
use crate::tree::Tree;

pub(super) const SIZE_LIMIT: SizeLimit = SizeLimit { bytes: u32::MAX as u64, error: too_large };

fn too_large() -> Error {
    Error::invalid("the format's 32-bit size holds under 4 GiB; use another format")
}

pub(super) fn write(tree: &Tree, size: u64) -> Result<BitString> {
    if size == 0 {
        return Ok(BitString::default());
    }
    let mut bits = preorder::write(tree, Symbols::Bytes)?;
    bits.push_number(u32::try_from(size).map_err(|_| too_large())?, 32);
    Ok(bits)
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    if head.is_empty() {
        return Ok(Preamble::of_tree(Tree::empty(), 0, 0));
    }
    let mut fields = Fields::new(head, 0);
    let tree = preorder::parse(&mut fields, Symbols::Bytes)?;
    let size = fields.number(32, "its size")?;
    Ok(Preamble::of_tree(tree, size.into(), fields.position()))
}
