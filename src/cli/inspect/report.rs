//! The code as a table: for reading, as JSON, and as CSV.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::Result;
use huff::course::symbols::Alphabet;
use huff::{Code, CodeTable, Tree, spelling};
use serde_json::{Value, json};

use super::codebook::Codebook;
use super::figures::Figures;
use crate::cli::columns::write_columns;
use crate::cli::message::{self, as_text, percent};

/// A symbol with its code, which is borrowed because a table may have millions of rows.
type Coded<'a> = (usize, &'a Code);

/// Each symbol that has a code, in the order of their bytes.
fn in_order<'a>(codebook: &Codebook, codes: &'a CodeTable) -> Vec<Coded<'a>> {
    let with_code = |symbol| Some((symbol, codes.get(symbol)?));
    let mut coded: Vec<_> = (0..codebook.counts.len()).filter_map(with_code).collect();
    coded.sort_by_key(|&(symbol, _)| codebook.symbols.get(symbol));
    coded
}

pub fn commonest_first<'a>(codebook: &Codebook, codes: &'a CodeTable) -> Vec<Coded<'a>> {
    let mut coded = in_order(codebook, codes);
    coded.sort_by_key(|&(symbol, code)| (Reverse(codebook.counts[symbol]), code.len()));
    coded
}

/// The headings of [`row`], as [`write_columns`] takes them. Names have no column of numbers.
pub fn headings(codebook: &Codebook) -> [&'static str; 6] {
    let number = match codebook.alphabet {
        _ if codebook.has_names() => "",
        Alphabet::Bytes => "byte",
        Alphabet::Chars => "code point",
        _ => "bytes",
    };
    let count = if codebook.unit.is_whole() { "count" } else { "weight" };
    ["<symbol", number, count, "share", "<code", "length"]
}

pub fn row(codebook: &Codebook, (symbol, code): Coded<'_>, total: u64) -> [String; 6] {
    // The end symbol has no bytes, and shows its own number.
    let number = match (codebook.character(symbol), codebook.bytes(symbol)) {
        _ if codebook.has_names() => String::new(),
        (Some(character), _) => spelling::code_point(character),
        (None, []) => symbol.to_string(),
        (None, bytes) => Vec::from_iter(bytes.iter().map(u8::to_string)).join(" "),
    };
    let count = codebook.counts[symbol];
    [
        codebook.spell(symbol),
        number,
        codebook.unit.show(count),
        percent(count, total),
        if code.is_empty() { "(empty)".into() } else { code.to_string() },
        code.len().to_string(),
    ]
}

/// The tree in preorder: 1 for an inner node, 0 for a leaf.
fn shape(tree: &Tree) -> impl Iterator<Item = u8> {
    tree.preorder().map(|visit| u8::from(visit.node().children().is_some()))
}

pub fn text(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let figures = Figures::of(codebook);
    let codes = CodeTable::new(&codebook.tree);
    let coded = commonest_first(codebook, &codes);
    let rows = || coded.iter().map(|&coded| row(codebook, coded, figures.symbols));
    write_columns(headings(codebook), rows, out)?;

    writeln!(out)?;
    for (name, figure) in figures.lines() {
        writeln!(out, "{name:12} {figure}")?;
    }

    let tree = &codebook.tree;
    let shape: String = shape(tree).map(|bit| char::from(b'0' + bit)).collect();
    let leaves: Vec<String> =
        tree.preorder().filter_map(|visit| codebook.leaf_label(visit.node())).collect();
    let line = format!("preorder     {shape}  {}", leaves.join(" "));
    Ok(writeln!(out, "{}", line.trim_end())?)
}

/// The layout is written by hand, so that the arrays need not be held in memory.
pub fn json(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let figures = Figures::of(codebook);
    // Probabilities give no size.
    let size = |is_known, size: u128| if is_known { size.to_string() } else { "null".into() };
    writeln!(out, "{{")?;
    writeln!(out, r#"  "bytes": {},"#, size(codebook.has_bytes(), figures.bytes))?;
    writeln!(out, r#"  "bits": {},"#, size(codebook.has_data, figures.bits))?;
    writeln!(out, r#"  "average_bits": {},"#, json!(figures.average(figures.bits)))?;
    writeln!(out, r#"  "entropy": {},"#, json!(figures.entropy))?;
    writeln!(out, r#"  "header_bytes": {},"#, codebook.header_len)?;
    writeln!(out, r#"  "efficiency": {},"#, json!(figures.efficiency()))?;
    writeln!(out, r#"  "variance": {},"#, json!(figures.variance()))?;
    for (key, (_, bits)) in ["fixed_length", "shannon_fano"].iter().zip(figures.other_codes()) {
        writeln!(out, r#"  "{key}_bits": {},"#, size(codebook.has_data, bits))?;
        writeln!(out, r#"  "{key}_average_bits": {},"#, json!(figures.average(bits)))?;
    }

    let codes = CodeTable::new(&codebook.tree);
    let rows = in_order(codebook, &codes).into_iter().map(|coded| Ok(json_row(codebook, coded)));
    write!(out, r#"  "symbols": "#)?;
    write_array(rows, "\n    ", out)?;

    write!(out, ",\n  \"preorder\": {{\n    \"shape\": ")?;
    write_array(shape(&codebook.tree).map(|bit| Ok(bit.into())), "", out)?;

    let leaves = codebook.tree.preorder().filter(|visit| visit.node().children().is_none());
    // A path that an incomplete code leaves unused is `null`.
    let symbols = leaves.map(|leaf| leaf.node().symbol().map(|it| json_symbol(codebook, it)));
    write!(out, ",\n    \"leaves\": ")?;
    write_array(symbols.map(|symbol| Ok(symbol.into())), "", out)?;
    Ok(writeln!(out, "\n  }}\n}}")?)
}

fn json_row(codebook: &Codebook, (symbol, code): Coded<'_>) -> Value {
    let (count, unit) = (codebook.counts[symbol], codebook.unit);
    let count = if unit.is_whole() { json!(count) } else { json!(unit.value(count)) };
    let code = code.to_string();
    let number = json_symbol(codebook, symbol);
    match codebook.character(symbol) {
        Some(character) => {
            json!({"character": character, "code_point": number, "count": count, "code": code})
        }
        None if codebook.has_names() => json!({"name": number, "count": count, "code": code}),
        None => json!({headings(codebook)[1]: number, "count": count, "code": code}),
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
    let total = Figures::of(codebook).symbols.max(1);
    let has_groups = matches!(codebook.alphabet, Alphabet::Groups(_));
    let mut writer = csv::Writer::from_writer(out);
    let headings = headings(codebook).map(|heading| heading.trim_start_matches('<'));
    writer.write_record(headings.iter().filter(|heading| !heading.is_empty()))?;
    for (symbol, code) in in_order(codebook, &CodeTable::new(&codebook.tree)) {
        let [spelled, numbers, weight, .., length] = row(codebook, (symbol, code), total);
        let cells = [
            if is_special(&spelled) || codebook.has_names() { as_text(&spelled) } else { spelled },
            if has_groups { as_text(&numbers) } else { numbers },
            // A spreadsheet would take 1/2 for a date.
            if weight.contains('/') { as_text(&weight) } else { weight },
            format!("{:.6}", codebook.counts[symbol] as f64 / total as f64),
            as_text(&code.to_string()),
            length,
        ];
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
