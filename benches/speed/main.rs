//! `cargo bench` gets the corpus, verifies each round trip, and prints the tables of
//! `docs/performance.md`. Name sections to run only those: `cargo bench -- huff packed`.

mod arrays;
mod chart;
mod class;
mod levels;
mod measure;
mod memory;
mod peers;
mod process;
mod scale;
mod shell;
mod small_files;

use std::process::Command;

const SECTIONS: &[(&str, fn())] = &[
    ("huff", || at_each_simd_level("huff")),
    ("packed", || at_each_simd_level("packed")),
    ("arrays", arrays::run),
    ("levels", levels::run),
    ("process", process::one_core),
    ("formats", process::course_formats),
    ("threads", process::two_cores),
    ("files", process::files),
    ("class", class::run),
    ("small-files", small_files::run),
    ("start", process::start_up),
    ("scale", scale::run),
];

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [child, format, level] = &args[..]
        && child == "--child"
    {
        return memory::against_huff0(format, level);
    }
    // `cargo test --all-targets` runs this too, without the flag.
    if !args.iter().any(|arg| arg == "--bench") {
        return;
    }
    let wanted: Vec<&String> = args.iter().filter(|arg| !arg.starts_with('-')).collect();
    let names: Vec<&str> = SECTIONS.iter().map(|&(name, _)| name).collect();
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    measure::fetch("get-corpus", &measure::corpus());

    println!("CPU: {}", measure::cpu());
    for &(name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| *wanted == name) {
            run();
        }
    }
}

/// Prints a format's table at each SIMD level. A process chooses its level once, so each gets a
/// process of its own.
fn at_each_simd_level(format: &str) {
    for simd_level in measure::simd_levels() {
        let mut child = Command::new(std::env::current_exe().expect("this program"));
        let status =
            child.args(["--child", format, simd_level]).env("HUFF_SIMD", simd_level).status();
        assert!(status.is_ok_and(|status| status.success()), "the {simd_level} run failed");
    }
}
