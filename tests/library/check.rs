//! `course::check`. The command's tests cover its explanations.

use std::io::Cursor;

use huff::course::{self, Format, Newline, Options, Verdict};
use huff::{Counts, ErrorKind, Ties, Tree};
use proptest::prelude::*;

use crate::agreement::assert_check_and_decode_agree;

/// `None` if the options do not go together, or not with this original.
fn encode(data: &[u8], options: &Options) -> Option<Vec<u8>> {
    let mut file = Vec::new();
    course::encode(Cursor::new(data), &mut file, options).ok().map(|()| file)
}

fn verdict(original: &[u8], file: &[u8], options: &Options) -> Verdict {
    course::check(original, file, options).unwrap().verdict()
}

/// Every combination of the options that change the bytes, apart from the format.
fn dialects() -> Vec<Options> {
    let mut dialects = Vec::new();
    for &ties in Ties::ALL {
        for newline in [Newline::Keep, Newline::Lf] {
            for nul_eof in [false, true] {
                dialects.push(Options::default().ties(ties).newline(newline).nul_eof(nul_eof));
            }
        }
    }
    dialects
}

#[track_caller]
fn assert_own_files_are_identical(data: &[u8]) {
    for dialect in dialects() {
        for &format in Format::ALL {
            let options = dialect.clone().format(format);
            let Some(file) = encode(data, &options) else { continue };
            let options = crate::with_code_file(data, format, options);
            assert_eq!(verdict(data, &file, &options), Verdict::Identical, "{data:?} {options:?}");
            if format.has_bits() && !format.has_code_file() && file.is_empty() == data.is_empty() {
                let unnamed = verdict(data, &file, &dialect);
                assert_eq!(unnamed, Verdict::Identical, "{data:?} {options:?}");
            }
        }
    }
}

#[test]
fn what_encode_writes_is_identical_under_the_same_options() {
    let every_byte = Vec::from_iter(0..=u8::MAX);
    for data in [&b""[..], b"\0", b"z", b"zzz", b"\r", b"\r\n", b"a\0", b"aabbaaaa", &every_byte] {
        assert_own_files_are_identical(data);
    }
}

#[test]
fn check_passes_what_decode_reads() {
    let cases: [(&[u8], &[u8]); 4] = [
        (b"aaabbbbcc", b"\xfc\x28"),
        (b"aaabbbbcc", b"\r\n97 3 98 4 99 2\n11111100001010 \n\n\n\n\n\n\n\n\n"),
        // The NUL dialect, with the bits that its writers leave out.
        (b"aaa", b"0 1 97 3 \n111"),
        // Packed bytes that are nearly all digits.
        (b"aabbaaabaabbaaabaabbaaabbbbbbbbb", b"97 15 98 17\n111\xff"),
    ];
    for (original, file) in cases {
        assert!(verdict(original, file, &Options::default()) <= Verdict::SameCode, "{file:?}");
        assert_check_and_decode_agree(original, file);
    }
}

#[test]
fn a_demanded_format_needs_its_preamble() {
    for format in [Format::Packed, Format::Bits, Format::Huf] {
        let options = Options::default().format(format);
        assert_eq!(verdict(b"aaabbbbcc", b"\xfc\x28", &options), Verdict::Wrong);
    }
}

#[test]
fn a_symbol_with_two_leaves_costs_the_bits_that_the_file_spends() {
    // The tree has a at 0 and at 10, and b at 11. The file codes ab as 10 11.
    let file = b"\x02\0a\0b\0a\x01\0\x02\0\0\0\xb0";
    let finding = course::check(b"ab", file, &Options::default()).unwrap();
    assert_eq!(finding.verdict(), Verdict::Suboptimal);
    assert_eq!((finding.bits(), finding.optimal_bits()), (4, 2));
}

#[test]
fn bad_options_are_errors() {
    let table =
        Options::default().tree(Tree::new(&Counts::of(b"ab"), Ties::Ascii)).format(Format::Text);
    let contradiction = Options::default().format(Format::Huf).nul_eof(true);
    for options in [table, contradiction] {
        let error = course::check(b"ab", b"01", &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOptions);
    }
    let error = course::check(b"a\0", b"10", &Options::default().nul_eof(true)).unwrap_err();
    assert_eq!(error.offset(), Some(1));
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn own_files_of_any_original_are_identical(text in "[ab01\r\n\0]{0,12}") {
        assert_own_files_are_identical(text.as_bytes());
    }

    #[test]
    fn check_and_decode_agree_on_edited_files(
        text in "[abc\r\n\0]{0,8}",
        nul_eof in any::<bool>(),
        before in "(\u{feff})?[ \r\n]{0,2}",
        after in "[ \t\r\n01\0]{0,2}",
    ) {
        // Some formats and edits give the same file.
        let mut tried = std::collections::HashSet::new();
        for &format in Format::ALL {
            let options = Options::default().format(format).nul_eof(nul_eof);
            let Some(file) = encode(text.as_bytes(), &options) else { continue };
            let line_len = file.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
            for edited in [
                &[before.as_bytes(), &file].concat(),
                &[&file, after.as_bytes()].concat(),
                &file[line_len..],
                &file[..file.len().saturating_sub(1)],
            ] {
if tried.insert(edited.to_vec()) { assert_check_and_decode_agree(text.as_bytes(), edited); }
            }
        }
    }
}
