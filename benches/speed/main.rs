//! `benches/run` starts this. It gets the corpus, verifies each round trip, and prints the tables
//! of `docs/performance.md`. Name sections to run only those: `benches/run huff packed`.

mod arrays;
mod base;
mod chart;
mod class;
mod levels;
mod measure;
mod memory;
mod patches;
mod peers;
mod process;
mod random;
mod scale;
mod shell;
mod small_files;

use std::process::Command;

/// The SIMD levels at which a section runs, of those that the CPU has.
#[derive(Clone, Copy)]
enum SimdLevels {
    All,
    /// All but the portable one and SSSE3, unless there is no other.
    Vector,
    /// The lowest of those. On x86-64 it is AVX2, which most users have.
    Usual,
}

impl SimdLevels {
    fn names(self) -> Vec<&'static str> {
        let all = measure::simd_levels();
        let wide = all.iter().filter(|&&name| !matches!(name, "ssse3" | "portable")).count();
        let vector = &all[..wide.max(1)];
        match self {
            Self::All => all,
            Self::Vector => vector.to_vec(),
            Self::Usual => vec![vector[vector.len() - 1]],
        }
    }
}

const SECTIONS: &[(&str, SimdLevels, fn())] = &[
    ("huff", SimdLevels::All, || memory::against_huff0("huff")),
    ("packed", SimdLevels::All, || memory::against_huff0("packed")),
    ("models", SimdLevels::Vector, arrays::models),
    ("base", SimdLevels::Usual, base::run),
    ("patches", SimdLevels::Usual, patches::run),
    ("python", SimdLevels::Usual, arrays::python),
    ("arrays", SimdLevels::Usual, arrays::run),
    ("levels", SimdLevels::Usual, levels::run),
    ("process", SimdLevels::Vector, process::one_core),
    ("formats", SimdLevels::Usual, process::course_formats),
    ("threads", SimdLevels::Usual, process::two_cores),
    ("random", SimdLevels::Usual, random::run),
    ("files", SimdLevels::Usual, process::files),
    ("class", SimdLevels::Usual, class::run),
    ("small-files", SimdLevels::Usual, small_files::run),
    ("start", SimdLevels::Usual, process::start_up),
    ("scale", SimdLevels::Usual, scale::run),
];

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [child, wanted] = &args[..]
        && child == "--child"
    {
        let (.., run) = SECTIONS.iter().find(|(name, ..)| name == wanted).expect("a section");
        return run();
    }
    let wanted = args;
    let names: Vec<&str> = SECTIONS.iter().map(|&(name, ..)| name).collect();
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    measure::fetch("get-corpus", &measure::corpus());

    println!("CPU: {}", measure::cpu());
    for &(name, simd_levels, _) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            simd_levels.names().into_iter().for_each(|simd_level| run_at(simd_level, name));
        }
    }
}

/// A process chooses its SIMD level once, so each run of a section is a process of its own.
fn run_at(simd_level: &str, section: &str) {
    println!("\n## {section}, {simd_level}");
    let mut child = Command::new(std::env::current_exe().expect("this program"));
    let status = child.args(["--child", section]).env("HUFF_SIMD", simd_level).status();
    assert!(status.is_ok_and(|status| status.success()), "{section} failed with {simd_level}");
}
