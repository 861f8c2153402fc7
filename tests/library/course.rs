//! The course formats: exact bytes, dialects, and refusals.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use huff::course::Format::{self, Bits, Header, Huf, Packed, Text};
use huff::course::{self, Newline, Options, Preamble};
use huff::{CodeTable, Counts, ErrorKind, Ties, Tree};
use proptest::prelude::*;

use crate::{samples, trickle};

fn as_format(format: Format) -> Options {
    Options::default().format(format)
}

fn encode(data: &[u8], options: &Options) -> Vec<u8> {
    let mut out = Vec::new();
    course::encode(Cursor::new(data), &mut out, options).unwrap();
    out
}

fn decode(file: &[u8], options: &Options) -> Result<Vec<u8>, huff::Error> {
    let mut out = Vec::new();
    course::decode(Cursor::new(file), &mut out, options).map(|_| out)
}

#[track_caller]
fn assert_refused(file: &[u8], message: &str) {
    let error = decode(file, &Options::default()).unwrap_err().to_string();
    assert!(error.starts_with(message), "{error}");
}

#[track_caller]
fn assert_round_trips(data: &[u8]) {
    for format in [Text, Packed, Huf] {
        assert!(
            decode(&encode(data, &as_format(format)), &Options::default()).unwrap() == data,
            "{format:?}"
        );
    }
    let bare = Options::default().counts(Counts::of(data)).ties(Ties::FirstSeen);
    assert!(decode(&encode(data, &bare.clone().format(Bits)), &bare).unwrap() == data);
}

#[test]
fn inputs_that_broke_other_coders() {
    let cases: [(&[u8], Format, &[u8]); 13] = [
        (b"zzzzzzz", Packed, b"122 7\n"),
        (b"z", Text, b"122 1\n"),
        (b"aaaaa", Huf, b"\x01\0a\0b\x05\0\0\0\0"),
        (b"", Huf, b"\x01\0\0\0\x01\0\0\0\0"),
        (b"", Header, b""),
        (b"xxy", Bits, b"110"),
        (b"xxy", Packed, b"120 2 121 1\n\xc0"),
        (b"aaaaaaaaabbbbbbbb", Packed, b"97 9 98 8\n\xff\x80\0"),
        (b"\0\0k\0", Text, b"0 3 107 1\n1101"),
        (b"yyyyyyyyx", Packed, b"120 1 121 8\n\xff\0"),
        (b"q\r\nq\n\r", Text, b"10 2 13 2 113 2\n0111001011"),
        ("é€".as_bytes(), Bits, b"011111011000"),
        (b"aaabbbbcc", Packed, b"97 3 98 4 99 2\n\xfc\x28"),
    ];
    for (data, format, expected) in cases {
        assert_eq!(encode(data, &as_format(format)), expected);
        assert_round_trips(data);
    }
}

#[test]
fn codes_over_32_bits_round_trip() {
    let fibonacci = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b))).take(34);
    let data: Vec<u8> =
        (0..).zip(fibonacci).flat_map(|(byte, (count, _))| vec![byte; count]).collect();
    assert_eq!(data.len(), 14_930_351);
    assert_round_trips(&data);
}

#[test]
fn large_inputs_of_every_texture_round_trip() {
    // With codes of 7 and 8 bits, or all of one length, lanes are slow to fall in step, or never
    // do.
    let reduced = |symbols: u16| {
        samples::noise(400_000).iter().map(|&byte| (u16::from(byte) % symbols) as u8).collect()
    };
    for data in [
        samples::mixed(300_000),
        samples::prose(700_000),
        reduced(2),
        reduced(8),
        reduced(255),
        reduced(256),
    ] {
        assert_round_trips(&data);
    }
    assert_round_trips(&[b"ab".repeat(300_000), b"c".to_vec(), b"b".repeat(500_000)].concat());
}

#[test]
fn a_tree_255_deep_is_followed() {
    let spelled: Vec<String> =
        (0..256).map(|ones| "1".repeat(ones) + if ones < 255 { "0" } else { "" }).collect();
    let tree =
        Tree::from_codes(&(0..=255).zip(spelled.iter().map(String::as_str)).collect::<Vec<_>>())
            .unwrap();
    let (data, options) = (samples::skewed(50_000), Options::default().tree(tree));
    let bits = encode(&data, &options.clone().format(Bits));
    assert!(
        bits == data
            .iter()
            .flat_map(|&byte| spelled[usize::from(byte)].bytes())
            .collect::<Vec<u8>>()
    );
    assert!(decode(&bits, &options).unwrap() == data);
    assert!(decode(&encode(&data, &options.format(Huf)), &Options::default()).unwrap() == data);
}

