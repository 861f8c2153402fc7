//! What a `.huf` file holds before its bits: a node count, the inner nodes, and the original size.
//!
//! A node is the kind and the value of its left child, then of its right. Kind 0 is a leaf and its
//! value a byte; kind 1 is an inner node and its value that node's number. The root is last.
//!
//! ```text
//! 02   00 63 00 61   00 62 01 00        09 00 00 00     for aaabbbbcc
//!      node 0: c, a  node 1: b, node 0  size
//! ```

use super::Preamble;
use crate::error::{Error, Result};
use crate::tree::{Shape, Tree};

const LEAF: u8 = 0;
const INNER: u8 = 1;

/// A kind and a value.
type Child = [u8; 2];
/// The left and the right child.
type StoredNode = [Child; 2];

pub(super) fn write(tree: &Tree, size: u32) -> Result<Vec<u8>> {
    // The format has no unused path, so those of an incomplete code lead to a byte that it lacks.
    let is_spare = |byte: &u8| tree.leaves().all(|(_, symbol)| symbol != usize::from(*byte));
    let spare = (0..=u8::MAX).find(is_spare).unwrap_or(0);

    let mut nodes = Vec::new();
    store(tree, tree.nodes().len() - 1, spare, &mut nodes);
    let count = u8::try_from(nodes.len())
        .map_err(|_| Error::invalid("the huf format holds at most 255 inner nodes"))?;
    Ok([&[count], nodes.as_flattened().as_flattened(), &size.to_le_bytes()].concat())
}

/// Stores the inner nodes of a subtree in postorder, and returns how its parent refers to it.
fn store(tree: &Tree, index: usize, spare: u8, nodes: &mut Vec<StoredNode>) -> Child {
    let node = tree.nodes()[index];
    let Some(children) = node.children() else {
        return [LEAF, node.symbol().map_or(spare, |symbol| symbol as u8)];
    };
    let children = children.map(|child| store(tree, child, spare, nodes));
    nodes.push(children);
    [INNER, (nodes.len() - 1) as u8]
}

pub(super) fn parse(head: &[u8]) -> Result<Preamble> {
    let count = usize::from(head.first().copied().unwrap_or(0));
    let len = offset_of(count) + size_of::<u32>();
    let Some((nodes, size)) = head.get(1..len).and_then(<[u8]>::split_last_chunk) else {
        let cause = format!("the file is cut: {count} huf nodes and the size take {len} bytes");
        return Err(Error::invalid(cause).at(head.len() as u64));
    };
    let children: &[Child] = nodes.as_chunks().0;
    let nodes: &[StoredNode] = children.as_chunks().0;
    check_kinds(nodes)?;
    let size = u64::from(u32::from_le_bytes(*size));
    if count == 0 && size > 0 {
        return Err(Error::invalid(format!("the huf tree is empty, but the size is {size}")).at(0));
    }

    // Some writers get the numbers wrong, and never notice because their reader goes by the order.
    let mut warning = None;
    let tree = tree_by_numbers(nodes).or_else(|error| {
        let oddity = "the node numbers form no tree, so it was rebuilt from the nodes' order";
        warning = Some(oddity.into());
        tree_by_postorder(nodes).ok_or(error)
    })?;
    Ok(Preamble { warning, ..Preamble::of_tree(tree, size, 8 * len) })
}

/// Where a node starts in the file.
fn offset_of(number: usize) -> usize {
    1 + number * size_of::<StoredNode>()
}

/// Where the kind of a node's left (0) or right (1) child is in the file. Its value comes next.
fn offset_of_child(number: usize, side: usize) -> u64 {
    (offset_of(number) + side * size_of::<Child>()) as u64
}

fn check_kinds(nodes: &[StoredNode]) -> Result<()> {
    for (number, node) in nodes.iter().enumerate() {
        for (side, &[kind, _]) in node.iter().enumerate() {
            if kind != LEAF && kind != INNER {
                let cause = format!("huf node {number} has a child of kind {kind}, not 0 or 1");
                return Err(Error::invalid(cause).at(offset_of_child(number, side)));
            }
        }
    }
    Ok(())
}

fn tree_by_numbers(nodes: &[StoredNode]) -> Result<Tree> {
    let mut tree = Tree::empty();
    let mut visited = vec![false; nodes.len()];
    if let Some(root) = nodes.len().checked_sub(1) {
        add_subtree(nodes, root, &mut visited, &mut tree)?;
    }
    if let Some(lost) = visited.iter().position(|&visited| !visited) {
        let cause = format!("huf node {lost} is not below the root");
        return Err(Error::invalid(cause).at(offset_of(lost) as u64));
    }
    Ok(tree)
}

/// Returns the subtree's index in `tree`. Each node is entered once, so this goes at most 255 deep.
fn add_subtree(
    nodes: &[StoredNode],
    number: usize,
    visited: &mut [bool],
    tree: &mut Tree,
) -> Result<u32> {
    visited[number] = true;
    let mut children = [0; 2];
    for (side, [kind, value]) in nodes[number].into_iter().enumerate() {
        if kind == LEAF {
            children[side] = tree.add(Shape::Leaf(u32::from(value)));
            continue;
        }
        let fault = match visited.get(usize::from(value)) {
            None => "is out of range",
            Some(true) => "makes a cycle or a shared node",
            Some(false) => {
                children[side] = add_subtree(nodes, usize::from(value), visited, tree)?;
                continue;
            }
        };
        let cause = format!("huf node {number} refers to node {value}, which {fault}");
        return Err(Error::invalid(cause).at(offset_of_child(number, side) + 1));
    }
    Ok(tree.add(Shape::Inner(children)))
}

/// In postorder, a node's inner children are the latest subtrees that have no parent yet.
fn tree_by_postorder(nodes: &[StoredNode]) -> Option<Tree> {
    let mut tree = Tree::empty();
    let mut subtrees = Vec::new();
    for node in nodes {
        let mut children = [0; 2];
        // The right subtree was stored later, so it is on top.
        for (child, &[kind, value]) in children.iter_mut().zip(node).rev() {
            *child = match kind {
                LEAF => tree.add(Shape::Leaf(u32::from(value))),
                _ => subtrees.pop()?,
            };
        }
        subtrees.push(tree.add(Shape::Inner(children)));
    }
    (subtrees.len() == 1).then_some(tree)
}
