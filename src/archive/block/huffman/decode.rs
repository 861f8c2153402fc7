//! Decoding a bitmap block: unpack the leaves, and merge their lists up the tree.
//!
//! In plain terms, for each piece:
//!
//! ```text
//! decode(node, count):
//!     at a leaf:  read `count` indices, and return their symbols
//!     otherwise:  read `count` bits
//!                 left  = decode(left child, the number of zeros)
//!                 right = decode(right child, the number of ones)
//!                 return, for each bit, the next symbol of left for a 0 or of right for a 1
//! ```
//!
//! The last line of each case is a step of its own, [`Reader::write_list`]. That lets the root's
//! list go straight into the output, which is too short to serve as scratch space before that.

use super::layout::{self, BitmapTree, Node, ROOT, left_child};
use super::{PIECE, list_buffers};
use crate::archive::Fault;
use crate::archive::block::fields;
use crate::simd::{Side, Simd, VECTOR};
use crate::support::buffer;

/// The bytes that hold one bit for each item of a vector.
const VECTOR_BITMAP: usize = VECTOR / 8;

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub struct Decoder {
    scratch: Vec<u8>,
    tail: Vec<u8>,
}

impl Decoder {
    /// Decodes `body` into `out`, which has the block's size.
    pub fn decode(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let mut rest = body;
        let lengths = layout::read(&mut rest)?;
        self.read_pieces(simd, &lengths, rest, out)
    }

    /// Decodes the pieces that `rest` consists of, in the code with these lengths.
    pub fn read_pieces(
        &mut self,
        simd: Simd,
        lengths: &[u8; 256],
        rest: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let layout = &BitmapTree::new(lengths)?;
        let mut reader = Reader { simd, layout, rest, tail: &mut self.tail };
        let [children, spare] = list_buffers(&mut self.scratch, out.len());
        for piece in out.chunks_mut(PIECE) {
            let root = reader.read_subtree(ROOT, piece.len(), children, spare)?;
            if piece.len().is_multiple_of(VECTOR) {
                reader.write_list(root, children, piece);
            } else {
                // Kernels write whole vectors, and the last would not fit.
                reader.write_list(root, children, spare);
                piece.copy_from_slice(&spare[..piece.len()]);
            }
        }
        if !reader.rest.is_empty() {
            return Err("its body goes on after the last piece");
        }
        Ok(())
    }
}

struct Reader<'a> {
    simd: Simd,
    layout: &'a BitmapTree,
    /// The part of the body that is not yet read.
    rest: &'a [u8],
    /// A padded copy of the body's last bytes, for kernels that read ahead.
    tail: &'a mut Vec<u8>,
}

/// A node whose bits are checked, and whose children are decoded.
struct ReadyNode<'a> {
    node: usize,
    /// How many symbols reach it.
    count: usize,
    /// The body, from the node's bits on.
    bits: &'a [u8],
    /// Where the right child's list starts. The left one's starts at 0.
    right_start: usize,
}

impl<'a> Reader<'a> {
    /// Decodes a subtree into `list`. Its children's lists go into `spare`, and until they are
    /// merged, `list` is free to be their scratch space.
    // The two steps are inlined and this is not, so that a node costs one call.
    #[inline(never)]
    fn decode_subtree(
        &mut self,
        node: usize,
        count: usize,
        list: &mut [u8],
        spare: &mut [u8],
    ) -> Result<(), Fault> {
        let ready = self.read_subtree(node, count, spare, list)?;
        self.write_list(ready, spare, list);
        Ok(())
    }

    /// Reads a subtree that `count` symbols reach. The lists of its root's children end up in
    /// `children`, one after the other.
    #[inline(always)]
    fn read_subtree(
        &mut self,
        node: usize,
        count: usize,
        children: &mut [u8],
        spare: &mut [u8],
    ) -> Result<ReadyNode<'a>, Fault> {
        let bits = self.rest;
        let mut right_start = 0;
        match self.layout.node(node) {
            Node::Leaf { width, .. } => {
                fields::take_bits(&mut self.rest, count * usize::from(width))?;
            }
            Node::Inner { right, .. } => {
                let left = left_child(node);
                let right = usize::from(right);
                // The padding is checked to be zeros, so there are no more ones than bits.
                let ones = self.simd.count_ones(fields::take_bits(&mut self.rest, count)?);
                let zeros = count - ones;
                if zeros > 0 && self.layout.lone_symbol(left).is_none() {
                    self.decode_subtree(left, zeros, children, spare)?;
                    right_start = zeros.next_multiple_of(VECTOR);
                }
                if ones > 0 && self.layout.lone_symbol(right).is_none() {
                    self.decode_subtree(right, ones, &mut children[right_start..], spare)?;
                }
            }
        }
        Ok(ReadyNode { node, count, bits, right_start })
    }

    /// Writes the symbols of a node to `out`, given the lists of its `children`.
    #[inline(always)]
    fn write_list(&mut self, ready: ReadyNode<'_>, children: &[u8], out: &mut [u8]) {
        let ReadyNode { node, count, bits, right_start } = ready;
        let bitmap_len = count.div_ceil(VECTOR) * VECTOR_BITMAP;
        match self.layout.node(node) {
            Node::Leaf { first_rank, width } => {
                let width = usize::from(width);
                // The kernel loads a whole vector for its last indices.
                let packed = extended(bits, width * bitmap_len + VECTOR, self.tail);
                self.simd.unpack(packed, count, width, self.layout.symbols_from(first_rank), out);
            }
            Node::Inner { right, .. } => {
                let left = self.side(left_child(node), children);
                let right = self.side(usize::from(right), &children[right_start..]);
                let bitmap = extended(bits, bitmap_len, self.tail);
                self.simd.merge(bitmap, count, [left, right], out);
            }
        }
    }

    /// What a merge takes from `child`: its one symbol, or else its `list`.
    fn side<'l>(&self, child: usize, list: &'l [u8]) -> Side<'l> {
        match self.layout.lone_symbol(child) {
            Some(symbol) => Side::Symbol(symbol),
            None => Side::List(list),
        }
    }
}

/// `bytes`, or, if they are fewer than `len`, a copy in `tail` that any bytes extend to `len`.
/// Only a body's last nodes need the copy: the others have the next nodes after them.
fn extended<'a>(bytes: &'a [u8], len: usize, tail: &'a mut Vec<u8>) -> &'a [u8] {
    if bytes.len() >= len {
        return bytes;
    }
    let copy = buffer::scratch(tail, len);
    copy[..bytes.len()].copy_from_slice(bytes);
    copy
}
