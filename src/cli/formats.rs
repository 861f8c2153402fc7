//! `huff formats`: lists the course formats, from the table that the code itself goes by.

use std::io::Write;

use anyhow::Result;
use huff::course::Format;

use super::io;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff formats | grep -i duke")]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<()> {
        io::print(&[], write_table)
    }
}

fn write_table(out: &mut dyn Write) -> Result<()> {
    let mut rows = vec![["format", "course", "ties", "example"].map(String::from)];
    rows.extend(Format::ALL.iter().copied().map(row));
    let [name_width, course_width, ties_width] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    for [name, course, ties, example] in rows {
        writeln!(out, "{name:name_width$}  {course:course_width$}  {ties:ties_width$}  {example}")?;
    }
    Ok(())
}

fn row(format: Format) -> [String; 4] {
    let name = format.name();
    let example = format!("huff encode --format {name} in.txt out.{}", format.extension());
    [name.into(), format.course().into(), format.ties().name().into(), example]
}
