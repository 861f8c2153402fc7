//! The tree that a block's code lengths stand for.
//!
//! As with a canonical code, the lengths alone fix the tree, so that they are all a block stores.
//!
//! 1. The symbols of each length are cut into groups of powers of two, the largest first.
//! 2. A group of `2^width` symbols is one *flat leaf*, `width` levels above their length. It stands
//!    for a full subtree, and stores plain indices of `width` bits.
//! 3. The leaves fill the tree from left to right, the shallowest first.
//!
//! A symbol's *rank* is its number among the leaves' symbols, from the left. The encoder works on
//! ranks, so that an inner node only has to compare each with a threshold.
//!
//! For example, give `a` the length 1, `b`, `c` and `d` the length 3, and `e` and `f` the length 4.
//! The leaves are `a` at depth 1, `bc` at depth 2, and `d` and `ef` at depth 3, so the ranks are in
//! the order of the alphabet, and the thresholds of the three inner nodes are 1, 3 and 4.

use super::MAX_LENGTH;
use crate::archive::{BAD_LENGTHS, Fault};
use crate::code_table::lengths;

/// The number of the root node.
pub(super) const ROOT: usize = 0;
/// The lengths that a symbol can have, with 0 for no code.
const LENGTHS: usize = MAX_LENGTH as usize + 1;

/// Nodes are numbered in preorder, so an inner node's left child is the next node.
pub(super) const fn left_child(node: usize) -> usize {
    node + 1
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    /// Holds the `2^width` ranks from `first_rank` on.
    Leaf { first_rank: u8, width: u8 },
    /// Ranks under `threshold` go to the [`left_child`], and the others to node `right`.
    Inner { threshold: u8, right: u8 },
}

pub(super) struct BitmapTree {
    /// In preorder. Each of 15 lengths has at most 8 leaves, so a `u8` numbers all nodes.
    nodes: Vec<Node>,
    /// The symbol of each rank, and padding for a kernel that loads 256 from any rank on.
    symbols: [u8; 512],
    /// How many symbols have a rank.
    symbol_count: usize,
}

impl BitmapTree {
    /// Fails unless the lengths, each at most [`MAX_LENGTH`], form a complete code.
    pub fn new(lengths: &[u8; 256]) -> Result<Self, Fault> {
        let mut by_length = SymbolsByLength::EMPTY;
        by_length.add_all(lengths);
        if !lengths::is_complete(&by_length.counts) {
            return Err(BAD_LENGTHS);
        }
        let groups = by_length.sorted_groups();
        let nodes = Vec::with_capacity(2 * groups.len());
        let mut layout = Self { nodes, symbols: [0; 512], symbol_count: 0 };
        layout.add_subtree(0, &mut groups.as_slice(), &by_length);
        Ok(layout)
    }

    /// Adds a subtree whose root is at `depth`, and takes its leaves from the front of `groups`.
    /// Because the code is complete, they run out exactly when the tree is full.
    fn add_subtree(&mut self, depth: u8, groups: &mut &[Group], by_length: &SymbolsByLength) {
        let next = groups[0];
        if next.depth == depth {
            self.add_leaf(next.width(), by_length.symbols_of(next));
            *groups = &groups[1..];
            return;
        }
        // The node comes before its left subtree, but its fields are known only after that.
        let node = self.nodes.len();
        self.nodes.push(Node::Inner { threshold: 0, right: 0 });
        self.add_subtree(depth + 1, groups, by_length);
        self.nodes[node] =
            Node::Inner { threshold: self.symbol_count as u8, right: self.nodes.len() as u8 };
        self.add_subtree(depth + 1, groups, by_length);
    }

    fn add_leaf(&mut self, width: u8, symbols: &[u8]) {
        self.nodes.push(Node::Leaf { first_rank: self.symbol_count as u8, width });
        self.symbols[self.symbol_count..][..symbols.len()].copy_from_slice(symbols);
        self.symbol_count += symbols.len();
    }

