//! The causes that `course::check` names, on an encoder that makes each mistake on purpose.

use std::collections::BTreeMap;
use std::io::Cursor;

use huff::Ties;
use huff::course::{self, Finding, Format, Options, Verdict};

use crate::samples;

const CAUSES: [&str; 15] = [
    "final-newline",
    "newlines-dropped",
    "characters",
    "mirrored",
    "reversed-codes",
    "leading-bit",
    "zero-count-leaves",
    "low-bit-first",
    "last-byte-right-aligned",
    "last-byte-dropped",
    "no-newline-after-header",
    "spaces-between-codes",
    "written-twice",
    "written-as-utf8",
    "text-mode",
];

/// A student's program. It shares no code with huff.
struct Student<'a> {
    mistakes: &'a [&'a str],
    format: Format,
    takes_newest_first: bool,
}

struct Subtree {
    weight: usize,
    rank: i64,
    codes: BTreeMap<u32, String>,
}

impl Student<'_> {
    fn makes(&self, mistake: &str) -> bool {
        self.mistakes.contains(&mistake)
    }

    fn read(&self, original: &[u8]) -> Vec<u32> {
        let mut symbols: Vec<u32> = if self.makes("characters") {
            str::from_utf8(original).unwrap().chars().map(u32::from).collect()
        } else {
            original.iter().map(|&byte| byte.into()).collect()
        };
        if self.makes("newlines-dropped") {
            symbols.retain(|&symbol| symbol != 10);
        }
        if self.makes("final-newline") && symbols.pop_if(|last| *last == 10).is_none() {
            symbols.push(10);
        }
        symbols
    }

    fn codes(&self, counts: &BTreeMap<u32, usize>) -> BTreeMap<u32, String> {
        let mut leaves = counts.clone();
        for byte in (0..256).filter(|_| self.makes("zero-count-leaves")) {
            leaves.entry(byte).or_default();
        }
        let mut list = Vec::new();
        for (symbol, weight) in leaves {
            let rank = if self.takes_newest_first { -i64::from(symbol) } else { symbol.into() };
            list.push(Subtree { weight, rank, codes: [(symbol, String::new())].into() });
        }
        let bits = if self.makes("mirrored") { ['1', '0'] } else { ['0', '1'] };
        while list.len() > 1 {
            list.sort_by_key(|tree| (tree.weight, tree.rank));
            let lowest_rank = list.iter().map(|tree| tree.rank).min().unwrap();
            let mut merged = Subtree { weight: 0, rank: i64::MAX, codes: BTreeMap::new() };
            for (tree, bit) in list.drain(..2).zip(bits) {
                merged.weight += tree.weight;
                merged.rank = merged.rank.min(tree.rank);
                merged
                    .codes
                    .extend(tree.codes.into_iter().map(|(it, code)| (it, format!("{bit}{code}"))));
            }
            if self.takes_newest_first {
                merged.rank = lowest_rank - 1;
            }
            list.push(merged);
        }
        let mut codes = list.remove(0).codes;
        for code in codes.values_mut() {
            if self.makes("reversed-codes") {
                *code = code.chars().rev().collect();
            }
            if self.makes("leading-bit") {
                code.insert(0, '0');
            }
        }
        codes
    }

    fn pack(&self, bits: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        for digits in bits.as_bytes().chunks(8) {
            let mut byte = u8::from_str_radix(str::from_utf8(digits).unwrap(), 2).unwrap();
            if !self.makes("last-byte-right-aligned") {
                byte <<= 8 - digits.len();
            }
            if digits.len() == 8 || !self.makes("last-byte-dropped") {
                bytes.push(if self.makes("low-bit-first") { byte.reverse_bits() } else { byte });
            }
        }
        bytes
    }

    fn encode(&self, original: &[u8]) -> Vec<u8> {
        let symbols = self.read(original);
        let mut counts = BTreeMap::new();
        for &symbol in &symbols {
            *counts.entry(symbol).or_default() += 1;
        }
        let codes = self.codes(&counts);
        let written: Vec<&str> = symbols.iter().map(|symbol| codes[symbol].as_str()).collect();

        let mut file = Vec::new();
        if self.format != Format::Bits {
            let pairs: Vec<_> = counts.iter().map(|(it, count)| format!("{it} {count}")).collect();
            file.extend(pairs.join(" ").bytes());
            file.extend((!self.makes("no-newline-after-header")).then_some(b'\n'));
        }
        if self.format == Format::Packed {
            file.extend(self.pack(&written.concat()));
            if self.makes("written-as-utf8") {
                file = file.into_iter().map(char::from).collect::<String>().into();
            }
            if self.makes("text-mode") {
                file = in_text_mode(&file);
            }
        } else {
            file.extend(
                written.join(if self.makes("spaces-between-codes") { " " } else { "" }).bytes(),
            );
        }
        file.repeat(if self.makes("written-twice") { 2 } else { 1 })
    }
}

