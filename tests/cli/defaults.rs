//! With no flags, `decode` and `check` give no wrong answer, and `encode` loses no file.

use crate::folder::Folder;

#[test]
fn two_formats_that_fit_are_refused_and_named() {
    let hencode_and_huf = [&[0][..], &[1; 240]].concat();
    let folder = Folder::new()
        .with("banana", "banana")
        .with("ones", hencode_and_huf)
        .with("few", "goqgghhohohoghooohqhohhq");
    for (original, flags) in
        [("banana", "--format uw-pad-high"), ("few", "--format uw-pad --canonical")]
    {
        folder.ok(&format!("huff encode {flags} {original} x.short"));
        folder.fails("huff decode x.short out", "use --format uw-pad or --format uw-pad-high");
        folder.fails("huff inspect --encoded x.short", "--format");
        folder.ok(&format!("huff decode {flags} x.short | cmp - {original}"));
    }
    folder.ok("huff encode --format hencode ones x.bin");
    folder.fails("huff decode x.bin out", "use --format hencode or --format huf");
}

#[test]
fn bits_need_the_code_of_their_own_text() {
    let folder = Folder::new().with("in", "hello world\n");
    folder.ok(
        "huff encode --format uw-pad in x.short; head -c 3 x.short > cut.short; cp x.code cut.code",
    );
    folder.fails("huff decode cut.short out", "--format");
    folder.fails("huff decode --table x.code cut.short out", "--format");
    folder.ok("huff encode --table x.code --text hold y.short");
    assert_eq!(folder.ok("huff decode --format uw-pad y.short"), "hold");
    // With no code beside them, these six bytes would be a run of one symbol in hencode.
    folder.write("lone.short", b"\0\x55\0\0\x01\x02");
    folder.fails("huff decode lone.short out", "no .code file");
}

#[test]
fn bits_of_another_rule_are_decoded_as_the_refusal_says() {
    let folder = Folder::new().with("in", "go go gophers");
    folder.ok("huff encode --format header in h; huff encode --format bits --ties java in bits; cat h bits > text");
    folder.fails("huff decode bits out --header h", "use --ties java");
    folder.fails("huff decode text out", "use --ties java, with this file as --header too");
    folder.ok("huff decode --ties java --header h bits | cmp - in; huff decode --ties java --header text text | cmp - in");
    folder.fails("huff decode bits out --counts-from in --symbols chars", "--ties");
}

#[test]
fn a_count_line_of_any_characters_decodes() {
    let folder = Folder::new()
        .with("text", "97 2 8217 1\n101")
        .with("packed", b"8217 1 97 2\r\n\xa0")
        .with("bits", "101");
    for arguments in ["text", "packed", "text --format text", "bits --header text"] {
        assert_eq!(folder.ok(&format!("huff decode --symbols chars {arguments}")), "a\u{2019}a");
    }
    folder.fails("huff decode text out", "--symbols chars");
    folder.fails("printf '97 2 8217 1\\n100' | huff decode --symbols chars - out", "other counts");
    folder.fails("printf '8217 99999999999' | huff decode --symbols chars - out", "--max-output");
}

#[test]
fn check_passes_only_what_is_there() {
    let folder = Folder::new()
        .with("in", "abacabad")
        .with("run", "aaaaa")
        .with("empty", "")
        .with("t.csv", "a,4\nb,2\nc,1\nd,1\n");
    let verdict = |arguments: &str| {
        folder.ok(&format!(
            "huff check --csv {arguments} 2>/dev/null | tail -n 1 | cut -d, -f2,3 || true"
        ))
    };
    for format in ["uw-eof", "uw-pad", "uw-pad-high"] {
        folder.ok(&format!("huff encode --format {format} in x.short; rm x.code"));
        assert_eq!(verdict(&format!("--format {format} in x.short")), "missing,0\n");
        assert_eq!(verdict("in x.short"), "missing,0\n");
    }
    assert_eq!(verdict("run empty"), "wrong,0\n");
    assert_eq!(verdict("--strict --format bits run empty"), "identical,1\n");

    for flags in [
        "",
        "--nul-eof",
        "--table t.csv",
        "--table t.csv --improve",
        "--symbols chars",
        "--table t.csv --format uw-pad",
    ] {
        folder
            .ok(&format!("huff encode {flags} in out.txt; huff check --strict {flags} in out.txt"));
    }
    folder.ok("huff encode in out.txt; huff encode in out.huf; huff check --strict in out.txt out_compressed.txt out.huf");
    for format in ["bits", "packed", "duke"] {
        folder.ok(&format!("huff encode --format {format} in other"));
        assert_eq!(verdict("--strict in other"), "wrong,0\n");
        assert_eq!(verdict("--accept identical in other"), "wrong,0\n");
    }
    folder.write("groups", "01001100 100111\n");
    assert!(folder.ok("huff check in groups || true").contains("Stray space"));
}

#[test]
fn a_companion_replaces_only_its_own_kind() {
    let folder = Folder::new().with("in", "some words");
    for (encode, companion) in [
        ("huff encode in out.txt", "out_compressed.txt"),
        ("huff encode --format uw-eof in out.txt", "out.code"),
    ] {
        for foreign in ["my notes\n", "\n", "42\n", "5\n1\n", "97 1 98 1\n01", "200 15"] {
            folder.write(companion, foreign);
            folder.write("out.txt", "earlier");
            folder.fails(encode, "use -f");
            assert_eq!(
                [folder.read(companion), folder.read("out.txt")],
                [foreign.as_bytes(), b"earlier"]
            );
            folder.ok(&format!("{encode} -f; {encode}"));
        }
        folder.ok(&format!(": > {companion}; {encode}; rm {companion}; mkfifo {companion}"));
        folder.fails(encode, "use -f");
        folder.ok(&format!("rm {companion}"));
    }
    for flags in ["--nul-eof", "--dialect crlf", "--text aaa"] {
        let input = if flags.contains("text") { "" } else { "in" };
        folder.ok(&format!("huff encode {flags} {input} out.txt; huff encode in out.txt"));
    }
}

#[test]
fn an_output_named_huf_gets_that_format() {
    let folder = Folder::new().with("in", "abacabad");
    folder.ok("huff encode in a.huf; huff encode in b.HUF; huff encode --format huf in c; cmp a.huf c; cmp b.HUF c");
    assert_eq!(folder.names(), ["a.huf", "b.HUF", "c", "in"]);
    folder.ok("huff encode --table english in a.huf; huff decode a.huf | cmp - in");
}
