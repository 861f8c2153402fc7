//! That time is linear and memory flat, and that limits refuse quickly.

use crate::measure::{self, row, table};
use crate::shell::Shell;

/// Time and memory at 256 MB and at ten times that.
pub fn run() {
    let shell = Shell::new();
    shell.tile(&measure::load("gcide.txt"), 256_000_000);
    shell.run("for i in $(seq 10); do cat in; done >in10; for f in in in10; do huff -c $f >$f.huff; huff encode --format packed $f >$f.packed; done; sync");
    shell.run("huff -dc in10.huff | cmp - in10; huff decode in10.packed | cmp - in10");
    table("Scale", "Command | Seconds at 256 MB | At 2,560 MB | Peak MiB at 256 MB | At 2,560 MB");
    for (command, suffix) in [
        ("compress -T2 -c", ""),
        ("decompress -T2 -c", ".huff"),
        ("encode --format packed", ""),
        ("decode", ".packed"),
    ] {
        let [small, large] = ["in", "in10"].map(|input| format!("huff {command} {input}{suffix}"));
        let peak = |command: &str| shell.peak_memory(&format!("{command} >/dev/null"));
        row(
            command,
            [shell.time(&small), shell.time(&large), peak(&small), peak(&large)],
            [3, 3, 1, 1],
        );
    }
    let data = "{ cat in10 in10; }";
    shell.run(&format!("{data} | huff | huff -d | cmp - <({data})"));
    println!("\n5,120 MB went through `huff | huff -d` unchanged.");

    refusals(&shell);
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
