//! `huff check`, on the files of encoders that are faulty on purpose.

use std::collections::BTreeMap;

use crate::folder::{Folder, project};
use crate::samples;

/// A tree's weight, and the code so far of each byte in it.
type Subtree = (usize, BTreeMap<u8, String>);

/// A student's encoder. `place` says where a merged tree goes in the sorted list.
fn student(data: &[u8], place: fn(&[Subtree], usize) -> usize) -> String {
    let leaf = |byte: u8| {
        (data.iter().filter(|&&other| other == byte).count(), [(byte, String::new())].into())
    };
    let mut list: Vec<Subtree> = (0..=255).map(leaf).filter(|tree| tree.0 > 0).collect();
    list.sort();
    while list.len() > 1 {
        let pair: Vec<Subtree> = list.drain(..2).collect();
        let codes = pair.iter().zip(["0", "1"]).flat_map(|(tree, bit)| {
            tree.1.iter().map(move |(&byte, code)| (byte, format!("{bit}{code}")))
        });
        let weight = pair[0].0 + pair[1].0;
        list.insert(place(&list, weight), (weight, codes.collect()));
    }
    data.iter().map(|byte| list[0].1[byte].as_str()).collect()
}

fn merged_first(list: &[Subtree], weight: usize) -> usize {
    list.partition_point(|tree| tree.0 < weight)
}

fn never_sorted_again(list: &[Subtree], _: usize) -> usize {
    list.len()
}

fn left_in_front(_: &[Subtree], _: usize) -> usize {
    0
}

fn pack(bits: &str) -> Vec<u8> {
    bits.as_bytes()
        .chunks(8)
        .map(|eight| eight.iter().zip((0..8).rev()).map(|(digit, bit)| (digit & 1) << bit).sum())
        .collect()
}

/// Checks `file` against `in`, and returns the message.
#[track_caller]
fn assert_verdict(folder: &Folder, file: impl AsRef<[u8]>, verdict: &str) -> String {
    folder.write("theirs", file);
    let status = if ["identical", "same-code", "optimal"].contains(&verdict) { 0 } else { 1 };
    let output = folder.run("huff check in theirs --json").stderr("").get_output().clone();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (report["verdict"].as_str(), output.status.code()),
        (Some(verdict), Some(status)),
        "{report}"
    );
    assert!(status == 1 || report["bits"] == report["optimal_bits"]);
    assert!(verdict != "suboptimal" || report["bits"].as_u64() > report["optimal_bits"].as_u64());
    let is_text = report["format"] == "text" || folder.read("theirs").is_empty();
    folder.run("huff check in theirs --strict").code(i32::from(verdict != "identical" || !is_text));
    report["message"].as_str().unwrap().into()
}

fn texts() -> [Vec<u8>; 4] {
    [
        [
            b"Quick zephyrs blow, vexing daft Jim. ",
            &std::fs::read(project("testdata/prose.txt")).unwrap().repeat(20)[..],
        ]
        .concat(),
        b"she sells sea shells by the sea shore".to_vec(),
        std::fs::read(project("testdata/prose.txt")).unwrap(),
        samples::prose(100_000),
    ]
}

#[test]
fn huffs_own_files_are_identical() {
    for data in [&b""[..], b"zzz", b"aabbaaaaaabbaaab", b"a\r\nb\0", &samples::skewed(5000)] {
        let folder = Folder::new().with("in", data);
        for format in ["text", "packed", "bits", "huf"] {
            folder.ok(&format!("huff encode in ours --format {format}"));
            let is_lost = folder.read("ours").is_empty() && !data.is_empty();
            folder.ok(&format!("huff check --strict --format {format} in ours"));
            assert_verdict(
                &folder,
                folder.read("ours"),
                if is_lost { "wrong" } else { "identical" },
            );
        }
        for options in ["--format header", "--format bits --ties first-seen", "--newline lf"] {
            folder.ok(&format!("huff encode in {options} | huff check --strict {options} in -"));
        }
    }
    Folder::new()
        .with("in", "")
        .ok("huff encode in --format bits --nul-eof | huff check --strict --nul-eof in -");
}

#[test]
fn dialects_are_named() {
    let folder = Folder::new().with("in", "xx\r\n");
    for (file, dialect) in [
        (&b"10 1 13 1 120 2\r\n110100"[..], "CRLF"),
        (b"10 1 13 1 120 2 \n\xd0", "trailing space"),
        (b"110100\n", "a newline follows the bits"),
        (b"110100 \t\n", "white space follows the bits"),
        (b"\n10 1 13 1 120 2\n110100", "a blank line comes before"),
        (b"\xd0", "packed bits are bare"),
        (b"10 1 120 2\n110", "line ends were translated"),
        (b"120 2 10 1 13 1\n110100", "order or spacing"),
        (b"0 1 10 1 13 1 120 2 \n0010111", "NUL end marker"),
    ] {
        assert!(assert_verdict(&folder, file, "same-code").contains(dialect), "{dialect}");
    }
    folder.run("huff encode in | huff check in - --format packed").code(1);
}

