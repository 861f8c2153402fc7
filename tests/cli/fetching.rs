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
