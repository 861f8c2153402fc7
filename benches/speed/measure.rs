//! The corpus, timing, and table rows.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// The files on which the Huffman coders are compared.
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
pub const PROSE: [&str; 2] = ["kjv.txt", "gcide.txt"];

/// A path in the checkout.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

pub fn corpus() -> PathBuf {
    project("target/corpus")
}

pub fn script(name: &str) -> PathBuf {
    project("benches").join(name)
}

/// Runs a script that fills a folder, unless that is done.
pub fn fetch(script_name: &str, folder: &Path) {
    let status = Command::new(script(script_name)).arg(folder).status();
    assert!(status.is_ok_and(|status| status.success()), "{script_name} failed");
}

/// The first 8 MiB of a corpus file.
pub fn load(name: &str) -> Vec<u8> {
    let mut data = std::fs::read(corpus().join(name)).expect("a corpus file");
    data.truncate(8 << 20);
    data
}

/// What a coder does with some data: the size in percent, and the rates in MB/s.
#[derive(Clone, Copy)]
pub struct Figures {
    pub size: f64,
    pub encode: f64,
    pub decode: f64,
}

impl Figures {
    /// Each figure as a multiple of a peer's.
    pub fn against(self, peer: Self) -> Self {
        Self {
            size: self.size / peer.size,
            encode: self.encode / peer.encode,
            decode: self.decode / peer.decode,
        }
    }

    pub fn from_cells([size, encode, decode]: [f64; 3]) -> Self {
        Self { size, encode, decode }
    }

    pub fn cells(self) -> [f64; 3] {
        [self.size, self.encode, self.decode]
    }
}

/// The rate in MB/s of each of `N` jobs, from its best run. The jobs take turns, three runs at a
/// time, so that a busy neighbour slows them alike. Each gets nine runs, and as many more as fit in
/// a second. But a run of over half a second is steady enough by itself.
pub fn rates<const N: usize>(bytes: usize, mut run_job: impl FnMut(usize)) -> [f64; N] {
    let start = Instant::now();
    let mut best = [Duration::MAX; N];
    let is_long = |best: Duration| best != Duration::MAX && best.as_secs_f64() > 0.5;
    for turn in 1.. {
        for (index, best) in best.iter_mut().enumerate() {
            for _ in 0..3 {
                if !is_long(*best) {
                    let before = Instant::now();
                    run_job(index);
                    *best = before.elapsed().min(*best);
                }
            }
        }
        if turn >= 3 && start.elapsed().as_secs() >= 1 {
            break;
        }
    }
    best.map(|best| bytes as f64 / 1e6 / best.as_secs_f64())
}

/// The best figures of each of some jobs that are timed apart. A busy neighbour can slow one of them
/// for seconds, so they take turns: three, and as many more as fit in ten seconds for each job.
pub fn best_in_turns<Job, const N: usize>(
    jobs: &[Job],
    mut measure: impl FnMut(&Job) -> [f64; N],
) -> Vec<[f64; N]> {
    let mut best = vec![[0.0; N]; jobs.len()];
    let start = Instant::now();
    for turn in 1.. {
        for (job, best) in jobs.iter().zip(&mut best) {
            for (best, figure) in best.iter_mut().zip(measure(job)) {
                *best = figure.max(*best);
            }
        }
        if turn >= 3 && start.elapsed().as_secs() >= 10 * jobs.len() as u64 {
            break;
        }
    }
    best
}

pub const MEAN: &str = "geometric mean";

/// The geometric mean of each column of some rows.
#[derive(Clone, Default)]
pub struct Means<const N: usize> {
    rows: Vec<[f64; N]>,
}

impl<const N: usize> Means<N> {
    pub fn add(&mut self, row: [f64; N]) {
        self.rows.push(row);
    }

    pub fn get(&self) -> [f64; N] {
        std::array::from_fn(|column| {
            let logs: f64 = self.rows.iter().map(|row| row[column].ln()).sum();
            (logs / self.rows.len() as f64).exp()
        })
    }
}

pub fn row<const N: usize>(name: &str, figures: [f64; N], decimals: [usize; N]) {
    let cells: Vec<String> =
        figures.iter().zip(decimals).map(|(figure, digits)| format!("{figure:.digits$}")).collect();
    println!("| {name} | {} |", cells.join(" | "));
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
        #[cfg(target_arch = "x86_64")]
        ("ssse3", is_x86_feature_detected!("ssse3") && is_x86_feature_detected!("popcnt")),
        ("neon", cfg!(target_arch = "aarch64")),
        ("portable", true),
    ];
    levels.into_iter().filter(|&(_, present)| present).map(|(name, _)| name).collect()
}

pub fn cpu() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let [name, family, model] = ["model name", "cpu family", "model"].map(|wanted| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == wanted).map_or("unknown", |(_, value)| value.trim())
    });
    format!("{name}, family {family}, model {model}")
}
