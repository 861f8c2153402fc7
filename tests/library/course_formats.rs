//! The formats with a preorder tree, binary counts, an end symbol or a code file.

use std::io::Cursor;

use huff::course::{self, CodeFile, Format, Options, Verdict};
use huff::{Error, ErrorKind, Ties};

const FORMATS: [Format; 10] = [
    Format::Preorder,
    Format::Algs4,
    Format::Duke,
    Format::UtCounts,
    Format::UtTree,
    Format::Purdue,
    Format::Hencode,
    Format::UwEof,
    Format::UwPad,
    Format::HencodeLe,
];

/// A file, with the options that it takes to read it.
struct Encoded {
    file: Vec<u8>,
    options: Options,
}

fn named(format: Format) -> Options {
    Options::default().format(format)
}

fn encode_with(data: &[u8], format: Format, options: &Options) -> Encoded {
    let mut file = Vec::new();
    if !format.has_code_file() {
        course::encode(Cursor::new(data), &mut file, options).unwrap();
        return Encoded { file, options: named(format) };
    }
    let mut code = Vec::new();
    course::encode_with_code_file(Cursor::new(data), &mut file, &mut code, options).unwrap();
    let code = CodeFile::parse(&code).unwrap();
    assert_eq!(code.format(), format);
    Encoded { file, options: named(format).tree(code.tree().clone()) }
}

fn encode(data: &[u8], format: Format) -> Encoded {
    encode_with(data, format, &named(format))
}

fn decode(file: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    course::decode(Cursor::new(file), &mut output, options)?;
    Ok(output)
}

/// Packs `0` and `1` from the top of each byte, and skips spaces.
fn pack(bits: &str) -> Vec<u8> {
    let digits = bits.replace(' ', "");
    let bytes = digits.as_bytes().chunks(8).map(|eight| str::from_utf8(eight).unwrap());
    bytes.map(|eight| u8::from_str_radix(&format!("{eight:0<8}"), 2).unwrap()).collect()
}

fn duke(bits: &str) -> Vec<u8> {
    [vec![0xfa, 0xce, 0x82, 0x01], pack(bits)].concat()
}

