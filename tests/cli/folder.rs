//! A temporary folder to run commands in, with `huff` on the path.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::assert::Assert;
use predicates::str::contains;

/// The environment overrules the paths of the build, so that a copy of the tests can run elsewhere.
fn huff() -> PathBuf {
    std::env::var_os("CARGO_BIN_EXE_huff").unwrap_or(env!("CARGO_BIN_EXE_huff").into()).into()
}

pub fn project(path: &str) -> PathBuf {
    let root = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&root).join(path)
}

/// Says what this machine cannot try. It bypasses `eprintln!`, which the harness would hide.
pub fn not_run(what: &str, why: &str) {
    io::stderr().write_all(format!("\nNOT RUN: {what}, because {why}\n").as_bytes()).unwrap();
}

/// The start of a script in which `huff` is bound by permissions, even for root.
pub const UNPRIVILEGED: &str = r#"
    if [ "$(id -u)" = 0 ]; then huff() { setpriv --bounding-set -all --inh-caps -all huff "$@"; }; fi
"#;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// For a huge file of holes, which a file system on a disk would fill the cache with.
    pub fn in_memory() -> Self {
        tempfile::tempdir_in("/dev/shm").map_or_else(|_| Self::new(), Self)
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        self.write(name, bytes);
        self
    }

    /// `in` is some prose, `in.huff` its archive, and `in.text` its course file.
    pub fn with_samples(len: usize) -> Self {
        let folder = Self::new().with("in", crate::samples::prose(len));
        folder.ok("huff compress in && huff encode --format text in in.text");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o7777
    }

    /// Every name in the folder, hidden ones too.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// A bash script that stops at its first failure.
    pub fn command(&self, script: &str) -> Command {
        let path =
            format!("{}:{}", huff().parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-e", "-o", "pipefail", "-c", script]).current_dir(self.0.path());
        command
            .env("PATH", path)
            .env("HOME", self.0.path())
            .env("LC_ALL", "C")
            .stdin(Stdio::null());
        command
    }

    /// A hang fails the test.
    pub fn run(&self, script: &str) -> Assert {
        let mut command = assert_cmd::Command::from_std(self.command(script));
        command
            .timeout(Duration::from_secs(300))
            .assert()
            .append_context("script", script.to_owned())
    }

    /// Runs a script that must succeed with nothing on standard error, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        String::from_utf8_lossy(&self.run(script).success().stderr("").get_output().stdout).into()
    }

    /// Whether a script succeeds, to find out what this machine allows.
    pub fn can(&self, script: &str) -> bool {
        self.run(script).get_output().status.success()
    }

    /// Runs a script that must end with this status and message, and leave no new file behind.
    #[track_caller]
    pub fn ends(&self, status: i32, script: &str, message: &str) {
        let before = self.names();
        self.run(script).code(status).stderr(contains(message)).stderr(contains("huff: "));
        assert_eq!(self.names(), before, "{script}");
    }

    #[track_caller]
    pub fn fails(&self, script: &str, message: &str) {
        self.ends(1, script, message);
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// Waits for a running huff's temporary file, and returns its path.
    pub fn temporary(&self) -> PathBuf {
        let start = Instant::now();
        loop {
            if let Some(name) = self.names().iter().find(|name| name.starts_with(".huff-")) {
                return self.path(name);
            }
            assert!(start.elapsed() < Duration::from_secs(60), "no temporary file appeared");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// Each subcommand that writes a file, with the sample that it reads.
pub const WRITERS: [(&str, &str); 4] = [
    ("encode --format packed", "in"),
    ("decode", "in.text"),
    ("compress -f", "in"),
    ("decompress -f", "in.huff"),
];

/// The command line of one of [`WRITERS`].
pub fn writer(subcommand: &str, input: &str, output: &str) -> String {
    let option = if subcommand.contains("compress") { "-o " } else { "" };
    format!("huff {subcommand} {input} {option}{output}")
}

/// Each way to write to standard output, with the sample that it reads.
pub const PRINTERS: [(&str, &str); 7] = [
    ("encode", "in"),
    ("decode", "in.text"),
    ("compress -c", "in"),
    ("decompress -c", "in.huff"),
    ("decompress -l", "in.huff"),
    ("inspect", "in"),
    ("check in", "in.text"),
];
