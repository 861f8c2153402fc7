//! Huffman coding from `aaabbbbcc` to its bits and back, with every step in a row.
//! Run it with `cargo run --example steps`. Each step names the file in `src/` that does it.

use huff::{CodeTable, Counts, Ties, Tree};

fn main() {
    let text = b"aaabbbbcc";

    // 1. Count the bytes: freq.rs.
    let counts = Counts::of(text);
    assert_eq!([b'a', b'b', b'c'].map(|byte| counts.get(byte)), [3, 4, 2]);

    // 2. Join the two lightest trees until one is left: tree.rs, with heap.rs as its queue.
    //    First c:2 and a:3 make a tree of 5. Then b:4 and that tree make the root.
    let tree = Tree::new(&counts, Ties::Ascii);
    assert!(tree.nodes().iter().map(|node| node.count()).eq([3, 4, 2, 5, 9]));

    // 3. A byte's code is the path to its leaf, with 0 for left and 1 for right: code_table.rs.
    let table = CodeTable::new(&tree);
    let code_of = |byte: u8| table.get(byte).expect("the byte was counted").to_string();
    assert_eq!([b'a', b'b', b'c'].map(code_of), ["11", "0", "10"]);

    // 4. Write the counts, so that a reader can build the same tree: header.rs.
    let count_line = counts.to_string();
    assert_eq!(count_line, "97 3 98 4 99 2");

    // 5. Write each byte's code. bit_writer.rs does that too, and packs eight bits to a byte.
    let bits = text.map(code_of).concat();
    assert_eq!(bits, "11111100001010");
    println!("{count_line}\n{bits}");

    // 6. The reader has only those two lines. It builds the tree again, and follows the bits from
    //    the root down to a leaf, over and over: bit_reader/walk.rs.
    let tree = Tree::new(&count_line.parse().expect("a valid count line"), Ties::Ascii);
    let root = tree.nodes().len() - 1;
    let mut node = root;
    let mut decoded = Vec::new();
    for bit in bits.chars() {
        let [left, right] = tree.nodes()[node].children().expect("an inner node");
        node = if bit == '0' { left } else { right };
        if let Some(symbol) = tree.nodes()[node].symbol() {
            decoded.push(symbol as u8);
            node = root;
        }
    }
    assert_eq!(decoded, text);
    println!("{}", decoded.escape_ascii());
}
