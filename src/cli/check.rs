//! `huff check`: judges a file that another program wrote, and says what to fix.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use huff::course::{self, Finding, Format, Verdict};

use super::args::{self, CodeArgs};
use super::io::{self, Input};
use super::message;

/// In MiB. Both files are held in memory.
const MAX_ORIGINAL: u64 = 32;
const MAX_ENCODED: u64 = 240;

#[derive(clap::Args)]
#[command(after_help = "\
Exit 0: identical, same-code, optimal. Exit 1: suboptimal, wrong, undecided.

Examples:
  huff check in.txt out.txt
  huff check --strict --format packed --json in.txt out_compressed.txt")]
pub struct Args {
    /// The file that was encoded
    original: PathBuf,
    /// The other program's output, in any course format
    encoded: PathBuf,
    #[arg(long, value_parser = args::formats().parser(), hide_possible_values = true)]
    #[arg(help = args::formats().help("Demand this format"))]
    format: Option<Format>,
    #[command(flatten)]
    code: CodeArgs,
    /// Accept only identical
    #[arg(long)]
    strict: bool,
    /// Write JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        args::one_stdin([&self.original, &self.encoded])?;
        let mut original = Input::open(&self.original)?;
        let mut encoded = Input::open(&self.encoded)?;
        let data = original.read_all(MAX_ORIGINAL, "an original to check")?;
        let file = encoded.read_all(MAX_ENCODED, "an encoded file to check")?;

        let finding = course::check(&data, &file, &self.code.options_for(self.format))
            .map_err(|error| message::explain(&original.name, error))?;
        let write = if self.json { write_json } else { write_text };
        io::print(&[&original, &encoded], |out| write(&finding, out))?;

        let worst_accepted = if self.strict { Verdict::Identical } else { Verdict::Optimal };
        let is_accepted = finding.verdict() <= worst_accepted;
        Ok(if is_accepted { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

fn write_text(finding: &Finding, out: &mut dyn Write) -> Result<()> {
    let verdict = finding.verdict().name();
    writeln!(out, "{verdict}: {} bits; the optimum is {}", finding.bits(), finding.optimal_bits())?;
    for note in finding.notes() {
        writeln!(out, "  {note}")?;
    }
    Ok(())
}

fn write_json(finding: &Finding, out: &mut dyn Write) -> Result<()> {
    let report = serde_json::json!({
        "verdict": finding.verdict().name(),
        "bits": finding.bits(),
        "optimal_bits": finding.optimal_bits(),
        "message": finding.notes().join(" "),
    });
    Ok(writeln!(out, "{report:#}")?)
}
