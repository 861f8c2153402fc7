//! A comparison of the codes for several sizes of group.

use std::io::Write;
use std::time::Instant;

use anyhow::Result;
use huff::course::Options;
use huff::course::symbols::{Alphabet, SymbolCode};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::figures::Totals;
use super::report::write_columns;
use crate::cli::message::{self, percent};

/// How well each of several sizes of group codes the same data.
pub struct Comparison {
    trials: Vec<Trial>,
}

impl Comparison {
    pub fn new(data: &[u8], sizes: &[u8], options: &Options) -> Result<Self, huff::Error> {
        let trials = sizes.iter().map(|&size| Trial::run(data, size, options));
        Ok(Self { trials: trials.collect::<Result<_, _>>()? })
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
    fn run(data: &[u8], size: u8, options: &Options) -> Result<Self, huff::Error> {
        let start = Instant::now();
        let alphabet = Alphabet::Groups(size);
        let code = SymbolCode::new(data, alphabet, options)?;
        let codebook = Codebook::of_symbols(code, alphabet, true).with_count_line();
        let totals = Totals::of(&codebook);
        Ok(Self {
            size,
            symbols: codebook.symbols.len(),
            bytes: totals.bytes as u64,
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