    pub fn node(&self, node: usize) -> Node {
        self.nodes[node]
    }

    /// The symbols from `first_rank` on, as a table of the size that the kernels load.
    pub fn symbols_from(&self, first_rank: u8) -> &[u8; 256] {
        let symbols = &self.symbols[usize::from(first_rank)..];
        symbols.first_chunk().expect("256 bytes of padding follow the last rank")
    }

    /// The symbol of a leaf that holds only one. Such a leaf stores nothing, and needs no list.
    pub fn lone_symbol(&self, node: usize) -> Option<u8> {
        match self.nodes[node] {
            Node::Leaf { first_rank, width: 0 } => Some(self.symbols[usize::from(first_rank)]),
            Node::Leaf { .. } | Node::Inner { .. } => None,
        }
    }

    /// The rank of each symbol.
    pub fn ranks(&self) -> [u8; 256] {
        let mut ranks = [0; 256];
        for (rank, &symbol) in self.symbols[..self.symbol_count].iter().enumerate() {
            ranks[usize::from(symbol)] = rank as u8;
        }
        ranks
    }
}

/// The symbols of one leaf. The order of the fields is the order of the leaves in the tree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    depth: u8,
    length: u8,
    /// Where its symbols start among those of its length.
    start: u8,
}

impl Group {
    fn width(self) -> u8 {
        self.length - self.depth
    }
}

/// The symbols of each code length, in ascending order. Those of length 0 are not all there.
struct SymbolsByLength {
    symbols: [[u8; 256]; LENGTHS],
    counts: [u32; LENGTHS],
}

impl SymbolsByLength {
    /// Filled where it lies, because to return 4 KiB from a constructor may copy them.
    const EMPTY: Self = Self { symbols: [[0; 256]; LENGTHS], counts: [0; LENGTHS] };

    fn add_all(&mut self, lengths: &[u8; 256]) {
        // Unused bytes come in long runs, and one comparison of a machine word skips 8 of them.
        const WORD: usize = 8;
        let (words, _) = lengths.as_chunks::<WORD>();
        for (number, word) in words.iter().enumerate() {
            if *word == [0; WORD] {
                continue;
            }
            for (offset, &length) in word.iter().enumerate() {
                debug_assert!(length <= MAX_LENGTH);
                // Neither `%` changes its number. Each removes a bounds check.
                let length = usize::from(length) % LENGTHS;
                let index = self.counts[length] as usize % 256;
                self.symbols[length][index] = (number * WORD + offset) as u8;
                self.counts[length] += 1;
            }
        }
    }

    /// The leaves of a complete code, from left to right: 11 symbols of one length give groups of
    /// 8, 2 and 1.
    fn sorted_groups(&self) -> Vec<Group> {
        // Enough for nearly every code, so that the list seldom grows.
        let mut groups = Vec::with_capacity(32);
        for length in 1..=MAX_LENGTH {
            let count = self.counts[usize::from(length)];
            let mut start = 0;
            while start < count {
                let width = (count - start).ilog2();
                groups.push(Group { depth: length - width as u8, length, start: start as u8 });
                start += 1 << width;
            }
        }
        groups.sort_unstable();
        groups
    }

    fn symbols_of(&self, group: Group) -> &[u8] {
        let of_length = &self.symbols[usize::from(group.length)];
        &of_length[usize::from(group.start)..][..1 << group.width()]
    }
}

// How a block stores its code lengths.
//
// The 256 byte values form 16 rows of 16. A 16-bit mask says which rows have any code, and those
// rows follow with 4 bits for each length, low nibble first. Text uses about half of the rows.

const MASK_BYTES: usize = 2;
/// The byte values in a row.
const ROW: usize = 16;
/// The bytes that a row is stored in.
const ROW_BYTES: usize = ROW / 2;
/// The most bytes that the lengths take.
pub(super) const MAX_STORED: usize = MASK_BYTES + 256 / ROW * ROW_BYTES;

