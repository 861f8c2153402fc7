//! The ladder of levels on everyday data, against zstd, gzip and lz4.

use std::path::PathBuf;

use crate::chart::{self, Curve, Point};
use crate::measure::{self, Figures, Means, PROSE, row, table};
use crate::memory::{self, Coder};
use crate::shell::Shell;

/// All of the corpus that is not prose.
const EVERYDAY: [&str; 9] = [
    "words.txt",
    "UnicodeData.txt",
    "oui.csv",
    "iso_639-3.json",
    "ecoli.fna",
    "cc1",
    "source.tar",
    "programs.tar",
    "tests.log",
];

pub fn run() {
    level_2();
    level_3();
    small_files();
    ladder();
}

fn level_2() {
    table(
        "Level 2 in memory, against zstd -3",
        "File | Size, % | Encode MB/s | Decode MB/s | zstd's size | zstd encode | zstd decode | Size ratio | Encode ratio | Decode ratio",
    );
    const DECIMALS: [usize; 9] = [1, 0, 0, 1, 0, 0, 3, 2, 2];
    let mut means = Means::default();
    let mut means_without_genome = Means::default();
    for name in EVERYDAY {
        let cells = against_zstd(name);
        row(name, cells, DECIMALS);
        means.add(cells);
        // Level 2 soon finds that matches lose there, which flatters its speed.
        if name != "ecoli.fna" {
            means_without_genome.add(cells);
        }
    }
    row(measure::MEAN, means.get(), DECIMALS);
    row("the same without ecoli.fna", means_without_genome.get(), DECIMALS);
    for name in PROSE {
        row(name, against_zstd(name), DECIMALS);
    }
}

fn against_zstd(name: &str) -> [f64; 9] {
    let [ours, zstd] = memory::compare([Coder::Huff(2), Coder::Zstd(3)], &measure::load(name));
    let ratio = ours.against(zstd);
    [
        ours.size,
        ours.encode,
        ours.decode,
        zstd.size,
        zstd.encode,
        zstd.decode,
        ratio.size,
        ratio.encode,
        ratio.decode,
    ]
}

fn level_3() {
    table(
        "Levels 3 and 9 in memory, against gzip as a process",
        "File | -3 size, % | gzip -9 | -3 encode MB/s | Against gzip -6 | -3 decode MB/s | -9 size, % | zstd -19 | -9 peak MiB | Peak MiB to decode",
    );
    let shell = Shell::new();
    for name in EVERYDAY.into_iter().chain(PROSE) {
        let data = measure::load(name);
        shell.tile(&data, data.len());
        let [size, encode, decode, gzip_rate] = measure::best_in_turns(&[&data], |data| {
            let [three] = memory::compare([Coder::Huff(3)], data);
            [three.size, three.encode, three.decode, shell.rate("gzip -6 -c in")]
        })[0];
        let gzip_size = shell.round_trip("gzip -9 -c", "gzip -dc", "out");
        let zstd_size = shell.round_trip("zstd -19 -c", "zstd -dc", "out");
        let encode_peak = shell.run_once("huff -T1 -9 <in >out").peak_memory;
        let decode_peak = shell.run_once("huff -T1 -d <out | cmp - in").peak_memory;
        let nine_size = 100.0 * shell.len("out") / shell.len("in");
        let speed_ratio = encode / gzip_rate;
        row(
            name,
            [
                size,
                gzip_size,
                encode,
                speed_ratio,
                decode,
                nine_size,
                zstd_size,
                encode_peak,
                decode_peak,
            ],
            [2, 2, 0, 1, 0, 2, 2, 0, 0],
        );
    }
}

fn small_files() {
    table("200 files of 1 to 30 KB, each by itself", "Command | Size, % | Against gzip -9");
    let folder: PathBuf = measure::corpus().join("small");
    let shell = Shell::new();
    let total = |script: &str| -> f64 {
        let each = format!("for file in {folder:?}/*; do {script}; done | wc -c");
        shell.run(&each).trim().parse().expect("a number")
    };
    let original = total("cat \"$file\"");
    // From standard input, so that gzip stores no name.
    let gzip = total("gzip -9 <\"$file\"");
    for command in ["huff -1", "huff -2", "huff -3", "huff -9", "zstd -3", "gzip -9"] {
        let (tool, _) = command.split_once(' ').expect("a level");
        let size =
            total(&format!("{command} <\"$file\" >out; {tool} -d <out | cmp - \"$file\"; cat out"));
        row(command, [100.0 * size / original, size / gzip], [1, 3]);
    }
}

/// Size against speed for each level, as a table and as the chart `target/levels.svg`.
fn ladder() {
    table(
        "The ladder: geometric means over the backups and the log",
        "Coder | Size, % | Encode MB/s | Decode MB/s",
    );
    let files = ["source.tar", "programs.tar", "tests.log"].map(measure::load);
    let [huff, zstd] = curves_in_memory(&files);
    let gzip = curve_of_process("gzip", &[1, 6, 9], &files);
    let lz4 = curve_of_process("lz4", &[1, 9], &files);
    let curves = [huff, zstd, gzip, lz4];
    for Curve { tool, points } in &curves {
        for Point { level, figures } in points {
            row(&format!("{tool} -{level}"), figures.cells(), [1, 1, 0]);
        }
    }
    chart::save("levels.svg", &chart::size_against_speed(&measure::cpu(), &curves));
}

/// huff and zstd are linked in. Each level of huff takes turns with one of zstd.
fn curves_in_memory(files: &[Vec<u8>]) -> [Curve; 2] {
    let mut curves = ["huff", "zstd"].map(|tool| Curve { tool, points: Vec::new() });
    for levels in [[1, 1], [2, 3], [3, 7], [4, 12], [6, 16], [9, 19]] {
        let coders = [Coder::Huff(levels[0]), Coder::Zstd(levels[1])];
        let by_file: Vec<_> = files.iter().map(|data| memory::compare(coders, data)).collect();
        for (index, curve) in curves.iter_mut().enumerate() {
            let figures = mean(by_file.iter().map(|both| both[index]));
            curve.points.push(Point { level: levels[index], figures });
        }
    }
    curves
}

fn curve_of_process(tool: &'static str, levels: &[u32], files: &[Vec<u8>]) -> Curve {
    let shell = Shell::new();
    let mut points = Vec::new();
    for &level in levels {
        let figures = mean(files.iter().map(|data| {
            shell.tile(data, data.len());
            shell.figures(&format!("{tool} -{level} -c"), &format!("{tool} -dc"))
        }));
        points.push(Point { level, figures });
    }
    Curve { tool, points }
}

fn mean(all: impl Iterator<Item = Figures>) -> Figures {
    let mut means = Means::default();
    all.for_each(|figures| means.add(figures.cells()));
    Figures::from_cells(means.get())
}
