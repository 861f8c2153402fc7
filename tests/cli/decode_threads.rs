//! `huff decode -T`.
#![cfg(unix)]

use crate::folder::Folder;
use crate::samples;

#[test]
fn the_outcome_is_the_same_on_any_threads_and_level() {
    let folder = Folder::new().with("in", samples::prose(9_000_000));
    folder.ok("huff encode --format packed - <in >packed; huff encode --format duke - <in >duke");
    folder.ok("huff -c in >archive");
    let mut damaged = folder.read("packed");
    damaged[2_000_000..2_000_020].fill(0x6b);
    folder.write("damaged", damaged);
    folder.fails("huff decode -T1 damaged out", "other counts");
    folder.ok("huff decode -T1 damaged >first 2>message || true");

    for level in ["portable", "avx2", "avx512"] {
        for threads in ["", "-T1", "-T3"] {
            let decode = format!("HUFF_SIMD={level} huff decode {threads}");
            folder.ok(&format!("{decode} packed | cmp - in"));
            folder.ok(&format!("cat duke | {decode} - | cmp - in"));
            folder.ok(&format!("{decode} archive | cmp - in"));
            folder.ok(&format!("{decode} damaged >out 2>said || true"));
            folder.ok("cmp out first && cmp said message");
        }
    }
}

/// Codes of one bit make the most output from a window, and the default is at most 8 threads.
#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs time"]
fn the_most_threads_of_the_default_stay_under_32_mib() {
    let folder = Folder::new();
    folder.ok(
        "{ echo 97 400000000 98 400000000; head -c 100000000 /dev/zero | tr '\\0' U; } >packed",
    );
    for input in ["packed", "- < <(cat packed)"] {
        let script =
            format!("/usr/bin/time -o peak -f %M huff decode -T8 {input} >/dev/null; cat peak");
        let peak: u64 = folder.ok(&script).trim().parse().unwrap();
        assert!(peak < 32 << 10, "{input}: {peak} KiB");
    }
}
