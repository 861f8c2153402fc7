//! Taking frames apart, and putting any blocks together with valid checksums.

use std::ops::Range;

use super::crc32;

#[derive(Clone, Debug)]
pub struct Block {
    pub kind: u8,
    pub size: usize,
    pub body: Vec<u8>,
}

pub fn three(number: usize) -> [u8; 3] {
    [number as u8, (number >> 8) as u8, (number >> 16) as u8]
}

pub fn frame(blocks: &[Block]) -> Vec<u8> {
    frame_of_version(1, blocks)
}

/// A record is a block of size 0.
pub fn frame_of_version(version: u8, blocks: &[Block]) -> Vec<u8> {
    let (mut out, mut checksums, mut position) =
        ([&b"\x89HUF"[..], &[version]].concat(), Vec::new(), 0_u64);
    for Block { kind, size, body } in blocks {
        let fields = [&[*kind][..], &three(*size), &three(body.len())].concat();
        let checksum = crc32(&[&position.to_le_bytes(), &fields[..], body].concat()).to_le_bytes();
        out.extend([&fields[..], &checksum, body].concat());
        checksums.extend(checksum);
        position += *size as u64;
    }
    let marker = [&[0][..], &position.to_le_bytes()].concat();
    [&out[..], &marker, &crc32(&[&checksums[..], &marker].concat()).to_le_bytes()].concat()
}

/// A frame of version 2 with an index, which has a leaf after every so many blocks.
pub fn indexed_frame(blocks: &[Block], blocks_per_leaf: usize) -> Vec<u8> {
    let record = |kind, numbers: &[usize]| {
        let body = numbers.iter().flat_map(|&number| (number as u64).to_le_bytes()).collect();
        Block { kind, size: 0, body }
    };
    let (mut all, mut leaves, mut position, mut offset, mut slot) = (vec![], vec![], 0, 5, None);
    for group in blocks.chunks(blocks_per_leaf) {
        let mut entries = Vec::new();
        for block in group {
            if block.size > 0 && slot.replace(position >> 19) != Some(position >> 19) {
                entries.extend([position, offset]);
            }
            position += block.size;
            offset += 11 + block.body.len();
        }
        leaves.extend([position, offset]);
        offset += 11 + 8 * entries.len();
        all.extend(group.iter().cloned().chain([record(128, &entries)]));
    }
    let count = blocks.iter().filter(|block| block.size > 0).count();
    all.push(record(129, &[&leaves[..], &[count, offset, leaves.len() / 2]].concat()));
    frame_of_version(2, &all)
}

/// The blocks and records of a valid first frame, and where each lies.
pub fn blocks(archive: &[u8]) -> Vec<(Block, Range<usize>)> {
    let (mut found, mut at) = (Vec::new(), 5);
    let number =
        |at: usize| u32::from_le_bytes([archive[at], archive[at + 1], archive[at + 2], 0]) as usize;
    while archive[at] != 0 {
        let end = at + 11 + number(at + 4);
        found.push((
            Block { kind: archive[at], size: number(at + 1), body: archive[at + 11..end].to_vec() },
            at..end,
        ));
        at = end;
    }
    found
}
