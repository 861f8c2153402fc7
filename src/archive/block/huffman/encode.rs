//! Encoding a bitmap block: turn bytes into ranks, and split the list down the tree.
//!
//! In plain terms, for each piece:
//!
//! ```text
//! write(node, list):
//!     at a leaf:  write each rank's index in the leaf
//!     otherwise:  write a bit for each rank: 1 if it is at least the node's threshold
//!                 write(left child, the ranks with a 0)
//!                 write(right child, the ranks with a 1)
//! ```

use super::layout::{self, BitmapTree, Node, ROOT, left_child};
use super::{PIECE, TimeCosts, list_buffers, tuning};
use crate::simd::{Simd, VECTOR};

/// How far past `len` bytes the encoder may write before it finds that a block does not shrink.
pub fn overshoot(len: usize) -> usize {
    // It looks after each piece, and no code is longer than two bytes.
    let last_piece = 2 * len.min(PIECE);
    // Each of fewer than 256 nodes is padded to a whole byte.
    let padding = 256;
    let kernel_reach = 2 * VECTOR;
    layout::MAX_STORED + last_piece + padding + kernel_reach
}

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub struct Encoder {
    scratch: Vec<u8>,
}

impl Encoder {
    /// Writes the body and returns its length, or `None` if it is no shorter than `data`.
    ///
    /// Each byte of `data` must have a weight above 0, and at least two bytes must have one. `out`
    /// must be longer than `data` by its [`overshoot`].
    pub fn encode(
        &mut self,
        simd: Simd,
        data: &[u8],
        weights: &[u32; 256],
        out: &mut [u8],
    ) -> Option<usize> {
        let lengths = tuning::choose_lengths(simd, weights, TimeCosts::BLOCK)?;
        let written = layout::write(&lengths, out);
        let written = self.write_pieces(simd, data, &lengths, out, written);
        (written < data.len()).then_some(written)
    }

    /// Writes the pieces in a complete code, after the bytes of `out` that are `written`, and returns
    /// the new number of those. It gives up after the piece that makes them as many as `data` has.
    pub fn write_pieces(
        &mut self,
        simd: Simd,
        data: &[u8],
        lengths: &[u8; 256],
        out: &mut [u8],
        written: usize,
    ) -> usize {
        let layout = BitmapTree::new(lengths).expect("Huffman's algorithm gives a complete code");
        let ranks = layout.ranks();
        let mut writer = PieceWriter { simd, layout: &layout, out, written };
        let [list, spare] = list_buffers(&mut self.scratch, data.len());
        for piece in data.chunks(PIECE) {
            simd.translate(&ranks, piece, list);
            writer.write_subtree(ROOT, piece.len(), list, spare);
            if writer.written >= data.len() {
                break;
            }
        }
        writer.written
    }
}

struct PieceWriter<'a> {
    simd: Simd,
    layout: &'a BitmapTree,
    out: &'a mut [u8],
    /// The bytes of `out` that are final. Kernels write past them, and the next node overwrites that.
    written: usize,
}

impl PieceWriter<'_> {
    /// Writes a subtree for the first `count` ranks in `list`. It overwrites both buffers.
    fn write_subtree(&mut self, node: usize, count: usize, list: &mut [u8], spare: &mut [u8]) {
        let out = &mut self.out[self.written..];
        match self.layout.node(node) {
            Node::Leaf { first_rank, width } => {
                let width = usize::from(width);
                self.simd.pack(list, count, first_rank, width, out);
                self.written += (count * width).div_ceil(8);
            }
            Node::Inner { threshold, right } => {
                let left = left_child(node);
                let right = usize::from(right);
                let keep_left = self.layout.lone_symbol(left).is_none();
                let keep_right = self.layout.lone_symbol(right).is_none();
                let keep = [keep_left, keep_right];
                let ones = self.simd.split(list, count, threshold, keep, spare, out);
                self.written += count.div_ceil(8);

                if keep_left && ones < count {
                    // The right child's list waits at the start of `spare`.
                    let after_right_list = &mut spare[ones.next_multiple_of(VECTOR)..];
                    self.write_subtree(left, count - ones, list, after_right_list);
                }
                if keep_right && ones > 0 {
                    self.write_subtree(right, ones, spare, list);
                }
            }
        }
    }
}
