//! Counts, trees and codes.

use huff::{CodeTable, Counts, Ties, Tree};
use proptest::prelude::*;

fn codes(counts: &Counts, ties: Ties) -> Vec<(u8, String)> {
    let table = CodeTable::new(&Tree::new(counts, ties));
    counts.iter().map(|(byte, _)| (byte, table.get(byte).unwrap().to_string())).collect()
}

fn spell(text: &str, ties: Ties) -> String {
    let table = CodeTable::new(&Tree::new(&Counts::of(text.as_bytes()), ties));
    text.bytes().map(|byte| table.get(byte).unwrap().to_string()).collect()
}

#[test]
fn worked_examples() {
    assert_eq!(spell("AAABBACCCD", Ties::Ascii), "0001011010111111100");
    assert_eq!(spell("AAABBACCCD", Ties::FirstSeen), "0001111110101010110");
    assert_eq!(spell("HELLO WORLD", Ties::FirstSeen), "11101111101011001100111000010010");
    assert_eq!(spell("dcba", Ties::Ascii), "11100100");
    for (text, bits) in [
        ("HELLO WORLD", 32),
        ("HUFFMAN ENCODING", 58),
        ("go go gophers", 37),
        ("This is a test text file", 77),
    ] {
        assert_eq!([Ties::Ascii, Ties::FirstSeen].map(|ties| spell(text, ties).len()), [bits; 2]);
    }
    let first_seen = codes(&Counts::of(b"HUFFMAN ENCODING"), Ties::FirstSeen);
    assert!(
        first_seen.contains(&(b'N', "00".into())) && first_seen.contains(&(b'H', "11110".into()))
    );
    let weighted = codes(&"97 600 98 200 99 100 100 100".parse().unwrap(), Ties::Ascii);
    assert!(weighted.iter().map(|(_, code)| code).eq(["1", "00", "010", "011"]));
}

#[test]
fn with_equal_counts_each_code_is_its_byte() {
    let all: Vec<u8> = (0..=255).collect();
    assert!(
        codes(&Counts::of(&all), Ties::Ascii)
            .iter()
            .all(|(byte, code)| *code == format!("{byte:08b}"))
    );
}

#[test]
fn counts_pass_32_bits_and_codes_pass_64() {
    let counts: Counts = "97 4294967297 98 2 99 3".parse().unwrap();
    assert_eq!(counts.to_string(), "97 4294967297 98 2 99 3");
    assert_eq!(CodeTable::new(&Tree::new(&counts, Ties::Ascii)).bits(&counts), Some(4_294_967_307));

    let fibonacci =
        std::iter::successors(Some((1_u64, 1_u64)), |&(a, b)| Some((b, a + b))).take(90);
    let line: String =
        fibonacci.enumerate().map(|(byte, (count, _))| format!("{byte} {count} ")).collect();
    assert_eq!(codes(&line.parse().unwrap(), Ties::Ascii)[0].1.len(), 89);
}

#[test]
fn improving_keeps_the_shape() {
    let counts: Counts = "97 600 98 200 99 100 100 100".parse().unwrap();
    let tree =
        Tree::from_codes(&[(b'b', "0"), (b'c', "10"), (b'a', "110"), (b'd', "111")]).unwrap();
    assert_eq!(CodeTable::new(&tree).bits(&counts), Some(2500));
    let improved = tree.improved(&counts);
    assert_eq!(CodeTable::new(&improved).bits(&counts), Some(1600));
    assert!(
        improved
            .nodes()
            .iter()
            .map(|node| node.children())
            .eq(tree.nodes().iter().map(|node| node.children()))
    );
}

