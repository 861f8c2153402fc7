//! `huff inspect`.

use serde_json::json;

use crate::folder::Folder;
use crate::samples;

#[test]
fn the_default_view() {
    let expected = "\
symbol  byte  count  share  code  length
A         65      4  40.0%  0          1
C         67      3  30.0%  11         2
B         66      2  20.0%  101        3
D         68      1  10.0%  100        3

bits before  80 (10 bytes)
bits after   19
average      1.900 bits a symbol
entropy      1.846 bits a symbol
ratio        23.8% without the header, 230.0% with it (20 bytes)
efficiency   97.2%
variance     0.690
fixed length 2.000 bits a symbol, 20 in all
Shannon-Fano 1.900 bits a symbol, 19 in all
preorder     1011000  A D B C
";
    assert_eq!(Folder::new().ok("huff inspect --text AAABBACCCD"), expected);
}

#[test]
fn json_has_the_code_and_its_preorder() {
    let report = Folder::new().json("huff inspect --text AAABBACCCD --ties first-seen --json");
    assert_eq!(
        [&report["bytes"], &report["bits"], &report["average_bits"]],
        [&json!(10), &json!(19), &json!(1.9)]
    );
    assert!((report["entropy"].as_f64().unwrap() - 1.846_439).abs() < 1e-6);
    assert_eq!(report["symbols"][1], json!({"byte": 66, "count": 2, "code": "111"}));
    assert_eq!(
        report["preorder"],
        json!({"shape": [1, 0, 1, 0, 1, 0, 0], "leaves": [65, 67, 68, 66]})
    );
}

#[test]
fn steps_and_the_ascii_tree() {
    let folder = Folder::new();
    let steps = "\
step  merge: bit 0 + bit 1  queue, next out first
   0  (start)               c:2  a:3  b:4
   1  c:2 + a:3 = 5         b:4  {c a}:5
   2  b:4 + {c a}:5 = 9     {b c a}:9
";
    assert_eq!(folder.ok("huff inspect --text aaabbbbcc --steps"), steps);
    let tree = "(9)\n |-0-(4) b  0\n `-1-(5)\n      |-0-(2) c  10\n      `-1-(3) a  11\n";
    assert_eq!(folder.ok("huff inspect --text aaabbbbcc --tree ascii"), tree);
}

#[test]
fn every_view_of_any_bytes_is_plain_text() {
    let folder =
        Folder::new().with("empty", "").with("one", "zz").with("all", samples::skewed(9000));
    for input in ["empty", "one", "all", "all --ngram 2", "one --ngram 3", "empty --ngram 2"] {
        for view in
            ["", "--steps", "--html", "--json", "--csv", "--tree ascii", "--tree dot", "--tree svg"]
        {
            let shown = folder.ok(&format!("huff inspect {input} {view}"));
            assert!(
                shown.bytes().all(|byte| byte == b'\n' || (32..127).contains(&byte))
                    && !shown.contains("NaN")
            );
            assert!(view != "--json" || serde_json::from_str::<serde_json::Value>(&shown).is_ok());
            assert!(view != "--tree svg" || roxmltree::Document::parse(&shown).is_ok());
        }
    }
}

#[test]
fn a_small_tree_is_drawn_from_the_top_down() {
    let svg = Folder::new().ok("huff inspect --text 'aaabbbb<<' --tree svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let [root, b, sign, a] = ["9", "b", "<", "a"].map(|label| {
        let text = document.descendants().find(|node| node.text() == Some(label)).unwrap();
        ["x", "y"].map(|axis| text.attribute(axis).unwrap().parse::<u32>().unwrap())
    });
    assert!([b, root, sign, a].is_sorted_by_key(|[x, _]| x));
    assert!(root[1] < b[1] && b[1] < a[1] && a[1] == sign[1]);
}

#[test]
fn pictures_show_each_of_256_leaves() {
    let folder = Folder::new().with("all", (0..=255).collect::<Vec<u8>>());
    let svg = folder.ok("huff inspect all --tree svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let leaves = || {
        document
            .descendants()
            .filter(|node| node.has_tag_name("text") && node.text().unwrap().ends_with(" : 1"))
    };
    let rows: Vec<u32> =
        leaves().map(|leaf| leaf.attribute("y").unwrap().parse().unwrap()).collect();
    assert!(rows.len() == 256 && rows.windows(2).all(|pair| pair[1] >= pair[0] + 20));
    assert_eq!(
        [38, 60].map(|byte| leaves().nth(byte).unwrap().text().unwrap()),
        ["& : 1", "< : 1"]
    );
}

#[test]
#[ignore = "needs dot"]
fn graphviz_draws_each_of_256_leaves() {
    let folder = Folder::new().with("all", (0..=255).collect::<Vec<u8>>());
    assert_eq!(folder.ok("huff inspect all --tree dot | dot -Tplain | grep -c ' box '"), "256\n");
}

