//! A patch block reads as the format document's decoder reads it, and any mix of a base's files comes back.
#![no_main]

#[path = "../../reference/mod.rs"]
mod reference;

use huff::{Base, Options};
use reference::build::{Block, frame_of_version};

const BASE: &[u8] = include_bytes!("../../../testdata/archives/with-base/base");

// The input is a kind, which is ignored, a 2-byte size, a level, and a body.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[_, low, high, level], body)) = input.split_first_chunk() else { return };
    let (size, mut body) = (usize::from(u16::from_le_bytes([low, high])).max(1), body.to_vec());
    // A fuzzer cannot find the hashes.
    for (_, hash, copied) in
        reference::patch::without_hashes(&body, size, BASE).unwrap_or_default().1
    {
        if let Some(at) = body.windows(8).position(|bytes| bytes == hash.to_le_bytes()) {
            body[at..at + 8]
                .copy_from_slice(&twox_hash::XxHash3_64::oneshot(&copied).to_le_bytes());
        }
    }
    let archive = frame_of_version(2, &[Block { kind: 12, size, body }]);
    let options = Options::default().base(&Base::open(BASE).unwrap());
    let decoded = huff::decompress_to_vec(&archive, &options).ok();
    assert_eq!(decoded, reference::decode_against(&archive, BASE));
    huff::archive::blocks(&archive[..]).for_each(drop);

    // Each three bytes of the input are a literal, and the place and the length of a copy.
    let mut new = Vec::new();
    for &[literal, place, len] in input.as_chunks().0.iter().take(300) {
        new.push(literal);
        new.extend(BASE.iter().skip(40 * usize::from(place)).take(2 * usize::from(len)));
    }
    let (first, second) = BASE.split_at(size % BASE.len());
    let base = Base::join(&[first, second].map(|file| Base::open(file).unwrap())).unwrap();
    let options = Options::default().level(1 + u32::from(level % 3)).base(&base);
    let mut archive = Vec::new();
    huff::compress_slice(&new, &mut archive, &options).unwrap();
    assert_eq!(huff::decompress_to_vec(&archive, &options).unwrap(), new);
});
