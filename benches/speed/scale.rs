//! That time is linear and memory flat, and that limits refuse quickly.

use crate::measure::{self, row, table};
use crate::shell::Shell;

/// Time and memory at 256 MB and at ten times that.
pub fn run() {
    let shell = Shell::new();
    shell.tile(&measure::load("gcide.txt"), 256_000_000);
    shell.run("for i in $(seq 10); do cat in; done >in10; for f in in in10; do huff -1 -c $f >$f.huff; huff encode --format packed $f >$f.packed; done; sync");
    shell.run("huff -dc in10.huff | cmp - in10; huff decode in10.packed | cmp - in10");
    table("Scale", "Command | Seconds at 256 MB | At 2,560 MB | Peak MiB at 256 MB | At 2,560 MB");
    for (command, suffix) in [
        ("compress -1 -T2 -c", ""),
        ("decompress -T2 -c", ".huff"),
        ("encode --format packed", ""),
        ("decode", ".packed"),
    ] {
        let [small, large] = ["in", "in10"].map(|input| format!("huff {command} {input}{suffix}"));
        let peak = |command: &str| shell.run_once(&format!("{command} >/dev/null")).peak_memory;
        row(
            command,
            [shell.time(&small), shell.time(&large), peak(&small), peak(&large)],
            [3, 3, 1, 1],
        );
    }
    let data = "{ cat in10 in10; }";
    shell.run(&format!("{data} | huff -1 | huff -d | cmp - <({data})"));
    println!("\n5,120 MB went through `huff -1 | huff -d` unchanged.");

    refusals(&shell);
    drop(shell);
    other_kinds();
}

/// The same for planes, matches and n-grams. The slow levels get less data.
fn other_kinds() {
    table(
        "Scale of the other kinds of block, on two threads",
        "Data | MB | Compress seconds | At ten times | Peak MiB | At ten times | Decompress seconds \
         | At ten times | Peak MiB | At ten times",
    );
    for (file, level, megabytes) in [
        ("arrays/smollm2.bf16", 1, 128),
        ("source.tar", 2, 64),
        ("gcide.txt", 2, 16),
        ("source.tar", 9, 8),
    ] {
        let data = measure::load(file);
        let [small, large] = [megabytes, 10 * megabytes].map(|megabytes| {
            let shell = Shell::new();
            shell.tile(&data, megabytes * 1_000_000);
            let compress = shell.run_once(&format!("huff -{level} -T2 -c in >out"));
            shell.run("huff -dc out | cmp - in");
            [compress, shell.run_once("huff -T2 -dc out >/dev/null")]
        });
        let mut figures = vec![megabytes as f64];
        for (small, large) in small.iter().zip(&large) {
            figures.extend([small.seconds, large.seconds, small.peak_memory, large.peak_memory]);
        }
        let figures = figures.try_into().expect("one for each column");
        row(&format!("{file}, -{level}"), figures, [0, 2, 2, 0, 0, 3, 3, 0, 0]);
    }
}

fn refusals(shell: &Shell) {
    shell.run("echo 97 99999999999999 >run; truncate -s 4G huge; head -c 20M /dev/urandom >noise; head -c 10000000 in >ten");
    let refusals = [
        "decode run",
        "encode --format huf huge",
        "check in10 run",
        "check run /dev/zero",
        "inspect --ngram 2 /dev/zero",
        "inspect --ngram 4 noise",
    ];
    let slowest = refusals.map(|arguments| {
        shell.time(&format!("bash -c \"ulimit -v 524288; huff {arguments}; test $? = 1\""))
    });
    println!(
        "The slowest refusal at a limit took {:.2} s.",
        slowest.into_iter().fold(0.0, f64::max)
    );
    println!(
        "`inspect --ngram 3` took {:.2} s on 10 MB of prose.",
        shell.time("huff inspect --ngram 3 ten")
    );
}
