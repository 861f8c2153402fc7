//! Encoding a bitmap block: turn bytes into ranks, and split the list down the tree.

use super::layout::{Layout, Node};
use super::{PIECE, lengths, list_buffers, tuning};
use crate::simd::{Simd, VECTOR};

/// How far past `len` bytes the encoder may write before it finds that a block does not shrink:
/// the lengths, one piece at 16 bits a byte, a part of a byte for each node, and a kernel's reach.
pub fn overshoot(len: usize) -> usize {
    lengths::MAX_STORED + 2 * len.min(PIECE) + 256 + 2 * VECTOR
}

#[derive(Default)]
pub struct Encoder {
    scratch: Vec<u8>,
}

impl Encoder {
    /// Writes the body and returns its length, or `None` if it is no shorter than `data`. Each byte
    /// of `data`, two or more different ones, has a weight above 0.
    pub fn encode(
        &mut self,
        simd: Simd,
        data: &[u8],
        weights: &[u32; 256],
        out: &mut [u8],
    ) -> Option<usize> {
        let lengths = tuning::choose_lengths(weights)?;
        let layout = Layout::new(&lengths).expect("Huffman's algorithm gives a complete code");
        let ranks = layout.ranks();
        let len = lengths::write(&lengths, out);
        let mut writer = Writer { simd, layout: &layout, out, len };
        let (list, spare) = list_buffers(&mut self.scratch, data.len());
        for piece in data.chunks(PIECE) {
            simd.translate(&ranks, piece, list);
            writer.write_node(0, piece.len(), list, spare);
            if writer.len >= data.len() {
                return None;
            }
        }
        Some(writer.len)
    }
}

struct Writer<'a> {
    simd: Simd,
    layout: &'a Layout,
    out: &'a mut [u8],
    len: usize,
}

impl Writer<'_> {
    /// Writes a subtree for the `n` ranks in `list`. Both buffers are used up.
    fn write_node(&mut self, node: usize, n: usize, list: &mut [u8], spare: &mut [u8]) {
        let out = &mut self.out[self.len..];
        match self.layout.nodes[node] {
            Node::Leaf { first, width } => {
                self.simd.pack((list, n), first, usize::from(width), out);
                self.len += (n * usize::from(width)).div_ceil(8);
            }
            Node::Inner { threshold, right } => {
                let [left, right] = [node + 1, usize::from(right)];
                // A child with one symbol has nothing to write, and so needs no list.
                let keep = [left, right].map(|child| self.layout.lone_symbol(child).is_none());
                let ones = self.simd.split((list, n), threshold, keep, spare, out);
                self.len += n.div_ceil(8);
                if keep[0] && ones < n {
                    self.write_node(
                        left,
                        n - ones,
                        list,
                        &mut spare[ones.next_multiple_of(VECTOR)..],
                    );
                }
                if keep[1] && ones > 0 {
                    self.write_node(right, ones, spare, list);
                }
            }
        }
    }
}
