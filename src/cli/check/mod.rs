//! `huff check`: judges a file that another program wrote, and says what to fix.

mod bits;
mod case;
mod difference;
mod judge;
mod search;
mod submission;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use huff::course::Format;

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
    /// Demand this format [text, packed, bits, huf, header]
    #[arg(long, value_parser = args::one_of(&args::FORMATS), hide_possible_values = true)]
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

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Identical,
    SameCode,
    Optimal,
    Suboptimal,
    Undecided,
    Wrong,
}

impl Verdict {
    fn name(self) -> &'static str {
        match self {
            Self::Identical => "identical",
            Self::SameCode => "same-code",
            Self::Optimal => "optimal",
            Self::Suboptimal => "suboptimal",
            Self::Undecided => "undecided",
            Self::Wrong => "wrong",
        }
    }
}

struct Finding {
    verdict: Verdict,
    /// The bits that the file spends on symbols, as far as that is known.
    bits: usize,
    optimal_bits: usize,
    /// Sentences for the file's author.
    notes: Vec<String>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        args::one_stdin([&self.original, &self.encoded])?;
        let (mut original, mut encoded) =
            (Input::open(&self.original)?, Input::open(&self.encoded)?);
        let data = original.read_all(MAX_ORIGINAL, "an original to check")?;
        let file = encoded.read_all(MAX_ENCODED, "an encoded file to check")?;
        let finding = judge::judge(data, &file, self.format, self.code);
        let Finding { verdict, bits, optimal_bits, notes } =
            finding.map_err(|error| message::explain(&original.name, error))?;
        io::print(&[&original, &encoded], |out| {
            if self.json {
                let message = notes.join(" ");
                let report = serde_json::json!({ "verdict": verdict.name(), "bits": bits, "optimal_bits": optimal_bits, "message": message });
                return Ok(writeln!(out, "{report:#}")?);
            }
            writeln!(out, "{}: {bits} bits; the optimum is {optimal_bits}", verdict.name())?;
            notes.iter().try_for_each(|note| Ok(writeln!(out, "  {note}")?))
        })?;
        let worst_accepted = if self.strict { Verdict::Identical } else { Verdict::Optimal };
        Ok(if verdict <= worst_accepted { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