fn in_text_mode(file: &[u8]) -> Vec<u8> {
    file.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..])
}

fn faulty(mistakes: &[&str], format: Format, original: &[u8]) -> Vec<u8> {
    Student { mistakes, format, takes_newest_first: false }.encode(original)
}

fn check(original: &[u8], file: &[u8]) -> Finding {
    course::check(original, file, &Options::default()).unwrap()
}

fn essay(accent: &str) -> Vec<u8> {
    let lines: Vec<&[u8]> = vec![accent.as_bytes(), b"\n", b"The end.\n"];
    let mut prose = samples::prose(3000);
    prose.retain(|&byte| byte.is_ascii() && byte != b'\r');
    [prose, lines.concat()].concat()
}

/// Whether a mistake shows in the file, beside the `others`. A CRLF after the count line alone is
/// only a dialect.
fn shows(mistake: &str, others: &[&str], format: Format, original: &[u8]) -> bool {
    let with = faulty(&[others, &[mistake]].concat(), format, original);
    let is_dialect = usize::from(mistake == "text-mode");
    let without = faulty(others, format, original);
    with != without && (is_dialect == 0 || with.len() > without.len() + 2)
}

#[test]
fn each_mistake_is_named_in_each_format() {
    for cause in CAUSES {
        let mut tried = 0;
        for original in [essay("café"), essay("5 € à la"), essay("é").trim_ascii_end().to_vec()]
        {
            for format in [Format::Text, Format::Packed, Format::Bits] {
                if !shows(cause, &[], format, &original) {
                    continue;
                }
                tried += 1;
                let finding = check(&original, &faulty(&[cause], format, &original));
                let verdict = match cause {
                    "mirrored" => Verdict::Optimal,
                    "leading-bit" | "zero-count-leaves" => Verdict::Suboptimal,
                    _ => Verdict::Wrong,
                };
                assert_eq!(finding.causes(), [cause], "{format:?} {finding:?}");
                assert_eq!(
                    (finding.verdict(), finding.format()),
                    (verdict, Some(format)),
                    "{cause}"
                );
                assert_eq!(finding.ties(), Some(Ties::Ascii));
            }
        }
        assert!(tried > 0, "{cause}");
    }
}

#[test]
fn each_pair_of_mistakes_is_named() {
    let original = essay("café");
    let mut tried = 0;
    for (index, &one) in CAUSES.iter().enumerate() {
        for &other in &CAUSES[..index] {
            for format in [Format::Text, Format::Packed] {
                if shows(one, &[other], format, &original)
                    && shows(other, &[one], format, &original)
                {
                    tried += 1;
                    let finding = check(&original, &faulty(&[one, other], format, &original));
                    let causes = finding.causes();
                    assert!(
                        causes == [one, other] || causes == [other, one],
                        "{one} {other} {finding:?}"
                    );
                    assert_ne!(causes[0], "mirrored");
                }
            }
        }
    }
    assert!(tried > 100, "{tried}");
}

#[test]
fn a_mistake_that_does_not_account_for_the_whole_file_is_not_named() {
    let original = essay("café");
    for cause in CAUSES {
        let mut file = faulty(&[cause], Format::Text, &original);
        let last_one = file.iter().rposition(|&digit| digit == b'1').unwrap();
        file[last_one] = b'0';
        assert!(check(&original, &file).causes().is_empty(), "{cause}");
    }
    let three =
        faulty(&["reversed-codes", "written-twice", "final-newline"], Format::Text, &original);
    assert!(check(&original, &three).causes().is_empty());
    assert!(check(&original, &faulty(&[], Format::Text, &original)).causes().is_empty());
}

