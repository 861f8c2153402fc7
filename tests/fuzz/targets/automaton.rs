//! Long bodies, which take the decoder's lanes and its threads, against a walk of one bit at a time.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format, Options};
use huff::{Ties, Tree};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [symbols, repeats, rest @ ..] = input else { return };
    let Some((weights, bits)) = rest.split_at_checked(usize::from(*symbols) + 2) else { return };
    let weights: Vec<u32> = weights.iter().map(|&weight| 1 << (weight % 24)).collect();
    let has_end = weights.len() == 257;
    let tree = Tree::from_weights(&weights, Ties::Fifo);
    let mut bits = bits.repeat(1 << (repeats % 12));
    bits.truncate(300_000);

    let root = tree.nodes().len() - 1;
    let (mut node, mut expected) = (root, Vec::new());
    for bit in bits.iter().flat_map(|byte| (0..8).map(move |shift| byte >> shift & 1)) {
        node = tree.nodes()[node].children().unwrap()[usize::from(bit)];
        match tree.nodes()[node].symbol() {
            Some(256) => break,
            Some(symbol) => expected.push(symbol as u8),
            None => continue,
        }
        node = root;
    }

    let (format, file) =
        if has_end { (Format::UwEof, bits) } else { (Format::UwPad, [&[0], &bits[..]].concat()) };
    let options =
        Options::default().format(format).tree(tree).threads(1 + usize::from(repeats / 128));
    let mut decoded = Vec::new();
    // Bits that end in the middle of a code are refused, once all before them is written.
    let result = course::decode(Cursor::new(file), &mut decoded, &options);
    assert!(decoded == expected);
    assert!(has_end || result.is_ok() == (node == root));
});
