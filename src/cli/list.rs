//! `-l`: the sizes of archives.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use huff::archive::{self, NeededFile, Summary};
use serde_json::{Value, json};

use super::io::{self, Input, Skim};
use super::message::{self, Explain};
use super::unpack;

#[derive(Default)]
pub struct Listing {
    archives: Vec<Archive>,
}

struct Archive {
    path: PathBuf,
    summary: Summary,
}

impl Listing {
    pub fn add(&mut self, path: &Path) -> Result<()> {
        let mut input = Input::open(path)?;
        io::protect_from_stdout(&input)?;
        unpack::sniff(&mut input)?;
        let summary = archive::list(Skim::new(&mut input));
        let summary = summary.explain(&input.name)?;
        self.archives.push(Archive { path: path.to_path_buf(), summary });
        Ok(())
    }

    pub fn write(&self, json: bool, out: &mut dyn Write) -> Result<()> {
        if json {
            let files: Value = self.archives.iter().map(Archive::to_json).collect();
            return Ok(writeln!(out, "{}", message::json(&files))?);
        }
        if self.archives.is_empty() {
            return Ok(());
        }
        writeln!(out, "{:>15} {:>15} {:>7}  name", "compressed", "original", "ratio")?;
        // Each size may be near 2^64, so their sums need more bits.
        let mut all_compressed = 0;
        let mut all_original = 0;
        for Archive { path, summary } in &self.archives {
            let compressed = u128::from(summary.compressed_len());
            let original = u128::from(summary.original_len());
            let mut name = message::name(path);
            let files = Vec::from_iter(summary.needed_files().iter().map(NeededFile::to_string));
            if !files.is_empty() {
                name += &format!("  (needs a base of {})", files.join(" and "));
            }
            write_row(compressed, original, &name, out)?;
            all_compressed += compressed;
            all_original += original;
        }
        if self.archives.len() > 1 {
            write_row(all_compressed, all_original, "(total)", out)?;
        }
        Ok(())
    }
}

fn write_row(compressed: u128, original: u128, name: &str, out: &mut dyn Write) -> Result<()> {
    let ratio = message::percent(compressed, original);
    Ok(writeln!(out, "{compressed:>15} {original:>15} {ratio:>7}  {name}")?)
}

impl Archive {
    fn to_json(&self) -> Value {
        let summary = &self.summary;
        let file = |file: &NeededFile| json!({ "name": file.name(), "bytes": file.original_len() });
        json!({
            "file": self.path.to_string_lossy(),
            "compressed_bytes": summary.compressed_len(),
            "original_bytes": summary.original_len(),
            // For an empty original this is infinite, which becomes `null`.
            "ratio": summary.compressed_len() as f64 / summary.original_len() as f64,
            "frames": summary.frames(),
            "blocks": summary.blocks(),
            "base_bytes": summary.base_len(),
            "base_files": summary.needed_files().iter().map(file).collect::<Value>(),
        })
    }
}