#[test]
fn a_mistake_is_named_under_a_tree_of_no_known_rule() {
    // The codes are a 00, b 11, c 01 and d 10.
    let original = b"abcdabcd";
    for (file, causes) in [
        ("97 2 98 2 99 2 100 2\n0011011000110110", &[][..]),
        ("97 2 98 2 99 2 100 20011011000110110", &["no-newline-after-header"]),
    ] {
        let finding = check(original, file.as_bytes());
        assert_eq!((finding.causes(), finding.ties()), (causes, None), "{finding:?}");
    }
}

#[test]
fn a_lone_symbol_with_the_code_0_has_a_leading_bit() {
    for format in [Format::Text, Format::Bits] {
        let finding = check(b"zzzz", &faulty(&["leading-bit"], format, b"zzzz"));
        assert_eq!(
            (finding.verdict(), finding.causes()),
            (Verdict::Suboptimal, &["leading-bit"][..])
        );
    }
}

#[test]
fn work_under_a_known_rule_is_never_undecided() {
    for original in [Vec::from_iter(b' '..=b'~'), Vec::from_iter((0..=u8::MAX).chain(0..40))] {
        for mistakes in [&[][..], &["mirrored"]] {
            let student = Student { mistakes, format: Format::Text, takes_newest_first: true };
            let finding = check(&original, &student.encode(&original));
            assert_eq!((finding.verdict(), finding.causes()), (Verdict::Optimal, mistakes));
            assert_eq!(finding.ties(), Some(Ties::NewestFirst));
            assert!(finding.notes().last().unwrap().ends_with("--ties newest-first."));
        }
    }
}

#[test]
fn mistakes_are_named_in_the_binary_formats() {
    let original = essay("café");
    for &format in Format::ALL.iter().filter(|format| format.is_binary()) {
        let options = Options::default().format(format);
        let encode = |data: &[u8]| {
            let mut file = Vec::new();
            course::encode(Cursor::new(data), &mut file, &options).unwrap();
            file
        };
        let right = encode(&original);
        let as_utf8 = right.iter().copied().map(char::from).collect::<String>();
        for (cause, file) in [
            ("final-newline", encode(original.trim_ascii_end())),
            ("written-twice", right.repeat(2)),
            ("written-as-utf8", as_utf8.into()),
            ("text-mode", in_text_mode(&right)),
        ] {
            let coded =
                if cause == "final-newline" { original.trim_ascii_end() } else { &original };
            let options = crate::with_code_file(coded, format, options.clone());
            let finding = course::check(&original, &file, &options).unwrap();
            assert_eq!(finding.causes(), [cause], "{format:?} {finding:?}");
        }
    }
}

#[test]
fn a_stored_tree_is_matched_with_its_rule() {
    let original = Vec::from_iter(b' '..=b'~');
    let mut file = Vec::new();
    let options = Options::default().format(Format::Huf).ties(Ties::Heapq);
    course::encode(Cursor::new(&original), &mut file, &options).unwrap();
    let finding = check(&original, &file);
    assert_eq!((finding.verdict(), finding.ties()), (Verdict::Optimal, Some(Ties::Heapq)));
}

#[test]
fn a_file_in_no_known_format_says_so() {
    for file in [&b"hello"[..], b"\x80\x04\x95 a pickle", b"\x09\0\0\0", b"101:3,98:4,99:2\n0101"] {
        let finding = check(b"aaabbbbcc", file);
        assert_eq!((finding.verdict(), finding.format()), (Verdict::Wrong, None));
        assert!(finding.notes()[0].contains("no known format"), "{finding:?}");
    }
}

#[test]
fn a_lone_symbols_bit_is_named_even_within_one_byte() {
    assert_eq!(check(b"aaaaa", b"97 5\n\0").causes(), ["leading-bit"]);
}

#[test]
fn half_of_a_last_crlf_is_a_final_newline_too() {
    let mut file = Vec::new();
    course::encode(Cursor::new("ab\r\nab\r"), &mut file, &Options::default()).unwrap();
    assert_eq!(check(b"ab\r\nab\r\n", &file).causes(), ["final-newline"]);
}

#[test]
fn a_tree_with_the_right_size_after_it_shows_the_format_of_a_cut_file() {
    let original = essay("preorder");
    let mut file = Vec::new();
    let options = Options::default().format(Format::Preorder);
    course::encode(Cursor::new(&original), &mut file, &options).unwrap();
    let finding = check(&original, &file[..file.len() - 5]);
    assert_eq!((finding.verdict(), finding.format()), (Verdict::Wrong, Some(Format::Preorder)));
}
