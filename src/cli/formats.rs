//! `huff formats`: lists the course formats, from the table that the code itself goes by.

use anyhow::Result;
use huff::course::Format;

use super::columns::write_columns;
use super::io;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff formats | grep -i duke")]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        let rows = || Format::ALL.iter().copied().map(row);
        io::print(&[], |out| write_columns(["<format", "<course", "<ties", "<example"], rows, out))
    }
}

fn row(format: Format) -> [String; 4] {
    let name = format.name();
    let example = format!("huff encode --format {name} in.txt out.{}", format.extension());
    [name.into(), format.course().into(), format.ties().name().into(), example]
}
