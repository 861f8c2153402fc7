//! The tree that a block's code lengths stand for.
//!
//! The symbols of each length are cut into groups of powers of two. A group of `2^width` symbols is
//! one *flat leaf*, `width` levels above their length, which stores plain indices. Leaves are
//! placed shallowest first, and symbols are *ranked* from left to right, so that an inner node only
//! has to compare a rank with a threshold.

use super::{MAX_LENGTH, lengths};
use crate::code_table;
use crate::native::{BAD_LENGTHS, Fault};

#[derive(Clone, Copy)]
pub(super) enum Node {
    /// The ranks from `first` on.
    Leaf { first: u8, width: u8 },
    /// Ranks under `threshold` go to the next node, and the others to node `right`.
    Inner { threshold: u8, right: u8 },
}

pub(super) struct Layout {
    /// In preorder. A length has at most 8 leaves, so a `u8` numbers them all.
    pub nodes: Vec<Node>,
    /// The symbol of each rank, and padding for a kernel that loads 256 from any rank on.
    symbols: [u8; 512],
    ranked: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    depth: u8,
    length: u8,
    /// Where its symbols start among those of its length.
    skip: u8,
}

impl Layout {
    /// Fails unless the lengths form a complete code.
    pub fn new(lengths: &[u8; 256]) -> Result<Self, Fault> {
        const LENGTHS: usize = MAX_LENGTH as usize + 1;
        let (mut by_length, mut counts) = ([[0; 256]; LENGTHS], [0_u32; LENGTHS]);
        for (first, row) in (0..=u8::MAX)
            .step_by(8)
            .zip(lengths.as_chunks::<8>().0)
            .filter(|(_, row)| **row != [0; 8])
        {
            for (index, &length) in (0..).zip(row) {
                let length = usize::from(length) % LENGTHS;
                by_length[length][counts[length] as usize % 256] = first + index;
                counts[length] += 1;
            }
        }
        if !code_table::is_complete(&counts) {
            return Err(BAD_LENGTHS);
        }
        let mut groups = Vec::with_capacity(32);
        for (length, count) in (0..).zip(counts).skip(1) {
            let mut skip = 0;
            while let Some(width) = (count - skip).checked_ilog2() {
                groups.push(Group { depth: length - width as u8, length, skip: skip as u8 });
                skip += 1 << width;
            }
        }
        groups.sort_unstable();

        let nodes = Vec::with_capacity(2 * groups.len());
        let mut layout = Self { nodes, symbols: [0; 512], ranked: 0 };
        layout.place(0, &mut groups.as_slice(), &by_length);
        Ok(layout)
    }

    /// Adds the subtree at `depth`, and takes its leaves from the front of `groups`.
    fn place(&mut self, depth: u8, groups: &mut &[Group], by_length: &[[u8; 256]]) {
        let Group { depth: leaf_depth, length, skip } = groups[0];
        let (number, width) = (self.nodes.len(), length - depth);
        self.nodes.push(Node::Leaf { first: self.ranked as u8, width });
        if leaf_depth == depth {
            let symbols = &by_length[usize::from(length)][usize::from(skip)..][..1 << width];
            self.symbols[self.ranked..][..symbols.len()].copy_from_slice(symbols);
            self.ranked += symbols.len();
            *groups = &groups[1..];
        } else {
            self.place(depth + 1, groups, by_length);
            self.nodes[number] =
                Node::Inner { threshold: self.ranked as u8, right: self.nodes.len() as u8 };
            self.place(depth + 1, groups, by_length);
        }
    }

    /// The symbols from rank `first` on.
    pub fn symbols(&self, first: u8) -> &[u8; 256] {
        &self.symbols[usize::from(first)..].as_chunks().0[0]
    }

    /// The symbol of a node that holds only one.
    pub fn lone_symbol(&self, node: usize) -> Option<u8> {
        match self.nodes[node] {
            Node::Leaf { first, width: 0 } => Some(self.symbols(first)[0]),
            _ => None,
        }
    }

    /// The rank of each symbol.
    pub fn ranks(&self) -> [u8; 256] {
        let mut ranks = [0; 256];
        for (rank, &symbol) in (0..=u8::MAX).zip(&self.symbols[..self.ranked]) {
            ranks[usize::from(symbol)] = rank;
        }
        ranks
    }
}

/// Each byte that has a code in a block's body, with that code's bits in the order they are read.
pub(in crate::native) fn codes(body: &[u8]) -> Result<Vec<(u8, String)>, Fault> {
    let layout = Layout::new(&lengths::parse(body)?.0)?;
    let (mut codes, mut to_visit) = (Vec::new(), vec![(0, String::new())]);
    while let Some((node, path)) = to_visit.pop() {
        match layout.nodes[node] {
            Node::Inner { right, .. } => {
                to_visit.extend([
                    (usize::from(right), format!("{path}1")),
                    (node + 1, format!("{path}0")),
                ]);
            }
            Node::Leaf { first, width } => codes.extend((0..1 << width).map(|index: usize| {
                let bits = (0..width).map(|bit| if index >> bit & 1 == 1 { '1' } else { '0' });
                (layout.symbols(first)[index], path.chars().chain(bits).collect())
            })),
        }
    }
    Ok(codes)
}
