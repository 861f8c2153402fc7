//! The lanes against the plain walk, at every level, on codes that are hard for them.

use fastrand::Rng;

use super::*;
use crate::freq::Counts;
use crate::simd::tests::levels_to_test;
use crate::tree::{Leaves, Ties};

fn of_codes(codes: &[String]) -> Tree {
    let numbered: Vec<(u8, &str)> = (0..=u8::MAX).zip(codes.iter().map(String::as_str)).collect();
    Tree::from_codes(&numbered).unwrap()
}

fn of_words(codes: &str) -> Tree {
    of_codes(&codes.split(' ').map(String::from).collect::<Vec<_>>())
}

fn hard_trees() -> Vec<Tree> {
    let mut chain: Vec<String> = (0..255).map(|ones| "1".repeat(ones) + "0").collect();
    chain.push("1".repeat(255));
    let halving: Vec<u32> = (0..256).map(|symbol| 1 << (symbol / 12)).collect();
    let with_end = |data| Tree::with_end_symbol(&Counts::of(data), Ties::Fifo, Leaves::Ascending);
    vec![
        of_words("0 1"),
        of_words("000 001 010 011 100 101 110 111"),
        // In a run of one bit, a lane that is out of step stays so.
        of_words("000 001 01 10 110 111"),
        // `1110` is unused.
        of_words("0 10 110 1111"),
        of_codes(&chain),
        Tree::from_weights(&halving, Ties::Ascii),
        with_end(b"aaaabbbc"),
        with_end(&b"abracadabra alakazam".repeat(99)),
    ]
}

/// Codes of bytes, some of them in long runs, and then perhaps any bits at all.
fn some_bits(tree: &Tree, rng: &mut Rng) -> Vec<u8> {
    let is_byte = |symbol: usize| symbol < 256;
    let leaves = tree.preorder().filter(|visit| visit.node().symbol().is_some_and(is_byte));
    let codes: Vec<_> = leaves.map(|visit| visit.path()).collect();
    let len = rng.choice([900, 1100, 5000, 70_000, 300_000]).unwrap();
    let longest_run = rng.choice([1, 1, 3000]).unwrap();
    let mut bits = Vec::new();
    while bits.len() < len {
        let code = rng.choice(&codes).unwrap();
        (0..rng.usize(1..=longest_run)).for_each(|_| bits.extend(code.bits()));
    }
    let noise = if rng.bool() { rng.usize(..len) } else { 0 };
    bits.extend(std::iter::repeat_with(|| rng.bool()).take(noise));
    let eights = bits.as_chunks::<8>().0.iter();
    eights.map(|eight| eight.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect()
}

#[test]
fn the_lanes_give_what_the_walk_gives() {
    let mut rng = Rng::with_seed(1952);
    for tree in hard_trees() {
        for _ in 0..60 {
            let mut bits = some_bits(&tree, &mut rng);
            let end = 8 * bits.len() - rng.usize(..8);
            bits.extend([0xa5; SLACK]);
            let most = if rng.u8(..4) == 0 { rng.u64(..end as u64 / 2) } else { u64::MAX };

            // Without a draft, the reader only walks.
            let plain = Decoder::new(&tree, Tally::empty_counts(), Simd::detect());
            let mut expected = Vec::new();
            let walked = BitReader::new(&plain, most).read(
                &bits,
                0..end,
                &mut Draft::default(),
                &mut expected,
            );

            for simd in levels_to_test() {
                for blank in [Tally::empty_counts(), Tally::empty_digest()] {
                    let decoder = Decoder::new(&tree, blank, simd);
                    let mut draft = Draft::default();
                    let start = rng.usize(..256);
                    decoder.draft(&bits, start..end, start as u64, &mut draft);
                    let mut reader = BitReader::new(&decoder, most);
                    let mut symbols = Vec::new();
                    let read = reader.read(&bits, 0..end, &mut draft, &mut symbols);
                    assert_eq!(format!("{read:?}"), format!("{walked:?}"));
                    assert!(symbols == expected);
                    assert!(reader.into_tally().agrees_with(&Counts::of(&expected)));
                }
            }
        }
    }
}
