//! Whole blocks at each SIMD level, between guard pages.

#[allow(dead_code)]
#[path = "../../tests/support/samples.rs"]
mod samples;

use super::block::BlockKind;
use super::decode::BlockDecoder;
use super::encode::chunk::{self, ChunkEncoder};
use super::frame::{FrameReader, HEADER_LEN, Header, Version};
use super::options::Options;
use crate::simd::Simd;
use crate::simd::tests::guarded::{Edge, Guarded};
use crate::simd::tests::levels_to_test;

/// Something that differs between the levels, to fill buffers with.
fn dirt(simd: Simd) -> u8 {
    simd.name().len() as u8
}

/// Encodes at each SIMD level, which must agree. Returns the first block.
fn encode(data: &[u8], level: u32, edge: Edge) -> (Header, Vec<u8>) {
    let mut results = Vec::new();
    for simd in levels_to_test() {
        let mut out = Guarded::new(&vec![dirt(simd); chunk::buffer_len(data.len())], edge);
        let options = Options { simd, ..Options::default().level(level) };
        let len = ChunkEncoder::default().encode(&options, &Guarded::new(data, edge), 0, &mut out);
        results.push(out[..len].to_vec());
    }
    assert!(results.iter().all(|blocks| *blocks == results[0]));
    let archive = [&Version::Two.signature()[..], &results[0]].concat();
    let header = FrameReader::default().next_header(&mut &archive[..]).unwrap().unwrap();
    (header, results[0][HEADER_LEN..][..header.body_len].to_vec())
}

/// Decodes at each SIMD level, which must agree.
fn decode(header: &Header, body: &[u8], edge: Edge) -> Option<Vec<u8>> {
    let mut results = Vec::new();
    for simd in levels_to_test() {
        let mut out = Guarded::new(&vec![dirt(simd); header.size], edge);
        let result = BlockDecoder::default().decode_into(
            &Options { simd, ..Options::default() },
            header,
            &Guarded::new(body, edge),
            &mut out,
        );
        results.push(result.ok().map(|()| out.to_vec()));
    }
    assert!(results.iter().all(|result| *result == results[0]));
    results.remove(0)
}

/// Returns how many inputs started with a block of this kind. Those are also decoded when damaged.
fn try_all(kind: BlockKind, level: u32, inputs: impl Iterator<Item = Vec<u8>>) -> usize {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut tried = 0;
    for data in inputs {
        for edge in [Edge::Start, Edge::End] {
            let (header, mut body) = encode(&data, level, edge);
            assert!(decode(&header, &body, edge).unwrap() == data[..header.size]);
            if header.kind != kind as u8 {
                continue;
            }
            tried += usize::from(matches!(edge, Edge::End));
            for _ in 0..5 {
                let at = rng.usize(body.len() / 2..body.len());
                body[at] = rng.u8(..);
                decode(&header, &body, edge);
            }
        }
    }
    tried
}

#[test]
fn bitmap_blocks_agree_and_stay_in_their_buffers() {
    let mut rng = fastrand::Rng::with_seed(5);
    let inputs = (1..400).chain([16_384, 32_767, 70_000]).map(|len| {
        let bits = rng.u32(2..=8);
        (0..len).map(|_| rng.u8(..) >> rng.u32(8 - bits..8)).collect()
    });
    let tried = try_all(BlockKind::Bitmap, 1, inputs);
    assert!(tried > 200, "{tried}");
}

#[test]
fn planes_blocks_agree_and_stay_in_their_buffers() {
    let arrays = [
        samples::weights(40_000, 2),
        samples::weights(20_000, 4),
        samples::curves(30_000, 3, 1),
        samples::curves(20_000, 2, 2),
        samples::curves(10_000, 1, 8),
        samples::nearly_zeros(80_000, 999),
    ];
    let lens = (8192..8192 + 70).step_by(3).chain([16_385, 70_001]);
    let inputs =
        lens.flat_map(|len| arrays.iter().map(move |array| array[len % 7..][..len].to_vec()));
    assert_eq!(try_all(BlockKind::Planes, 1, inputs), 26 * arrays.len());
}

#[test]
fn matches_blocks_agree_and_stay_in_their_buffers() {
    for level in [2, 3, 5] {
        let lens = (30..1500).step_by(13).chain([20_000, 100_000]);
        let inputs =
            lens.flat_map(|len| [samples::log(len), samples::copies(len, 300, len as u64)]);
        let tried = try_all(BlockKind::Matches, level, inputs);
        assert!(tried > 150, "{tried}");
    }
}
