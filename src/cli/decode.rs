//! `huff decode`.

use std::path::PathBuf;

use anyhow::Result;
use huff::Counts;
use huff::course::{self, Format};

use super::args::{self, CodeArgs};
use super::io::{Content, Input, Output, Policy, ProgressArgs, buffered};
use super::message::{self, Usage};
use super::table::{self, TableArgs};
use super::unpack::{self, Kind};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff decode out_compressed.txt back.txt
  huff decode --counts-from in.txt bare.out")]
pub struct Args {
    /// The encoded file; - is standard input
    input: PathBuf,
    /// Replaced if it exists [default: standard output]
    #[arg(default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[arg(long, value_parser = args::formats_with_bits().parser(), hide_possible_values = true)]
    #[arg(help = args::formats_with_bits().help("Overrule the guess"))]
    format: Option<Format>,
    /// For bare bits: take the counts from this count line
    #[arg(long, value_name = "FILE", conflicts_with = "counts_from")]
    header: Option<PathBuf>,
    /// For bare bits: count this original
    #[arg(long, value_name = "FILE")]
    counts_from: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    table: TableArgs,
    /// Refuse a longer output, such as 20G
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    max_output: Option<u64>,
    /// Replace a read-only file; write binary to a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.check_usage()?;
        let mut input = Input::open(&self.input)?;
        let (counted, table) = (self.counts()?, self.table.load()?);
        let mut options = self.code.options();
        if let Some((counts, _)) = &counted {
            options = options.counts(counts.clone());
        }
        if let Some(table) = &table {
            let counts = counted.as_ref().filter(|_| self.table.improve);
            options = options
                .tree(counts.map_or(table.tree.clone(), |(counts, _)| table.tree.improved(counts)));
        }
        if let Some(format) = self.format {
            options = options.format(format);
        }
        // Bare packed bits can start with anything.
        let kind = if self.format.is_some() || counted.is_some() {
            Kind::Course
        } else {
            unpack::sniff(&mut input)?
        };

        let sources = [
            Some(&input),
            counted.as_ref().map(|(_, file)| file),
            table.as_ref().and_then(|table| table.file.as_ref()),
        ];
        let inputs: Vec<&Input> = sources.into_iter().flatten().collect();
        let policy = Policy::course(&inputs, Content::Unknown, self.force);
        let mut output = Output::create(&self.output, policy)?;
        let progress = self.progress.start(&input, 1, Some(&output));
        let warnings = match kind {
            Kind::Archive => unpack::archive(&mut input, &mut output, 0, None, self.max_output)?,
            Kind::Course | Kind::Blank => {
                unpack::course(&mut input, &mut output, options, self.max_output)?
            }
        };
        drop(progress);
        warnings.iter().for_each(|warning| message::note(warning));
        Output::commit([output])
    }

    fn check_usage(&self) -> Result<()> {
        args::one_stdin(
            [&self.input]
                .into_iter()
                .chain(&self.header)
                .chain(&self.counts_from)
                .chain(&self.table.table),
        )?;
        if self.code.ties != huff::Ties::Ascii && self.header.is_some() {
            return Err(Usage::error(
                "a count line cannot carry first-seen ties; use --counts-from ORIGINAL",
            ));
        }
        if self.table.improve && self.header.is_none() && self.counts_from.is_none() {
            return Err(Usage::error(
                "--improve needs the original's counts: use --header or --counts-from",
            ));
        }
        Ok(())
    }

    /// The counts that were given beside the bits, and their file.
    fn counts(&self) -> Result<Option<(Counts, Input)>> {
        let Some(path) = self.header.as_ref().or(self.counts_from.as_ref()) else {
            return Ok(None);
        };
        let mut file = Input::open(path)?;
        let counts = if self.header.is_some() {
            table::read_count_line(&mut file)?
        } else {
            let counted = course::count(buffered(&mut file), &self.code.options());
            counted.map_err(|error| message::explain(&file.name, error))?
        };
        Ok(Some((counts, file)))
    }
}
