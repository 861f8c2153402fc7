//! A forged index is refused by a whole reading, and never gives a wrong byte of a part.
#![no_main]

#[path = "../../reference/mod.rs"]
mod reference;

use std::io::{Cursor, sink};
use std::sync::LazyLock;

use reference::build::{Block, blocks, frame_of_version, indexed_frame};

const SIZE: usize = 300_001;
const BLOCKS: usize = 15;

/// Block `n` is a run of the byte `n`.
static SOUND: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let runs: Vec<_> =
        (0..BLOCKS).map(|number| Block { kind: 2, size: SIZE, body: vec![number as u8] }).collect();
    indexed_frame(&runs, 4)
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[block, padding], edits)) = input.split_first_chunk() else { return };
    let mut items: Vec<Block> = blocks(&SOUND).into_iter().map(|(block, _)| block).collect();
    let mut records: Vec<&mut Block> = items.iter_mut().filter(|item| item.size == 0).collect();
    for &[which, at, value] in edits.as_chunks().0 {
        let count = records.len();
        let record = &mut records[usize::from(which) % count];
        let at = usize::from(at) % (record.body.len() + 1);
        match which / 64 {
            0 => record.body.truncate(at),
            1 => record.kind = 128 + value % 3,
            _ if at == record.body.len() => record.body.extend([value; 8]),
            _ => record.body[at] = value,
        }
    }
    let archive = [frame_of_version(2, &items), vec![0; 2 * usize::from(padding)]].concat();

    let options = huff::Options::default();
    let is_valid = huff::decompress(&archive[..], sink(), &options).is_ok();
    assert_eq!(is_valid, reference::decode(&archive).is_some());

    let block = block % (BLOCKS as u8 - 1);
    let start = (usize::from(block + 1) * SIZE - 1) as u64;
    let mut part = vec![0xa5; 2];
    let read = huff::Archive::open(&archive, &options).and_then(|it| it.read_at(&mut part, start));
    assert!(if read.is_ok() { part == [block, block + 1] } else { !is_valid });
    part.clear();
    let ranged =
        huff::decompress_range(Cursor::new(&archive), &mut part, start..start + 2, &options);
    assert!(if ranged.is_ok() { part == [block, block + 1] } else { !is_valid });
});
