//! `--canonical`, `--max-length`, tables of lengths, and the figures that exercises ask for.

use serde_json::json;

use crate::folder::Folder;

/// Huffman's lengths are 4, 4, 3, 2 and 1.
const SKEWED: &str = "eeeeeeeeddddccba";

fn codes(folder: &Folder, arguments: &str) -> String {
    let report = folder.json(&format!("huff inspect --json {arguments}"));
    let symbols = report["symbols"].as_array().unwrap().iter();
    symbols.map(|symbol| symbol["code"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_example_of_rfc_1951() {
    let table = "symbol,length\nH,4\nA,3\nB,3\nC,3\nD,3\nE,3\nF,2\nG,4\nI,0\n";
    let folder = Folder::new().with("table", table);
    for symbols in ["", "--symbols chars"] {
        let expected = "010 011 100 101 110 00 1110 1111";
        assert_eq!(codes(&folder, &format!("--table table {symbols}")), expected);
        assert_eq!(
            folder.ok(&format!("huff encode --text FAH --table table {symbols}")),
            "000101111"
        );
    }
    folder.write("table", "symbol,length\na,1\nb,1\nc,2\n");
    folder.fails("huff inspect --table table", "Kraft sum is over 1");
    folder.write("table", "symbol,length\na,1\nb,256\n");
    folder.fails("huff inspect --table table", "row 3: the length `256`");
}

#[test]
fn every_command_takes_the_same_code() {
    let folder = Folder::new().with("in", SKEWED);
    folder.ok("huff inspect --csv in | cut -d, -f1,3 >counts");
    for (flag, expected) in
        [("--canonical", "1110 1111 110 10 0"), ("--max-length 3", "100 101 110 111 0")]
    {
        let code_of = |symbol: u8| expected.split(' ').nth(usize::from(symbol - b'a')).unwrap();
        let bits: String = SKEWED.bytes().map(code_of).collect();
        for more in ["", "--symbols chars --ties first-seen", "--table counts"] {
            let options = format!("{flag} {more}");
            assert_eq!(codes(&folder, &format!("in {options}")), expected);
            assert_eq!(
                folder.ok(&format!("huff encode in --format bits {options} | tee bits")),
                bits
            );
            folder.ok(&format!("huff decode bits --counts-from in {options} | cmp - in"));
            folder.ok(&format!("huff check --strict --format bits in bits {options}"));
        }
        for format in ["huf", "duke", "purdue", "uw-pad"] {
            folder.ok(&format!("huff encode in x.short --format {format} {flag}"));
            folder.ok(&format!("huff decode --format {format} x.short | cmp - in"));
            folder.ok(&format!("huff check --strict --format {format} in x.short {flag}"));
        }
        assert!(folder.ok(&format!("huff inspect in --steps {flag}")).contains("made canonical"));
        folder.ends(2, &format!("huff encode in out {flag}"), "a count line cannot carry");
    }
    assert_eq!(codes(&folder, "in --max-length 4"), codes(&folder, "in"));
    folder
        .fails("huff encode in out --format bits --max-length 2", "5 different symbols do not fit");
}

#[test]
fn check_holds_a_file_to_the_limit() {
    let folder = Folder::new().with("in", SKEWED);
    for file in
        ["huff encode in", "huff encode in --format huf", "huff encode in --format bits | tr 01 10"]
    {
        folder.ok(&format!("{file} >theirs"));
        let said = folder.ok("! huff check --max-length 3 in theirs");
        assert!(said.starts_with("wrong") && said.contains(" over "), "{said}");
    }
    let other = folder.json("huff encode in | huff check --canonical --json in -");
    assert_eq!(other["verdict"], "optimal");
}

#[test]
fn the_figures_of_an_exercise() {
    // Fano's method splits off the first two, and so spends two bits more than Huffman's.
    let folder = Folder::new().with("table", "{'a': 15, 'b': 7, 'c': 6, 'd': 6, 'e': 5}");
    let report = folder.json("huff inspect --table table --json");
    let sizes = ["bits", "shannon_fano_bits", "fixed_length_bits"].map(|key| &report[key]);
    assert_eq!(sizes, [87, 89, 117]);
    // The lengths are 1 for 15 symbols and 3 for 24.
    let variance = 4.0 * (15.0 / 39.0) * (24.0 / 39.0);
    assert!((report["variance"].as_f64().unwrap() - variance).abs() < 1e-9);
    assert!((report["efficiency"].as_f64().unwrap() - 0.979_85).abs() < 1e-5);

    let lone = folder.json("huff inspect --text aaa --json");
    assert_eq!([&lone["efficiency"], &lone["fixed_length_bits"]], [&json!(null), &json!(0)]);
}
