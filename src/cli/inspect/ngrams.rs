//! Codes over fixed groups of bytes, and a comparison of their sizes.

use std::io::{BufRead, Read, Write};
use std::time::Instant;

use anyhow::{Result, ensure};
use huff::course::Newline;
use huff::{Ties, Tree};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::report::write_columns;
use super::study::{Gram, Study};
use crate::cli::message::percent;

const MAX_INPUT: u64 = 128 << 20;
const MAX_SYMBOLS: usize = 3_500_000;

pub fn read(input: impl BufRead, newline: Newline) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    input.take(MAX_INPUT + 1).read_to_end(&mut data)?;
    ensure!(data.len() as u64 <= MAX_INPUT, "over the limit of 128 MiB for --ngram");
    Ok(newline.apply(data))
}

pub fn study(data: &[u8], size: u8, ties: Ties) -> Result<Study> {
    let groups = data.chunks_exact(usize::from(size));
    let last = groups.remainder();
    // In order of first appearance.
    let (mut found, mut places) = (Vec::<(Gram, u32)>::new(), FxHashMap::<u64, u32>::default());
    for gram in groups.map(Gram::new) {
        let place =
            *places.entry(u64::from_le_bytes(gram.word)).or_insert(found.len() as u32) as usize;
        if place == found.len() {
            ensure!(
                place < MAX_SYMBOLS,
                "over the limit of {MAX_SYMBOLS} different groups; use a smaller --ngram"
            );
            found.push((gram, 0));
        }
        found[place].1 += 1;
    }
    drop(places);
    found.extend((!last.is_empty()).then(|| (Gram::new(last), 1)));
    if ties == Ties::Ascii {
        found.sort_unstable_by_key(|&(gram, _)| (u64::from_be_bytes(gram.word), gram.len));
    }
    let (grams, weights): (Vec<Gram>, Vec<u32>) = found.into_iter().unzip();
    let (tree, counts) =
        (Tree::from_weights(&weights, ties), weights.into_iter().map(u64::from).collect());
    Ok(Study { tree, grams, counts, is_ngram: size > 1, header: 0 }.with_count_line())
}

pub struct Comparison(Vec<Line>);

struct Line {
    size: u8,
    symbols: usize,
    bytes: u64,
    bits: u64,
    table: u64,
    seconds: f64,
}

impl Line {
    fn with_table(&self) -> u64 {
        self.bits.div_ceil(8) + self.table
    }

    fn to_json(&self) -> Value {
        json!({
            "n": self.size,
            "symbols": self.symbols,
            "bits": self.bits,
            "table_bytes": self.table,
            "ratio": self.with_table() as f64 / self.bytes as f64,
            "seconds": self.seconds,
        })
    }
}

pub fn compare(data: &[u8], sizes: &[u8], ties: Ties) -> Result<Comparison> {
    let line = |&size: &u8| {
        let start = Instant::now();
        let study = study(data, size, ties)?;
        let (totals, symbols, table) = (study.totals(), study.grams.len(), study.header as u64);
        Ok(Line {
            size,
            symbols,
            bytes: totals.bytes,
            bits: totals.bits as u64,
            table,
            seconds: start.elapsed().as_secs_f64(),
        })
    };
    sizes.iter().map(line).collect::<Result<_>>().map(Comparison)
}

impl Comparison {
    pub fn write(&self, json: bool, csv: bool, out: &mut dyn Write) -> Result<()> {
        if json {
            return Ok(writeln!(out, "{:#}", self.0.iter().map(Line::to_json).collect::<Value>())?);
        }
        let headings =
            ["n", "symbols", "bits", "table bytes", "ratio", "ratio with table", "time (s)"];
        let row = |line: &Line| {
            let [bare, with_table] =
                [percent(line.bits, 8 * line.bytes), percent(line.with_table(), line.bytes)];
            let seconds = format!("{:.3}", line.seconds);
            [
                line.size.to_string(),
                line.symbols.to_string(),
                line.bits.to_string(),
                line.table.to_string(),
                bare,
                with_table,
                seconds,
            ]
        };
        if !csv {
            return write_columns(headings, || self.0.iter().map(row), out);
        }
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(headings)?;
        self.0.iter().try_for_each(|line| writer.write_record(row(line)))?;
        Ok(writer.flush()?)
    }
}
