//! Encoding on threads gives the bytes and the errors of one thread.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use huff::course::{self, Format, Newline, Options};
use huff::{CodeTable, Counts, Leaves, Ties, Tree};

const THREADS: [usize; 4] = [0, 1, 2, 7];
/// The bytes that a thread reads at a time.
const PART: usize = 128 << 10;

/// Skewed bytes without a NUL. New ones keep turning up, and the rarest get long codes.
fn sample(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    let mut data: Vec<u8> = (0..len).map(|_| b'a' + rng.u32(..).leading_zeros() as u8).collect();
    for (byte, rare) in data.iter_mut().step_by(20_011).zip((150..=255).rev()) {
        *byte = rare;
    }
    data
}

/// The file, or the error with its offset.
fn outcome(result: Result<(), huff::Error>, file: Vec<u8>) -> Result<Vec<u8>, String> {
    result.map(|()| file).map_err(|error| format!("{error} {:?}", error.offset()))
}

/// Returns what all numbers of threads agree on.
fn encode(data: &[u8], options: &Options) -> Result<Vec<u8>, String> {
    let mut file = Vec::new();
    let expected = outcome(course::encode(Cursor::new(data), &mut file, options), file);
    for count in THREADS {
        let mut file = Vec::new();
        let result = course::encode(Cursor::new(data), &mut file, &options.clone().threads(count));
        assert!(outcome(result, file) == expected, "{count} threads, {options:?}");
    }
    expected
}

/// The ASCII bits of `data`, one code at a time.
fn digits(data: &[u8], tree: &Tree) -> Vec<u8> {
    let codes = CodeTable::new(tree);
    let bits = data.iter().flat_map(|&byte| codes.get(byte).unwrap().bits());
    bits.map(|bit| b'0' + u8::from(bit)).collect()
}

#[test]
fn every_format_is_the_same_on_any_threads() {
    for len in [0, 1, PART, 6 * PART + 77] {
        let data = sample(len);
        for &format in Format::ALL {
            let encoded = encode(&data, &Options::default().format(format));
            assert!(encoded.is_ok() || len < 2, "{format:?}");
        }
    }
}

#[test]
fn every_tie_rule_gets_the_order_that_it_needs() {
    let data = sample(9 * PART + 5);
    let counts = Counts::of(&data);
    for &ties in Ties::ALL {
        for &leaves in Leaves::ALL {
            let options = Options::default().format(Format::Bits).ties(ties).leaves(leaves);
            let expected = digits(&data, &Tree::with_leaves(&counts, ties, leaves));
            assert!(encode(&data, &options).unwrap().trim_ascii_end() == expected, "{options:?}");
        }
    }
}

#[test]
fn a_line_end_may_lie_across_two_parts() {
    let mut data = sample(5 * PART + 1);
    data[PART - 1..][..2].copy_from_slice(b"\r\n");
    data[2 * PART - 1..][..3].copy_from_slice(b"\r\r\n");
    // The last part then has no symbols at all.
    data[5 * PART - 1..].copy_from_slice(b"\r\n");
    let packed = Options::default().format(Format::Packed);
    let translated = encode(&data, &packed.clone().newline(Newline::Lf)).unwrap();
    assert!(translated == encode(&Newline::Lf.apply(data), &packed).unwrap());
}

#[test]
fn a_table_may_have_very_long_codes() {
    let chain: Vec<u32> = (0..=255).map(|byte| if byte < 31 { 1 << byte } else { 1 }).collect();
    let tree = Tree::from_weights(&chain, Ties::Ascii);
    let data = sample(3 * PART);
    let options = Options::default().format(Format::Bits).tree(tree.clone());
    assert!(encode(&data, &options).unwrap().trim_ascii_end() == digits(&data, &tree));
}

#[test]
fn the_first_refused_byte_is_named() {
    let mut data = sample(6 * PART);
    let table =
        Options::default().format(Format::Huf).tree(Tree::new(&Counts::of(&data), Ties::Ascii));
    let marked = Options::default().format(Format::Packed).nul_eof(true);
    assert!(encode(&data, &table).is_ok() && encode(&data, &marked).is_ok());
    data[400_000] = 1;
    data[400_001] = 0;
    data[700_000] = 0;
    assert!(encode(&data, &table).unwrap_err().ends_with("Some(400000)"));
    assert!(encode(&data, &marked).unwrap_err().ends_with("Some(400001)"));
}

#[test]
fn twins_are_the_two_formats() {
    let data = sample(5 * PART + 3);
    for options in [Options::default(), Options::default().nul_eof(true)] {
        let mut text = Vec::new();
        let mut packed = Vec::new();
        course::encode_twins(
            Cursor::new(&data),
            &mut text,
            &mut packed,
            &options.clone().threads(3),
        )
        .unwrap();
        assert!(text == encode(&data, &options).unwrap());
        assert!(packed == encode(&data, &options.format(Format::Packed)).unwrap());
    }
}

/// Gives other bytes once it has been rewound.
struct Changing<'a> {
    current: Cursor<&'a [u8]>,
    later: &'a [u8],
}

impl Read for Changing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.current.read(buffer)
    }
}

impl Seek for Changing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.current.position() > 0 {
            *self.current.get_mut() = self.later;
        }
        self.current.seek(to)
    }
}

#[test]
fn a_change_between_the_passes_is_an_error() {
    let data = sample(6 * PART);
    let new_byte = [&data[..500_000], b"!", &data[500_001..]].concat();
    let parts_swapped = [&data[PART..], &data[..PART]].concat();
    let longer = [&data[..], b"a"].concat();
    for later in [&new_byte, &parts_swapped, &longer, &data[1..]] {
        for count in THREADS {
            let input = BufReader::new(Changing { current: Cursor::new(&data), later });
            let error = course::encode(input, io::sink(), &Options::default().threads(count));
            assert_eq!(
                error.unwrap_err().to_string(),
                "the input changed while it was being encoded"
            );
        }
    }
}
