//! Spelling out a bitmap block's codes, for people to read. The coder itself never forms a code.

use super::layout::{BitmapTree, Node, ROOT, left_child};
use super::lengths;
use crate::archive::Fault;

/// Each byte that has a code in a block's body, with that code's bits in the order they are read.
pub(crate) fn codes(body: &[u8]) -> Result<Vec<(u8, String)>, Fault> {
    let mut rest = body;
    let layout = BitmapTree::new(&lengths::read(&mut rest)?)?;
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
