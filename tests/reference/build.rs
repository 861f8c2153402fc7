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
    let (mut out, mut checksums, mut position) = (b"\x89HUF\x01".to_vec(), Vec::new(), 0_u64);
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

/// The blocks of a valid first frame, and where each lies.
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
