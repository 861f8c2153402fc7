//! Each kernel of each level against a naive loop: at every short length, in dirty buffers of the
//! least size allowed, with a guard page right before and then right behind each buffer.

pub(crate) mod guarded;

use std::io::Write;
use std::sync::Once;

use fastrand::Rng;

use super::level::Level;
use super::{COMPARED, load_number, store_number, *};
use guarded::{Edge, Guarded};

/// The levels of this CPU. Those that it lacks are reported, so that they do not seem to pass.
pub(crate) fn levels_to_test() -> Vec<Simd> {
    static REPORT: Once = Once::new();
    REPORT.call_once(|| {
        for level in Level::ALL.iter().filter(|level| !level.is_available()) {
            // The harness may be in the middle of a line, and it would capture `eprintln!`.
            let name = level.name();
            let line = format!("\nNOT RUN: the {name} kernels, because this CPU lacks them\n");
            std::io::stderr().write_all(line.as_bytes()).unwrap();
        }
    });
    Simd::available()
}

/// One level, one side for the guard pages, and one length of input.
pub(crate) struct Case {
    pub simd: Simd,
    edge: Edge,
    pub n: usize,
    pub rng: Rng,
}

impl Case {
    fn guard(&self, bytes: &[u8]) -> Guarded {
        Guarded::new(bytes, self.edge)
    }

    pub fn random(&mut self, len: usize) -> Guarded {
        let mut bytes = vec![0; len];
        self.rng.fill(&mut bytes);
        self.guard(&bytes)
    }

    /// `n`, rounded up to whole vectors.
    fn whole(&self) -> usize {
        self.n.next_multiple_of(VECTOR)
    }
}

pub(crate) fn for_each_case(test: impl Fn(&mut Case)) {
    for simd in levels_to_test() {
        for edge in [Edge::Start, Edge::End] {
            // The AVX-512 count works in batches of 3840 bytes.
            for n in (0..=200).chain([511, 3839, 3840, 3841, 9000]) {
                println!("{simd:?} {edge:?} {n}");
                test(&mut Case { simd, edge, n, rng: Rng::with_seed(n as u64) });
            }
        }
    }
}

fn naive_count(data: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

fn low_first(bytes: &[u8], at: usize) -> bool {
    bytes[at / 8] >> (at % 8) & 1 == 1
}

#[test]
fn count() {
    for_each_case(|case| {
        let mut data = case.random(case.n);
        for mask in [0xff, 0x7f, 0x41, 0] {
            data.iter_mut().for_each(|byte| *byte &= mask);
            assert_eq!(case.simd.count(&data), naive_count(&data));
        }
    });
}

#[test]
fn counts_pass_16_bits() {
    let data = [vec![b'a'; 65_537], vec![b'b'; 300], vec![b'c'; 200]].concat();
    for simd in levels_to_test() {
        assert_eq!(simd.count(&data)[97..100], [65_537, 300, 200]);
    }
}

#[test]
fn count_rare() {
    for_each_case(|case| {
        let data = case.random(case.n);
        let picks = case.random(256);
        for rarity in [0, 3, 128] {
            let wanted = |byte: u8| picks[usize::from(byte)] < rarity;
            let kept: Vec<u8> = data.iter().copied().filter(|&byte| wanted(byte)).collect();
            assert_eq!(case.simd.count_rare(&data, wanted), naive_count(&kept));
        }
    });
}

#[test]
fn translate_and_count_ones() {
    for_each_case(|case| {
        let data = case.random(case.n);
        let table = case.random(256);
        let mut out = case.random(case.n);
        case.simd.translate(table[..].try_into().unwrap(), &data, &mut out);
        assert!(data.iter().map(|&byte| &table[usize::from(byte)]).eq(out.iter()));
        let ones = (0..8 * case.n).filter(|&at| low_first(&data, at)).count();
        assert_eq!(case.simd.count_ones(&data), ones);
    });
}

#[test]
fn split() {
    for_each_case(|case| {
        let n = case.n;
        let whole = case.whole();
        for keep in [[true, true], [true, false], [false, true]] {
            for threshold in [0, case.rng.u8(..), 255] {
                let mut list = case.random(whole);
                let mut right = case.random(whole);
                let mut bitmap = case.random(whole / 8);
                let ranks = list[..n].to_vec();
                let ones = case.simd.split(&mut list, n, threshold, keep, &mut right, &mut bitmap);
                let (high, low): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&r| r >= threshold);
                assert_eq!(ones, high.len());
                assert!(!keep[0] || list.starts_with(&low));
                assert!(!keep[1] || right.starts_with(&high));
                for at in 0..whole {
                    assert_eq!(
                        low_first(&bitmap, at),
                        ranks.get(at).is_some_and(|&r| r >= threshold)
                    );
                }
            }
        }
    });
}

#[test]
fn merge() {
    for_each_case(|case| {
        let left = case.random(padded(case.n));
        let right = case.random(padded(case.n));
        for fill in [None, Some(0), Some(0xff)] {
            let mut bitmap = case.random(case.whole() / 8);
            fill.inspect(|&byte| bitmap.fill(byte));
            for first in [Side::List(&left), Side::Symbol(7)] {
                for second in [Side::List(&right), Side::Symbol(200)] {
                    let mut out = case.random(case.whole());
                    case.simd.merge(&bitmap, case.n, [first, second], &mut out);
                    let mut taken = [0, 0];
                    for at in 0..case.n {
                        let bit = usize::from(low_first(&bitmap, at));
                        match [first, second][bit] {
                            Side::List(list) => assert_eq!(out[at], list[taken[bit]]),
                            Side::Symbol(symbol) => assert_eq!(out[at], symbol),
                        }
                        taken[bit] += 1;
                    }
                }
            }
        }
    });
}