#[track_caller]
fn assert_refused(file: &[u8], options: &Options, cause: &str) {
    let error = decode(file, options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn the_example_of_algs4() {
    let bytes = 0x0050_4a22_4343_54a8_4000_0001_8f96_8f94_u128.to_be_bytes();
    assert_eq!(encode(b"ABRACADABRA!", Format::Algs4).file, bytes[1..]);
}

/// With few symbols, the end symbol's code is short, and lanes often meet it by mistake.
#[test]
fn long_inputs_of_any_alphabet_come_back() {
    let mut rng = fastrand::Rng::with_seed(14);
    for last in [0, 1, 2, 3, 6, 40, 255] {
        for len in [9_000, 700_000] {
            let data: Vec<u8> = (0..len).map(|_| rng.u8(..=last).min(rng.u8(..=last))).collect();
            for format in FORMATS {
                let Encoded { file, options } = encode(&data, format);
                assert!(decode(&file, &options).unwrap() == data, "{format:?} {last} {len}");
            }
        }
    }
}

#[test]
fn bytes_that_are_no_file_may_follow_the_end_symbol() {
    let mut rng = fastrand::Rng::with_seed(15);
    for _ in 0..60 {
        let last = rng.choice([1, 3, 30]).unwrap();
        let data: Vec<u8> = (0..rng.usize(..400_000)).map(|_| rng.u8(..=last)).collect();
        for format in [Format::Duke, Format::UtCounts] {
            let Encoded { mut file, options } = encode(&data, format);
            file.extend(b"not a file");
            file.extend((0..150_000).map(|_| rng.u8(..)));
            assert!(decode(&file, &options).unwrap() == data, "{format:?}");
        }
    }
}

#[test]
fn the_contents_tell_a_format_that_starts_like_another() {
    // Each number of symbols is another first byte, and a NUL makes the second one that of `huf`.
    for first in [0, 1, b'\n', b' ', b'0'] {
        for last in first + 2..=255 {
            let data: Vec<u8> = (first..=last).chain([last; 300]).collect();
            for format in [Format::Hencode, Format::Purdue] {
                let decoded = decode(&encode(&data, format).file, &Options::default());
                assert!(decoded.unwrap() == data, "{format:?} {first} {last}");
            }
        }
    }
}

#[test]
fn the_editions_with_binary_counts_are_told_apart() {
    let mut rng = fastrand::Rng::with_seed(27);
    for _ in 0..1500 {
        let first = rng.choice([0, 1, b'a']).unwrap();
        let last = first + rng.u8(..6);
        let data: Vec<u8> = (0..rng.usize(1..90)).map(|_| rng.u8(first..=last)).collect();
        for format in [Format::Cpe2017, Format::HencodeLe, Format::Huf] {
            let file = encode(&data, format).file;
            let mut output = Vec::new();
            let report = course::decode(Cursor::new(&file), &mut output, &Options::default());
            let report = report.unwrap();
            // Where the guess is another, it has to name this one.
            let is_named = report.warnings().iter().any(|it| it.ends_with(format.name()));
            assert!(is_named || (report.format(), &output) == (format, &data), "{file:?}");
        }
    }
}

#[test]
fn a_file_that_is_valid_as_huf_too_is_what_it_fits_best() {
    // As `huf`, its counts are a node with two NULs, and a size of 257, and some bytes are left over.
    let data = [&[0][..], &[1; 300]].concat();
    let file = encode(&data, Format::Hencode).file;
    let mut output = Vec::new();
    let report = course::decode(Cursor::new(&file), &mut output, &Options::default()).unwrap();
    assert_eq!((report.format(), output), (Format::Hencode, data));
    assert_eq!(decode(&file, &named(Format::Huf)).unwrap(), [0; 257]);
}

#[test]
fn every_cut_is_refused() {
    let huf = encode(b"aab", Format::Huf).file;
    assert!((1..huf.len()).all(|len| decode(&huf[..len], &Options::default()).is_err()));
    for format in FORMATS.into_iter().filter(|&format| format != Format::UwPad) {
        let Encoded { file, options } = encode(b"go go gophers", format);
        for len in 1..file.len() {
            assert!(decode(&file[..len], &options).is_err(), "{format:?} {len}");
        }
    }
}

#[test]
fn a_malformed_file_is_refused_with_its_cause() {
    let guess = Options::default();
    assert_refused(&duke(&"0".repeat(300)), &guess, "too deep");
    assert_refused(&duke("0 1001100001 1001100001"), &guess, "repeated symbol: byte 97");
    assert_refused(&duke("0 1001100001 1001100010"), &guess, "no leaf for the end symbol");
    assert_refused(&duke("0 1001100001 1100000001"), &guess, "the symbol 257");
    assert_refused(&duke("0 1001100001 1100000000 000"), &guess, "end symbol is missing");

    let too_long = pack(&format!("0 101100001 101100010 {:032b} 01", 99));
    assert_refused(&too_long, &named(Format::Preorder), "a size of 99 is beyond");
    let twice = [1, b'a', 0, 0, 0, 1, b'a', 0, 0, 0, 1, 0];
    assert_refused(&twice, &named(Format::Hencode), "repeated symbol");

    let mut file = encode(b"abc", Format::UtTree).file;
    file[11] += 1;
    assert_refused(&file, &guess, "the tree's length is given as 44 bits");
    let mut file = encode(b"abc", Format::Purdue).file;
    file[8] += 1;
    assert_refused(&file, &guess, "the tree's size is given as 5 bytes");

    let options = encode(b"aabc", Format::UwPad).options;
    assert_refused(&[8, 0], &options, "not 0 to 7");
    assert_refused(&[7, 1], &options, "in the middle of a code");
    assert_refused(&[0], &options.format(Format::UwEof), "no code for the end symbol");
}

#[test]
fn a_malformed_code_file_is_refused_with_its_line() {
    for (text, cause) in [
        ("97\n0\n97\n1\n", "line 4: the symbol has two codes"),
        ("97\n0\n256\n01\n", "line 4: the codes 0 and 01 are not prefix-free"),
        ("97\n0\n257\n1\n", "line 3: expected a symbol's number"),
        ("97\n0\n98\n", "line 4: the code is not 1 to 255 bits"),
    ] {
        let error = CodeFile::parse(text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(cause), "{error}");
    }
}

#[test]
fn the_limit_on_the_output_is_exact() {
    for format in FORMATS {
        for data in [&b"aaaaaaaaa"[..], b"aaabbbbcc"] {
            let Encoded { file, options } = encode(data, format);
            assert_eq!(decode(&file, &options.clone().max_output(9)).unwrap(), data);
            let error = decode(&file, &options.max_output(8)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::OutputLimit, "{format:?}");
        }
    }
    let mut run = encode(b"a", Format::Purdue).file;
    run[16..24].copy_from_slice(&u64::MAX.to_le_bytes());
    assert_eq!(decode(&run, &Options::default()).unwrap_err().kind(), ErrorKind::OutputLimit);
}

#[test]
fn an_endless_run_is_not_tried_to_tell_its_format() {
    // With this length in its first field, the file also starts with a valid `huf` tree.
    let len: u64 = 0x1_0001;
    let mut run = encode(b"a", Format::Purdue).file;
    run[..8].copy_from_slice(&len.to_le_bytes());
    run[16..24].copy_from_slice(&u64::MAX.to_le_bytes());
    run.resize(len as usize, 0);
    let error = decode(&run, &Options::default().max_output(100)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutputLimit);
}

#[test]
fn a_tie_rule_overrules_the_format_unless_it_stores_counts() {
    let data = b"the quick brown fox jumps over the lazy dog";
    for format in FORMATS {
        let other = named(format).ties(Ties::Heapify);
        if matches!(format, Format::UtCounts | Format::Hencode | Format::HencodeLe) {
            assert_eq!(other.validate().unwrap_err().kind(), ErrorKind::InvalidOptions);
            continue;
        }
        let Encoded { file, options } = encode_with(data, format, &other);
        assert_eq!(decode(&file, &options).unwrap(), data);
        assert_eq!(course::check(data, &file, &options).unwrap().verdict(), Verdict::Optimal);
        let finding = course::check(data, &file, &options.ties(Ties::Heapify)).unwrap();
        assert_eq!(finding.verdict(), Verdict::Identical);
    }
}

#[test]
fn check_judges_the_end_symbol_too() {
    let finding = |file: &[u8]| course::check(b"aab", file, &Options::default()).unwrap();
    let deep_a = duke("0 1001100010 0 1001100001 1100000000 10 10 0 11");
    assert_eq!((finding(&deep_a).verdict(), finding(&deep_a).bits()), (Verdict::Suboptimal, 7));
    let no_end = duke("0 1001100010 0 1001100001 1100000000 10 10 0");
    assert_eq!(finding(&no_end).verdict(), Verdict::Wrong);
    assert!(finding(&no_end).notes()[0].contains("the end symbol"));

    // The right counts, and huff's bits (0 0 10 11) with left and right swapped.
    let mut mirrored = encode(b"aab", Format::UtCounts).file;
    *mirrored.last_mut().unwrap() ^= 0b1111_1100;
    assert_eq!(finding(&mirrored).verdict(), Verdict::Optimal);
}
