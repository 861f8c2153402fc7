//! The commands on the formats with a preorder tree, binary counts, an end symbol or a code file.

use std::fs;

use huff::course::Format;

use crate::folder::{Folder, project};

#[test]
fn golden_files_of_every_binary_format() {
    let folder = Folder::new();
    let mut cases = 0;
    for entry in fs::read_dir(project("testdata/course")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() != "in" {
            continue;
        }
        let original = fs::read(&path).unwrap();
        folder.write("in", &original);
        for &format in Format::ALL.iter().filter(|format| format.is_binary()) {
            let name = format.name();
            let golden =
                |ending| fs::read(path.with_extension(format!("{name}.{ending}"))).unwrap();
            // The course's own ending is what brings in a companion.
            let out = format!("out.{}", format.extension());
            let encode = format!("huff encode --format {name} in {out}");
            if format == Format::Cpe2017 && path.ends_with("all-bytes.in") {
                folder.fails(&encode, "at most 255 different bytes");
                continue;
            }
            folder.ok(&encode);
            assert!(folder.read(&out) == golden("out"), "{path:?} {name}");
            if format.has_code_file() {
                assert!(folder.read("out.code") == golden("code"), "{path:?} {name}");
            }

            // With two codes of one bit, both orders of bits give the same counts.
            let is_in_doubt = matches!(format, Format::UwPad | Format::UwPadHigh)
                && path.ends_with("digits-when-packed.in");
            let needs_name = is_in_doubt || matches!(format, Format::Preorder | Format::Algs4);
            let flag = if needs_name { format!("--format {name}") } else { String::new() };
            folder.ok(&format!(
                "huff decode {flag} {out} | cmp - in; huff check --strict --format {name} in {out}"
            ));
            let report = folder.json(&format!("huff inspect --encoded --json {flag} {out}"));
            assert_eq!(report["bytes"], original.len(), "{path:?} {name}");
            cases += 1;
        }
    }
    assert_eq!(cases, 9 * 14 - 1);
}

#[test]
fn the_code_file_comes_from_the_table_or_from_beside_the_input() {
    let folder = Folder::new().with("in", "go go gophers");
    for name in ["uw-eof", "uw-pad"] {
        folder.ok(&format!("huff encode --format {name} in a.short; cp a.short a.bin"));
        folder.ok(&format!("huff decode --format {name} a.bin | cmp - in"));
        folder.ok(r"sed 's/$/\r/' a.code > crlf; rm a.code");
        folder.ok("cat a.short | huff decode --table crlf - | cmp - in");
        folder.ok("huff check --strict --table crlf in a.short");
        folder.ok("huff inspect --encoded --table crlf --tree ascii a.short");
        folder.ok("huff inspect --table crlf in");
        folder.ok("huff encode --table crlf in b.short; cmp a.short b.short");
        folder.fails(&format!("huff decode --format {name} a.short out"), ".code file");
        folder.fails(&format!("huff encode --format {name} in c.code"), "the same file");
    }
    // A companion that was left over does not take over a file that carries its code.
    folder.ok("huff encode --format packed in b.short; huff decode b.short | cmp - in");
    folder.fails("huff encode --format uw-pad b.code b.short", "b.code");
    folder.write("b.short", "97 9000000000000000000\n");
    folder.fails("huff decode b.short out", "--max-output");
}

#[test]
fn inspect_shows_the_end_symbol() {
    let folder = Folder::new().with("in", "aab");
    folder.ok("huff encode --format duke in out");
    let report = folder.json("huff inspect --encoded --json out");
    assert_eq!(report["bits"], 6);
    assert!(report["preorder"]["leaves"].as_array().unwrap().contains(&256.into()));
    for view in ["", "--csv", "--tree ascii", "--tree svg"] {
        assert!(folder.ok(&format!("huff inspect --encoded out {view}")).contains("end"));
    }
}

#[test]
fn a_purdue_file_whose_size_is_the_magic_number_of_gzip() {
    let folder = Folder::new().with("in", "ab".repeat(4 * (0x8b1f - 27)));
    folder.ok("huff encode --format purdue in out; huff decode out | cmp - in");
    assert_eq!(folder.read("out")[..2], [0x1f, 0x8b]);
}

