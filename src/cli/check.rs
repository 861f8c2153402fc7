//! `huff check`: judges a file that another program wrote, and says what to fix.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use huff::course::{self, Finding, Format, Verdict};

use super::args::{self, AlphabetArgs, CodeArgs};
use super::io::{self, Input};
use super::{code_file, message};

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
    #[arg(help = "Demand this format; `huff formats` lists them")]
    format: Option<Format>,
    /// The .code file of a uw format [default: beside ENCODED]
    #[arg(long, value_name = "T")]
    table: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    symbols: AlphabetArgs,
    /// Accept only identical
    #[arg(long)]
    strict: bool,
    /// Write JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        args::one_stdin([&self.original, &self.encoded].into_iter().chain(&self.table))?;
        let alphabet = self.symbols.alphabet()?;
        let mut original = Input::open(&self.original)?;
        let mut encoded = Input::open(&self.encoded)?;
        let data = original.read_all(MAX_ORIGINAL, "an original to check")?;
        let file = encoded.read_all(MAX_ENCODED, "an encoded file to check")?;

        let table = match &self.table {
            Some(path) => Some(code_file::read(Input::open(path)?)?),
            None if alphabet.is_some() => None,
            None => code_file::beside(&encoded, self.format)?,
        };
        let format = self.format.or(table.as_ref().and_then(|table| table.format));
        let mut options = self.code.options_for(format);
        let mut inputs = vec![&original, &encoded];
        if let Some(table) = &table {
            options = options.tree(table.tree.clone());
            inputs.extend(&table.file);
        }

        let checked = match alphabet {
            None => course::check(&data, &file, &options),
            Some(alphabet) => course::symbols::check(&data, &file, alphabet, &options),
        };
        let finding = checked.map_err(|error| message::explain(&original.name, error))?;
        let write = if self.json { write_json } else { write_text };
        io::print(&inputs, |out| write(&finding, out))?;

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