#[test]
fn an_incomplete_code_refuses_only_its_unused_paths() {
    let options = Options::default()
        .tree(Tree::from_codes(&[(b'a', "0"), (b'b', "101"), (b'c', "110")]).unwrap());
    let data: Vec<u8> = samples::noise(100_000).iter().map(|byte| b'a' + byte % 3).collect();
    let mut bits = encode(&data, &options.clone().format(Bits));
    assert!(decode(&bits, &options).unwrap() == data);
    assert!(
        decode(&encode(&data, &options.clone().format(Huf)), &Options::default()).unwrap() == data
    );
    let end = bits.len() as u64;
    bits.extend([b"111".to_vec(), bits.clone()].concat());
    assert_eq!(decode(&bits, &options).unwrap_err().offset(), Some(end));
    assert!(
        decode(b"010", &options)
            .unwrap_err()
            .to_string()
            .starts_with("at byte 1: the bits end in the middle")
    );
}

#[test]
fn dialects_need_no_flag() {
    let cases: [(&[u8], &[u8]); 11] = [
        (b"120 2 121 1\r\n110", b"xxy"),
        (b"120 2 121 1\r\n\xc0", b"xxy"),
        (b"120 2 121 1 \n110", b"xxy"),
        (b"120 2 121 1\n110\n", b"xxy"),
        (b"120 2 121 1\r\n110\r\n", b"xxy"),
        (b"\xef\xbb\xbf121\t1  120 2 122 0\n110\n\n", b"xxy"),
        (b"97 3", b"aaa"),
        (b"97 3\r\n", b"aaa"),
        (b"\n", b""),
        (b"", b""),
        (b"0 1 97 2\n\xc0", b"aa\0"),
    ];
    for (file, data) in cases {
        assert_eq!(decode(file, &Options::default()).unwrap(), data);
    }
}

#[test]
fn any_white_space_may_follow_ascii_bits() {
    let counts = Counts::of(b"aaabbbbcc");
    let table = Options::default().tree(Tree::new(&counts, Ties::Ascii));
    let counted = Options::default().counts(counts);
    for tail in [" ".into(), " \n".into(), "\t \r\n".into(), "\n".repeat(9), " \n".repeat(200_000)]
    {
        let bits = format!("11111100001010{tail}");
        let text = format!("97 3 98 4 99 2\n{bits}");
        for (file, options) in [(&text, &Options::default()), (&bits, &counted), (&bits, &table)] {
            assert_eq!(decode(file.as_bytes(), options).unwrap(), b"aaabbbbcc");
            let error = decode(format!("{file}1").as_bytes(), options).unwrap_err();
            assert!(error.to_string().contains("stray"), "{error}");
        }
        assert_eq!(decode(format!("97 2\n{tail}").as_bytes(), &Options::default()).unwrap(), b"aa");
    }
}

#[test]
fn white_space_does_not_hide_a_cut_until_after_the_output() {
    let mut output = Vec::new();
    let file = Cursor::new("97 3 98 4 99 2\n111111000010    \n");
    let error = course::decode(file, &mut output, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("need 14 bits, but it has 12"), "{error}");
    assert_eq!(output, b"");
}

#[test]
fn blank_lines_may_come_before_the_count_line() {
    let counted = Options::default().counts(Counts::of(b"xxy"));
    for blank in ["\n", "\r\n", " \t\n\n", "\u{feff}\r\n"] {
        for (format, bits) in [(Text, &b"110"[..]), (Packed, b"\xc0")] {
            let file = [blank.as_bytes(), b"120 2 121 1\n", bits].concat();
            for options in [&Options::default(), &as_format(format), &counted] {
                assert_eq!(decode(&file, options).unwrap(), b"xxy");
            }
            assert_eq!(Preamble::read(&file[..]).unwrap().bits_start(), blank.len() + 12);
        }
    }
    assert_refused(b"\n\n97 1 97 2\n", "at byte 7: byte 97 ('a') is repeated");
    // The limit must not cut this count down to 1.
    let far = "\n".repeat(65_533) + "97 12";
    assert_refused(far.as_bytes(), "at byte 65536: the count line does not end");
}