#[test]
fn another_tie_rule_is_optimal_and_an_unsorted_list_is_not() {
    for data in texts() {
        let folder = Folder::new().with("in", &data);
        let line = folder.ok("huff encode in --format header");
        let mirrored: String = folder
            .ok("huff encode in --format bits")
            .chars()
            .map(|bit| if bit == '0' { '1' } else { '0' })
            .collect();
        assert!(assert_verdict(&folder, mirrored, "optimal").contains("merge 1: huff joins"));
        let other_ties = (data.len() < 1000).then(|| (student(&data, merged_first), "optimal"));
        let unsorted =
            [never_sorted_again, left_in_front].map(|place| (student(&data, place), "suboptimal"));
        for (bits, verdict) in other_ties.into_iter().chain(unsorted) {
            for file in [
                bits.clone().into(),
                format!("{line}{bits}").into(),
                [line.as_bytes(), &pack(&bits)].concat(),
            ] {
                assert!(
                    assert_verdict(&folder, file, verdict).contains("The first merge that differs")
                );
            }
        }
    }
}

#[test]
fn flipped_bits_and_dropped_bytes_are_wrong() {
    for data in texts() {
        let folder = Folder::new().with("in", &data);
        for format in ["text", "packed", "bits", "huf"] {
            folder.ok(&format!("huff encode in ours --format {format}"));
            let mut file = folder.read("ours");
            assert!(
                assert_verdict(&folder, &file[..file.len() - 1], "wrong").contains("the file ends")
            );
            let at = file.len() - 3;
            file[at] ^= 1;
            assert!(
                assert_verdict(&folder, file, "wrong").contains("The first symbol that differs")
            );
        }
    }
}

#[test]
fn a_wrong_file_is_explained() {
    let folder = Folder::new().with("in", "aaabbbbcc");
    for (file, message) in [
        (
            &b"97 3 98 4 99 2\n11111100101010"[..],
            "is 'b' (98), at offset 5 of the original and bit 8: huff's code gives 0, but the file has 1.",
        ),
        (
            b"97 3 98 5 99 2\n11111100001010",
            "the original has 'b' (98) 4 times, but the count line says 5",
        ),
        (b"97 3 98 4 99 2\n111111000010100", "1 more bit(s) follow"),
        (b"97 3 98 4 99 2\n\xfc\x29", "padding"),
        (b"97 3 98 4 99 2\n111111 00001010", "Stray space (32) among the bits, at byte 21"),
        (b"97 3 98 4 99 2\n", "--format header"),
        (b"97 3 98\n", "odd number of fields"),
        (b"\x01\0a\0b\x08\0\0\0\0", "The stored size is 8"),
        (b"\x01\0a\0b\x09\0\0\0\x1e\0", "the file's own tree lacks it"),
    ] {
        let said = assert_verdict(&folder, file, "wrong");
        assert!(said.contains(message), "{said}");
    }
}

#[test]
fn a_stored_tree_is_judged_as_it_stands() {
    let folder = Folder::new().with("in", "aaabbbbcc");
    for (codes, verdict) in [("a,01\nb,1\nc,00", "optimal"), ("a,11\nb,10\nc,0", "suboptimal")] {
        folder.ok(&format!("huff encode in ours --format huf --table <(echo '{codes}')"));
        assert_verdict(&folder, folder.read("ours"), verdict);
    }
    assert_verdict(&Folder::new().with("in", "zzz"), "000", "suboptimal");
}

#[test]
fn a_search_without_a_foothold_is_undecided() {
    // Sixty symbols come before the first repeat, so nothing prunes a guess until then.
    let data: Vec<u8> = (0..60).chain(0..60).collect();
    let bits: String =
        samples::noise(1500).iter().map(|byte| if byte % 2 == 0 { '0' } else { '1' }).collect();
    assert!(
        assert_verdict(&Folder::new().with("in", data), bits, "undecided").contains("bound of")
    );
}

#[test]
fn a_file_that_passes_in_another_format_is_named() {
    let folder = Folder::new().with("in", "aaabbbbcc").with("bare", "11111100001010");
    folder.ok("huff encode in out");
    for report in ["bare", "bare out", "--junit bare"] {
        let shown = folder.ok(&format!("huff check in {report}"));
        assert_eq!(shown.matches("Format: bits, not text").count(), 1, "{shown}");
    }
    assert!(!folder.ok("huff check in out; huff check --format bits in bare").contains("Format"));
}

#[test]
fn a_demanded_format_names_the_true_cause() {
    let folder = Folder::new().with("in", "aaabbbbcc");
    for (file, format, message) in [
        (&b""[..], "text", "empty: it has 0 bytes"),
        (b"", "duke", "empty: it has 0 bytes"),
        (b"\r\n", "bits", "empty: it has only white space"),
        (b"\x01a\0\x02\0\x05\0\0\0\xf8", "huf", "malformed: at byte 1: huf node 0"),
        (b"\x02a\0\0", "hencode", "it ends in its counts"),
        (b"\xfa\xce\x82\x02\0", "duke", "does not start with fa ce 82 01"),
        (b"97 3 98 4 99 2\n\xfc\x28", "duke", "another format than duke: it is packed"),
        (b"11111100001010", "text", "another format than text: it is bits"),
        (b"111 111 000 01010", "bits", "Stray space"),
    ] {
        folder.write("theirs", file);
        let said = folder.ok(&format!("! huff check --format {format} in theirs"));
        assert!(said.starts_with("wrong") && said.contains(message), "{said}");
    }
}

#[test]
fn a_binary_file_is_told_how_it_differs() {
    let folder = Folder::new().with("in", "aaabbbbcc");
    for (file, dialect) in [
        (&b"\x02\0c\0a\0b\x01\0\x09\0\0\0\xfc\x28\0"[..], "a spare byte follows"),
        (b"\x02\0c\0a\0b\x01\0\x09\0\0\0\xfc\x29", "padding is not zeros"),
    ] {
        assert!(assert_verdict(&folder, file, "same-code").contains(dialect), "{dialect}");
    }
}
