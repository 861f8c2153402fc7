//! In memory, on one thread, against huff0. Counting and building tables are included.

use std::io::Cursor;

use huff::course::{self, Format};

use crate::measure::{self, rates};
use crate::peers;

/// Rates in MB/s, and the size in bytes.
struct Figures {
    encode: f64,
    decode: f64,
    size: f64,
}

fn encode(format: &str, data: &[u8], out: &mut [u8]) -> usize {
    if format != "packed" {
        return huff::compress_into(data, out, &huff::Options::default()).unwrap();
    }
    let mut out = Cursor::new(out);
    course::encode(Cursor::new(data), &mut out, &course::Options::default().format(Format::Packed))
        .unwrap();
    out.position() as usize
}

fn decode(format: &str, encoded: &[u8], out: &mut [u8]) {
    if format == "packed" {
        course::decode(Cursor::new(encoded), out, &course::Options::default()).unwrap();
    } else {
        huff::decompress_into(encoded, out).unwrap();
    }
}

/// Our figures and huff0's. Both round trips are verified.
fn compare(format: &str, data: &[u8]) -> [Figures; 2] {
    let [mut ours, mut theirs] = [(); 2].map(|()| vec![0; 2 * data.len()]);
    let (mut size, mut lengths) = (0, Vec::new());
    let encodes = rates(
        data.len(),
        [&mut || size = encode(format, data, &mut ours), &mut || {
            lengths = peers::encode(data, &mut theirs)
        }],
    );
    let [mut our_copy, mut their_copy] = [(); 2].map(|()| vec![0; data.len()]);
    let decodes = rates(
        data.len(),
        [&mut || decode(format, &ours[..size], &mut our_copy), &mut || {
            peers::decode(&theirs, &lengths, &mut their_copy)
        }],
    );
    assert!(our_copy == data && their_copy == data, "a round trip failed");
    let sizes = [size, lengths.iter().sum()];
    [0, 1].map(|who| Figures {
        encode: encodes[who],
        decode: decodes[who],
        size: sizes[who] as f64,
    })
}

/// Prints the table of `.huff` or of `packed` at the SIMD level that `HUFF_SIMD` names.
pub fn run(format: &str, level: &str) {
    measure::table(
        &format!("`{format}` in memory, {level}"),
        "File | Encode MB/s | Decode MB/s | huff0 encode | huff0 decode | Size, % | Encode ratio | Decode ratio | Size ratio",
    );
    let figures = |name: &str| {
        let data = measure::load(name);
        let [ours, peer] = compare(format, &data);
        let size = 100.0 * ours.size / data.len() as f64;
        let ratios = [ours.encode / peer.encode, ours.decode / peer.decode, ours.size / peer.size];
        [ours.encode, ours.decode, peer.encode, peer.decode, size, ratios[0], ratios[1], ratios[2]]
    };
    const DECIMALS: [usize; 8] = [0, 0, 0, 0, 1, 2, 2, 3];
    measure::corpus_rows(DECIMALS, figures);
    if format != "packed" {
        measure::row("gcide.dict.dz (incompressible)", figures("gcide.dict.dz"), DECIMALS);
    }
}
