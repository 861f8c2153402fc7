//! The code as a table: for reading, as JSON, and as CSV.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::Result;
use huff::course::symbols::Alphabet;
use huff::{Code, CodeTable, Tree};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::figures::{Figures, Totals};
use crate::cli::columns::write_columns;
use crate::cli::message::{self, as_text, percent};
use huff::spelling;

/// A row of the table. It borrows its code, because there may be millions of rows.
pub struct Entry<'a> {
    symbol: usize,
    code: &'a Code,
}

/// Each symbol that has a code, in the order of their bytes.
fn entries<'a>(codebook: &Codebook, codes: &'a CodeTable) -> Vec<Entry<'a>> {
    let mut entries: Vec<Entry<'a>> = (0..codebook.counts.len())
        .filter_map(|symbol| codes.get(symbol).map(|code| Entry { symbol, code }))
        .collect();
    entries.sort_by_key(|entry| codebook.symbols.get(entry.symbol));
    entries
}

/// A character's code point, or a symbol's bytes in decimal: `U+00E9`, `97 98`. The end symbol has
/// neither, and shows its own number.
fn numbers(codebook: &Codebook, symbol: usize) -> String {
    if codebook.has_names() {
        return String::new();
    }
    if let Some(character) = codebook.character(symbol) {
        return spelling::code_point(character);
    }
    if codebook.bytes(symbol).is_empty() {
        return symbol.to_string();
    }
    let numbers: Vec<String> = codebook.bytes(symbol).iter().map(u8::to_string).collect();
    numbers.join(" ")
}

fn number_heading(codebook: &Codebook) -> &'static str {
    match codebook.alphabet {
        _ if codebook.has_names() => "",
        Alphabet::Bytes => "byte",
        Alphabet::Chars => "code point",
        _ => "bytes",
    }
}

fn count_heading(codebook: &Codebook) -> &'static str {
    if codebook.unit.is_whole() { "count" } else { "weight" }
}

/// In preorder: 1 for an inner node, 0 for a leaf.
fn shape(tree: &Tree) -> impl Iterator<Item = u8> {
    tree.preorder().map(|visit| u8::from(visit.node().children().is_some()))
}

/// The headings of [`table_row`], as [`write_columns`] takes them.
pub fn table_headings(codebook: &Codebook) -> [&'static str; 6] {
    ["<symbol", number_heading(codebook), count_heading(codebook), "share", "<code", "length"]
}

/// Each symbol that has a code, the commonest first.
pub fn commonest_first<'a>(codebook: &Codebook, codes: &'a CodeTable) -> Vec<Entry<'a>> {
    let mut entries = entries(codebook, codes);
    entries.sort_by_key(|entry| (Reverse(codebook.counts[entry.symbol]), entry.code.len()));
    entries
}

pub fn text(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let figures = Figures::of(codebook);
    let codes = CodeTable::new(&codebook.tree);
    let entries = commonest_first(codebook, &codes);
    let rows = || entries.iter().map(|entry| table_row(codebook, entry, figures.totals.symbols));
    write_columns(table_headings(codebook), rows, out)?;

    writeln!(out)?;
    for (name, figure) in figures.lines(codebook) {
        writeln!(out, "{name:12} {figure}")?;
    }

    let tree = &codebook.tree;
    let shape: String = shape(tree).map(|bit| char::from(b'0' + bit)).collect();
    let leaves: Vec<String> =
        tree.preorder().filter_map(|visit| codebook.leaf_label(visit.node())).collect();
    let line = format!("preorder     {shape}  {}", leaves.join(" "));
    Ok(writeln!(out, "{}", line.trim_end())?)
}

pub fn table_row(
    codebook: &Codebook,
    &Entry { symbol, code }: &Entry<'_>,
    total: u64,
) -> [String; 6] {
    let count = codebook.counts[symbol];
    [
        codebook.spell(symbol),
        numbers(codebook, symbol),
        codebook.unit.show(count),
        percent(count, total),
        if code.is_empty() { "(empty)".into() } else { code.to_string() },
        code.len().to_string(),
    ]
}

