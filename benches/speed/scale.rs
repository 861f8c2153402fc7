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

/// The same for planes, deltas, patches, matches and n-grams. The slow levels get less data.
fn other_kinds() {
    measure::fetch("get-arrays", &measure::corpus().join("arrays"));
    measure::fetch("get-pairs", &measure::corpus().join("pairs"));
    table(
        "Scale of the other kinds of block, on two threads",
        "Data | MB | Compress seconds | At ten times | Peak MiB | At ten times | Decompress seconds \
         | At ten times | Peak MiB | At ten times",
    );
    for (file, base, level, megabytes) in [
        ("arrays/smollm2.bf16", None, 1, 128),
        ("arrays/smollm2.bf16", Some("arrays/smollm2-base.bf16"), 2, 256),
        ("pairs/django.tar.new", Some("pairs/django.tar.old"), 2, 64),
        ("source.tar", None, 2, 64),
        ("gcide.txt", None, 2, 16),
        ("source.tar", None, 9, 16),
    ] {
        let data = measure::load(file);
        let with_base = if base.is_some() { " --base old" } else { "" };
        let [small, large] = [megabytes, 10 * megabytes].map(|megabytes| {
            let shell = Shell::new();
            if let Some(base) = base {
                shell.tile(&measure::load(base), megabytes * 1_000_000);
                shell.run("mv in old");
            }
            shell.tile(&data, megabytes * 1_000_000);
            shell.run(&format!("huff -{level}{with_base} -c in >out; sync"));
            shell.run(&format!("huff -dc{with_base} out | cmp - in"));
            [format!("-{level} in"), "-d out".into()]
                .map(|job| shell.run_once(&format!("huff -T2 -c{with_base} {job} >/dev/null")))
        });
        let mut figures = vec![megabytes as f64];
        for (small, large) in small.iter().zip(&large) {
            figures.extend([small.seconds, large.seconds, small.peak_memory, large.peak_memory]);
        }
        let figures = figures.try_into().expect("one for each column");
        row(&format!("{file}, -{level}{with_base}"), figures, [0, 2, 2, 0, 0, 3, 3, 0, 0]);
    }
}

fn refusals(shell: &Shell) {
    shell.run("echo 97 99999999999999 >run; truncate -s 4G huge; head -c 20M /dev/urandom >noise; head -c 10000000 in >ten");
    shell.run("{ echo symbol,count; seq -f name%g,1 257; } >names");
    shell.run("{ echo {; seq -f %g:\\ 1, 20000; echo }; } >dictionary");
    shell.run("{ echo 97 2000000 98 2000000; seq 2000000 | sed 'c 0 1'; } >gaps");
    // Unlike most disks, memory can hold a sparse file of this length.
    let vast = tempfile::NamedTempFile::new_in("/dev/shm").expect("a file");
    vast.as_file().set_len(1 << 48).expect("a sparse file");
    let refusals = [
        &format!("-c --base {} ten", vast.path().display()),
        "decode gaps",
        "encode --format cpe202-2017 noise",
        "inspect --table names",
        "inspect --table dictionary",
        "inspect --ngram 2 noise --html",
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
