//! Decoding a bitmap block: unpack the leaves, and merge their lists up the tree.

use super::layout::{Layout, Node};
use super::{PIECE, lengths, list_buffers};
use crate::buffer;
use crate::native::Fault;
use crate::simd::{Side, Simd, VECTOR};

#[derive(Default)]
pub struct Decoder {
    scratch: Vec<u8>,
    tail: Vec<u8>,
}

impl Decoder {
    pub fn decode(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let (lengths, rest) = lengths::parse(body)?;
        let layout = &Layout::new(&lengths)?;
        let mut reader = Reader { simd, layout, rest, tail: &mut self.tail };
        let (lists, spare) = list_buffers(&mut self.scratch, out.len());
        for piece in out.chunks_mut(PIECE) {
            let root = reader.read_node(0, piece.len(), lists, spare)?;
            if piece.len().is_multiple_of(VECTOR) {
                reader.write_list(root, lists, piece);
            } else {
                // Kernels write whole vectors.
                reader.write_list(root, lists, spare);
                piece.copy_from_slice(&spare[..piece.len()]);
            }
        }
        if reader.rest.is_empty() { Ok(()) } else { Err("its body goes on after the last piece") }
    }
}

struct Reader<'a> {
    simd: Simd,
    layout: &'a Layout,
    rest: &'a [u8],
    /// A padded copy of the body's last bytes, for kernels that read ahead.
    tail: &'a mut Vec<u8>,
}

/// A node whose bits are checked, and whose children are decoded.
struct Ready<'a> {
    node: usize,
    n: usize,
    /// The body, from the node's bits on.
    bits: &'a [u8],
    /// Where the right child's list starts. The left one's starts at 0.
    right_start: usize,
}

impl<'a> Reader<'a> {
    /// Decodes a subtree into `list`. Until then, that is its children's spare room.
    #[inline(never)]
    fn decode_child(
        &mut self,
        node: usize,
        n: usize,
        list: &mut [u8],
        spare: &mut [u8],
    ) -> Result<(), Fault> {
        let ready = self.read_node(node, n, spare, list)?;
        self.write_list(ready, spare, list);
        Ok(())
    }

    /// Reads a subtree that `n` symbols reach. Its root's children end up in `lists`.
    #[inline(always)]
    fn read_node(
        &mut self,
        node: usize,
        n: usize,
        lists: &mut [u8],
        spare: &mut [u8],
    ) -> Result<Ready<'a>, Fault> {
        let mut ready = Ready { node, n, bits: self.rest, right_start: 0 };
        match self.layout.nodes[node] {
            Node::Leaf { width, .. } => drop(self.take(n * usize::from(width))?),
            Node::Inner { right, .. } => {
                let ones = self.simd.count_ones(self.take(n)?);
                for (child, n) in [(node + 1, n - ones), (usize::from(right), ones)] {
                    let has_list = n > 0 && self.layout.lone_symbol(child).is_none();
                    if has_list {
                        self.decode_child(child, n, &mut lists[ready.right_start..], spare)?;
                    }
                    if has_list && child == node + 1 {
                        ready.right_start = n.next_multiple_of(VECTOR);
                    }
                }
            }
        }
        Ok(ready)
    }

    /// Takes the bytes of so many bits.
    fn take(&mut self, bits: usize) -> Result<&'a [u8], Fault> {
        let taken = self.rest.split_off(..bits.div_ceil(8)).ok_or("its body ends too soon")?;
        match taken.get(bits / 8) {
            Some(last) if last >> (bits % 8) != 0 => Err("a padding bit is set"),
            _ => Ok(taken),
        }
    }

    /// Writes the symbols of a node, given its children's in `lists`.
    #[inline(always)]
    fn write_list(&mut self, ready: Ready<'_>, lists: &[u8], out: &mut [u8]) {
        let Ready { node, n, bits, right_start } = ready;
        let vectors = n.div_ceil(VECTOR);
        match self.layout.nodes[node] {
            Node::Leaf { first, width } => {
                let width = usize::from(width);
                let packed = at_least(bits, 8 * width * vectors + VECTOR, self.tail);
                self.simd.unpack(packed, n, width, self.layout.symbols(first), out);
            }
            Node::Inner { right, .. } => {
                let side = |child: usize, start: usize| {
                    self.layout.lone_symbol(child).map_or(Side::List(&lists[start..]), Side::Symbol)
                };
                let sides = [side(node + 1, 0), side(usize::from(right), right_start)];
                self.simd.merge(at_least(bits, 8 * vectors, self.tail), n, sides, out);
            }
        }
    }
}

/// `bytes`, or, if they are fewer than `len`, a longer copy in `tail`.
fn at_least<'a>(bytes: &'a [u8], len: usize, tail: &'a mut Vec<u8>) -> &'a [u8] {
    if bytes.len() >= len {
        return bytes;
    }
    let copy = buffer::scratch(tail, len);
    copy[..bytes.len()].copy_from_slice(bytes);
    copy
}
