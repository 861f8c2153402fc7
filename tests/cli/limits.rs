//! The limits of `docs/limits.md`. Each refusal comes within 512 MiB of address space.
#![cfg(target_os = "linux")]

use std::io::Read;
use std::process::Stdio;

use crate::folder::Folder;
use crate::reference::build::{Block, frame};

#[test]
fn past_a_limit_the_refusal_is_cheap() {
    let folder = Folder::with_samples(100).with("run", "97 99999999999999999\n");
    folder
        .write("bomb.huff", frame(&vec![Block { kind: 2, size: 4 << 20, body: vec![0] }; 10_000]));
    folder.write("wide.huff", frame(&[Block { kind: 2, size: (4 << 20) + 1, body: vec![0] }]));
    folder.write("noise", crate::samples::noise(20_000_000));
    folder.write("gaps", ["97 1200000 98 1200000\n", &"0 1 ".repeat(1_200_000)].concat());
    folder.write("dictionary", ["{", &"'a': 1, ".repeat(140_000), "}"].concat());
    folder.ok("truncate -s 4G huge; { echo symbol,count; seq -f name%g,1 257; } >names");
    for (script, message) in [
        (
            "huff decode run out",
            "over the limit of 17179869184 bytes; raise it with --max-output SIZE",
        ),
        ("huff -dc run", "--max-output"),
        ("huff decode /dev/null out --header run", "--max-output"),
        ("huff decode in.text out --max-output 99", "--max-output"),
        ("huff decode bomb.huff out --max-output 10M", "--max-output"),
        ("huff -t bomb.huff --max-output 10M", "--max-output"),
        ("huff -d wide.huff", "impossible size"),
        ("huff decode <(yes '2 ' | tr -d '\\n') out", "the count line does not end"),
        ("huff decode <(echo 97 1 98 1; yes 0 | tr -d '\\n') out", "too long"),
        ("huff decode <(echo 97 1 98 1; echo 01; yes ' ') out", "limit of 256 MiB"),
        ("huff decode <(yes '') out", "limit of 256 MiB"),
        ("huff decode /dev/zero out", "no count line"),
        ("huff decode in.text out --header /dev/zero", "not text in UTF-8"),
        ("huff encode huge out --format huf", "holds under 4 GiB"),
        ("huff encode noise out --format cpe202-2017", "at most 255 different bytes"),
        ("huff decode gaps out", "limit of 4 MiB"),
        ("huff encode in out --table <(yes a,1)", "limit of 1 MiB"),
        ("huff inspect --table dictionary", "limit of 1 MiB"),
        ("huff inspect --table names", "limit of 256 named symbols"),
        ("huff inspect --table <(printf 'symbol,count\\na,1\\nn%040d,1' 0)", "limit of 40"),
        ("huff check huge in.text", "limit of 32 MiB"),
        ("huff check in /dev/zero", "limit of 240 MiB"),
        ("huff inspect --ngram 2 /dev/zero", "limit of 128 MiB"),
        ("huff inspect --ngram 4 noise", "different groups"),
        ("huff inspect --ngram 2 noise --tree svg", "limited to 4096"),
        ("huff inspect --ngram 2 noise --html", "limited to 4096"),
    ] {
        // The CPU limit only catches a runaway. The benchmark has the times.
        folder.fails(&format!("ulimit -v 524288 -t 20; {script}"), message);
    }
    assert_eq!(folder.ok("huff decode run --max-output 100P | head -c 3 || true"), "aaa");
}

#[test]
#[ignore = "needs time"]
fn memory_does_not_grow_with_the_input() {
    let folder = Folder::new().with("part", crate::samples::prose(10_000_000));
    folder.ok("for i in $(seq 10); do cat part; done >in");
    folder.ok("mkdir many; head -c 125000 part | huff -1 | tee many/{1..512}.huff >/dev/null");
    for (command, mebibytes) in [
        ("-T1 -dr many", 24),
        ("-T1 -1fr many", 24),
        ("encode --format packed - <in >packed", 32),
        // As many threads as any machine gets by default.
        ("encode -T8 --newline lf in both.txt", 32),
        ("encode - < <(cat in) >/dev/null", 32),
        ("decode - < <(cat packed) >/dev/null", 32),
        ("-T2 -1 <in >one.huff", 32),
        ("-T2 -t one.huff", 32),
        ("-T1 <part >two.huff", 64),
        ("-T1 -3 <part >three.huff", 128),
        ("-T1 -t three.huff", 48),
    ] {
        let peak: u64 = folder
            .ok(&format!("/usr/bin/time -o peak -f %M huff {command}; cat peak"))
            .trim()
            .parse()
            .unwrap();
        assert!(peak < mebibytes << 10, "{command}: {peak} KiB");
    }
}

#[test]
fn a_cap_on_memory_means_fewer_threads() {
    let folder = Folder::with_samples(30_000_000);
    folder.ok("huff encode -T1 --format packed in one; huff -1c in >fast");
    // Where no level is named and level 2 has no room, it is level 1.
    for (cap, same) in [("-v 100000", "fast"), ("-v 614400", "in.huff"), ("-d 60000", "fast")] {
        folder.ok(&format!("ulimit {cap}; huff -T256 -c in | cmp - {same}"));
        folder.ok(&format!("ulimit {cap}; huff -T256 -dc in.huff | cmp - in"));
        folder.ok(&format!("ulimit {cap}; huff encode -T256 --format packed in | cmp - one"));
    }
}

#[test]
fn running_out_of_memory_is_an_ordinary_failure() {
    let folder = Folder::with_samples(4_000_000).with("out", "old");
    for script in ["huff -3 -T8 --rm -f in -o out", "huff inspect --ngram 2 /dev/zero"] {
        // Enough to start, and far too little for n-grams.
        folder.fails(&format!("ulimit -d 6000; {script}"), "huff: out of memory");
    }
    assert_eq!(folder.read("out"), b"old");
}

#[test]
fn more_than_4_gib_go_through_a_pipe() {
    let folder = Folder::new().with("mark", crate::samples::mixed(20_000));
    // Large reads and writes here take a fraction of the time that `head` and `cmp` would.
    let script = "{ dd if=/dev/zero bs=1M count=4096 status=none; cat mark; } | huff | tee big.huff | huff -d";
    let mut child = folder.command(script).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = child.stdout.take().unwrap();
    let (zeros, mut read) = (vec![0; 1 << 18], vec![1; 1 << 18]);
    for _ in 0..1 << 14 {
        output.read_exact(&mut read).unwrap();
        assert!(read == zeros);
    }
    read.clear();
    output.read_to_end(&mut read).unwrap();
    assert!(child.wait().unwrap().success() && read == folder.read("mark"));
    assert_eq!(
        folder.json("cat big.huff | huff -l --json")[0]["original_bytes"],
        4_295_047_296_u64
    );
    folder.ok("huff -dc --range 4G.. big.huff | cmp - mark");
}

#[test]
fn encoding_gives_the_same_files_on_any_threads_and_simd_level() {
    let folder = Folder::new().with("in", crate::samples::mixed(5_000_000));
    folder.ok("HUFF_SIMD=portable huff encode -T1 in one.txt");
    for command in ["huff encode", "huff encode -T1", "HUFF_SIMD=portable huff encode -T5"] {
        folder.ok(&format!("{command} in out.txt; cmp one.txt out.txt"));
        folder.ok("cmp one_compressed.txt out_compressed.txt");
        folder.ok(&format!("cat in | {command} --format packed - | cmp - one_compressed.txt"));
    }
    folder.ok("huff decode out_compressed.txt | cmp - in");
}
