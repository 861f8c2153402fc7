//! Whole blocks at each SIMD level, between guard pages.

use super::Options;
use super::block::bitmap::Decoder;
use super::chunk::{self, ChunkEncoder};
use super::frame::HEADER_LEN;
use crate::simd::Simd;
use crate::simd::tests::guarded::{Edge, Guarded};

#[test]
fn levels_agree_and_stay_in_their_buffers_on_good_and_malformed_blocks() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut coded = 0;
    for (len, edge) in (1..400)
        .chain([16_384, 32_767, 70_000])
        .flat_map(|len| [(len, Edge::Start), (len, Edge::End)])
    {
        let bits = rng.u32(2..=8);
        let data: Vec<u8> = (0..len).map(|_| rng.u8(..) >> rng.u32(8 - bits..8)).collect();
        let encode = |simd: Simd| {
            let mut out =
                Guarded::new(&vec![simd.name().len() as u8; chunk::buffer_len(len)], edge);
            let options = Options { simd, ..Options::default() };
            let written =
                ChunkEncoder::default().encode(&options, &Guarded::new(&data, edge), 0, &mut out);
            out[..written].to_vec()
        };
        let blocks: Vec<Vec<u8>> = Simd::available().into_iter().map(encode).collect();
        assert!(blocks.iter().all(|block| *block == blocks[0]));
        if blocks[0][0] != 3 {
            continue;
        }
        coded += 1;
        let mut body = blocks[0][HEADER_LEN..].to_vec();
        for damage in 0..6 {
            let decode = |simd: Simd| {
                let mut out = Guarded::new(&vec![simd.name().len() as u8; len], edge);
                Decoder::default()
                    .decode(simd, &Guarded::new(&body, edge), &mut out)
                    .map(|()| out.to_vec())
            };
            let results: Vec<_> = Simd::available().into_iter().map(decode).collect();
            assert!(results.iter().all(|result| *result == results[0]));
            assert!(damage > 0 || results[0].as_ref() == Ok(&data));
            let at = rng.usize(body.len() / 2..body.len());
            body[at] = rng.u8(..);
        }
    }
    assert!(coded > 400, "{coded}");
}
