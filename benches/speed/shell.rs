//! Running and timing whole commands, in a scratch folder with the `huff` under test on the path.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Shell(tempfile::TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a scratch folder"))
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
        let huff = Path::new(env!("CARGO_BIN_EXE_huff")).parent().expect("a folder");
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

    /// The best time of a command in seconds, by hyperfine: of 3 runs or more, and as many as fit
    /// in about half a second. Its output goes to `/dev/null`.
    pub fn time(&self, command: &str) -> f64 {
        let best_of = |runs: f64| {
            self.run(&format!(
                "hyperfine -N --runs {runs:.0} --export-json times.json '{command}' 2>/dev/null"
            ));
            let times: serde_json::Value =
                serde_json::from_str(&self.run("cat times.json")).expect("JSON");
            times["results"][0]["min"].as_f64().expect("a time")
        };
        let first = best_of(1.0);
        first.min(best_of((0.5 / first).clamp(2.0, 300.0)))
    }

    /// The rate in MB/s at which a command handles the file `in`, or what was made of it.
    pub fn rate(&self, command: &str) -> f64 {
        self.len("in") / 1e6 / self.time(command)
    }

    /// Runs a command once, and returns its seconds and its peak memory in MiB.
    pub fn cost(&self, command: &str) -> [f64; 2] {
        let start = std::time::Instant::now();
        let kibibytes = self.run(&format!("/usr/bin/time -qo peak -f %M {command}; cat peak"));
        [start.elapsed().as_secs_f64(), kibibytes.trim().parse::<f64>().expect("a size") / 1024.0]
    }

    /// Packs the file `in` to the file `name`, verifies the round trip, and returns the size in
    /// percent.
    pub fn round_trip(&self, pack: &str, unpack: &str, name: &str) -> f64 {
        self.run(&format!("{pack} in >{name}; {unpack} {name} | cmp - in"));
        100.0 * self.len(name) / self.len("in")
    }

    /// The rates of both directions and the size, with the round trip verified.
    pub fn figures(&self, pack: &str, unpack: &str) -> [f64; 3] {
        let size = self.round_trip(pack, unpack, "out");
        // Writing back the new file must not run beside what is timed.
        self.run("sync");
        [self.rate(&format!("{pack} in")), self.rate(&format!("{unpack} out")), size]
    }
}
