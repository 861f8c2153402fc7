//! `--table` and `--improve`.

use crate::folder::{Folder, project};

#[test]
fn every_kind_of_table_gives_its_code() {
    let folder = Folder::new()
        .with("all", crate::samples::skewed(9000))
        .with("in", crate::samples::prose(500));
    folder.ok("huff encode all line; huff encode all tree --format huf; huff inspect all --csv >sheet; huff encode in --table line >bits");
    for table in ["line", "line_compressed", "tree", "sheet"] {
        folder.ok(&format!("huff encode in --format bits --table {table} | cmp - bits; huff decode bits --table {table} | cmp - in"));
    }
    folder.ok("huff encode in --table line --format huf >stored; huff decode stored | cmp - in; cmp -n 1021 stored tree");
    folder.ok("huff decode stored --table english | cmp - in");
}

#[test]
fn a_csv_as_people_type_and_save_it() {
    let folder = Folder::new().with("in", "ab, ");
    let utf16: Vec<u8> = "\u{feff}symbol\tcount\r\na\t6\r\nb\t2\r\n,\t1\r\nspace\t1\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for table in [
        &b"symbol,count\na,6\nb,2\n\",\",1\n ,1\n"[..],
        b"\xef\xbb\xbfSymbol;COUNT\r\na;6\r\n\r\nb;2\r\n;\r\n,;1\r\n\" \";1",
        b"Caf\xe9 table, week 3\n\ncount , byte , note\n6.00E+00,97\n2.0,98,x\n1,0x2c\n1,32\n",
        b"sep=;\nchar;code\n'a';1\n'b';01\n',';'001\n' ';=\"000\"\n",
        b"a,6\rb,2\r\\x2c,1\rSPACE,1\r",
        b"sep=;\nWeek 3;\na;6\nb;2\n,;1\nspace;1\n",
        b"symbols;probabilities\na;0.6\nb;0.2\n,;0.1\nspace;0.1\n",
        b"symbols;frequencies\na;6\nb;2\n,;1\nspace;1\n",
        b"97;1\n98;01\n44;001\n32;000\n",
        &utf16,
    ] {
        folder.write("table.csv", table);
        assert_eq!(
            folder.ok("huff encode in --table table.csv"),
            "101001000",
            "{}",
            table.escape_ascii()
        );
    }
}

#[test]
fn a_bad_table_gets_a_message_with_its_row() {
    let folder = Folder::new().with("in", "abc");
    for (table, message) in [
        ("symbol,code\r\na,0\r\n\r\nb,01\r\n", "row 4: the codes 0 and 01 are not prefix-free"),
        ("title\nsymbol,count\na,1\na,2\n", "row 4: 'a' (97) is in the table twice"),
        ("symbol,count\na,12.702\n", "if it is a fraction and not thousands, add a 0"),
        ("symbol,count\na,1.000\n", "row 2: the count `1.000` is not a whole number"),
        ("symbol,count\na,1,000\n", "row 2: more cells than headings"),
        ("symbol,count\né,1\n", "row 2: `é` is not one byte"),
        (
            "symbol,byte,count\na,98,1\n",
            "row 2: the symbol is 'a' (97), but its number gives 'b' (98)",
        ),
        (&format!("symbol,count\n{},1\n", "x".repeat(99)), "xxx...` is not one byte"),
        ("byte,count\n256,1\n", "row 2: the byte `256` is not a number from 0 to 255"),
        ("symbol,count,freq\na,1,2\n", "row 1: two columns could be the count"),
        ("1,5\n2,7\n", "row 1: the digits could be symbols or bytes"),
        ("a,10\nb,11\n", "row 1: the numbers could be counts or codes"),
        ("symbol,count\n", "the table has no symbols"),
        ("97 1 98 1", "huff: in: at byte 2: byte 99 ('c') is not in the table"),
    ] {
        folder.write("table", table);
        folder.fails("huff encode in out --table table", message);
    }
    folder.fails("printf aa | huff encode - out --table <(echo 97 5)", "two or more symbols");
}

