//! A `.huf` file decodes exactly as a plain walk of its tree does.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format, Options, Preamble};

fn walk(preamble: &Preamble, file: &[u8]) -> Option<Vec<u8>> {
    let nodes = preamble.tree().nodes();
    let mut bits = file[preamble.bits_start()..].iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let symbol = |_| {
        let mut node = nodes.last()?;
        while let Some(children) = node.children() {
            node = &nodes[children[usize::from(bits.next()?)]];
        }
        Some(node.symbol()? as u8)
    };
    (0..preamble.size()).map(symbol).collect()
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut out = Vec::new();
    let decoded = course::decode(Cursor::new(file), &mut out, &Options::default().format(Format::Huf));
    if let Some(preamble) = Preamble::read(file).ok().filter(|preamble| preamble.counts().is_none()) {
        assert_eq!(decoded.ok().map(|_| out), walk(&preamble, file));
    }
});
