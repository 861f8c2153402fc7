//! Each merge of Huffman's algorithm, with the queue beside it.
//!
//! Nothing is recorded while the tree is built, because its list of nodes tells it all. The list has
//! the leaves, and then one inner node for each merge. The children of those, in turn, are the order
//! in which trees left the queue.

use std::io::Write;

use anyhow::{Context, Result};
use huff::Node;
use huff::course::Unit;
use huff::spelling::spell_subtree;

use super::codebook::Codebook;
use crate::cli::columns::write_columns;

/// The most trees of the queue in one row.
const SHOWN: usize = 16;

const REARRANGED: &str =
    "That is Huffman's tree. The code is then made canonical, within any limit on its length.";

pub fn write(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let merged =
        codebook.of_merges().context("a stored tree has no record of its merges; use --tree")?;
    let steps = Steps::new(&merged, |symbol| merged.spell(symbol));
    let headings = ["step", "<merge: bit 0 + bit 1", "<queue, next out first"];
    let row = |step: usize| [step.to_string(), steps.merge(step), steps.queue_after(step)];
    write_columns(headings, || (0..steps.leaves).map(row), out)?;
    if codebook.huffman_tree.is_some() {
        writeln!(out, "\n{REARRANGED}")?;
    }
    Ok(())
}

/// Step 0 is the start, and step `n` is the `n`th merge.
pub struct Steps<'a> {
    nodes: &'a [Node],
    leaves: usize,
    unit: Unit,
    /// By node: the symbols below it and their weight, as in `{c a}:5`.
    labels: Vec<String>,
    /// The index of every node, in the order in which they leave the queue.
    pub leaving: Vec<usize>,
}

impl<'a> Steps<'a> {
    pub fn new(codebook: &'a Codebook, spell: impl Fn(usize) -> String) -> Self {
        let nodes = codebook.tree.nodes();
        let root = nodes.len().checked_sub(1);
        let label = |(index, node): (usize, &Node)| {
            let symbols = spell_subtree(&codebook.tree, index, &spell);
            format!("{symbols}:{}", codebook.unit.show(node.count()))
        };
        Self {
            nodes,
            leaves: codebook.leaves(),
            unit: codebook.unit,
            labels: nodes.iter().enumerate().map(label).collect(),
            leaving: nodes.iter().filter_map(Node::children).flatten().chain(root).collect(),
        }
    }

    pub fn merge(&self, step: usize) -> String {
        // At the start, the newest node is a leaf.
        let newest = self.nodes[self.leaves + step - 1];
        let Some([left, right]) = newest.children() else {
            return "(start)".into();
        };
        format!(
            "{} + {} = {}",
            self.labels[left],
            self.labels[right],
            self.unit.show(newest.count())
        )
    }

    /// The queue holds the nodes that have been made and have not left. Each merge takes out two.
    fn queue_after(&self, step: usize) -> String {
        let made = self.leaves + step;
        let queue = self.leaving[2 * step..].iter().filter(|&&index| index < made);
        let mut shown: Vec<String> =
            queue.take(SHOWN).map(|&index| self.labels[index].clone()).collect();
        let queue_len = self.leaves - step;
        if queue_len > SHOWN {
            shown.push(format!("(and {} more)", queue_len - SHOWN));
        }
        shown.join("  ")
    }
}
