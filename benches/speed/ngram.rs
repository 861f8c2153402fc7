//! Levels 2 and 3, against general-purpose compressors, on the first 8 MiB of each file.

use crate::measure::{self, FILES, rates, row, table};
use crate::peers;
use crate::shell::Shell;

const TOOLS: [(&str, &str); 7] = [
    ("huff -1", "huff"),
    ("huff -2", "huff"),
    ("huff -3", "huff"),
    ("gzip -9", "gzip"),
    ("zstd -3", "zstd"),
    ("bzip2 -9", "bzip2"),
    ("zstd -19", "zstd"),
];

pub fn run() {
    let shell = Shell::new();
    let tools: Vec<&str> = TOOLS.iter().map(|&(pack, _)| pack).collect();
    table(
        "Size, % of the original",
        &format!(
            "File | {} | Level 2 against the smaller of gzip -9 and zstd -3",
            tools.join(" | ")
        ),
    );
    let small = measure::load("kjv.txt")[..10_000].to_vec();
    for (name, data) in FILES
        .map(|name| (name, measure::load(name)))
        .into_iter()
        .chain([("10 KB of kjv.txt", small)])
    {
        shell.tile(&data, data.len());
        let sizes = TOOLS.map(|(pack, tool)| {
            shell.round_trip(&format!("{pack} -c"), &format!("{tool} -dc"), "out")
        });
        let cells = std::array::from_fn(|column| {
            sizes.get(column).copied().unwrap_or(sizes[1] / sizes[3].min(sizes[4]))
        });
        row(name, cells, [1, 1, 1, 1, 1, 1, 1, 2]);
    }

    table(
        "Levels 2 and 3, one thread",
        "File | -2 encode MB/s | Against gzip -6 | -3 encode MB/s | Against gzip -9 | -2 decode MB/s | Against zstd -3 | Peak MiB, -3 | Peak MiB, decode",
    );
    for name in FILES {
        let data = measure::load(name);
        shell.tile(&data, data.len());
        let [two, six, three, nine] = ["huff -T1 -2", "gzip -6", "huff -T1 -3", "gzip -9"]
            .map(|pack| shell.rate(&format!("{pack} -c in")));
        let [[_, encode_peak], [_, decode_peak]] =
            ["huff -T1 -3 <in >out", "huff -T1 -t out"].map(|command| shell.cost(command));
        let [decode, zstd] = decode_rates(&data);
        row(
            name,
            [two, two / six, three, three / nine, decode, decode / zstd, encode_peak, decode_peak],
            [0, 1, 1, 2, 0, 2, 0, 0],
        );
    }
}

/// In memory: ours at level 2, and zstd's at level 3.
fn decode_rates(data: &[u8]) -> [f64; 2] {
    let (mut ours, theirs) = (Vec::new(), peers::zstd_encode(data, 3));
    huff::compress(data, &mut ours, &huff::Options::default().level(2)).unwrap();
    let [mut our_copy, mut their_copy] = [(); 2].map(|()| vec![0; data.len()]);
    let rates = rates(
        data.len(),
        [&mut || assert!(huff::decompress_into(&ours, &mut our_copy).is_ok()), &mut || {
            peers::zstd_decode(&theirs, &mut their_copy)
        }],
    );
    assert!(our_copy == data && their_copy == data, "a round trip failed");
    rates
}
