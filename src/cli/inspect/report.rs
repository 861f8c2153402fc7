//! The code as a table: for reading, as JSON, and as CSV.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::Result;
use huff::{Code, CodeTable};
use serde_json::{Value, json};

use super::study::Study;
use crate::cli::message::percent;

/// Each symbol that has a code, with that code, in the order of their bytes.
fn entries<'a>(study: &Study, codes: &'a CodeTable) -> Vec<(usize, &'a Code)> {
    let mut entries: Vec<_> =
        (0..study.grams.len()).filter_map(|symbol| Some((symbol, codes.get(symbol)?))).collect();
    entries.sort_by_key(|&(symbol, _)| study.grams[symbol]);
    entries
}

fn numbers(bytes: &[u8]) -> String {
    bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(" ")
}

fn byte_key(study: &Study) -> &'static str {
    if study.is_ngram { "bytes" } else { "byte" }
}

pub fn text(study: &Study, out: &mut dyn Write) -> Result<()> {
    let (codes, totals) = (CodeTable::new(&study.tree), study.totals());
    let mut entries = entries(study, &codes);
    entries.sort_by_key(|&(symbol, code)| (Reverse(study.counts[symbol]), code.len()));
    let row = |&(symbol, code): &(usize, &Code)| {
        let (bytes, count) = (study.grams[symbol].bytes(), study.counts[symbol]);
        let spelled = if code.is_empty() { "(empty)".into() } else { code.to_string() };
        [
            study.spell(symbol),
            numbers(bytes),
            count.to_string(),
            percent(count, totals.symbols),
            spelled,
            code.len().to_string(),
        ]
    };
    let headings = ["<symbol", byte_key(study), "count", "share", "<code", "length"];
    write_columns(headings, || entries.iter().map(row), out)?;

    let (before, header) = (8 * u128::from(totals.bytes), study.header);
    writeln!(out, "\nbits before  {before} ({} bytes)", totals.bytes)?;
    writeln!(out, "bits after   {}", totals.bits)?;
    writeln!(out, "average      {:.3} bits a symbol", totals.average_bits())?;
    writeln!(out, "entropy      {:.3} bits a symbol", totals.entropy)?;
    let with_header = percent(totals.bits.div_ceil(8) + header as u128, totals.bytes);
    writeln!(
        out,
        "ratio        {} without the header, {with_header} with it ({header} bytes)",
        percent(totals.bits, before)
    )?;
    let shape: String = shape(study).map(|bit| char::from(b'0' + bit)).collect();
    let leaves: Vec<String> = study.preorder().filter_map(|visit| study.leaf(visit.node)).collect();
    Ok(writeln!(out, "{}", format!("preorder     {shape}  {}", leaves.join(" ")).trim_end())?)
}

/// In preorder: 1 for an inner node, 0 for a leaf.
fn shape(study: &Study) -> impl Iterator<Item = u8> {
    study.preorder().map(|visit| u8::from(study.tree.nodes()[visit.node].children().is_some()))
}

/// Writes aligned columns: to the left where the heading starts with `<`, else to the right.
pub fn write_columns<const N: usize, R: Iterator<Item = [String; N]>>(
    headings: [&str; N],
    rows: impl Fn() -> R,
    out: &mut dyn Write,
) -> Result<()> {
    let all = || {
        std::iter::once(headings.map(|heading| heading.trim_start_matches('<').to_owned()))
            .chain(rows())
    };
    let widths = all().fold([0; N], |widths, row| {
        std::array::from_fn(|column| widths[column].max(row[column].len()))
    });
    for row in all() {
        let cells: [String; N] =
            std::array::from_fn(|column| match (&row[column], widths[column]) {
                (cell, width) if headings[column].starts_with('<') => format!("{cell:<width$}"),
                (cell, width) => format!("{cell:>width$}"),
            });
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

/// Writes a JSON array an item at a time, because it may have millions.
pub fn write_array(
    items: impl Iterator<Item = Result<Value>>,
    gap: &str,
    out: &mut dyn Write,
) -> Result<()> {
    write!(out, "[")?;
    for (index, item) in items.enumerate() {
        write!(out, "{}{gap}{}", if index > 0 { "," } else { "" }, item?)?;
    }
    Ok(write!(out, "]")?)
}

pub fn json(study: &Study, out: &mut dyn Write) -> Result<()> {
    let (codes, totals) = (CodeTable::new(&study.tree), study.totals());
    let value = |symbol: usize| match study.grams[symbol].bytes() {
        [byte] if !study.is_ngram => json!(byte),
        bytes => json!(bytes),
    };
    writeln!(out, "{{\n  \"bytes\": {},\n  \"bits\": {},", totals.bytes, totals.bits)?;
    writeln!(
        out,
        "  \"average_bits\": {},\n  \"entropy\": {},",
        json!(totals.average_bits()),
        json!(totals.entropy)
    )?;
    write!(out, "  \"header_bytes\": {},\n  \"symbols\": ", study.header)?;
    let entry = |(symbol, code): (usize, &Code)| {
        Ok(
            json!({ byte_key(study): value(symbol), "count": study.counts[symbol], "code": code.to_string() }),
        )
    };
    write_array(entries(study, &codes).into_iter().map(entry), "\n    ", out)?;
    write!(out, ",\n  \"preorder\": {{\n    \"shape\": ")?;
    write_array(shape(study).map(|bit| Ok(bit.into())), "", out)?;
    write!(out, ",\n    \"leaves\": ")?;
    let leaves = study
        .preorder()
        .map(|visit| study.tree.nodes()[visit.node])
        .filter(|node| node.children().is_none());
    write_array(leaves.map(|node| Ok(node.symbol().map_or(Value::Null, value))), "", out)?;
    Ok(writeln!(out, "\n  }}\n}}")?)
}

/// A leading apostrophe keeps a spreadsheet from taking a cell for a formula or a number.
pub fn csv(study: &Study, out: &mut dyn Write) -> Result<()> {
    let (codes, total) = (CodeTable::new(&study.tree), study.totals().symbols.max(1));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(["symbol", byte_key(study), "count", "share", "code", "length"])?;
    for (symbol, code) in entries(study, &codes) {
        let (spelled, count) = (study.spell(symbol), study.counts[symbol]);
        let spelled = match spelled.as_str() {
            "=" | "+" | "-" | "@" | "'" => format!("'{spelled}"),
            _ => spelled,
        };
        let bytes = numbers(study.grams[symbol].bytes());
        let bytes = if study.is_ngram { format!("'{bytes}") } else { bytes };
        let share = format!("{:.6}", count as f64 / total as f64);
        writer.write_record([
            spelled,
            bytes,
            count.to_string(),
            share,
            format!("'{code}"),
            code.len().to_string(),
        ])?;
    }
    Ok(writer.flush()?)
}