#[test]
fn first_seen_ties_refuse_counts_of_unknown_order() {
    let first_seen = as_format(Bits).ties(Ties::FirstSeen);
    let bits = encode(b"dcbadcba", &first_seen);
    let counts = Counts::of(b"dcbadcba");
    assert_eq!(decode(&bits, &first_seen.clone().counts(counts.clone())).unwrap(), b"dcbadcba");

    let text = encode(b"dcbadcba", &as_format(Text));
    for unordered in [
        counts.to_string().parse().unwrap(),
        Counts::from_pairs(counts.iter()).unwrap(),
        Preamble::read(&text[..]).unwrap().counts().unwrap().clone(),
    ] {
        let options = first_seen.clone().counts(unordered);
        assert_eq!(decode(&bits, &options).unwrap_err().kind(), ErrorKind::InvalidOptions);
        // With the tree at hand, the order is not needed.
        let with_tree = options.tree(Tree::new(&counts, Ties::FirstSeen));
        assert_eq!(decode(&bits, &with_tree).unwrap(), b"dcbadcba");
    }
}

#[test]
fn the_report_names_the_files_own_format() {
    for format in [Text, Packed, Bits] {
        let file = encode(b"aaabbbbcc", &as_format(format));
        let counted = Options::default().counts(Counts::of(b"aaabbbbcc"));
        for options in [counted.clone(), counted.format(format)] {
            let report = course::decode(Cursor::new(&file), io::sink(), &options).unwrap();
            assert_eq!(report.format(), format);
        }
    }
}

#[test]
fn bare_packed_bits_may_start_like_a_byte_order_mark() {
    // With each byte once, every code has 8 bits, and is the byte itself.
    let mut data = b"\xef\xbb\xbf0".to_vec();
    data.extend((0..=u8::MAX).filter(|byte| !b"\xef\xbb\xbf0".contains(byte)));
    assert_eq!(decode(&data, &Options::default().counts(Counts::of(&data))).unwrap(), data);
}

#[test]
fn the_nul_dialect() {
    let options = Options::default().nul_eof(true);
    let cases: [(&[u8], Format, &[u8]); 5] = [
        (b"aaaaa", Text, b"0 1 97 5 \n"),
        (b"aaaaa", Packed, b"0 1 97 5 \n\xf8"),
        (b"aaab", Text, b"0 1 97 3 98 1 \n11101"),
        (b"aaab", Packed, b"0 1 97 3 98 1 \n\xe8"),
        (b"", Text, b"0 1 \n"),
    ];
    for (data, format, file) in cases {
        assert_eq!(encode(data, &options.clone().format(format)), file);
        assert_eq!(decode(file, &options).unwrap(), data);
        assert_eq!(decode(file, &Options::default()).unwrap_err().kind(), ErrorKind::NulMarker);
    }
    let error = course::encode(Cursor::new(b"ab\0"), io::sink(), &options).unwrap_err();
    assert_eq!(
        error.to_string(),
        "at byte 2: the input holds a NUL, which is the end marker in this dialect"
    );
}

#[test]
fn a_bad_count_line_is_refused_with_its_cause() {
    assert_refused(b"97 1 97 2\n", "at byte 5: byte 97 ('a') is repeated");
    assert_refused(b"97 1 256 2\n", "at byte 5: the count line names byte 256, which is over 255");
    assert_refused(b"97 1 98\n", "at byte 5: the count line has an odd number of fields");
    assert_refused(
        b"97 18446744073709551615 98 1\n",
        "at byte 24: the sum of the counts overflows",
    );
    assert_refused(b"97 18446744073709551616\n", "at byte 3: a number in the count line overflows");
    assert_refused(&b"2 ".repeat(40_000), "at byte 65536: the count line does not end");
    assert_refused(b"97 1 98 1\x80", "at byte 9: byte 128 ('\\x80') in the count line");
    assert_refused(b"97 -1\n", "at byte 3: byte 45 ('-') in the count line");
    assert_refused(b"\xff\xfe9\x007\0 \x001\0", "the file is UTF-16");
    assert_refused(b"0110", "at byte 0: these are bare bits");
    assert_refused(b"hello", "at byte 0: the file starts with no count line");
    assert_refused(b"97 17179869185\n", "the output is over the limit of 17179869184 bytes");
}