#[test]
fn an_input_past_the_32_bit_fields_leaves_no_output() {
    let folder = Folder::in_memory();
    folder.ok("truncate -s 4G in");
    for name in ["algs4", "hencode"] {
        folder.fails(&format!("huff encode --format {name} in out"), "32-bit");
    }
    assert_eq!(folder.names(), ["in"]);
}

#[test]
fn every_listed_example_works() {
    let folder = Folder::new().with("in.txt", "aaabbbbcc");
    let table = folder.ok("huff formats");
    assert_eq!(table.lines().count(), 1 + Format::ALL.len());
    for (line, format) in table.lines().skip(1).zip(Format::ALL) {
        assert!(line.starts_with(format.name()) && line.contains(format.ties().name()));
        folder.ok(&line[line.find("huff encode").unwrap()..]);
    }
}

#[test]
fn a_dialect_is_written_read_and_expected() {
    let folder = Folder::new().with("in", "aaabbbbcc");
    folder.ok("huff encode --dialect crlf in crlf; huff encode in lf");
    assert_eq!(folder.read("crlf"), b"97 3 98 4 99 2\r\n11111100001010");
    assert_eq!(folder.read("crlf_compressed"), b"97 3 98 4 99 2\r\n\xfc\x28");
    folder
        .ok("huff encode --format duke --dialect 8200 in 8200; huff encode --format duke in 8201");
    assert_eq!(folder.read("8200"), b"\xfa\xce\x82\x00\x4c\x49\x85\x80\x4c\x75\x07\xf8");

    for (dialect, plain, has, lacks) in [
        ("crlf", "lf", "ends in CRLF, not LF", "ends in LF, not CRLF"),
        ("8200", "8201", "magic number is fa ce 82 00", "magic number is fa ce 82 01"),
    ] {
        folder.ok(&format!("huff decode --dialect {dialect} {dialect} | cmp - in"));
        folder.ok(&format!("huff check --dialect {dialect} in {dialect} | grep -q ^identical"));
        let unasked = folder.ok(&format!("huff check in {dialect}"));
        assert!(unasked.starts_with("same-code") && unasked.contains(has), "{unasked}");
        let missed = folder.ok(&format!("huff check --dialect {dialect} in {plain}"));
        assert!(missed.starts_with("same-code") && missed.contains(lacks), "{missed}");
        folder.ends(
            2,
            &format!("huff encode --format huf --dialect {dialect} in"),
            "no such dialect",
        );
    }
}

#[test]
fn an_order_of_bits_that_the_contents_do_not_decide_is_refused() {
    // Both orders have four of each symbol.
    let folder = Folder::new().with("in", "aaaabbbb");
    folder.ok("huff encode --format uw-pad-high in a.short");
    folder.fails("huff decode a.short", "--format uw-pad-high");
    assert_eq!(folder.ok("huff decode --format uw-pad-high a.short"), "aaaabbbb");
    assert_eq!(folder.json("huff check --json in a.short")["format"], "uw-pad-high");
}

#[test]
fn short_bits_beside_their_code_are_no_run_of_one_symbol() {
    // Their six bytes start with 1 and with 0, as one count does in cpe202-2017 and in hencode.
    for len in [39, 40] {
        let folder = Folder::new().with("in", &"abbbabaab".repeat(5)[..len]);
        folder.ok("huff encode --format uw-pad in a.short");
        let decoded = folder.ok("huff decode a.short 2>&1 || true");
        assert!(
            decoded.as_bytes() == folder.read("in") || decoded.ends_with("--format uw-pad-high\n"),
            "{decoded}"
        );
    }
}

#[test]
fn ascii_bits_go_with_a_code_file() {
    let folder = Folder::new().with("in", "aaaabbc");
    for (code, bits) in [
        ("97\n0\n98\n10\n99\n11\n", "0000101011\n"),
        ("97\n0\n98\n10\n99\n110\n256\n111\n", "00001010110111\n"),
    ] {
        folder.write("x.code", code);
        folder.write("x.short", bits);
        folder.ok("huff decode x.short | cmp - in; huff check --table x.code in x.short");
        assert_eq!(folder.ok("huff encode --table x.code --format bits in"), bits.trim());
    }
}

#[test]
fn an_empty_original_may_have_an_empty_code_file() {
    let folder = Folder::new().with("x.short", "\0").with("x.code", "");
    assert_eq!(folder.ok("huff decode x.short; huff decode --table x.code x.short"), "");
}
