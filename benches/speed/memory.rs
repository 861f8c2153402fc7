//! Timing coders in memory, on one thread. Counting, building tables and checksums are included.

use std::io::Cursor;

use huff::course::{self, Format};

use crate::measure::{self, FILES, Figures, Means, row};
use crate::peers::{Huff0, Zstd};

#[derive(Clone, Copy)]
pub enum Coder {
    /// At a level.
    Huff(u32),
    /// The course format.
    Packed,
    Zstd(u32),
    Huff0,
    /// As zstd calls it where it suspects that the data will not shrink.
    Huff0Suspicious,
}

/// A coder with its buffers, which are mapped before the clock starts.
struct Run {
    coder: Coder,
    encoded: Vec<u8>,
    encoded_len: usize,
    decoded: Vec<u8>,
    huff0: Huff0,
    zstd: Zstd,
}

impl Run {
    fn new(coder: Coder, len: usize) -> Self {
        // Zeroed memory is mapped only when it is first written. Those page faults could make the first
        // run so long that it is the only one.
        let mut encoded = vec![0; 2 * len + (1 << 20)];
        encoded[..len].fill(1);
        Self {
            coder,
            encoded,
            encoded_len: 0,
            decoded: vec![1; len],
            huff0: Huff0::default(),
            zstd: Zstd::new(),
        }
    }

    fn encode(&mut self, data: &[u8]) {
        let out = &mut self.encoded[..];
        self.encoded_len = match self.coder {
            Coder::Huff(level) => {
                huff::compress_into(data, out, &huff::Options::default().level(level)).unwrap()
            }
            Coder::Packed => {
                let mut out = Cursor::new(out);
                let options = course::Options::default().format(Format::Packed);
                course::encode(Cursor::new(data), &mut out, &options).unwrap();
                out.position() as usize
            }
            Coder::Zstd(level) => self.zstd.encode(data, level, out),
            Coder::Huff0 => self.huff0.encode(data, false, out),
            Coder::Huff0Suspicious => self.huff0.encode(data, true, out),
        };
    }

    fn decode(&mut self) {
        let encoded = &self.encoded[..self.encoded_len];
        let out = &mut self.decoded[..];
        match self.coder {
            Coder::Huff(_) => {
                huff::decompress_into(encoded, out, &huff::Options::default()).unwrap();
            }
            Coder::Packed => drop(
                course::decode(Cursor::new(encoded), out, &course::Options::default()).unwrap(),
            ),
            Coder::Zstd(_) => self.zstd.decode(encoded, out),
            Coder::Huff0 | Coder::Huff0Suspicious => self.huff0.decode(encoded, out),
        }
    }
}

/// The figures of some coders, which take turns. Each round trip is verified.
pub fn compare<const N: usize>(coders: [Coder; N], data: &[u8]) -> [Figures; N] {
    let mut runs = coders.map(|coder| Run::new(coder, data.len()));
    let encodes: [f64; N] = measure::rates(data.len(), |index| runs[index].encode(data));
    let decodes: [f64; N] = measure::rates(data.len(), |index| runs[index].decode());
    std::array::from_fn(|index| {
        assert!(runs[index].decoded == data, "a round trip failed");
        let size = 100.0 * runs[index].encoded_len as f64 / data.len() as f64;
        Figures { size, encode: encodes[index], decode: decodes[index] }
    })
}

/// Prints the table of `.huff` or of `packed` against huff0.
pub fn against_huff0(format: &str) {
    measure::table(
        &format!("`{format}` in memory"),
        "File | Encode MB/s | Decode MB/s | Size, % | Over huff0: encode | decode | size",
    );
    const DECIMALS: [usize; 6] = [0, 0, 1, 2, 2, 3];
    let ours = if format == "packed" { Coder::Packed } else { Coder::Huff(1) };
    let mut means = Means::default();
    let mut small_means = Means::default();
    for name in FILES {
        let data = measure::load(name);
        let whole = cells([ours, Coder::Huff0], &data);
        row(name, whole, DECIMALS);
        means.add(whole);
        small_means.add(cells([ours, Coder::Huff0], &data[data.len() / 2..][..4000]));
    }
    row(measure::MEAN, means.get(), DECIMALS);
    row("the same on 4 KB of each", small_means.get(), DECIMALS);
    if format != "packed" {
        let cells = cells([ours, Coder::Huff0Suspicious], &measure::load("gcide.dict.dz"));
        row("gcide.dict.dz (incompressible)", cells, DECIMALS);
    }
}

/// The figures of the first coder, and their ratios to those of the second.
fn cells(coders: [Coder; 2], data: &[u8]) -> [f64; 6] {
    let [ours, peer] = compare(coders, data);
    let ratio = ours.against(peer);
    [ours.encode, ours.decode, ours.size, ratio.encode, ratio.decode, ratio.size]
}