/// Writes the lengths at the start of `out`, and returns the number of bytes written.
pub(super) fn write(lengths: &[u8; 256], out: &mut [u8]) -> usize {
    let mut mask = 0_u16;
    let mut written = MASK_BYTES;
    let (rows, _) = lengths.as_chunks::<ROW>();
    for (number, row) in rows.iter().enumerate() {
        if *row == [0; ROW] {
            continue;
        }
        mask |= 1 << number;
        let (pairs, _) = row.as_chunks();
        for (byte, &[low, high]) in out[written..][..ROW_BYTES].iter_mut().zip(pairs) {
            *byte = (high << 4) | low;
        }
        written += ROW_BYTES;
    }
    out[..MASK_BYTES].copy_from_slice(&mask.to_le_bytes());
    written
}

/// Takes the lengths from the front of `rest`. They may not form a code.
pub(super) fn read(rest: &mut &[u8]) -> Result<[u8; 256], Fault> {
    let mask = u16::from_le_bytes(take(rest)?);
    let mut lengths = [0; 256];
    let (rows, _) = lengths.as_chunks_mut::<ROW>();
    for (number, row) in rows.iter_mut().enumerate() {
        if mask & (1 << number) != 0 {
            let stored: [u8; ROW_BYTES] = take(rest)?;
            let pairs = stored.map(|byte| [byte & 0xf, byte >> 4]);
            row.copy_from_slice(pairs.as_flattened());
        }
    }
    Ok(lengths)
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], Fault> {
    let (taken, after) = rest.split_first_chunk().ok_or("its code lengths are cut")?;
    *rest = after;
    Ok(*taken)
}

// Spelling out a bitmap block's codes, for people to read. The coder itself never forms a code.

/// Each byte that has a code in a block's body, with that code's bits in the order they are read.
pub(crate) fn codes(body: &[u8]) -> Result<Vec<(u8, String)>, Fault> {
    let mut rest = body;
    let layout = BitmapTree::new(&read(&mut rest)?)?;
    let mut codes = Vec::new();
    add_subtree(&layout, ROOT, "", &mut codes);
    Ok(codes)
}

/// Adds the codes under `node`, which `path` leads to.
fn add_subtree(layout: &BitmapTree, node: usize, path: &str, codes: &mut Vec<(u8, String)>) {
    match layout.node(node) {
        Node::Inner { right, .. } => {
            add_subtree(layout, left_child(node), &format!("{path}0"), codes);
            add_subtree(layout, usize::from(right), &format!("{path}1"), codes);
        }
        Node::Leaf { first_rank, width } => {
            let symbols = &layout.symbols_from(first_rank)[..1 << width];
            for (index, &symbol) in symbols.iter().enumerate() {
                let mut code = path.to_owned();
                // A leaf stores an index lowest bit first.
                for bit in 0..width {
                    code.push(if (index >> bit) & 1 == 1 { '1' } else { '0' });
                }
                codes.push((symbol, code));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_has_its_tree() {
        let mut lengths = [0; 256];
        lengths[usize::from(b'a')..][..6].copy_from_slice(&[1, 3, 3, 3, 4, 4]);
        let layout = BitmapTree::new(&lengths).unwrap();
        assert_eq!(&layout.symbols_from(0)[..6], b"abcdef");
        let preorder = [
            Node::Inner { threshold: 1, right: 2 },
            Node::Leaf { first_rank: 0, width: 0 },
            Node::Inner { threshold: 3, right: 4 },
            Node::Leaf { first_rank: 1, width: 1 },
            Node::Inner { threshold: 4, right: 6 },
            Node::Leaf { first_rank: 3, width: 0 },
            Node::Leaf { first_rank: 4, width: 1 },
        ];
        assert_eq!(layout.nodes, preorder);
    }
}
