//! The printer of aligned columns.

use std::io::Write;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

/// Aligns a column to the left where its heading starts with `<`, and else to the right. An empty
/// column is left out, and so is an empty line of headings.
///
/// The rows are made twice, first to measure them, so that they need not be held in memory.
pub fn write_columns<const N: usize, R: Iterator<Item = [String; N]>>(
    headings: [&str; N],
    rows: impl Fn() -> R,
    out: &mut dyn Write,
) -> Result<()> {
    let titles = headings.map(|heading| heading.trim_start_matches('<').to_owned());
    let mut widths = titles.each_ref().map(String::len);
    for row in rows() {
        widths = std::array::from_fn(|column| widths[column].max(row[column].width()));
    }
    let titles = Some(titles).filter(|titles| !titles.concat().is_empty());
    for row in titles.into_iter().chain(rows()) {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate().filter(|&(column, _)| widths[column] > 0) {
            // Padding by `format!` would count characters, and some take two columns.
            let padding = " ".repeat(widths[column] - cell.width());
            if headings[column].starts_with('<') {
                line.extend([cell, &padding, "  "]);
            } else {
                line.extend([&padding, cell, "  "]);
            }
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
