//! Whole processes on cached files, against `pigz -H -p1`.

use crate::measure::{self, row, table};
use crate::shell::Shell;

const PIGZ: (&str, &str) = ("pigz -H -p1 -c", "pigz -p1 -dc");

/// The vector levels of this CPU, or the portable one.
fn levels() -> Vec<&'static str> {
    let mut levels = measure::simd_levels();
    levels.truncate((levels.len() - 1).max(1));
    levels
}

fn at_level(shell: &Shell, level: &str, pack: &str, unpack: &str) -> [f64; 3] {
    shell.figures(
        &format!("env HUFF_SIMD={level} huff {pack}"),
        &format!("env HUFF_SIMD={level} huff {unpack}"),
    )
}

/// Each corpus file, repeated to 256 MB.
pub fn native() {
    let (shell, levels) = (Shell::new(), levels());
    let mut names: Vec<String> = levels.iter().map(|level| format!("huff -T1, {level}")).collect();
    names.extend([
        format!("huff -T2, {}", levels[0]),
        "lz4 -1".into(),
        "zstd -1".into(),
        "pigz -H -p1".into(),
    ]);
    let mut means = vec![[1.0; 3]; names.len()];
    for file in measure::FILES {
        shell.tile(&measure::load(file), 256_000_000);
        let mut found: Vec<[f64; 3]> =
            levels.iter().map(|level| at_level(&shell, level, "-T1 -c", "-T1 -dc")).collect();
        found.push(at_level(&shell, levels[0], "-T2 -c", "-T2 -dc"));
        let peers = [("lz4 -1 -c", "lz4 -dc"), ("zstd -1 --single-thread -c", "zstd -dc"), PIGZ];
        found.extend(peers.map(|(pack, unpack)| shell.figures(pack, unpack)));
        for (means, figures) in means.iter_mut().zip(found) {
            measure::add_to_means(means, figures);
        }
    }
    table(
        "`.huff`, whole process, geometric mean",
        "Command | Encode MB/s | Decode MB/s | Size, % | Encode ratio | Decode ratio",
    );
    let (pigz, one, two) = (means[means.len() - 1], means[0], means[levels.len()]);
    for (name, [encode, decode, size]) in names.iter().zip(means) {
        row(name, [encode, decode, size, encode / pigz[0], decode / pigz[1]], [0, 0, 1, 1, 1]);
    }
    println!(
        "\nTwo threads against one: {:.2} to encode, {:.2} to decode.",
        two[0] / one[0],
        two[1] / one[1]
    );

    shell.tile(&measure::load("kjv.txt"), 256_000_000);
    shell.run("huff -c in >in.huff; sync");
    let to_file = ["cat in", "huff -T1 -c in", "huff -T1 -dc in.huff"]
        .map(|command| shell.rate(&format!("sh -c \"rm -f copy; {command} >copy\"")));
    println!(
        "Writing prose to a file, in MB/s: cat {:.0}, compress {:.0}, decompress {:.0}.",
        to_file[0], to_file[1], to_file[2]
    );
    shell.tile(&measure::load("kjv.txt"), 1000);
    shell.run("huff -f in; gzip -k in");
    let [compress, decompress] =
        [("-fk in", "-fk in"), ("-dc in.huff", "-dc in.gz")].map(|(ours, theirs)| {
            shell.time(&format!("huff {ours}")) / shell.time(&format!("gzip {theirs}"))
        });
    println!(
        "Time on a 1 KB file against gzip's: {compress:.2} to compress, {decompress:.2} to decompress."
    );
}

/// 240 MB of prose.
pub fn course() {
    let shell = Shell::new();
    shell.tile(&[measure::load("kjv.txt"), measure::load("gcide.txt")].concat(), 240_000_000);
    table(
        "Course formats, whole process, 240 MB of prose",
        "Command | Encode MB/s | Decode MB/s | Encode ratio | Decode ratio",
    );
    let pigz = shell.figures(PIGZ.0, PIGZ.1);
    shell.run("huff encode --format header in header");
    for level in levels() {
        for (format, unpack) in
            [("packed", "decode"), ("text", "decode"), ("bits", "decode --header header")]
        {
            let [encode, decode, _] =
                at_level(&shell, level, &format!("encode --format {format}"), unpack);
            row(
                &format!("{format}, {level}"),
                [encode, decode, encode / pigz[0], decode / pigz[1]],
                [0, 0, 1, 1],
            );
        }
    }
    row("pigz -H -p1", [pigz[0], pigz[1], 1.0, 1.0], [0, 0, 1, 1]);
}

/// Time and memory at 256 MB and at ten times that, and how quickly limits refuse.
pub fn scale() {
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
        let peak = |command: &str| shell.cost(&format!("{command} >/dev/null"))[1];
        row(
            command,
            [shell.time(&small), shell.time(&large), peak(&small), peak(&large)],
            [3, 3, 1, 1],
        );
    }
    let data = "{ cat in10 in10; }";
    shell.run(&format!("{data} | huff | huff -d | cmp - <({data})"));
    println!("\n5,120 MB went through `huff | huff -d` unchanged.");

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
