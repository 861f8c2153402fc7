//! The ladder of levels on everyday data, against zstd, gzip and lz4.

use std::path::PathBuf;

use crate::chart::{self, Curve, Point};
use crate::measure::{self, Figures, Means, PROSE, row, table};
use crate::memory::{self, Coder};
use crate::shell::Shell;

/// All of the corpus that is not prose.
const EVERYDAY: [&str; 11] = [
    "words.txt",
    "UnicodeData.txt",
    "BidiCharacterTest.txt",
    "oui.csv",
    "proj.db",
    "iso_639-3.json",
    "ecoli.fna",
    "cc1",
    "source.tar",
    "programs.tar",
    "tests.log",
];

const ZSTD_LEVELS: [u32; 8] = [1, 3, 5, 7, 9, 12, 16, 19];

pub fn run() {
    measure::fetch("get-arrays", &crate::arrays::folder());
    level_2();
    small_files();
    long_streams();
    ladder();
}

fn level_2() {
    table(
        "Level 2 in memory, against zstd -3",
        "File | Size, % | Encode MB/s | Decode MB/s | Size ratio | Encode ratio | Decode ratio",
    );
    const DECIMALS: [usize; 6] = [1, 0, 0, 3, 2, 2];
    let against = |peer: Coder, name: &str| {
        let [ours, peer] = memory::compare([Coder::Huff(2), peer], &measure::load(name));
        let ratio = ours.against(peer);
        [ours.size, ours.encode, ours.decode, ratio.size, ratio.encode, ratio.decode]
    };
    let mut means = Means::default();
    for name in EVERYDAY {
        let cells = against(Coder::Zstd(3), name);
        row(name, cells, DECIMALS);
        means.add(cells);
    }
    row(measure::MEAN, means.get(), DECIMALS);
    for name in PROSE {
        row(name, against(Coder::Zstd(3), name), DECIMALS);
    }
}

/// Where zstd's window slides and huff's blocks end, and where there is nothing to find.
fn long_streams() {
    table("Level 9 on long streams", "Data | MB | Size, % | Encode MB/s | Size over zstd -19's");
    let joined = |names: &[&str]| -> Vec<u8> {
        let read = |name: &&str| std::fs::read(measure::corpus().join(name)).expect("a file");
        names.iter().flat_map(read).take(60_000_000).collect()
    };
    for (name, data) in [
        ("texts", joined(&["kjv.txt", "words.txt", "UnicodeData.txt", "oui.csv", "gcide.txt"])),
        ("backups", joined(&["source.tar", "programs.tar", "cc1", "tests.log"])),
        ("quantised weights", joined(&["arrays/smollm2.q8"])),
        ("random DNA", joined(&["arrays/random.dna"])),
    ] {
        let [ours, zstd] = memory::compare([Coder::Huff(9), Coder::Zstd(19)], &data);
        let cells = [data.len() as f64 / 1e6, ours.size, ours.encode, ours.size / zstd.size];
        row(name, cells, [0, 2, 1, 3]);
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
        "The ladder: geometric means over all thirteen files, against zstd in the same encoding time",
        "Level | Size, % | Encode MB/s | Decode MB/s | Size ratio | On the worst file | Decode ratio",
    );
    let files: Vec<Vec<u8>> = EVERYDAY.into_iter().chain(PROSE).map(measure::load).collect();
    let coders: [Coder; 17] = std::array::from_fn(|index| match index.checked_sub(9) {
        None => Coder::Huff(index as u32 + 1),
        Some(index) => Coder::Zstd(ZSTD_LEVELS[index]),
    });
    let by_file: Vec<_> = files.iter().map(|data| memory::compare(coders, data)).collect();
    let means: [Figures; 17] = std::array::from_fn(|at| mean(by_file.iter().map(|all| all[at])));
    let against_zstd =
        |all: &[Figures; 17], at: usize| all[at].against(on_curve(&all[9..], all[at].encode));
    for at in 1..9 {
        let (ours, ratio) = (means[at], against_zstd(&means, at));
        let worst = by_file.iter().map(|all| against_zstd(all, at).size).fold(0.0, f64::max);
        let cells = [ours.size, ours.encode, ours.decode, ratio.size, worst, ratio.decode];
        row(&format!("{}", at + 1), cells, [2, 1, 0, 3, 3, 2]);
    }
    let over_zstd_19 = |all: &[Figures; 17]| all[8].size / all[16].size;
    let (ratio, worst) =
        (over_zstd_19(&means), by_file.iter().map(over_zstd_19).fold(0.0, f64::max));
    println!(
        "\nLevel 9 has {ratio:.3} of the size of `zstd -19`, and {worst:.3} on the worst file."
    );

    let curve = |tool, levels: &[u32], means: &[Figures]| {
        let points = levels.iter().zip(means).map(|(&level, &figures)| Point { level, figures });
        Curve { tool, points: points.collect() }
    };
    let curves = [
        curve("huff", &[1, 2, 3, 4, 5, 6, 7, 8, 9], &means[..9]),
        curve("zstd", &ZSTD_LEVELS, &means[9..]),
        curve_of_process("gzip", &[1, 6, 9], &files),
        curve_of_process("lz4", &[1, 9], &files),
    ];
    chart::save("levels.svg", &chart::size_against_speed(&measure::cpu(), &curves));
    let xz = curve_of_process("xz", &[6], &files).points[0].figures;
    println!("`xz -6` has {:.2}%, at {:.1} and {:.0} MB/s.", xz.size, xz.encode, xz.decode);
}

/// What zstd gives at an encoding rate: a point on the straight line, in logarithms, between its two
/// nearest levels. Beyond the ends of its `curve`, it is the level there.
fn on_curve(curve: &[Figures], encode: f64) -> Figures {
    let slower = curve.iter().position(|point| point.encode <= encode);
    let Some(index @ 1..) = slower else {
        return curve[slower.unwrap_or(curve.len() - 1)];
    };
    let [a, b] = [curve[index - 1], curve[index]];
    let share = (encode / a.encode).ln() / (b.encode / a.encode).ln();
    let between = |a: f64, b: f64| a * (b / a).powf(share);
    Figures { size: between(a.size, b.size), encode, decode: between(a.decode, b.decode) }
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