/// Number `at` of the fields of `width` bits in `packed`.
fn field(packed: &[u8], at: usize, width: usize) -> usize {
    (0..width).map(|bit| usize::from(low_first(packed, at * width + bit)) << bit).sum()
}

#[test]
fn pack_and_unpack() {
    for_each_case(|case| {
        let n = case.n;
        let whole = case.whole();
        let symbols = case.random(256);
        for width in 1..=8 {
            let mut packed = case.random(whole / 8 * width + 64);
            let mut list = case.random(whole);
            case.simd.unpack(&packed, n, width, symbols[..].try_into().unwrap(), &mut list);
            assert!((0..n).all(|at| list[at] == symbols[field(&packed, at, width)]));
            if width < 8 {
                let first = case.rng.u8(..128);
                list[..n].fill_with(|| first + case.rng.u8(..1 << width));
                case.simd.pack(&list, n, first, width, &mut packed);
                assert!(
                    (0..n).all(|at| field(&packed, at, width) == usize::from(list[at] - first))
                );
                assert!(
                    (n * width..(n * width).next_multiple_of(8)).all(|at| !low_first(&packed, at))
                );
            }
        }
    });
}

#[test]
fn digits() {
    for_each_case(|case| {
        let bytes = case.random(case.n);
        let mut text = case.random(8 * case.n);
        let mut back = case.random(case.n);
        case.simd.to_digits(&bytes, text.as_chunks_mut().0);
        assert_eq!(*text, *bytes.iter().map(|b| format!("{b:08b}")).collect::<String>().as_bytes());
        assert!(case.simd.pack_digits(text.as_chunks().0, &mut back));
        assert_eq!(*back, *bytes);
        if case.n > 0 {
            text[case.rng.usize(..8 * case.n)] ^= 2 << case.rng.u8(..7);
            assert!(!case.simd.pack_digits(text.as_chunks().0, &mut back));
        }
    });
}

#[test]
fn reverse_bits() {
    for_each_case(|case| {
        let mut bytes = case.random(case.n);
        let spelled: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        case.simd.reverse_bits(&mut bytes);
        let backwards: String = bytes.iter().rev().map(|byte| format!("{byte:08b}")).collect();
        assert!(spelled.chars().eq(backwards.chars().rev()));
    });
}

// The kernels of the planes block.

#[test]
fn split_and_join() {
    for_each_case(|case| {
        for width in [1, 2, 4, 8] {
            let rotation = if width == 1 { 0 } else { case.rng.u32(..8) };
            let elements = case.random(width * case.n);
            let mut planes: Vec<Guarded> = (0..width).map(|_| case.random(case.n)).collect();
            let mut slices: Vec<&mut [u8]> = planes.iter_mut().map(|p| &mut p[..]).collect();
            case.simd.split_planes(&elements, rotation, &mut slices);

            for (index, element) in elements.chunks(width).enumerate() {
                let mut expected = element.to_vec();
                if let [.., low, high] = &mut expected[..] {
                    [*low, *high] =
                        u16::from_le_bytes([*low, *high]).rotate_left(rotation).to_le_bytes();
                }
                assert!(planes.iter().map(|plane| plane[index]).eq(expected));
            }

            let mut back = case.random(width * case.n);
            let slices: Vec<&[u8]> = planes.iter().map(|plane| &plane[..]).collect();
            case.simd.join_planes(&slices, rotation, &mut back);
            assert_eq!(*back, *elements);
        }
    });
}

fn prefix_sums_of<const LEN: usize>(case: &mut Case) {
    for distance in (LEN..=16).step_by(LEN) {
        let mut numbers = case.random(LEN * case.n);
        let before = numbers.as_chunks::<LEN>().0.to_vec();
        case.simd.prefix_sums::<LEN>(distance, &mut numbers);

        let mut totals = vec![0_u64; distance / LEN];
        for (index, sum) in numbers.as_chunks::<LEN>().0.iter().enumerate() {
            let total = &mut totals[index % (distance / LEN)];
            *total = total.wrapping_add(load_number(&before[index]));
            let mut expected = [0; LEN];
            store_number(*total, &mut expected);
            assert_eq!(*sum, expected);
        }
    }
}

#[test]
fn prefix_sums() {
    for test in [prefix_sums_of::<1>, prefix_sums_of::<2>, prefix_sums_of::<4>, prefix_sums_of::<8>]
    {
        for_each_case(test);
    }
}

#[test]
fn comparing_runs() {
    for_each_case(|case| {
        let mut first = case.random(COMPARED);
        let mut second = case.random(COMPARED);
        // Ever more bytes are equal, and at last all.
        for mask in [0xff, 0x81, 0] {
            first.iter_mut().chain(second.iter_mut()).for_each(|byte| *byte &= mask);
            let mut equal = [0; 8];
            let mut gaps = 0;
            for index in 0..COMPARED {
                equal[index % 8] += u8::from(first[index] == second[index]);
                gaps += u32::from(first[index].abs_diff(second[index]));
            }
            let [first, second] = [&first, &second].map(|run| run.first_chunk().unwrap());
            assert_eq!(case.simd.count_equal(first, second), equal);
            assert_eq!(case.simd.sum_of_gaps(first, second), gaps);
        }
    });
}
