//! Purdue's preamble: three sizes, then a [preorder tree](super::preorder) that is padded to a whole
//! byte. The tree fills each byte from the lowest bit up, as the codes do.

use super::Preamble;
use super::bit_string::Fields;
use super::preorder::{self, Symbols};
use crate::error::{Error, Result};
use crate::tree::Tree;

pub(in crate::course) const SIZES_LEN: usize = 3 * size_of::<u64>();
/// 256 leaves of 9 bits, and 255 inner nodes of 1.
const MAX_TREE_LEN: u64 = 320;

/// In bytes. Each is stored in 64 bits, little-endian.
struct Sizes {
    file: u64,
    tree: u64,
    original: u64,
}

impl Sizes {
    fn read(head: &[u8]) -> Option<Self> {
        let &[file, tree, original] = head.as_chunks().0.first_chunk()?;
        Some(Self {
            file: u64::from_le_bytes(file),
            tree: u64::from_le_bytes(tree),
            original: u64::from_le_bytes(original),
        })
    }
}

/// The format has no magic number, but few files start with sizes that go together.
pub(in crate::course) fn has_likely_sizes(head: &[u8]) -> bool {
    Sizes::read(head).is_some_and(|sizes| match sizes.tree {
        0 => sizes.file == SIZES_LEN as u64,
        1..=MAX_TREE_LEN => sizes.file >= SIZES_LEN as u64 + sizes.tree,
        _ => false,
    })
}

/// The original has `size` bytes, whose codes take `code_bits`.
pub(super) fn write(tree: &Tree, size: u64, code_bits: u128) -> Result<Vec<u8>> {
    let tree_bytes = match size {
        0 => Vec::new(),
        _ => reversed(preorder::write(tree, Symbols::ReversedBytes)?.padded_bytes()),
    };
    let file_len = (SIZES_LEN + tree_bytes.len()) as u128 + code_bits.div_ceil(8);
    let file_len = u64::try_from(file_len)
        .map_err(|_| Error::invalid("the file's size does not fit its 64 bits"))?;
    let sizes = [file_len, tree_bytes.len() as u64, size].map(u64::to_le_bytes);
    Ok([sizes.as_flattened(), &tree_bytes].concat())
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    let Some(sizes) = Sizes::read(head) else {
        let cause = format!("the file is cut: its three sizes take {SIZES_LEN} bytes");
        return Err(Error::invalid(cause).at(head.len() as u64));
    };
    let high_first = reversed(head);
    let mut fields = Fields::new(&high_first, SIZES_LEN);
    let tree = match (sizes.tree, sizes.original) {
        (0, 0) => Tree::empty(),
        (0, size) => {
            return Err(Error::invalid(format!("the tree is empty, but the size is {size}")).at(8));
        }
        _ => preorder::parse(&mut fields, Symbols::ReversedBytes)?,
    };
    let len = fields.position().div_ceil(8);
    let found = (len - SIZES_LEN) as u64;
    if found != sizes.tree {
        let cause = format!("the tree's size is given as {} bytes, but it has {found}", sizes.tree);
        return Err(Error::invalid(cause).at(8));
    }
    Ok(Preamble { file_len: Some(sizes.file), ..Preamble::of_tree(tree, sizes.original, 8 * len) })
}

/// The same bytes, each filled from its other end.
fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}
