//! Each merge of Huffman's algorithm, with the queue beside it.

use std::io::Write;

use anyhow::{Result, ensure};

use super::report::write_columns;
use super::study::Study;
use crate::cli::symbol;

/// The most trees of the queue in one row.
const SHOWN: usize = 16;

pub fn write(study: &Study, out: &mut dyn Write) -> Result<()> {
    let nodes = study.tree.nodes();
    ensure!(
        nodes.iter().all(|node| node.count() > 0),
        "a stored tree has no record of its merges; use --tree"
    );
    let names = symbol::spell_subtrees(&study.tree, |symbol| study.spell(symbol));
    let name = |node: usize| format!("{}:{}", names[node], nodes[node].count());

    // The tree lists its leaves, then its merges. So it also tells in which order nodes leave.
    let leaves = nodes.len().div_ceil(2);
    let leaving: Vec<usize> = nodes
        .iter()
        .filter_map(|node| node.children())
        .flatten()
        .chain(nodes.len().checked_sub(1))
        .collect();
    let row = |step: usize| {
        let queue = leaving[2 * step..].iter().filter(|&&node| node < leaves + step);
        let mut shown: Vec<String> = queue.take(SHOWN).map(|&node| name(node)).collect();
        shown.extend(
            (leaves - step > SHOWN).then(|| format!("(and {} more)", leaves - step - SHOWN)),
        );
        let merge = match nodes[leaves + step - 1].children() {
            Some([left, right]) => {
                format!("{} + {} = {}", name(left), name(right), nodes[leaves + step - 1].count())
            }
            None => "(start)".into(),
        };
        [step.to_string(), merge, shown.join("  ")]
    };
    write_columns(
        ["step", "<merge: bit 0 + bit 1", "<queue, next out first"],
        || (0..leaves).map(row),
        out,
    )
}