/// The layout is written by hand, so that the arrays need not be held in memory.
pub fn json(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let Figures { totals, fixed_length_bits, shannon_fano_bits, variance } = Figures::of(codebook);
    writeln!(out, "{{")?;
    writeln!(out, r#"  "bytes": {},"#, size(codebook.has_bytes(), totals.bytes))?;
    writeln!(out, r#"  "bits": {},"#, size(codebook.has_data, totals.bits))?;
    writeln!(out, r#"  "average_bits": {},"#, json!(totals.average(totals.bits)))?;
    writeln!(out, r#"  "entropy": {},"#, json!(totals.entropy))?;
    writeln!(out, r#"  "header_bytes": {},"#, codebook.header_len)?;
    writeln!(out, r#"  "efficiency": {},"#, json!(totals.efficiency()))?;
    writeln!(out, r#"  "variance": {},"#, json!(variance))?;
    for (code, bits) in [("fixed_length", fixed_length_bits), ("shannon_fano", shannon_fano_bits)] {
        writeln!(out, r#"  "{code}_bits": {},"#, size(codebook.has_data, bits))?;
        writeln!(out, r#"  "{code}_average_bits": {},"#, json!(totals.average(bits)))?;
    }

    let codes = CodeTable::new(&codebook.tree);
    let entries = entries(codebook, &codes);
    write!(out, r#"  "symbols": "#)?;
    write_array(entries.iter().map(|entry| Ok(json_entry(codebook, entry))), "\n    ", out)?;

    write!(out, ",\n  \"preorder\": {{\n    \"shape\": ")?;
    write_array(shape(&codebook.tree).map(|bit| Ok(bit.into())), "", out)?;

    let nodes = codebook.tree.preorder().map(|visit| visit.node());
    let leaves = nodes.filter(|node| node.children().is_none());
    // A path that an incomplete code leaves unused is `null`.
    let symbols = leaves.map(|leaf| leaf.symbol().map(|symbol| json_symbol(codebook, symbol)));
    write!(out, ",\n    \"leaves\": ")?;
    write_array(symbols.map(|symbol| Ok(symbol.into())), "", out)?;
    Ok(writeln!(out, "\n  }}\n}}")?)
}

/// Probabilities give no size.
fn size(is_known: bool, figure: impl ToString) -> String {
    if is_known { figure.to_string() } else { "null".into() }
}

fn json_entry(codebook: &Codebook, &Entry { symbol, code }: &Entry<'_>) -> Value {
    let count = codebook.counts[symbol];
    let count =
        if codebook.unit.is_whole() { json!(count) } else { json!(codebook.unit.value(count)) };
    let code = code.to_string();
    let number = json_symbol(codebook, symbol);
    match codebook.character(symbol) {
        Some(character) => {
            json!({"character": character, "code_point": number, "count": count, "code": code})
        }
        None if codebook.has_names() => json!({"name": number, "count": count, "code": code}),
        None => json!({number_heading(codebook): number, "count": count, "code": code}),
    }
}

fn json_symbol(codebook: &Codebook, symbol: usize) -> Value {
    match (codebook.character(symbol), codebook.bytes(symbol)) {
        _ if codebook.has_names() => json!(codebook.spell(symbol)),
        (Some(character), _) => json!(u32::from(character)),
        (None, [byte]) if codebook.alphabet == Alphabet::Bytes => json!(byte),
        (None, []) => json!(symbol),
        (None, bytes) => json!(bytes),
    }
}

pub fn csv(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let codes = CodeTable::new(&codebook.tree);
    let total = Totals::of(codebook).symbols.max(1);
    let has_groups = matches!(codebook.alphabet, Alphabet::Groups(_));
    let mut writer = csv::Writer::from_writer(out);
    let headings =
        ["symbol", number_heading(codebook), count_heading(codebook), "share", "code", "length"];
    writer.write_record(headings.iter().filter(|heading| !heading.is_empty()))?;
    for Entry { symbol, code } in entries(codebook, &codes) {
        let spelled = codebook.spell(symbol);
        let numbers = numbers(codebook, symbol);
        let count = codebook.counts[symbol];
        let weight = codebook.unit.show(count);
        let cells = [
            if is_special(&spelled) || codebook.has_names() { as_text(&spelled) } else { spelled },
            if has_groups { as_text(&numbers) } else { numbers },
            // A spreadsheet would take 1/2 for a date.
            if weight.contains('/') { as_text(&weight) } else { weight },
            format!("{:.6}", count as f64 / total as f64),
            as_text(&code.to_string()),
            code.len().to_string(),
        ];
        // Names have no numbers, and so no such column.
        writer.write_record(cells.iter().filter(|cell| !cell.is_empty()))?;
    }
    Ok(writer.flush()?)
}

/// Whether a spreadsheet could change a symbol. Outside ASCII there are more digits and signs.
fn is_special(spelled: &str) -> bool {
    let is_foreign_sign = |character: char| !character.is_ascii() && !character.is_alphabetic();
    matches!(spelled, "=" | "+" | "-" | "@" | "'") || spelled.starts_with(is_foreign_sign)
}

/// Writes a JSON array an item at a time, because it may have millions. `gap` goes before each.
pub fn write_array(
    items: impl Iterator<Item = Result<Value>>,
    gap: &str,
    out: &mut dyn Write,
) -> Result<()> {
    write!(out, "[")?;
    for (index, item) in items.enumerate() {
        let comma = if index > 0 { "," } else { "" };
        write!(out, "{comma}{gap}{}", message::escape_json(&item?.to_string()))?;
    }
    Ok(write!(out, "]")?)
}
