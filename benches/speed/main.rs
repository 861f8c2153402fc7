//! `cargo bench` gets the corpus, verifies each round trip, and prints the tables of
//! `docs/performance.md`. Name sections to run only those: `cargo bench -- huff packed`.

mod chart;
mod measure;
mod memory;
mod ngram;
mod peers;
mod process;
mod shell;

use std::process::{Command, Stdio};

const SECTIONS: [(&str, fn()); 6] = [
    ("huff", native_in_memory),
    ("packed", || drop(in_memory("packed"))),
    ("process", process::native),
    ("course", process::course),
    ("ngram", ngram::run),
    ("scale", process::scale),
];

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [child, format, level] = &args[..]
        && child == "--child"
    {
        return memory::run(format, level);
    }
    // `cargo test --all-targets` runs this too, without the flag.
    if !args.iter().any(|arg| arg == "--bench") {
        return;
    }
    let wanted: Vec<&String> = args.iter().filter(|arg| !arg.starts_with('-')).collect();
    let names = SECTIONS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/get-corpus");
    assert!(
        Command::new(script).arg(measure::corpus()).status().is_ok_and(|status| status.success()),
        "no corpus"
    );

    println!("CPU: {}", cpu());
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| *wanted == name) {
            run();
        }
    }
}

fn cpu() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let value = info
            .lines()
            .filter_map(|line| line.split_once(':'))
            .find(|(key, _)| key.trim() == name);
        value.map_or("unknown", |(_, value)| value.trim())
    };
    format!("{}, family {}, model {}", field("model name"), field("cpu family"), field("model"))
}

/// A process chooses its SIMD level once, so each level gets a process of its own.
/// Returns each level's row of means.
fn in_memory(format: &str) -> Vec<(&'static str, Vec<f64>)> {
    let run = |level: &'static str| {
        let mut child = Command::new(std::env::current_exe().expect("this program"));
        let output = child
            .args(["--child", format, level])
            .env("HUFF_SIMD", level)
            .stderr(Stdio::inherit())
            .output();
        let table = String::from_utf8(output.expect("a child").stdout).expect("text");
        print!("{table}");
        let means =
            table.lines().find(|line| line.contains(measure::MEAN)).expect("a finished table");
        (level, means.split('|').filter_map(|cell| cell.trim().parse().ok()).collect())
    };
    measure::simd_levels().into_iter().map(run).collect()
}

fn native_in_memory() {
    let levels = in_memory("huff");
    let mut bars: Vec<chart::Bar> = levels
        .iter()
        .map(|(level, means)| (format!("huff, {level}"), [means[0], means[1]]))
        .collect();
    bars.push(("huff0 (zstd)".into(), [levels[0].1[2], levels[0].1[3]]));
    std::fs::write(measure::corpus().with_file_name("speed.svg"), chart::svg(&cpu(), &bars))
        .expect("a writable target folder");
}
