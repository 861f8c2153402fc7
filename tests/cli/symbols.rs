//! Characters and groups of bytes as symbols, and `encode --text`.

use crate::folder::Folder;
use crate::samples;

const TEXT: &str = "été à 日本, \"=1+1\"\r\n\u{202e}😀\u{feff}\u{a0}e\u{301}";

/// Encodes `in`, and decodes it from its counts and from the CSV that `inspect` writes.
#[track_caller]
fn assert_round_trips(folder: &Folder, options: &str) {
    folder.ok(&format!(
        "huff encode in bits {options}
         huff decode bits --counts-from in {options} | cmp - in
         huff inspect in --csv {options} >code.csv
         huff encode in --table code.csv {options} | cmp - bits
         cat bits | huff decode - --table code.csv {options} | cmp - in
         huff check in bits --strict {options}"
    ));
}

#[test]
fn a_character_is_one_symbol() {
    let folder = Folder::new();
    assert_eq!(folder.ok("huff encode --text 日日本é --symbols chars"), "110100");
    assert_eq!(folder.ok("huff encode --text ababcde --ngram 2"), "001011");
    let report = folder.json("huff inspect --text 日日本é --symbols chars --json");
    assert_eq!(report["bytes"], 11);
    assert_eq!(report["bits"], 6);
    let first = serde_json::json!({"character": "é", "code_point": 233, "count": 1, "code": "00"});
    assert_eq!(report["symbols"][0], first);
}

#[test]
fn every_size_of_group_reads_back() {
    let folder = Folder::new().with("in", [TEXT.as_bytes(), &samples::noise(5000)].concat());
    for size in 1..=8 {
        assert_round_trips(&folder, &format!("--ngram {size}"));
    }
}

#[test]
fn every_character_reads_back() {
    let folder = Folder::new().with("in", String::from_iter('\0'..=char::MAX));
    assert_round_trips(&folder, "--symbols chars");
}

#[test]
fn every_pair_of_bytes_reads_back_and_is_text_to_a_spreadsheet() {
    let pairs: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_be_bytes).chain([b'=']).collect();
    let folder = Folder::new().with("in", pairs);
    assert_round_trips(&folder, "--ngram 2 --ties heapq");
    let table = folder.read("code.csv");
    for row in csv::Reader::from_reader(table.as_slice()).records() {
        let row = row.unwrap();
        assert!([0, 1, 4].iter().all(|&column| row[column].starts_with(['"', '\''])), "{row:?}");
    }
}

#[test]
fn an_empty_input_and_a_lone_symbol_have_no_bits() {
    for original in ["", "ééé"] {
        let folder = Folder::new().with("in", original);
        for options in ["--symbols chars", "--ngram 2"] {
            assert_eq!(folder.ok(&format!("huff encode in {options} | tee bits")), "");
            assert_eq!(
                folder.ok(&format!("huff decode bits --counts-from in {options}")),
                original
            );
            folder.ok(&format!("huff check in bits --strict {options}"));
        }
    }
}

#[test]
fn no_view_sends_a_control_to_the_terminal() {
    let folder = Folder::new().with("in", format!("{TEXT}\u{1b}\u{9b}\u{2028}"));
    for view in ["", "--steps", "--json", "--csv", "--tree ascii", "--tree dot", "--tree svg"] {
        let shown = folder.ok(&format!("huff inspect in --symbols chars {view}"));
        assert!(shown.contains('日'), "{view}");
        assert!(!shown.contains(['\u{1b}', '\u{9b}', '\u{2028}', '\u{202e}', '\r']), "{view}");
    }
}

#[test]
fn tables_are_read_as_people_write_them() {
    let folder = Folder::new();
    for table in [
        "char,count\né,5\n日,2\nspace,1\n",
        "é;1\n日;01\n\" \";00\n",
        "code point\tfreq\n233\t5\nU+65E5\t2\n32\t1\n",
        "symbol,code\n\\xe9,'1\n\\u65e5,'01\n' ','00\n",
    ] {
        folder.write("table", table);
        let options = "--text 'é日 ' --symbols chars --table table";
        assert_eq!(folder.ok(&format!("huff encode {options}")), "10100", "{table}");
        assert_eq!(folder.json(&format!("huff inspect {options} --json"))["bits"], 5);
    }
    folder.write("table", "symbol,code\nab,0\n\"\"\"a\\n\"\"\",10\nc,11\n");
    assert_eq!(folder.ok("printf 'aba\\nc' | huff encode - --ngram 2 --table table"), "01011");
}

