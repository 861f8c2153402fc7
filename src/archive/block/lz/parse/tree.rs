//! The binary-tree match finder, as in LZMA: earlier positions, ordered by the bytes that start there.
//!
//! There is a tree for each hash of 4 bytes, and a new position becomes its root. For that, one walk
//! down splits the old tree into the smaller strings and the greater. Nodes get older on the way, and
//! more like the new string. So the walk passes the nearest match of every length.

use super::match_finder::{AHEAD, HashTable, MatchFinder, TAG_MASK};
use super::{Storage, length_at, word_at};

/// Strings that agree in so many bytes count as equal, and the newer takes the older's place.
const EQUAL: usize = 256;
/// In place of a child. So the block's first position is never found.
const NONE: u32 = 0;
const SMALLER: usize = 0;
const GREATER: usize = 1;

pub(super) struct Tree<'a> {
    roots: HashTable<'a, 4, 1>,
    tiny: HashTable<'a, 3, 1>,
    /// By position, and then by side.
    children: &'a mut [[u32; 2]],
    /// The most nodes on a walk. Those below are dropped, which keeps the time linear.
    depth: usize,
}

impl<'a> Tree<'a> {
    pub fn reset(storage: &mut Storage, block_len: usize) {
        storage.long.reset(20, 1, block_len);
        storage.tiny.reset(16, 1, block_len);
        // A node's children are set when it is inserted, so old ones do no harm.
        storage.children.resize(block_len, [NONE; 2]);
    }

    pub fn new(storage: &'a mut Storage, depth: usize) -> Self {
        let Storage { long, tiny, children, .. } = storage;
        Self { roots: HashTable::new(long), tiny: HashTable::new(tiny), children, depth }
    }
}

impl MatchFinder for Tree<'_> {
    const EDGE: usize = EQUAL;

    fn insert(&mut self, data: &[u8], position: usize) {
        self.search(data, position, |_| {});
    }

    #[inline(always)]
    fn search(&mut self, data: &[u8], position: usize, mut visit: impl FnMut(usize)) {
        let word = word_at(data, position);
        let near = self.tiny.insert(word, position)[0] as usize;
        if near < position {
            visit(position - near);
        }
        self.roots.prefetch(word_at(data, position + AHEAD));
        let mut node = self.roots.insert(word, position)[0] & !TAG_MASK;

        // For each side of the new root: which child of which node is to be filled in next, and how
        // many bytes the latest node there had in common with the new string.
        let mut gaps = [(position, SMALLER), (position, GREATER)];
        let mut common = [0, 0];
        let mut remains = [NONE; 2];
        for _ in 0..self.depth {
            if node == NONE {
                break;
            }
            let source = node as usize;
            let children = self.children[source];
            // This string lies between those two, so it shares what both of them do.
            let known = common[SMALLER].min(common[GREATER]);
            let length = known + length_at(data, position + known, position - source, EQUAL);
            if length > common[SMALLER].max(common[GREATER]) {
                visit(position - source);
            }
            if length >= EQUAL {
                remains = children;
                break;
            }
            let Some(&byte) = data.get(position + length) else { break };
            let side = usize::from(data[source + length] > byte);
            let (parent, child) = gaps[side];
            self.children[parent][child] = node;
            // The node takes its far side along. Its near side is yet to be split.
            gaps[side] = (source, 1 - side);
            common[side] = length;
            node = children[1 - side];
        }
        for ((parent, child), node) in gaps.into_iter().zip(remains) {
            self.children[parent][child] = node;
        }
    }
}
