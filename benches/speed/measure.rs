//! The corpus, timing, and table rows.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub const FILES: [&str; 8] = [
    "kjv.txt",
    "gcide.txt",
    "words.txt",
    "UnicodeData.txt",
    "oui.csv",
    "iso_639-3.json",
    "ecoli.fna",
    "cc1",
];

pub fn corpus() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("target/corpus")
}

/// The first 8 MiB of a corpus file.
pub fn load(name: &str) -> Vec<u8> {
    let mut data = std::fs::read(corpus().join(name)).expect("a corpus file");
    data.truncate(8 << 20);
    data
}

/// Each job's rate in MB/s, from its best run: of at least 9, and of as many as fit in a second.
/// The jobs take turns, three runs at a time, so that a busy neighbour slows them alike.
pub fn rates<const N: usize>(bytes: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let (start, mut best, mut turns) = (Instant::now(), [Duration::MAX; N], 0);
    while turns < 3 || start.elapsed() < Duration::from_secs(1) {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            for _ in 0..3 {
                let before = Instant::now();
                job();
                *best = before.elapsed().min(*best);
            }
        }
        turns += 1;
    }
    best.map(|best| bytes as f64 / 1e6 / best.as_secs_f64())
}

pub const MEAN: &str = "geometric mean";

pub fn row<const N: usize>(name: &str, figures: [f64; N], decimals: [usize; N]) {
    let cells: Vec<String> =
        figures.iter().zip(decimals).map(|(figure, places)| format!("{figure:.places$}")).collect();
    println!("| {name} | {} |", cells.join(" | "));
}

/// Takes one file's figures into geometric means that started at 1.
pub fn add_to_means<const N: usize>(means: &mut [f64; N], figures: [f64; N]) {
    means
        .iter_mut()
        .zip(figures)
        .for_each(|(mean, figure)| *mean *= figure.powf(1.0 / FILES.len() as f64));
}

/// Prints a row for each file of the corpus, and one of their means.
pub fn corpus_rows<const N: usize>(
    decimals: [usize; N],
    mut figures: impl FnMut(&str) -> [f64; N],
) {
    let mut means = [1.0; N];
    for name in FILES {
        let figures = figures(name);
        row(name, figures, decimals);
        add_to_means(&mut means, figures);
    }
    row(MEAN, means, decimals);
}

/// Starts a Markdown table. The columns are separated by ` | `.
pub fn table(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split(" | ").count()));
}

/// The SIMD levels of this CPU, by their names in `HUFF_SIMD`, the fastest first.
pub fn simd_levels() -> Vec<&'static str> {
    let levels = [
        #[cfg(target_arch = "x86_64")]
        ("avx512", is_x86_feature_detected!("avx512vbmi2") && is_x86_feature_detected!("gfni")),
        #[cfg(target_arch = "x86_64")]
        ("avx2", is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")),
        ("neon", cfg!(target_arch = "aarch64")),
        ("portable", true),
    ];
    levels.into_iter().filter(|&(_, present)| present).map(|(name, _)| name).collect()
}