#[test]
fn given_codes_are_checked() {
    for (code, cause) in [
        ((b'b', "01"), "the codes 0 and 01 are not prefix-free"),
        ((b'a', "1"), "the symbol has two codes"),
        ((b'b', "1x"), "the code is not 1 to 255 bits"),
        ((b'b', ""), "the code is not 1 to 255 bits"),
    ] {
        let error = Tree::from_codes(&[(b'a', "0"), code]).unwrap_err();
        assert_eq!((error.reason().to_string().as_str(), error.offset()), (cause, Some(1)));
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn codes_are_prefix_free_and_optimal(weights in prop::collection::vec((1..50_u64, 0..30_u32), 2..=256)) {
        let mut weights: Vec<u64> = weights.into_iter().map(|(weight, shift)| weight << (shift / 10 * shift)).map(|w| w % (1 << 50) + 1).collect();
        let line: String = weights.iter().enumerate().map(|(byte, weight)| format!("{byte} {weight} ")).collect();
        let counts: Counts = line.parse().unwrap();
        // The least total is the sum of all merges, here with a sort in place of a heap.
        let mut optimum = 0;
        while weights.len() > 1 {
            weights.sort_by(|a, b| b.cmp(a));
            let merged = weights.pop().unwrap() + weights.pop().unwrap();
            weights.push(merged);
            optimum += u128::from(merged);
        }
        for ties in [Ties::Ascii, Ties::FirstSeen] {
            let mut codes = codes(&counts, ties);
            prop_assert_eq!(codes.iter().map(|(byte, code)| u128::from(counts.get(*byte)) * code.len() as u128).sum::<u128>(), optimum);
            codes.sort_by(|a, b| a.1.cmp(&b.1));
            prop_assert!(codes.windows(2).all(|pair| !pair[1].1.starts_with(&pair[0].1)));
        }
    }
}

#[test]
fn a_fault_in_a_list_is_at_an_entry() {
    let bad_code = Tree::from_codes(&[(b'a', "0"), (b'a', "1")]).unwrap_err();
    assert_eq!(bad_code.to_string(), "at entry 1: the symbol has two codes");

    let repeated = Counts::from_pairs([(b'a', 0), (b'b', 1), (b'a', 1)]).unwrap_err();
    assert_eq!(repeated.to_string(), "at entry 2: byte 97 ('a') is repeated");
    assert_eq!(repeated.offset(), Some(2));

    let too_many = Counts::from_pairs([(b'a', u64::MAX), (b'b', 1)]).unwrap_err();
    assert_eq!(too_many.to_string(), "at entry 1: the sum of the counts overflows 64 bits");
}

#[test]
fn each_tie_rule_has_a_name_of_its_own() {
    let names: Vec<&str> = Ties::ALL.iter().map(|rule| rule.name()).collect();
    assert_eq!(
        names,
        [
            "ascii",
            "first-seen",
            "java",
            "heapq",
            "heapify",
            "fifo",
            "merged-first",
            "newest-first",
            "leftmost"
        ]
    );
    assert_eq!(Ties::ALL[0], Ties::default());
}

#[test]
fn the_source_of_a_failed_write_is_the_writers_error() {
    use std::error::Error;
    use std::io;

    let mut too_small = [0; 3];
    let options = huff::Options::default();
    let error = huff::compress(&b"abc"[..], &mut too_small[..], &options).unwrap_err();
    let source = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(source.kind(), io::ErrorKind::WriteZero);
    assert_eq!(error.to_string(), source.to_string());
    assert!("97".parse::<Counts>().unwrap_err().source().is_none());
}

#[test]
fn the_end_symbol_does_not_overflow_the_largest_counts() {
    let counts = Counts::from_pairs([(0, u64::MAX)]).unwrap();
    let tree = Tree::from_weights(&[1; 257], Ties::Ascii).with_counts(&counts);
    assert_eq!(tree.nodes().last().unwrap().count(), u64::MAX);
}

/// The fewest bits of any lengths within the limit. `room` is what is left of the Kraft sum, in units
/// of `2^-limit`.
fn fewest_bits(weights: &[u32], limit: u8, room: u32) -> Option<u64> {
    let Some((&weight, others)) = weights.split_first() else {
        return Some(0);
    };
    let sizes = (1..=limit).filter_map(|length| {
        let rest = fewest_bits(others, limit, room.checked_sub(1 << (limit - length))?)?;
        Some(rest + u64::from(weight) * u64::from(length))
    });
    sizes.min()
}

#[test]
fn a_limited_code_is_the_best_of_all_that_fit() {
    let mut rng = fastrand::Rng::with_seed(1951);
    for _ in 0..600 {
        let weights: Vec<u32> =
            (0..rng.usize(2..=8)).map(|_| rng.u32(1..4) << rng.u32(..7)).collect();
        let limit = rng.u8(1..=5);
        let huffman = Tree::from_weights(&weights, Ties::Ascii);
        let options = huff::course::Options::default().max_length(limit).canonical(true);
        let bits = options.constrain(huffman, |symbol| symbol).ok().map(|tree| {
            let codes = CodeTable::new(&tree);
            let code = |symbol: usize| codes.get(symbol).unwrap();
            assert!((0..weights.len()).all(|symbol| code(symbol).len() <= limit.into()));

            let mut symbols = Vec::from_iter(0..weights.len());
            symbols.sort_by_key(|&symbol| code(symbol).len());
            assert!(symbols.is_sorted_by_key(|&symbol| code(symbol).to_string()));
            symbols.iter().map(|&it| u64::from(weights[it]) * code(it).len() as u64).sum()
        });
        assert_eq!(bits, fewest_bits(&weights, limit, 1 << limit), "{weights:?} {limit}");
    }
}