#[test]
fn a_bad_table_is_refused_with_its_row() {
    let folder = Folder::new().with("in", "é");
    for (table, message) in [
        ("symbol,code\né,0\nU+00E9,1\n", "row 3: U+00E9 is in the table twice"),
        ("symbol,code\né,01\na,1\nb,0\n", "row 4: the codes 0 and 01 are not prefix-free"),
        ("symbol,code\né,0\na,2\n", "row 3: the code is not 1 to 255 bits"),
        ("symbol,code\nab,0\n", "row 2: `ab` is not one character"),
        (
            "symbol,code point,code\né,U+00E8,0\n",
            "row 2: the symbol is U+00E9, but its number gives U+00E8",
        ),
        ("code point,code\nU+D800,0\n", "row 2: `U+D800` is not the code point"),
        ("bytes,code\n97 98,0\n", "row 2: \"ab\" is not one character"),
        ("symbol,count\né,18446744073709551615\na,1\n", "row 3: the sum of the counts overflows"),
        ("symbol,count\né,3\n", "two or more symbols"),
        ("symbol,count\né,0\na,1\nb,1\n", "at byte 0: U+00E9 is not in the table"),
    ] {
        folder.write("table", table);
        folder.fails("huff encode in out --symbols chars --table table", message);
    }
    folder.ok("huff inspect --text abcdef --ngram 3 --csv >table");
    folder.fails("huff encode in out --ngram 2 --table table", "row 2: \"abc\" is longer than 2");
    folder.fails("huff encode in out --table table", "--ngram N");
}

#[test]
fn a_fault_in_the_original_comes_with_its_offset() {
    let folder = Folder::new()
        .with("latin", b"a\r\nb\xe9c")
        .with("cut", b"ab\xe6\x97")
        .with("in", "é\r\n\r\nz")
        .with("table", "symbol,code\né,0\n\\n,1\n")
        .with("bits", "01");
    for command in ["inspect F", "encode F out", "check F bits", "decode bits out --counts-from F"]
    {
        let script = format!("huff {command} --symbols chars --newline lf");
        folder.fails(&script.replace('F', "latin"), "latin: at byte 4: the input is not UTF-8");
        folder.fails(&script.replace('F', "cut"), "cut: at byte 2: the input is not UTF-8");
    }
    let script = "huff encode in out --symbols chars --newline lf --table table";
    folder.fails(script, "at byte 6: z is not in the table");
}

#[test]
fn damaged_bits_are_refused_and_leave_no_output() {
    let folder = Folder::new().with("in", "日日本é").with("table", "symbol,code\né,0\n日,10\n");
    for (bits, options, message) in [
        ("00111", "--counts-from in", "the body is cut"),
        ("0011100", "--counts-from in", "too long"),
        ("000000", "--counts-from in", "other counts"),
        ("00x110", "--counts-from in", "at byte 2: stray"),
        ("001110", "--counts-from in --max-output 10", "--max-output"),
        ("001", "--table table", "at byte 2: the bits end in the middle of a code"),
        ("011", "--table table", "at byte 1: the bits here are no symbol's code"),
        ("000", "--table table --max-output 5", "--max-output"),
    ] {
        folder.write("bits", bits);
        folder.fails(&format!("huff decode bits out --symbols chars {options}"), message);
    }
    folder.write("bits", "\u{feff}010\r\n");
    assert_eq!(folder.ok("huff decode bits --symbols chars --table table --max-output 5"), "é日");
}

#[test]
fn options_that_are_for_bytes_are_refused() {
    let folder = Folder::new().with("in", "été");
    for (command, message) in [
        ("encode in out --ngram 2 --format packed", "use the bits format"),
        ("check in in --ngram 2 --format text", "use the bits format"),
        ("encode in out --symbols chars --nul-eof", "no NUL end marker"),
        ("encode in out --symbols chars --ngram 2", "cannot be used with"),
        ("encode in out --ngram 2,3", "takes one size"),
        ("encode in out --ngram 2 --table english", "a code of bytes"),
        ("encode in out --ngram 2 --table in --improve", "a code of bytes"),
        ("decode in out --ngram 2", "one of --counts-from ORIGINAL, --header FILE and --table T"),
    ] {
        folder.ends(2, &format!("huff {command}"), message);
    }
}

#[test]
fn check_has_every_verdict_for_characters() {
    let folder = Folder::new().with("in", "日日日本é\n").with("crlf", "日日日本é\r\n");
    for (original, bits, verdict, note) in [
        ("in", "11100011010", "identical", "the bytes that huff writes"),
        ("in", "11100011010\n", "same-code", "a newline follows"),
        ("crlf", "11100011010", "same-code", "translated to LF"),
        ("in", "11101000001", "optimal", "merge"),
        ("in", "000000011011", "suboptimal", "1 bit(s) too long"),
        ("in", "1110001101", "wrong", "is cut"),
        ("in", "10100011010", "wrong", "U+65E5, at offset 3 of the original"),
        ("in", "111x", "wrong", "Stray 'x'"),
    ] {
        folder.write("bits", bits);
        let report =
            folder.json(&format!("huff check {original} bits --symbols chars --json || true"));
        assert_eq!(report["verdict"], verdict, "{bits}: {report}");
        assert!(report["message"].as_str().unwrap().contains(note), "{bits}: {report}");
    }
}