#[test]
fn a_symbol_on_two_leaves_counts_where_its_code_leads() {
    // The leaves are a 00, b 01 and a 1, and the bits 1 1 1 01 are `aaab`.
    let file = [2, 0, b'a', 0, b'b', 1, 0, 0, b'a', 4, 0, 0, 0, 0b1110_1000];
    let folder = Folder::new().with("in.huf", file);
    assert_eq!(folder.ok("huff decode in.huf"), "aaab");
    let report = folder.json("huff inspect --encoded in.huf --json");
    assert_eq!(
        report["symbols"],
        json!([{"byte": 97, "count": 3, "code": "1"}, {"byte": 98, "count": 1, "code": "01"}])
    );
    assert_eq!(report["bits"], 5);
    assert_eq!(
        folder.ok("huff inspect --encoded in.huf --tree ascii"),
        "(4)\n |-0-(1)\n |    |-0-(0) a  00\n |    `-1-(1) b  01\n `-1-(3) a  1\n"
    );
    folder.fails("huff inspect --encoded in.huf --steps", "no record of its merges");
}

#[test]
fn csv_cells_stay_text() {
    let shown = Folder::new().ok("huff inspect --csv --text '=+-@,\"0123456789'");
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(shown.as_bytes()).records().flatten().collect();
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])));
    assert_eq!(
        (rows.len(), &rows[2]),
        (16, &vec![",", "44", "1", "0.062500", "'0010", "4"].into())
    );
}

#[test]
fn ngrams() {
    let folder = Folder::new();
    assert_eq!(folder.json("huff inspect --text abababcd --ngram 2 --json")["bits"], 4);
    let report = folder.json("huff inspect --text ababa --ngram 2 --json");
    assert_eq!(
        report["symbols"],
        json!([{"bytes": [97], "count": 1, "code": "0"}, {"bytes": [97, 98], "count": 2, "code": "1"}])
    );
    assert_eq!(folder.json("printf 'a\\0a' | huff inspect - --ngram 2 --json")["bits"], 2);
    let sizes = folder.json("huff inspect --text abababcd --ngram 1,2,3 --json");
    assert_eq!(
        [0, 1, 2].map(|row| [&sizes[row]["symbols"], &sizes[row]["bits"]]),
        [[4, 15], [2, 4], [3, 5]]
    );
    assert_eq!(folder.ok("huff inspect --text abababcd --ngram 1,2,3").lines().count(), 4);
}

#[test]
fn encoded_files_are_described_from_their_stored_code() {
    let folder = Folder::with_samples(3000);
    let direct = folder.json("huff inspect in --json");
    assert_eq!(folder.json("huff inspect --encoded in.text --json"), direct);
    assert_eq!(
        folder.json("huff encode in --format huf | huff inspect --encoded - --json")["symbols"],
        direct["symbols"]
    );

    let archive = folder.json("huff -1f in; huff inspect --encoded in.huff --json");
    assert_eq!(
        (&archive["bytes"], &archive["blocks"][0]["kind"]),
        (&json!(3000), &json!("bitmap"))
    );
    assert!(
        (0.0..0.02).contains(
            &(archive["bits"].as_f64().unwrap() / direct["bits"].as_f64().unwrap() - 1.0)
        )
    );
    assert!(folder.ok("huff inspect --encoded in.huff --tree ascii").starts_with("(3000)\n"));
}

#[test]
fn each_kind_of_block_is_described() {
    let folder = Folder::new()
        .with("prose", crate::samples::prose(300_000))
        .with("song", "row row row your boat ".repeat(500))
        .with("weights", crate::samples::weights(10_000, 2));
    let shown = folder.ok("huff -2 <prose | huff inspect --encoded -");
    assert!(shown.starts_with("block 1: ngram, 300000 ->"), "{shown}");
    assert!(shown.lines().nth(3).unwrap().ends_with('"'), "{shown}");

    let shown = folder.ok("huff -2 <song | huff inspect --encoded -");
    assert!(shown.starts_with("block 1: matches, 11000 ->") && shown.contains("\nliterals "));

    let shown = folder.ok("huff <weights | huff inspect --encoded -");
    assert!(shown.contains("elements of 2 byte(s)") && shown.contains("plane 0  raw "), "{shown}");
    let block = &folder.json("huff <weights | huff inspect --json --encoded -")["blocks"][0];
    assert_eq!((&block["kind"], &block["element_width"]), (&json!("planes"), &json!(2)));
    assert_eq!(
        block["columns"][0],
        json!({ "name": "plane 0", "form": "raw", "bytes": 10_000, "compressed_bytes": 10_002 })
    );
}

#[test]
fn a_format_shows_the_code_that_encode_writes() {
    let folder = Folder::new().with("in", "go go gophers");
    for format in ["text", "huf", "algs4", "duke", "ut-counts", "purdue", "hencode-le", "uw-eof"] {
        folder.ok(&format!("huff encode --format {format} in x.short"));
        let written =
            folder.json(&format!("huff inspect --json --format {format} --encoded x.short"));
        assert_eq!(folder.json(&format!("huff inspect --json --format {format} in")), written);
        let counts = "--table <(huff encode --format header in)";
        assert_eq!(
            folder.json(&format!("huff inspect --json --format {format} {counts}")),
            written
        );
    }
    assert!(folder.ok("huff inspect --text aab --format duke --steps").contains("b:1 + end:1 = 2"));
    folder.ends(2, "huff inspect in --format hencode --ties java", "cannot carry java ties");
}
