//! A new version of a file against its old one, beside `zstd --patch-from` and xdelta3.

use crate::measure::{self, MEAN, Means, row, table};
use crate::process::{self, ON_ONE_CORE, Tool};
use crate::shell::Shell;

const PAIRS: [&str; 8] =
    ["django.tar", "sympy.tar", "numpy.tar", "ruff", "cmake", "proj.db", "proj.sql", "tests.log"];

pub fn run() {
    let pairs = measure::corpus().join("pairs");
    measure::fetch("get-pairs", &pairs);
    let tools = [
        Tool::new("huff", "huff -c --base old", "huff -dc --base old"),
        Tool::new("zstd", "zstd -3 --long -c --patch-from old", "zstd -dc --long --patch-from old"),
        // Its window of the base is 64 MiB unless it is told, and the largest base is longer.
        Tool::new("xdelta3", "xdelta3 -ec -B 134217728 -s old", "xdelta3 -dc -B 134217728 -s old"),
    ];
    table(
        "Patches, as whole commands on one core, over `zstd -3 --long --patch-from`",
        "File | Size, % | Encode MB/s | Decode MB/s | Size ratio | Encode ratio | Decode ratio \
         | xdelta3: size ratio | Encode ratio | Decode ratio",
    );
    let decimals = [3, 0, 0, 2, 2, 2, 2, 2, 2];
    let mut means = Means::default();
    for name in PAIRS {
        let shell = Shell::new();
        for (age, copy) in [("old", "old"), ("new", "in")] {
            std::fs::copy(pairs.join(format!("{name}.{age}")), shell.path(copy)).expect("a copy");
        }
        let figures = process::compare(&shell, ON_ONE_CORE, &tools);
        let [huff, zstd, xdelta] = [0, 1, 2].map(|tool| figures[tool]);
        let cells = [huff, huff.against(zstd), xdelta.against(zstd)].map(|it| it.cells());
        let cells: [f64; 9] = cells.as_flattened().try_into().expect("one for each column");
        row(name, cells, decimals);
        means.add(cells);
    }
    row(MEAN, means.get(), decimals);
    large_base();
}

/// The memory with a base of 3 GB, whose halves have changed places, and of which 1% is rewritten.
fn large_base() {
    let shell = Shell::new();
    shell.run("seq -f 'row %.0f has nothing in it but its number' 64000000 >old");
    shell.run(
        "{ tail -n +32000001 old; head -n 32000000 old; } | sed '0~100s/nothing/a change/' >in",
    );
    table(
        &format!("Against a base of {:.0} MB, on two threads", shell.len("old") / 1e6),
        "Command | Seconds | Peak MiB",
    );
    for (flag, rest) in [("-c", "in >out"), ("-dc", "out | cmp - in")] {
        let usage = shell.run_once(&format!("huff -T2 --base old {flag} {rest}"));
        row(&format!("`huff {flag}`"), [usage.seconds, usage.peak_memory], [1, 0]);
    }
}
