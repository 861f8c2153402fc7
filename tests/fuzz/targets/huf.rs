//! A `.huf` file decodes exactly as a plain walk of its tree does.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format, Options, Preamble};

fn walk(preamble: &Preamble, file: &[u8]) -> Option<Vec<u8>> {
    let nodes = preamble.tree().nodes();
    let mut bits = file[preamble.bits_start()..]
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let symbol = |_| {
        let mut node = nodes.last()?;
        while let Some(children) = node.children() {
            node = &nodes[children[usize::from(bits.next()?)]];
        }
        Some(node.symbol()? as u8)
    };
    (0..preamble.size()).map(symbol).collect()
}

/// Other formats store a tree too. This one has a count of nodes, 4 bytes for each, and a size.
fn is_huf(preamble: &Preamble, file: &[u8]) -> bool {
    let [nodes, 0 | 1, ..] = *file else {
        return false;
    };
    preamble.counts().is_none() && preamble.bits_start() == 1 + 4 * usize::from(nodes) + 4
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut out = Vec::new();
    let decoded =
        course::decode(Cursor::new(file), &mut out, &Options::default().format(Format::Huf));
    // A walk ignores what follows the last code, but huff refuses it if it may be a second file.
    if decoded.as_ref().is_err_and(|error| error.to_string().contains("as if a second one")) {
        return;
    }
    if let Some(preamble) = Preamble::read(file).ok().filter(|preamble| is_huf(preamble, file)) {
        assert_eq!(decoded.ok().map(|_| out), walk(&preamble, file));
    }
});
