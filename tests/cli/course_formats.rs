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
            // The course's own ending is what brings in a twin.
            let out = format!("out.{}", format.extension());
            folder.ok(&format!("huff encode --format {name} in {out}"));
            assert!(folder.read(&out) == golden("out"), "{path:?} {name}");
            if format.has_code_file() {
                assert!(folder.read("out.code") == golden("code"), "{path:?} {name}");
            }

            let needs_name = matches!(format, Format::Preorder | Format::Algs4);
            let flag = if needs_name { format!("--format {name}") } else { String::new() };
            folder
                .ok(&format!("huff decode {flag} {out} | cmp - in; huff check --strict in {out}"));
            let report = folder.json(&format!("huff inspect --encoded --json {flag} {out}"));
            assert_eq!(report["bytes"], original.len(), "{path:?} {name}");
            cases += 1;
        }
    }
    assert_eq!(cases, 9 * 11);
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
    // A twin that was left over does not take over a file that carries its code.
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
