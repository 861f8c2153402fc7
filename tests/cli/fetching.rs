//! How much of an archive comes from the disk when only a little of it is needed.
#![cfg(target_os = "linux")]

use crate::folder::{Folder, not_run};
use crate::samples;

#[test]
#[ignore = "needs fincore"]
fn a_listing_and_a_range_fetch_little_of_a_cold_archive() {
    let folder = Folder::new().with("part", samples::skewed(4 << 20));
    folder.ok("for _ in {1..25}; do cat part; done | huff >big.huff; sync big.huff");
    let len = std::fs::metadata(folder.path("big.huff")).unwrap().len();
    for command in ["huff -l big.huff", "huff -dc --range 90M..91M big.huff"] {
        folder.ok("dd if=big.huff iflag=nocache count=0 status=none");
        if cached_bytes(&folder) > 0 {
            return not_run("reading a cold archive", "this file system keeps files in memory");
        }
        folder.ok(&format!("{command} >/dev/null"));
        let fetched = cached_bytes(&folder);
        assert!(fetched < len / 20, "{command}: {fetched} of {len}");
    }
}

fn cached_bytes(folder: &Folder) -> u64 {
    folder.ok("fincore --bytes --noheadings --output RES big.huff").trim().parse().unwrap()
}

#[test]
#[ignore = "needs strace"]
fn a_listing_and_a_range_take_a_few_reads() {
    let folder = Folder::new().with("part", samples::mixed(100_000));
    folder.ok("for _ in {1..100}; do cat part; done | huff | cat >big.huff");
    for (command, most) in [("huff -l big.huff", 4), ("huff -dc --range 30M..31457281 big.huff", 5)]
    {
        folder.ok(&format!("strace -fqq -P $PWD/big.huff -e trace=/read -o log {command}"));
        let reads: usize = folder.ok("wc -l <log").trim().parse().unwrap();
        assert!((1..=most).contains(&reads), "{command}: {reads}");
    }
}

#[test]
fn a_cut_is_reported_where_the_file_ends() {
    let folder = Folder::new().with("in", samples::noise(1_000_000));
    folder.ok("huff in; head -c 5000 in.huff >cut");
    for command in ["-l", "-t", "-dc --range 900K.."] {
        folder.fails(&format!("huff {command} cut"), "at byte 5000:");
        folder.fails(&format!("huff {command} <(cat cut)"), "at byte 5000:");
    }
}
