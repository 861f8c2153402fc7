//! Each SIMD level reads a delta block as the format document's decoder does, and any edit of a
//! base comes back.
#![no_main]

#[path = "../../reference/mod.rs"]
mod reference;

use reference::build::{Block, frame_of_version};

const BASE: &[u8] = include_bytes!("../../../testdata/archives/with-base/base");

// The input is a kind, which is ignored, a 3-byte size, and a body.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[_, low, high, level], body)) = input.split_first_chunk() else { return };
    let (size, mut body) = (usize::from(u16::from_le_bytes([low, high])), body.to_vec());
    // A fuzzer cannot find the hash.
    if let [low, high, ..] = body[..]
        && let Some(bytes) =
            BASE.get(u16::from_le_bytes([low, high]).into()..).and_then(|rest| rest.get(..size))
        && let Some(hash) = body.get_mut(12..20)
    {
        hash.copy_from_slice(&twox_hash::XxHash3_64::oneshot(bytes).to_le_bytes());
    }
    let archive = frame_of_version(2, &[Block { kind: 7, size: size.max(1), body }]);
    let expected = reference::decode_against(&archive, BASE);
    let edited = expected.clone().unwrap_or_else(|| [input, &BASE[size % BASE.len()..]].concat());

    let base = huff::Base::open(BASE).unwrap();
    for options in huff::Options::default().level(1 + u32::from(level % 2)).at_each_simd_level() {
        let decompress = |archive: &[u8]| {
            let mut out = Vec::new();
            huff::decompress(archive, &mut out, &options.base(&base)).ok().map(|_| out)
        };
        assert_eq!(decompress(&archive), expected);
        let mut again = Vec::new();
        huff::compress_slice(&edited, &mut again, &options.base(&base)).unwrap();
        assert_eq!(decompress(&again).as_ref(), Some(&edited));
    }
});
