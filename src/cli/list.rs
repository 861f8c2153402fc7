//! `-l`: the sizes of archives.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use huff::archive::{self, Summary};
use serde_json::{Value, json};

use super::io::{self, Input};
use super::{message, unpack};

#[derive(Default)]
pub struct Listing(Vec<(PathBuf, Summary)>);

impl Listing {
    pub fn add(&mut self, path: &Path) -> Result<()> {
        let mut input = Input::open(path)?;
        io::protect_from_stdout(&input)?;
        unpack::sniff(&mut input)?;
        let summary =
            archive::list(&mut input).map_err(|error| message::explain(&input.name, error))?;
        self.0.push((path.to_path_buf(), summary));
        Ok(())
    }

    pub fn write(&self, json: bool, out: &mut dyn Write) -> Result<()> {
        if json {
            let files: Value =
                self.0.iter().map(|(path, summary)| to_json(path, summary)).collect();
            return Ok(writeln!(out, "{files:#}")?);
        }
        let mut rows: Vec<(u64, u64, String)> = (self.0.iter())
            .map(|(path, summary)| {
                (summary.compressed_len(), summary.original_len(), message::name(path))
            })
            .collect();
        if rows.len() > 1 {
            rows.push((
                rows.iter().map(|row| row.0).sum(),
                rows.iter().map(|row| row.1).sum(),
                "(total)".into(),
            ));
        }
        if !rows.is_empty() {
            writeln!(out, "{:>15} {:>15} {:>7}  name", "compressed", "original", "ratio")?;
        }
        for (compressed, original, name) in rows {
            writeln!(
                out,
                "{compressed:>15} {original:>15} {:>7}  {name}",
                message::percent(compressed, original)
            )?;
        }
        Ok(())
    }
}

fn to_json(path: &Path, summary: &Summary) -> Value {
    json!({
        "file": path.to_string_lossy(),
        "compressed_bytes": summary.compressed_len(),
        "original_bytes": summary.original_len(),
        "ratio": summary.compressed_len() as f64 / summary.original_len() as f64,
        "frames": summary.frames(),
        "blocks": summary.blocks(),
    })
}
