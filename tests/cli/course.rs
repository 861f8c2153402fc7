//! `huff encode` and `huff decode`.

use std::fs;

use crate::folder::{Folder, project};

#[test]
fn golden_files() {
    let (folder, mut cases) = (Folder::new(), 0);
    for entry in fs::read_dir(project("testdata/course")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() == "in" {
            let golden =
                |format: &str| fs::read(path.with_extension(format!("{format}.out"))).unwrap();
            folder.write("in", fs::read(&path).unwrap());
            folder.ok("huff encode in out.txt");
            assert!(
                folder.read("out.txt") == golden("text")
                    && folder.read("out_compressed.txt") == golden("packed"),
                "{path:?}"
            );
            for format in ["text", "packed", "bits", "header", "huf"] {
                folder.ok(&format!("huff encode --format {format} in {format}; cat in | huff encode --format {format} - | cmp - {format}"));
                assert!(folder.read(format) == golden(format), "{path:?} {format}");
            }
            folder.write("bare", &golden("packed")[golden("header").len()..]);
            for code in [
                "text",
                "packed",
                "huf",
                "- <packed",
                "<(cat text)",
                "bits --header header",
                "bare --header packed",
                "bits --counts-from in",
                "bare --counts-from in",
                "text --header header",
            ] {
                folder.ok(&format!("huff decode {code} | cmp - in"));
            }
            assert_eq!(
                folder.names().iter().filter(|name| name.contains("_compressed")).count(),
                1
            );
            cases += 1;
        }
    }
    assert_eq!(cases, 9);
}

#[test]
fn options_reach_the_code() {
    let folder = Folder::new().with("in", "AAABBACCCD").with("crlf", "a\r\nb\rb");
    assert_eq!(
        folder.ok("huff encode in --format bits --ties first-seen | tee bits"),
        "0001111110101010110"
    );
    assert_eq!(folder.ok("huff decode bits --counts-from in --ties first-seen"), "AAABBACCCD");
    assert_eq!(folder.ok("huff encode crlf --newline lf"), "10 2 97 1 98 2\n10110110");
    assert_eq!(folder.ok("huff encode crlf --newline lf --format bits | huff decode - --counts-from crlf --newline lf"), "a\nb\nb");
    assert_eq!(
        folder.ok("huff encode in nul --nul-eof; huff decode nul_compressed --nul-eof"),
        "AAABBACCCD"
    );
    folder.fails("huff decode nul out", "--nul-eof");
    folder.fails("printf 'a\\0' | huff encode - out --nul-eof", "at byte 1: the input holds a NUL");
    folder.fails("huff decode bits out", "--header FILE, --counts-from ORIGINAL");
    folder.fails("huff decode bits out --counts-from in", "other counts");
    folder.fails("huff encode in | huff decode - out --format packed", "too long");
}

#[test]
fn wrong_usage_exits_2() {
    let folder = Folder::new().with("in", "ab");
    for (arguments, message) in [
        ("encode", "required"),
        ("encod in out", "similar subcommand"),
        ("in out", "out: input file not found; without a subcommand"),
        ("-q encode in out", "options go after the subcommand `encode`"),
        ("encode in out --format zip", "invalid value"),
        ("encode nothing out --ties first-seen", "a count line cannot carry first-seen ties"),
        ("encode in out --ties first-seen --format header", "first-seen"),
        ("encode in out --nul-eof --format huf", "no NUL end marker"),
        ("encode in out --table english --format packed", "cannot carry a stored table"),
        ("decode in out --header <(echo 97 1 98 1) --ties first-seen", "first-seen"),
        ("decode in out --header in --counts-from in", "cannot be used with"),
        ("decode - out --header -", "only one of the inputs"),
        ("decode in out --max-output lots", "expected a size"),
        ("compress in in -o out", "one input"),
        ("compress in --range 1..2", "for decompressing"),
        ("decompress in --range 5..2", "START is after END"),
        ("inspect in --ngram 0", "1..=8"),
        ("inspect in --json --csv", "cannot be used with"),
    ] {
        folder.ends(2, &format!("huff {arguments}"), message);
    }
    folder.ends(2, "HUFF_SIMD=avx3 huff encode in", "HUFF_SIMD");
}

#[test]
fn a_header_file_as_people_save_it() {
    let folder = Folder::new().with("bits", "11111100001010");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for saved in [
        b"97 3 98 4 99 2".to_vec(),
        b"\xef\xbb\xbf97\t3\t98\t4\t99\t2\r\n\r\n".to_vec(),
        b"\n97 3 98 4 99 2 \r".to_vec(),
        b"97 3\n98 4\n99 2\n".to_vec(),
        utf16("\u{feff}97 3 98 4 99 2\r\n", u16::to_le_bytes),
        utf16("\u{feff}97 3 98 4 99 2\r\n", u16::to_be_bytes),
    ] {
        folder.write("header", saved);
        assert_eq!(folder.ok("huff decode bits --header header"), "aaabbbbcc");
    }
    folder.write("wide", utf16("\u{feff}11111100001010\r\n", u16::to_le_bytes));
    folder.fails("huff decode bits --header /dev/null", "the counts need 0 bits");
    folder.fails("huff decode wide --header header", "UTF-16");
    folder.fails(
        "huff decode bits --header <(echo 97 3 98)",
        "row 1: the count line has an odd number",
    );
}

#[test]
fn a_cut_file_shows_before_any_output() {
    let folder = Folder::with_samples(1_000_000);
    for format in ["text", "packed"] {
        let cut = folder
            .run(&format!("huff encode in --format {format} | head -c 400000 | huff decode -"));
        cut.code(1).stdout("").stderr(predicates::str::contains("at byte 400000: the body is cut"));
    }
}

#[test]
fn a_warning_does_not_stop_decoding() {
    let folder = Folder::new().with("a.huf", b"\x01\0a\0b\x02\0\0\0\x40tail");
    let warning = "huff: a.huf: warning: the bytes from offset 10 on follow the last code, and were ignored\n";
    folder.run("huff decode a.huf").success().stdout("ab").stderr(warning);
    assert_eq!(folder.ok("huff -dqc a.huf"), "ab");
    folder.run("huff -d --rm a.huf").code(1);
    assert_eq!(folder.names(), ["a.huf", "a.huf.orig"]);
}
