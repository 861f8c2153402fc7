//! Huffman coding from `aaabbbbcc` to its bits and back, with every step in a row.
//! Run it with `cargo run --example steps`. Each step names the file in `src/` that does it.

use huff::{BitWriter, CodeTable, Counts, Ties, Tree};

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

    // 5. Write each byte's code, eight bits to a byte: bit_writer.rs. Zeros pad the last byte.
    let mut writer = BitWriter::new();
    for &byte in text {
        writer.put_code(table.get(byte).expect("the byte was counted"));
    }
    let mut packed = writer.take_bytes().to_vec();
    let (last_byte, bits_in_it) = writer.partial_byte();
    packed.push(last_byte);
    assert_eq!((&packed[..], bits_in_it), (&[0b1111_1100, 0b0010_1000][..], 6));
    let bits: String = packed.iter().map(|byte| format!("{byte:08b}")).collect();
    println!("{count_line}\n{bits}");

    // 6. The reader has only the count line and the bits. It builds the tree again, and follows the
    //    bits from the root down to a leaf, until it has as many symbols as were counted: bit_reader.rs.
    let counts: Counts = count_line.parse().expect("a valid count line");
    let tree = Tree::new(&counts, Ties::Ascii);
    let root = tree.nodes().len() - 1;
    let mut node = root;
    let mut decoded = Vec::new();
    let mut bits = bits.chars();
    while (decoded.len() as u64) < counts.total() {
        let bit = bits.next().expect("the bits are whole");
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