#[test]
fn check_infers_a_code_of_up_to_1024_symbols() {
    for (symbols, verdict) in [(1024, "optimal"), (1025, "undecided")] {
        let folder = Folder::new().with("in", String::from_iter(('\u{4e00}'..).take(symbols)));
        // No rule gives the code in which only the 501st and the last symbol have changed places.
        let mut swapped = Vec::from_iter(('\u{4e00}'..).take(symbols));
        swapped.swap(500, symbols - 1);
        folder.write("swapped", String::from_iter(swapped));
        folder.ok("huff encode swapped --symbols chars >unknown");
        folder.ok("huff encode in java --symbols chars --ties java");
        let report = folder.json("huff check in unknown --symbols chars --json || true");
        assert_eq!(report["verdict"], verdict);
        assert!(folder.ok("huff check in java --symbols chars").contains("--ties java."));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn past_a_limit_the_refusal_is_cheap() {
    let folder = Folder::new().with("in", "ab").with("noise", samples::noise(20_000_000));
    let sparse = (0..20_000).map(|row| format!("{},{row:015b}{}\n", 0xe000 + row, "0".repeat(240)));
    folder.write("sparse", format!("code point,code\n{}", String::from_iter(sparse)));
    for (script, message) in [
        ("huff encode /dev/zero out --symbols chars", "limit of 128 MiB"),
        ("huff decode in out --ngram 2 --counts-from /dev/zero", "limit of 128 MiB"),
        ("huff encode in out --ngram 2 --table <(yes ab,1)", "limit of 128 MiB"),
        (
            "huff encode in out --ngram 2 --table <(head -c 9M /dev/zero | tr '\\0' ,)",
            "1 MiB for a row",
        ),
        (
            "huff encode in out --ngram 8 --table <(echo symbol,count; seq -f %.0f,1 2000001)",
            "2000000 rows",
        ),
        ("huff encode in out --symbols chars --table sparse", "3500000 inner nodes"),
        ("huff encode noise out --ngram 4", "3500000 different groups"),
        ("huff check noise in --ngram 8", "1200000 different groups"),
    ] {
        folder.fails(&format!("ulimit -v 524288 -t 20; {script}"), message);
    }
}

#[test]
fn encode_takes_its_input_as_a_string() {
    let folder = Folder::new().with("in", "-aaabbbbcc");
    folder.ok("huff encode in file.txt; huff encode --text -aaabbbbcc text.txt");
    folder.ok("cmp file.txt text.txt; cmp file_compressed.txt text_compressed.txt");
    assert_eq!(folder.ok("huff encode --text aaabbbbcc --format bits"), "11111100001010");
    assert_eq!(folder.ok("huff encode --text ''"), "");
    assert_eq!(folder.ok("echo 97 1 98 1 | huff encode --text ba --table -"), "10");
    folder.fails("echo 97 1 98 1 | huff encode --text bc out --table -", "--text: at byte 1");
    folder.ends(2, "huff encode --text abc in out", "give only OUTPUT");
    folder.ends(2, "huff encode", "required");
}

#[test]
fn characters_up_to_255_fit_every_format() {
    let folder = Folder::new().with("in", "éééaa").with("theirs", "97 2 233 3\n11100");
    folder.ok("huff encode --symbols chars --format text in | cmp - theirs");
    folder.ok("huff check --symbols chars in theirs | grep -q ^identical");
    for format in ["text", "packed", "huf", "duke", "hencode", "uw-eof"] {
        let options = format!("--symbols chars --format {format}");
        folder.ok(&format!(
            "huff encode {options} in x.short; huff check --strict {options} in x.short"
        ));
        assert_eq!(folder.ok(&format!("huff decode {options} x.short")), "éééaa");
    }
    assert_eq!(folder.ok("huff decode --symbols chars theirs"), "éééaa");
    folder.fails("huff decode --symbols chars --max-output 7 theirs out", "over the limit");
    folder.fails("huff encode --symbols chars --format text --text 'a€'", "at byte 1: U+20AC");
}

#[test]
fn check_takes_a_count_line_of_any_characters() {
    let folder = Folder::new().with("in", "a€€\r\n");
    for (file, format, verdict) in [
        (&b"10 1 97 1 8364 2\n011100"[..], "text", "same-code"),
        (b"10 1 97 1 8364 2\r\n\x70", "packed", "same-code"),
        (b"10 1 97 1 8364 2\n100011", "text", "optimal"),
        (b"10 1 97 1 8364 3\n011100", "text", "wrong"),
        (b"10 1 97 1 8364 2\n01110", "text", "wrong"),
    ] {
        folder.write("theirs", file);
        for flag in [String::new(), format!("--format {format}")] {
            let report =
                folder.json(&format!("huff check --symbols chars --json {flag} in theirs || true"));
            assert_eq!(report["verdict"], verdict, "{report}");
        }
    }
}
