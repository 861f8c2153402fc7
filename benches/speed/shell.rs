//! Running and timing whole commands, in a scratch folder with the `huff` under test on the path.

use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use crate::measure::{Figures, project};

pub struct Shell(tempfile::TempDir);

/// What one run of a command took.
pub struct Usage {
    pub seconds: f64,
    /// In MiB.
    pub peak_memory: f64,
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir_in(project("target")).expect("a scratch folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes `data` over and over to the file `in`, up to `len` bytes.
    pub fn tile(&self, data: &[u8], len: usize) {
        let mut tiled = data.repeat(len.div_ceil(data.len()));
        tiled.truncate(len);
        std::fs::write(self.path("in"), tiled).expect("room for the input");
    }

    pub fn len(&self, name: &str) -> f64 {
        self.path(name).metadata().expect("a file").len() as f64
    }

    /// Runs a script that must succeed, and returns its output.
    pub fn run(&self, script: &str) -> String {
        let huff = project("target/release");
        let path = format!("{}:{}", huff.display(), std::env::var("PATH").unwrap_or_default());
        let mut bash = Command::new("bash");
        let output = bash
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("PATH", path)
            .output();
        let output = output.expect("bash");
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into()
    }

    /// The best time of a command in seconds, of three turns. Its output goes to `/dev/null`.
    pub fn time(&self, command: &str) -> f64 {
        (0..3).map(|_| self.time_of_one_turn("", command)).fold(f64::INFINITY, f64::min)
    }

    /// By hyperfine: one run, or the best of as many as fit in about a tenth of a second.
    fn time_of_one_turn(&self, options: &str, command: &str) -> f64 {
        let first = self.best_of(1.0, options, command);
        let more_runs = (0.1 / first).floor().min(100.0);
        if more_runs < 1.0 { first } else { first.min(self.best_of(more_runs, options, command)) }
    }

    fn best_of(&self, runs: f64, options: &str, command: &str) -> f64 {
        let hyperfine = format!("hyperfine -N --runs {runs:.0} {options} --export-json times.json");
        let printed = self.run(&format!("{hyperfine} '{command}' &>/dev/null; cat times.json"));
        let times: serde_json::Value = serde_json::from_str(&printed).expect("JSON");
        times["results"][0]["min"].as_f64().expect("a time")
    }

    /// Like [`Self::rate`], for a script that writes these files. They are removed before each run.
    pub fn rate_afresh(&self, outputs: &str, script: &str) -> f64 {
        let options = format!("--prepare 'rm -rf {outputs}'");
        self.len("in") / 1e6 / self.time_of_one_turn(&options, &format!("sh -c \"{script}\""))
    }

    /// The rate in MB/s at which a command handles the file `in`, or what was made of it. It is
    /// that of one turn, for [`best_in_turns`](crate::measure::best_in_turns).
    pub fn rate(&self, command: &str) -> f64 {
        self.len("in") / 1e6 / self.time_of_one_turn("", command)
    }

    pub fn run_once(&self, command: &str) -> Usage {
        let start = Instant::now();
        let kibibytes = self.run(&format!("/usr/bin/time -qo peak -f %M {command}; cat peak"));
        let kibibytes: f64 = kibibytes.trim().parse().expect("a size");
        Usage { seconds: start.elapsed().as_secs_f64(), peak_memory: kibibytes / 1024.0 }
    }

    /// Packs the file `in` to the file `name`, verifies the round trip, and returns the size in
    /// percent.
    pub fn round_trip(&self, pack: &str, unpack: &str, name: &str) -> f64 {
        self.run(&format!("{pack} in >{name}; {unpack} {name} | cmp - in"));
        100.0 * self.len(name) / self.len("in")
    }

    /// The rates of both directions and the size, with the round trip verified.
    pub fn figures(&self, pack: &str, unpack: &str) -> Figures {
        let size = self.round_trip(pack, unpack, "out");
        // Writing back the new file must not run beside what is timed.
        self.run("sync");
        let megabytes = self.len("in") / 1e6;
        Figures {
            size,
            encode: megabytes / self.time(&format!("{pack} in")),
            decode: megabytes / self.time(&format!("{unpack} out")),
        }
    }
}