#[test]
fn two_columns_mean_the_same_with_any_delimiter() {
    let folder = Folder::new().with("in", "bcd");
    for (table, bits) in [
        ("97,00\n98,01\n99,10\n100,11\n", "011011"),
        ("98,0\r\n\r\n99,10\r\n100,11", "01011"),
        ("98,1\n99,1\n100,1\n", "10110"),
        ("98,1\n99,2\n100,10\n", "00011"),
    ] {
        for delimiter in [",", ";", "\t", "\t\t", " ", "   "] {
            folder.write("table", table.replace(',', delimiter));
            assert_eq!(folder.ok("huff encode in --table table"), bits, "{table:?} {delimiter:?}");
        }
    }
    folder.write("table", "0\t9\n \t9\nb\t20\nc\t40\nd\t80\n");
    assert_eq!(folder.ok("huff encode in --table table"), "001011");
}

#[test]
fn a_bare_quote_is_the_symbol_and_takes_in_no_rows() {
    let folder = Folder::new().with("in", "a\"b");
    for table in [
        "symbol,count\na,4\n\",2\nb,1\n",
        "symbol,count\r\na,4\r\nb,1\r\n\",2",
        "count,symbol\n4,a\n1,b\n2,\"\n",
        "byte\tcount\tsymbol\n97\t4\ta\n34\t2\t\"\n98\t1\tb\n",
        "\",2\na,4\nb,1\n",
        "symbol,count,note\na,4,\"two lines,\nof a note\"\n\"\"\"\",2\nb,1\n",
    ] {
        folder.write("table", table);
        assert_eq!(folder.ok("huff encode in --table table"), "10100", "{table:?}");
    }
    folder.write("table", "symbol,count\n\",2\n\"\n\",1\n\",\",4\n");
    assert_eq!(folder.ok("printf ',\"\\n' | huff encode - --table table"), "10100");
}

#[test]
fn no_row_is_dropped_in_silence() {
    let folder = Folder::new().with("in", "ab").with("bits", "01");
    for (table, message) in [
        ("symbol,count,note\na,1,\"open\nb,2,x\nc,3\n", "row 2: a quote opens here"),
        ("symbol,count,note\na,1,\"x\nb,2,y\"\nc,3\n", "row 2: a quote opens here"),
        ("symbol,count,note\na,1,\"\nb,2,\"\nc,3\n", "row 3: a quote opens here"),
        ("c\na,5\nb,2\n", "row 1: not a count line"),
        ("a,5\nb,2\nc\n", "row 3: not a symbol and a number"),
        ("97\t10\n98\t11\n", "row 1: the numbers could be counts or codes"),
        ("97 0\n98 01\n", "row 2: the codes 0 and 01 are not prefix-free"),
        ("symbol,count\na,18446744073709551615\nb,1\n", "row 3: the sum of the counts overflows"),
    ] {
        folder.write("table", table);
        folder.fails("huff encode in out --table table", message);
    }
    for (counts, message) in [
        ("97 1 98 1\n99 2 100 5\n", "row 2: more numbers follow the count line"),
        ("97 1\n\n98 2\n99\n", "row 4: not a byte and its count"),
        ("97 1\n98 2\ntotal 3\n", "row 3: the byte `total` is not a number"),
        ("97 1\r98 2\r97 3\r", "row 3: 'a' (97) is in the table twice"),
    ] {
        folder.write("counts", counts);
        folder.fails("huff encode in out --table counts", message);
        folder.fails("huff decode bits out --header counts", message);
    }
    folder.fails("huff decode bits out --header <(printf '97 0\\n98 1')", "these are codes");
}

