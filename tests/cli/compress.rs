//! `huff compress` and `huff decompress`.

use predicates::str::contains;
use regex_lite::Regex;

use crate::folder::{Folder, project};
use crate::{reference, samples};

const SIMD_LEVELS: [&str; 5] = ["portable", "ssse3", "avx2", "avx512", "neon"];

#[test]
fn the_same_bytes_from_any_simd_level_thread_count_and_source() {
    let folder =
        Folder::new().with("in", [samples::mixed(400_000), samples::prose(3_000_000)].concat());
    // Threads can only matter from the second chunk on. Zeros fill the first cheaply.
    folder.ok(
        "head -c 300000 in >small; { head -c 200000 in; head -c 16M /dev/zero; cat small; } >two",
    );
    for (command, input) in [
        ("-c1", "in"),
        ("-c2", "in"),
        ("-c3", "two"),
        ("-c9", "two"),
        ("encode --format packed", "in"),
        ("encode --format text", "small"),
    ] {
        folder.ok(&format!("huff {command} {input} >first"));
        for (simd, threads) in SIMD_LEVELS.into_iter().zip([1, 2, 3, 8, 5]) {
            folder.ok(&format!("export HUFF_SIMD={simd}; cat {input} | huff {command} -T{threads} - | cmp - first; huff -dcT{threads} first | cmp - {input}"));
        }
    }
}

#[test]
fn levels() {
    let folder = Folder::new().with("in", samples::prose(100_000));
    let size = |options: &str| {
        folder.ok(&format!("huff {options} <in | wc -c")).trim().parse::<usize>().unwrap()
    };
    assert!(size("-5") < size("-2") && size("-2") < size("-1"));
    assert_eq!(["--fast", "--fast=3", "-9 -1"].map(size), [size("-1"); 3]);
    assert_eq!(size(""), size("-2"));
    let folder = Folder::new().with("in", samples::log(100_000));
    let size = |options: &str| folder.ok(&format!("huff {options} <in | wc -c"));
    assert_eq!(["--best", "-1 -9", "-99"].map(size), ["-9"; 3].map(size));
    assert!(["-1", "-2", "-3"].map(size).iter().all(|lower| *lower != size("-9")));
}

#[test]
fn each_command_reads_the_others_files() {
    let folder = Folder::with_samples(5000);
    folder.ok("huff decode in.huff | cmp - in; huff decode - <in.huff | cmp - in; huff -dc in.text | cmp - in");
    folder.ok("huff compress --format huf in; huff encode --format huf in | cmp - in.huf; huff decompress in.huf; cmp in in.huf.orig");
}

#[test]
fn joined_archives_lists_and_ranges() {
    let folder = Folder::new().with("a", "first,").with("b", "second".repeat(100));
    folder.ok("huff -c a >ab.huff; huff -2c b >>ab.huff; huff -c a b >other.huff; huff -d <ab.huff | cmp - <(cat a b); huff -t ab.huff other.huff");
    for source in ["ab.huff", "- <ab.huff", "<(cat ab.huff)"] {
        let list = &folder.json(&format!("huff -l --json {source}"))[0];
        assert_eq!(
            [&list["original_bytes"], &list["compressed_bytes"], &list["frames"]],
            [606, folder.read("ab.huff").len(), 2]
        );
        assert_eq!(folder.ok(&format!("huff decompress -c --range 3..9 {source}")), "st,sec");
    }
    assert_eq!(folder.ok("huff -dc --range ..2 ab.huff; huff -dc --range 603.. ab.huff; huff -dc --range 1K..2K ab.huff"), "fiond");
    let list = folder.ok("huff -l ab.huff other.huff");
    let with_total = Regex::new(r"(?s)606 .* ab.huff\n.* 1212 .*\(total\)\n$").unwrap();
    assert!(with_total.is_match(&list), "{list}");
    let said = folder.ok("huff -v b 2>&1 >/dev/null");
    let figures = r"^huff: b: 600 -> \d+ bytes, ratio \d+\.\d%, \d+\.\d+ s, \d+\.\d MB/s\n$";
    assert!(Regex::new(figures).unwrap().is_match(&said), "{said}");
}

#[test]
fn damage_exits_1_and_names_the_offset() {
    let folder = Folder::new();
    for name in ["raw", "run", "bitmap-small", "ngram-small"] {
        let good = std::fs::read(project(&format!("testdata/archives/1.0/{name}.huff"))).unwrap();
        let data = reference::decode(&good).unwrap();
        // The library's tests try every bit. Here one bit of each byte, and every cut, reach the
        // user.
        for at in 0..good.len() {
            let mut flipped = good.clone();
            flipped[at] ^= 1 << (at % 8);
            for damaged in [&good[..at], &flipped] {
                folder.write("x.huff", damaged);
                let refused = folder
                    .run(&format!("exec huff -dcT{} x.huff", 1 + at % 2))
                    .code(1)
                    .stderr(contains("huff: x.huff: at byte "));
                assert!(data.starts_with(&refused.get_output().stdout));
            }
        }
    }
}

#[test]
fn tar_pads_a_pipe_with_zeros() {
    let folder = Folder::with_samples(5000);
    folder.ok("tar -I huff -cf /dev/stdout in | cat >all.tar.huff");
    assert!(folder.read("all.tar.huff").ends_with(&[0; 100]));
    folder.ok("huff -t all.tar.huff; tar -I huff -xOf all.tar.huff | cmp - in");
    assert_eq!(
        folder.ok("echo more | huff >>all.tar.huff; huff -dc all.tar.huff | tail -c 5"),
        "more\n"
    );
    folder.fails("head -c 32 /dev/zero >>in.huff; huff -t in.huff", "they may hide lost data");
}

#[test]
fn tar_uses_it_as_a_filter() {
    let folder = Folder::with_samples(5000);
    folder.ok("tar --use-compress-program huff -cf all.tar.huff in; huff -t all.tar.huff; mv in old; tar --use-compress-program huff -xf all.tar.huff; cmp in old");
}

#[test]
#[ignore = "needs parallel"]
fn gnu_parallel_makes_joined_frames() {
    let folder = Folder::with_samples(3_000_000);
    folder.ok("parallel --will-cite --pipepart -a in --block 1M --recend '' -k huff -T1 >parts.huff; huff -dc parts.huff | cmp - in");
    assert_eq!(folder.json("huff -l --json parts.huff")[0]["frames"], 3);
}
