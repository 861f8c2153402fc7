//! `-r --rm` on many small files, against zstd, which removes an input without waiting for the disk.

use std::time::Instant;

use crate::measure::{self, PROSE, row, table};
use crate::shell::Shell;

const FILES: usize = 3000;
const FILE_LEN: usize = 4000;
const RUNS: usize = 3;

pub fn run() {
    let shell = Shell::new();
    shell.tile(&PROSE.map(measure::load).concat(), FILES * FILE_LEN);
    shell.run(&format!("mkdir files; split -a 4 -b {FILE_LEN} in files/"));
    shell.run("cp -r files d; huff -r --rm d; huff -dr --rm d; diff -r files d");
    table(
        "`-r --rm` on 3,000 files of 4 KB, against zstd",
        "The inputs | huff, seconds | zstd, seconds | Speed ratio",
    );
    // A file that has never reached the disk is far quicker to remove.
    for (inputs, wait) in [("Are on the disk", "sync"), ("Were just written", "")] {
        let prepare = format!("rm -r d; sync; cp -r files d; {wait}");
        let ours = best_time(&shell, &prepare, "huff -r --rm d");
        let theirs = best_time(&shell, &prepare, "zstd -q -r --rm d");
        row(inputs, [ours, theirs, theirs / ours], [2, 2, 2]);
    }
}

fn best_time(shell: &Shell, prepare: &str, command: &str) -> f64 {
    let mut best = f64::INFINITY;
    for _ in 0..RUNS {
        shell.run(prepare);
        let start = Instant::now();
        shell.run(command);
        best = best.min(start.elapsed().as_secs_f64());
    }
    best
}