#[test]
fn packed_bits_that_spell_numbers_are_no_more_counts() {
    let folder = Folder::new().with("packed", "97 16 98 8\n2 9");
    folder.ok("huff encode <(printf ab) --table packed | cmp - <(printf 10)");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs time"]
fn a_table_of_any_shape_fits_the_memory_limit() {
    const LEN: usize = (1 << 20) - 30;
    let folder = Folder::new().with("in", "ab");
    for table in [
        format!("symbol,count{}\na,1\nb,2\n{}", ",".repeat(16_000), ",\n".repeat(4000)),
        format!("symbol,count{}\na,1\nb,2\n", ",".repeat(LEN)),
        format!("{}\nsymbol,count\na,1\nb,2\n", "x,".repeat(LEN / 2)),
        format!("{}a,1\nb,2\n", "xx\n".repeat(LEN / 3)),
    ] {
        folder.write("table", table);
        assert_eq!(folder.ok("env time -o peak -f %M huff encode in --table table"), "01");
        let kibibytes: u32 = folder.ok("cat peak").trim().parse().unwrap();
        assert!(kibibytes <= 32 << 10, "{kibibytes}");
    }
}

#[test]
fn english_covers_every_byte_and_never_changes() {
    let folder = Folder::new().with("all", (0..=255).collect::<Vec<u8>>());
    folder
        .ok("huff encode all --table english >bits; huff decode bits --table english | cmp - all");
    assert_eq!(crate::reference::crc32(&folder.read("bits")), 0x2cc017f5);
    let prose = folder
        .json(&format!("huff inspect --table english --json {:?}", project("testdata/prose.txt")));
    assert!(prose["average_bits"].as_f64().unwrap() < 5.2);
}

#[test]
fn improve_moves_the_symbols() {
    let input = [("a", 600), ("b", 200), ("c", 100), ("d", 100)]
        .map(|(symbol, count)| symbol.repeat(count))
        .concat();
    let folder =
        Folder::new().with("in", input).with("table", "symbol,code\nb,0\nc,10\na,110\nd,111\n");
    assert_eq!(folder.ok("huff encode in --table table").len(), 2500);
    assert_eq!(
        folder.ok("huff encode in --table table --improve --format bits | tee bits").len(),
        1600
    );
    folder.ok("huff decode bits --table table --improve --counts-from in | cmp - in");
    folder.ok(
        "cat in | huff encode - --table table --improve >out.huf; huff decode out.huf | cmp - in",
    );
    for source in ["--encoded out.huf", "in --table table --improve"] {
        let report = folder.json(&format!("huff inspect {source} --json"));
        assert_eq!(
            (&report["bits"], report["preorder"]["shape"].to_string()),
            (&1600.into(), "[1,0,1,0,1,0,0]".into())
        );
    }
}

#[test]
fn tables_as_handouts_write_them() {
    let folder = Folder::new().with("in", "ab\n");
    for table in [
        "symbol,p\na,1/2\nb,1/3\n\\n,1/6\n",
        "a;0,5\nb;1 / 3\n\\n;2/12\n",
        "a: 3\nb: 2\n\\n: 1\n",
        "symbol  count\na       3\nb       2\n\\n      1\n",
        r"{'a': 3, 'b': 2, '\n': 1}",
        r"counts = Counter({'a': 1/2, 'b': 1/3, '\n': 1/6,})",
        "\u{feff}{\r\n\t\"a\":0.5,\r\n\t\"b\":0.3,\r\n\t\"\\n\":0.2\r\n}\r\n",
        "{97: 3, 98: 2, 10: 1}",
        r"{'a': '1', 'b': '01', '\n': '00'}",
        "symbol,code\n{,0000\na,1\nb,01\n},0001\n\\n,001\n",
    ] {
        folder.write("table", table);
        let bits = if table.contains("{,") { "101001" } else { "10100" };
        assert_eq!(folder.ok("huff encode in --table table"), bits, "{table}");
    }
    for (table, message) in [
        ("symbol,p\na,1/0\nb,1/2\n", "row 2: the weight `1/0` is not a number"),
        ("a,1/9999999967\nb,1/9999999943\n", "row 2: the weight `1/9999999943` overflows"),
        ("{'a': 1,\n'a': 2}", "row 2: 'a' (97) is in the table twice"),
        ("{'a': [1, 2]}", "one weight or one code"),
        ("{'a': 1 'b': 2}", "is malformed: expected a comma"),
        ("{97:}", "one weight or one code"),
        ("{}", "no symbols"),
    ] {
        folder.write("table", table);
        folder.fails("huff encode in out --table table", message);
    }
}

#[test]
fn an_exercise_may_name_its_symbols() {
    let folder =
        Folder::new().with("table", "weather,probability\nsunny,1/2\nthunderstorm,1/4\n=é,1/4\n");
    let steps = folder.ok("huff inspect --table table --steps");
    assert!(steps.contains("=é:1/4 + thunderstorm:1/4 = 1/2"), "{steps}");
    let report = folder.json("huff inspect --table table --json");
    assert_eq!(
        report["symbols"][1],
        serde_json::json!({"name": "sunny", "count": 0.5, "code": "1"})
    );
    assert_eq!(report["average_bits"], 1.5);
    let sheet = folder.ok("huff inspect --table table --csv | tee again");
    assert!(sheet.starts_with("symbol,weight,share,code,length\n'=é,'1/4,"), "{sheet}");
    assert_eq!(folder.json("huff inspect --table again --json"), report);

    folder.fails("huff encode --text a --table table", "`sunny` is not one byte");
    folder.fails(
        "huff inspect --table <(printf 'a,3\\nb,4\\nTotal,7')",
        "row 3: `Total` looks like the sum",
    );
    folder
        .fails("huff inspect --table <(printf 's1,3\\ns1,4')", "row 2: `s1` is in an earlier row");
}

#[test]
fn bits_may_be_in_groups_or_wrapped() {
    let folder = Folder::new().with("in", "aaabbbbcc").with("header", "97 3 98 4 99 2\n");
    for bits in
        ["11 11 11 0 0 0 0 10 10\n", "\u{feff}1111110\r\n\r\n0001010\r\n", " 11111100\u{a0}001010"]
    {
        folder.write("bits", bits);
        for code in [
            "--counts-from in",
            "--header header",
            "--table header",
            "--counts-from in --symbols chars",
        ] {
            assert_eq!(folder.ok(&format!("huff decode bits {code}")), "aaabbbbcc", "{bits}");
        }
        folder.fails("huff decode bits", "bare bits");
    }
    assert_eq!(folder.ok("(cat header; echo 1111 1100 0010 10) | huff decode -"), "aaabbbbcc");
    // These three bytes are packed bits, with a 0 for each `a`.
    folder.write("original", "aabbaaaaaabaaaaaaabbaaab");
    let packed = "printf '0 1' | huff decode - --table <(echo 97 1 98 1) --counts-from original";
    assert_eq!(folder.ok(packed), "aabbaaaaaabaaaaaaabbaaab");
}

#[test]
fn a_code_in_place_of_the_bits_is_told_its_option() {
    let folder = Folder::new().with("bits", "0110");
    for (code, option) in [
        ("97 3 98 4 99 2\r\n\r\n", "--header"),
        ("97 3\n98 4\n99 2\n", "--header"),
        ("97\n0\n98\n1\n", "--table"),
    ] {
        folder.write("code", code);
        folder.fails("huff decode code bits", &format!("give it as {option} FILE"));
        assert_eq!(folder.read("bits"), b"0110");
    }
}

#[test]
fn header_and_table_read_the_same_counts() {
    let counts: Vec<String> = (0..256)
        .map(|byte| b"abacabad".iter().filter(|&&it| u32::from(it) == byte).count().to_string())
        .collect();
    let folder = Folder::new().with("in", "abacabad").with("bits", "01001100100111");
    for table in [
        &format!("[{}]\n", counts.join(", ")),
        &format!("freqs = [{},\n]", counts.join(",\n ")),
        &counts.join(" "),
        &counts.join(","),
        &counts.join("\r\n"),
        "symbol,a,b,c,d\ncount,4,2,1,1\n",
        "Week 3\n\nChar\ta\tb\tc\td\tp\nFrequency\t4\t2\t1\t1\t0\n",
        "a b c d\n4 2 1 1\n",
        "| symbol | count |\n|---|--:|\n| `a` | 4 |\n| **b** | 2 |\n| c | 1 |\n| d | 1 |\n| \\| | 0 |\n",
        "| symbol | a | b | c | d |\n|-|-|-|-|-|\n| count | 4 | 2 | 1 | 1 |\n",
        "[('a', 4), ('b', 2), ('c', 1), ('d', 1)]",
        r#"[["a",4],["b",2],["c",1],["d",1]]"#,
        "dict_items([(97, 4), (98, 2), (99, 1), (100, 1)])",
        "{97:4,98:2,99:1,100:1}",
        r#"{"97": 4, "98": 2, "99": 1, "100": 1}"#,
        "defaultdict(<class 'int'>, {b'a': 4, b'b': 2, b'c': 1, b'd': 1, b',': 0})",
        "{'\\x61': 4, # the commonest\n '\\142': 2, \"\\u0063\": 1, u'd': 1}",
        "Symbol  Count  Huffman code\na       4      0\nb       2      10\nc       1      110\nd       1      111\n",
    ] {
        folder.write("table", table);
        assert_eq!(folder.ok("huff encode in --table table"), "01001100100111", "{table}");
        assert_eq!(folder.ok("huff decode bits --header table"), "abacabad", "{table}");
    }
    folder.fails("huff decode bits --header <(echo '[4, 2, 1, 1]')", "256 bytes, not 4");
    folder.fails("huff decode bits --header <(echo '{97: 0.5, 98: 0.5}')", "fractions");
}

#[test]
fn a_quoted_key_is_exactly_its_characters() {
    let folder = Folder::new();
    for (text, flags, table) in [
        (
            "go go gophers!",
            "--ngram 2",
            "Counter({'go': 2, ' g': 1, 'o ': 1, 'ph': 1, 'er': 1, 's!': 1})",
        ),
        ("spsp\"\"10'a", "--ngram 2", r#"{'sp': 2, '""': 1, '10': 1, "'a": 1}"#),
        ("''\\\n:", "", r#"{"'": 2, '\\': 1, '\n': 1, ':': 1}"#),
        ("1122", "", r#"{"1": 2, "2": 2}"#),
        ("😀😀aé", "--symbols chars", r#"{"\ud83d\ude00": 2, "a": 1, "\u00e9": 1}"#),
        ("😀😀aé", "--symbols chars", r"{'\U0001f600': 2, 97: 1, 233: 1}"),
    ] {
        folder.write("in", text);
        folder.write("table", table);
        folder.ok(&format!("huff encode in {flags} --format bits > bits; huff encode in {flags} --table table | cmp - bits"));
        folder.ok(&format!("huff decode bits {flags} --header table | cmp - in"));
    }
    folder.fails(
        "huff encode --text a --table <(echo \"{'space': 1, 'a': 1}\")",
        "`space` is not one byte",
    );
}

#[test]
fn a_column_of_bits_is_used_or_refused() {
    let folder = Folder::new().with("bits", "10110011011000");
    let rows = "a,4,1\nb,2,01\nc,1,001\nd,1,000\n";
    for heading in ["Huffman Code", "Code word", "Encoding", "Bits"] {
        folder.write("table", format!("Symbol,Count,{heading}\n{rows}"));
        assert_eq!(
            folder.ok("huff decode bits --table table; huff decode bits --header table"),
            "abacabadabacabad"
        );
    }
    for headings in
        ["symbol,count,Kodierung", "symbol,count,", "symbol,count,length", "symbol,note,path,count"]
    {
        folder.write("table", format!("{headings}\n{rows}"));
        folder.fails("huff decode bits out --table table", "holds bits");
    }
    folder.fails(
        "huff encode --text a --table <(printf 'symbol,count\\na,00\\nb,01')",
        "row 2: the weight `00` is bits",
    );
    for table in ["{'a': 00, 'b': 01, 'c': 10, 'd': 11}", "symbol,bits\na,00\nb,01\nc,10\nd,11"] {
        folder.write("table", table);
        assert_eq!(folder.ok("huff encode --text bcd --table table"), "011011");
    }
}

#[test]
fn what_is_not_text_gets_one_message() {
    let folder = Folder::new();
    for table in [
        &b"a\0,\x001\0\n\0b\0,\x002\0"[..],
        b"\xe9,1\nb,2\n",
        b"PK\x03\x04\x14\0\x06\0",
        b"\xff\xfe\0\0a\0\0\0",
        b"{'\xe9': 1}",
    ] {
        folder.write("table", table);
        folder.fails("huff encode --text a --table table", "not text in UTF-8");
        folder.fails("huff decode table --header table", "not text in UTF-8");
    }
}