#[test]
fn a_bad_body_is_refused_with_its_cause() {
    let with_line = |body: &[u8]| [b"97 3 98 4 99 2\n", body].concat();
    assert_refused(
        &with_line(b"1111110000101"),
        "at byte 28: the body is cut: the counts need 14 bits, but it has 13",
    );
    assert_refused(
        &with_line(b"1111110000101\n"),
        "at byte 28: the body is cut: the counts need 14 bits, but it has 13",
    );
    assert_refused(&with_line(b"111111000010100"), "at byte 29: the body is too long");
    assert_refused(
        &with_line(b"111111x0001010"),
        "at byte 21: stray byte 120 ('x') among the bits",
    );
    assert_refused(
        &with_line(b"1111110\n0001010"),
        "at byte 22: stray byte 10 ('\\n') among the bits",
    );
    assert_refused(
        &with_line(b"11111100001011"),
        "the bits decode to other counts: byte 97 ('a') occurs 4 times, not 3",
    );
    assert_refused(&with_line(b"\xfc"), "at byte 16: the body is cut: the counts need 2 bytes");
    assert_refused(&with_line(b"\xfc\x28\0"), "at byte 17: the body is too long");
    assert_refused(&with_line(b"\xfc\x29"), "at byte 16: the packed bits do not end in zeros");
    assert_refused(b"97 18446744073709551614 98 1\n01", "at byte 31: the body is cut");
    assert_refused(b"97 5\n0", "at byte 5: the body is too long");
}

#[test]
fn huf_files_of_other_writers() {
    let read = |file: &[u8]| {
        let mut out = Vec::new();
        let report = course::decode(Cursor::new(file), &mut out, &Options::default()).unwrap();
        (String::from_utf8(out).unwrap(), report.warnings().len())
    };
    // A node that refers to a later one; numbers that are wrong in a valid postorder.
    assert_eq!(read(b"\x03\0b\x01\x01\0c\0d\0a\x01\0\x04\0\0\0\x5b\x80"), ("abcd".into(), 0));
    assert_eq!(read(b"\x03\0a\0b\0c\0d\x01\x07\x01\x07\x04\0\0\0\x1b"), ("abcd".into(), 1));
    assert_eq!(read(b"\x01\0a\0a\x03\0\0\0\x40"), ("aaa".into(), 0));
    assert_eq!(read(b"\0\0\0\0\0"), (String::new(), 0));
    assert_eq!(read(b"\x01\0a\0b\x02\0\0\0\x40\0"), ("ab".into(), 0));
    assert_eq!(read(b"\x01\0a\0b\x02\0\0\0\x40\0\0"), ("ab".into(), 1));
}

#[test]
fn a_bad_huf_file_is_refused_with_its_cause() {
    assert_refused(
        b"\x01\0a\x01\0\x01\0\0\0\0",
        "at byte 4: huf node 0 refers to node 0, which makes a cycle",
    );
    assert_refused(
        b"\x01\0a\x01\x09\x01\0\0\0\0",
        "at byte 4: huf node 0 refers to node 9, which is out of range",
    );
    assert_refused(b"\x02\0a\0b\0c\0d\x01\0\0\0\0", "at byte 1: huf node 0 is not below the root");
    assert_refused(b"\x01\0a\x02b\x01\0\0\0\0", "at byte 3: huf node 0 has a child of kind 2");
    assert_refused(
        b"\x01\0a\0b\xff\xff\xff\xff\0",
        "at byte 10: the file is cut: a size of 4294967295 is beyond",
    );
    assert_refused(
        b"\x02\0a\0b\0c\x01\0\x05\0\0\0\xff",
        "at byte 14: the file is cut: a size of 5 is beyond",
    );
    assert_refused(b"\x02\0a\0b", "at byte 5: the file is cut");
}

#[test]
fn max_output_bounds_every_format() {
    for data in [&b"abracadabra"[..], b"zzzzzzzzzzz"] {
        for format in [Text, Packed, Huf] {
            let file = encode(data, &as_format(format));
            assert_eq!(decode(&file, &Options::default().max_output(11)).unwrap(), data);
            assert_eq!(
                decode(&file, &Options::default().max_output(10)).unwrap_err().kind(),
                ErrorKind::OutputLimit
            );
        }
    }
    let table = Options::default().tree(Tree::new(&Counts::of(b"ab"), Ties::Ascii));
    assert_eq!(decode(b"010\n", &table.clone().max_output(3)).unwrap(), b"aba");
    assert_eq!(decode(b"010", &table.max_output(2)).unwrap_err().kind(), ErrorKind::OutputLimit);
}

