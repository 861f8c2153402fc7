//! What a `.huf` file holds before its bits: a node count, the inner nodes, and the original size.
//!
//! A node is the kind and the value of its left child, then of its right. Kind 0 is a leaf and its
//! value a byte; kind 1 is an inner node and its value that node's number. The root is last.

use crate::error::{Error, Result};
use crate::tree::{Shape, Tree};

const LEAF: u8 = 0;
const INNER: u8 = 1;
pub(super) const MAX_SIZE: u64 = u32::MAX as u64;

type Child = [u8; 2];

pub(super) fn too_large() -> Error {
    Error::invalid("the huf format holds under 4 GiB; use another format")
}

/// The format has no lone leaf, so one gets the next byte as its sibling, and no leaf gets (0, 1).
pub(super) fn storable(tree: Tree) -> Tree {
    if tree.nodes().len() > 1 {
        return tree;
    }
    let symbol = tree.leaves().next().map_or(0, |(_, symbol)| symbol as u32);
    let mut pair = Tree::empty();
    let leaves = [symbol, (symbol + 1) % 256].map(|symbol| pair.add(Shape::Leaf(symbol)));
    pair.add(Shape::Inner(leaves));
    pair
}

pub(super) fn write(tree: &Tree, size: u64) -> Result<Vec<u8>> {
    /// Stores the inner nodes of a subtree in postorder, and returns how its parent refers to it.
    fn store(tree: &Tree, place: usize, spare: u8, nodes: &mut Vec<[Child; 2]>) -> Child {
        let node = tree.nodes()[place];
        let Some(children) = node.children() else {
            return [LEAF, node.symbol().map_or(spare, |symbol| symbol as u8)];
        };
        let children = children.map(|child| store(tree, child, spare, nodes));
        nodes.push(children);
        [INNER, (nodes.len() - 1) as u8]
    }

    let size = u32::try_from(size).map_err(|_| too_large())?;
    // The unused paths of an incomplete code lead to a byte that the code lacks.
    let spare = (0..=u8::MAX).find(|&byte| tree.leaves().all(|(_, s)| s != usize::from(byte)));
    let mut nodes = Vec::new();
    store(tree, tree.nodes().len() - 1, spare.unwrap_or(0), &mut nodes);
    let count = u8::try_from(nodes.len())
        .map_err(|_| Error::invalid("the huf format holds at most 255 inner nodes"))?;
    Ok([&[count], nodes.as_flattened().as_flattened(), &size.to_le_bytes()].concat())
}

/// Whether a file starts as a `.huf` file does. No count line has a 0 or a 1 as its second byte.
pub(super) fn looks_like(file: &[u8]) -> bool {
    match file {
        [0, size_and_tail @ ..] => matches!(size_and_tail, [0, 0, 0, 0] | [0, 0, 0, 0, 0]),
        [_, kind, ..] => *kind <= INNER,
        _ => false,
    }
}

pub(super) struct Stored {
    pub tree: Tree,
    pub size: u64,
    /// The bytes before the bits.
    pub len: usize,
    pub warning: Option<String>,
}

pub(super) fn parse(file: &[u8]) -> Result<Stored> {
    let count = usize::from(file.first().copied().unwrap_or(0));
    let len = 1 + 4 * count + 4;
    let Some((nodes, size)) = file.get(1..len).and_then(<[u8]>::split_last_chunk) else {
        let cause = format!("the file is cut: {count} huf nodes and the size take {len} bytes");
        return Err(Error::invalid(cause).at(file.len() as u64));
    };
    let children: &[Child] = nodes.as_chunks().0;
    if let Some(index) = children.iter().position(|&[kind, _]| kind > INNER) {
        let cause = format!(
            "huf node {} has a child of kind {}, not 0 or 1",
            index / 2,
            children[index][0]
        );
        return Err(Error::invalid(cause).at(1 + 2 * index as u64));
    }
    let size = u64::from(u32::from_le_bytes(*size));
    if count == 0 && size > 0 {
        return Err(Error::invalid(format!("the huf tree is empty, but the size is {size}")).at(0));
    }
    let nodes = children.as_chunks().0;
    let (tree, warning) = match by_numbers(nodes) {
        Ok(tree) => (tree, None),
        Err(error) => {
            let warning = "the node numbers form no tree, so it was rebuilt from the nodes' order";
            (by_postorder(nodes).ok_or(error)?, Some(warning.into()))
        }
    };
    Ok(Stored { tree, size, len, warning })
}

fn by_numbers(nodes: &[[Child; 2]]) -> Result<Tree> {
    /// Each node is entered once, so this goes at most 255 deep.
    fn visit(
        nodes: &[[Child; 2]],
        number: usize,
        seen: &mut [bool],
        tree: &mut Tree,
    ) -> Result<u32> {
        seen[number] = true;
        let mut places = [0; 2];
        for (side, [kind, value]) in nodes[number].into_iter().enumerate() {
            let refuse = |fault: &str| {
                let cause = format!("huf node {number} refers to node {value}, {fault}");
                Err(Error::invalid(cause).at((2 + 4 * number + 2 * side) as u64))
            };
            places[side] = match (kind, seen.get(usize::from(value))) {
                (LEAF, _) => tree.add(Shape::Leaf(u32::from(value))),
                (_, None) => return refuse("which is out of range"),
                (_, Some(true)) => return refuse("which makes a cycle or a shared node"),
                (_, Some(false)) => visit(nodes, usize::from(value), seen, tree)?,
            };
        }
        Ok(tree.add(Shape::Inner(places)))
    }

    let (mut tree, mut seen) = (Tree::empty(), vec![false; nodes.len()]);
    if let Some(root) = nodes.len().checked_sub(1) {
        visit(nodes, root, &mut seen, &mut tree)?;
    }
    match seen.iter().position(|&seen| !seen) {
        Some(lost) => {
            let cause = format!("huf node {lost} is not below the root");
            Err(Error::invalid(cause).at(1 + 4 * lost as u64))
        }
        None => Ok(tree),
    }
}

/// In postorder, a node's inner children are the latest subtrees that have no parent yet.
fn by_postorder(nodes: &[[Child; 2]]) -> Option<Tree> {
    let (mut tree, mut subtrees) = (Tree::empty(), Vec::new());
    for &[left, right] in nodes {
        let mut place = |[kind, value]: Child| match kind {
            LEAF => Some(tree.add(Shape::Leaf(u32::from(value)))),
            _ => subtrees.pop(),
        };
        let (right, left) = (place(right)?, place(left)?);
        subtrees.push(tree.add(Shape::Inner([left, right])));
    }
    (subtrees.len() == 1).then_some(tree)
}
