//! Codes over fixed groups of bytes, and a comparison of their sizes.

use std::io::{BufRead, Read, Write};
use std::time::Instant;

use anyhow::{Result, ensure};
use huff::course::Newline;
use huff::{Ties, Tree};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::codebook::{Codebook, Ngram};
use super::report::write_columns;
use crate::cli::message::{self, percent};

/// This also keeps every count within `u32`.
const MAX_INPUT: u64 = 128 << 20;
const MAX_SYMBOLS: usize = 3_500_000;

pub fn read(input: impl BufRead, newline: Newline) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    input.take(MAX_INPUT + 1).read_to_end(&mut data)?;
    ensure!(data.len() as u64 <= MAX_INPUT, "over the limit of 128 MiB for --ngram");
    Ok(newline.apply(data))
}

/// The Huffman code whose symbols are the groups of `size` bytes, with a short last one.
pub fn codebook(data: &[u8], size: u8, ties: Ties) -> Result<Codebook> {
    let mut histogram = histogram(data, size)?;
    // The tree knows a symbol only by its index, so the list must be in the order that the rule uses.
    if !ties.uses_order_of_appearance() {
        histogram.sort_unstable_by_key(|bin| bin.ngram.sort_key());
    }
    let weights: Vec<u32> = histogram.iter().map(|bin| bin.count).collect();
    let ngrams = histogram.into_iter().map(|bin| bin.ngram).collect();
    let codebook = Codebook {
        tree: Tree::from_weights(&weights, ties),
        ngrams,
        counts: weights.into_iter().map(u64::from).collect(),
        is_ngram: size > 1,
        has_merges: true,
        header_len: 0,
    };
    Ok(codebook.with_count_line())
}

struct Bin {
    ngram: Ngram,
    count: u32,
}

/// Each group that occurs, in order of first appearance.
fn histogram(data: &[u8], size: u8) -> Result<Vec<Bin>> {
    let groups = data.chunks_exact(usize::from(size));
    let short_group = groups.remainder();
    let mut bins: Vec<Bin> = Vec::new();
    let mut indexes: FxHashMap<u64, u32> = FxHashMap::default();
    for ngram in groups.map(Ngram::new) {
        let index = *indexes.entry(ngram.hash_key()).or_insert(bins.len() as u32) as usize;
        if index == bins.len() {
            ensure!(
                index < MAX_SYMBOLS,
                "over the limit of {MAX_SYMBOLS} different groups; use a smaller --ngram"
            );
            bins.push(Bin { ngram, count: 0 });
        }
        bins[index].count += 1;
    }
    // Its length is its own, so it equals no other group.
    if !short_group.is_empty() {
        bins.push(Bin { ngram: Ngram::new(short_group), count: 1 });
    }
    Ok(bins)
}

/// How well each of several sizes of group codes the same data.
pub struct Comparison {
    trials: Vec<Trial>,
}

impl Comparison {
    pub fn new(data: &[u8], sizes: &[u8], ties: Ties) -> Result<Self> {
        let trials = sizes.iter().map(|&size| Trial::run(data, size, ties));
        Ok(Self { trials: trials.collect::<Result<_>>()? })
    }

    pub fn text(&self, out: &mut dyn Write) -> Result<()> {
        write_columns(HEADINGS, || self.trials.iter().map(Trial::to_row), out)
    }

    pub fn json(&self, out: &mut dyn Write) -> Result<()> {
        let trials: Value = self.trials.iter().map(Trial::to_json).collect();
        Ok(writeln!(out, "{}", message::json(&trials))?)
    }

    pub fn csv(&self, out: &mut dyn Write) -> Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(HEADINGS)?;
        for trial in &self.trials {
            writer.write_record(trial.to_row())?;
        }
        Ok(writer.flush()?)
    }
}

const HEADINGS: [&str; 7] =
    ["n", "symbols", "bits", "table bytes", "ratio", "ratio with table", "time (s)"];

/// The figures for one size. The code itself is not kept, because it may be large.
struct Trial {
    size: u8,
    symbols: usize,
    bytes: u64,
    bits: u64,
    table_len: u64,
    seconds: f64,
}

impl Trial {
    fn run(data: &[u8], size: u8, ties: Ties) -> Result<Self> {
        let start = Instant::now();
        let codebook = codebook(data, size, ties)?;
        let totals = codebook.totals();
        Ok(Self {
            size,
            symbols: codebook.ngrams.len(),
            bytes: totals.bytes,
            bits: totals.bits as u64,
            table_len: codebook.header_len as u64,
            seconds: start.elapsed().as_secs_f64(),
        })
    }

    fn len_with_table(&self) -> u64 {
        self.bits.div_ceil(8) + self.table_len
    }

    fn to_row(&self) -> [String; HEADINGS.len()] {
        [
            self.size.to_string(),
            self.symbols.to_string(),
            self.bits.to_string(),
            self.table_len.to_string(),
            percent(self.bits, 8 * self.bytes),
            percent(self.len_with_table(), self.bytes),
            format!("{:.3}", self.seconds),
        ]
    }

    fn to_json(&self) -> Value {
        json!({
            "n": self.size,
            "symbols": self.symbols,
            "bits": self.bits,
            "table_bytes": self.table_len,
            "ratio": self.len_with_table() as f64 / self.bytes as f64,
            "seconds": self.seconds,
        })
    }
}
