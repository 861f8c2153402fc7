//! `huff encode`.

use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use huff::course::{self, Format};

use super::args::{self, CodeArgs};
use super::io::{Content, Input, Output, Policy, ProgressArgs, buffered};
use super::message;
use super::table::TableArgs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff encode in.txt out.txt              Also writes out_compressed.txt
  huff encode --format bits in.txt | diff - expected.out")]
pub struct Args {
    /// The original; - is standard input
    input: PathBuf,
    /// Replaced if it exists [default: standard output]
    #[arg(default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[arg(long, value_parser = args::formats().parser(), hide_possible_values = true)]
    #[arg(help = args::formats().help("Write only this"))]
    format: Option<Format>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    table: TableArgs,
    /// Replace a read-only file; write binary to a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    progress: ProgressArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        args::one_stdin([&self.input].into_iter().chain(&self.table.table))?;
        // Only a stored tree lets a reader know an improved code.
        let by_table = if self.table.improve { Format::Huf } else { Format::Bits };
        let format = self.format.or(self.table.table.as_ref().map(|_| by_table));
        let mut options = self.code.options().format(format.unwrap_or(Format::Text));
        let table = self.table.load()?;
        if let Some(table) = &table {
            options = options.tree(table.tree.clone());
        }
        options.validate().map_err(|error| message::explain("", error))?;

        let mut input = Input::open(&self.input)?;
        let inputs: Vec<&Input> = [&input]
            .into_iter()
            .chain(table.as_ref().and_then(|table| table.file.as_ref()))
            .collect();
        let is_binary = matches!(format, Some(Format::Packed | Format::Huf));
        let content = if is_binary { Content::Binary } else { Content::Harmless };
        let policy = Policy::course(&inputs, content, self.force);
        let mut output = Output::create(&self.output, policy)?;
        let mut twin = None;
        if format.is_none() && output.is_file() {
            let path = twin_path(&self.output);
            let created = twin.insert(Output::create(&path, policy)?);
            ensure!(
                !created.collides_with(&output),
                "{}: the twin is the same file as the output",
                message::name(&path)
            );
        }

        let name = input.name.clone();
        let explain = |error: huff::Error| message::explain(&name, error);
        let _progress =
            self.progress.start(&input, 2 + u64::from(self.table.improve), Some(&output));
        let mut reader = buffered(input.rewindable());
        if let Some(table) = table.filter(|_| self.table.improve) {
            let start = reader.stream_position().context(name.clone())?;
            let counts = course::count(&mut reader, &options).map_err(explain)?;
            reader.seek(SeekFrom::Start(start)).context(name.clone())?;
            options = options.tree(table.tree.improved(&counts));
        }
        let encoded = match &mut twin {
            Some(twin) => course::encode_twins(reader, &mut output, twin, &options),
            None => course::encode(reader, &mut output, &options),
        };
        encoded.map_err(explain)?;
        Output::commit([output].into_iter().chain(twin))
    }
}

/// `out.txt` has the twin `out_compressed.txt`.
fn twin_path(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_os_string();
    name.push("_compressed");
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}
