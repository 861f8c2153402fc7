//! `--ngram 1,2,3`: how well each of several sizes of group codes the same data.

use std::io::Write;
use std::time::Instant;

use anyhow::Result;
use huff::course::Options;
use huff::course::symbols::{Alphabet, SymbolCode};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::figures::Figures;
use crate::cli::columns::write_columns;
use crate::cli::message::{self, percent};

const HEADINGS: [&str; 7] =
    ["n", "symbols", "bits", "table bytes", "ratio", "ratio with table", "time (s)"];

/// The figures for one size. The code itself is not kept, because it may be large.
pub struct Trial {
    row: [String; HEADINGS.len()],
    object: Value,
}

pub fn trial(data: &[u8], size: u8, options: &Options) -> Result<Trial, huff::Error> {
    let start = Instant::now();
    let alphabet = Alphabet::Groups(size);
    let code = SymbolCode::new(data, alphabet, options)?;
    let codebook = Codebook::of_symbols(code, alphabet, true).with_count_line();
    let Figures { bytes, bits, .. } = Figures::of(&codebook);
    let seconds = start.elapsed().as_secs_f64();

    let len_with_table = bits.div_ceil(8) + codebook.header_len as u128;
    let row = [
        size.to_string(),
        codebook.symbols.len().to_string(),
        bits.to_string(),
        codebook.header_len.to_string(),
        percent(bits, 8 * bytes),
        percent(len_with_table, bytes),
        format!("{seconds:.3}"),
    ];
    let object = json!({
        "n": size,
        "symbols": codebook.symbols.len(),
        "bits": bits as u64,
        "table_bytes": codebook.header_len,
        "ratio": len_with_table as f64 / bytes as f64,
        "seconds": seconds,
    });
    Ok(Trial { row, object })
}

pub fn text(trials: &[Trial], out: &mut dyn Write) -> Result<()> {
    write_columns(HEADINGS, || trials.iter().map(|trial| trial.row.clone()), out)
}

pub fn json(trials: &[Trial], out: &mut dyn Write) -> Result<()> {
    let objects: Value = trials.iter().map(|trial| trial.object.clone()).collect();
    Ok(writeln!(out, "{}", message::json(&objects))?)
}

/// No cell needs quotes, since all are numbers.
pub fn csv(trials: &[Trial], out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{}", HEADINGS.join(","))?;
    Ok(trials.iter().try_for_each(|trial| writeln!(out, "{}", trial.row.join(",")))?)
}