#[test]
fn a_change_between_the_passes_is_an_error() {
    /// Gives other bytes once it has been rewound.
    struct Changing(Cursor<&'static str>, &'static str);
    impl Read for Changing {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer)
        }
    }
    impl Seek for Changing {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            if self.0.position() > 0 {
                *self.0.get_mut() = self.1;
            }
            self.0.seek(to)
        }
    }
    for second in ["abb", "aab ", "aa", "aaba", "aac"] {
        let input = BufReader::new(Changing(Cursor::new("aab"), second));
        let error = course::encode(input, io::sink(), &Options::default()).unwrap_err();
        assert_eq!(error.to_string(), "the input changed while it was being encoded");
    }
}

#[test]
fn coding_starts_at_the_readers_position() {
    let (mut input, mut file, mut back) = (Cursor::new("skip xxy"), b"skip ".to_vec(), Vec::new());
    input.set_position(5);
    course::encode(input, &mut file, &Options::default()).unwrap();
    assert_eq!(file, b"skip 120 2 121 1\n110");
    let mut file = Cursor::new(file);
    file.set_position(5);
    course::decode(file, &mut back, &Options::default()).unwrap();
    assert_eq!(back, b"xxy");
}

/// A reader whose last byte is the last one that a position can name.
struct AtTheFarEnd<'a>(Cursor<&'a [u8]>);

impl Read for AtTheFarEnd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for AtTheFarEnd<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let base = u64::MAX - self.0.get_ref().len() as u64;
        let to = match to {
            SeekFrom::Start(position) => SeekFrom::Start(position - base),
            relative => relative,
        };
        Ok(base + self.0.seek(to)?)
    }
}

#[test]
fn a_position_near_the_largest_does_not_overflow() {
    let data = b"aaabbbbcc";
    let table = Tree::new(&Counts::of(data), Ties::Ascii);
    for options in [
        as_format(Text),
        as_format(Packed).nul_eof(true),
        as_format(Huf),
        as_format(Bits).counts(Counts::of(data)),
        as_format(Bits).tree(table),
    ] {
        let mut file = Vec::new();
        let input = BufReader::new(AtTheFarEnd(Cursor::new(data)));
        course::encode(input, &mut file, &options).unwrap();
        assert_eq!(file, encode(data, &options));

        let mut back = Vec::new();
        course::decode(AtTheFarEnd(Cursor::new(&file)), &mut back, &options).unwrap();
        assert_eq!(back, data);
        let cut = AtTheFarEnd(Cursor::new(&file[..file.len() - 1]));
        let error = course::decode(cut, io::sink(), &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
    }
    let mut past_the_end = Cursor::new(data);
    past_the_end.set_position(u64::MAX - 1);
    course::encode(past_the_end.clone(), io::sink(), &as_format(Huf)).unwrap();
    let mut output = Vec::new();
    course::decode(past_the_end, &mut output, &Options::default()).unwrap();
    assert!(output.is_empty());
}

proptest! {
    #![proptest_config(crate::seeded(150))]

    #[test]
    fn bits_are_the_codes_in_a_row(mut data in prop::collection::vec(any::<u8>(), 0..12_000), symbols in 1..=255_u8) {
        data.iter_mut().for_each(|byte| *byte = (*byte % symbols) >> (*byte % 7));
        let codes = CodeTable::new(&Tree::new(&Counts::of(&data), Ties::Ascii));
        let expected: String = data.iter().map(|&byte| codes.get(byte).unwrap().to_string()).collect();
        prop_assert!(encode(&data, &as_format(Bits)) == expected.as_bytes());
        assert_round_trips(&data);
    }

    #[test]
    fn read_sizes_do_not_matter(text in "[ab\r\n]{0,300}", most in 1..20_usize, format in prop::sample::select(vec![Text, Packed, Huf])) {
        let translated = text.replace("\r\n", "\n").replace('\r', "\n");
        let (mut file, mut back) = (Vec::new(), Vec::new());
        course::encode(BufReader::new(trickle(text.as_bytes(), most)), &mut file, &as_format(format).newline(Newline::Lf)).unwrap();
        prop_assert_eq!(&file, &encode(translated.as_bytes(), &as_format(format)));
        course::decode(trickle(&file, most), &mut back, &Options::default()).unwrap();
        prop_assert_eq!(back, translated.as_bytes());
    }
}
