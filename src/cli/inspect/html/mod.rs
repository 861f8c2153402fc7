//! All views on one page, which needs no other file.
//!
//! The page has the whole tree once, as `svg` draws it. `steps.js` cuts the trees of each step out
//! of that picture, so the page grows with the leaves, and not with their square.

use std::collections::HashMap;
use std::io::Write;

use anyhow::Result;
use huff::CodeTable;
use huff::course::symbols::Alphabet;
use quick_xml::escape::escape;

use super::codebook::Codebook;
use super::figures::Figures;
use super::steps::{self, Steps};
use super::{report, svg};

/// The most symbols of the text that are shown with their codes.
const MAX_SHOWN: usize = 1000;
/// The bytes that surely hold them: a symbol has up to 8, and each of those may have been a CRLF.
pub const EXCERPT_LEN: usize = 16 * (MAX_SHOWN + 1);

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Huffman coding, step by step</title>"#;

/// The script shows these, because they do nothing without it.
const CONTROLS: &str = r#"<div id="controls" hidden>
<button id="first" aria-label="First step" title="Home">|&lt;</button>
<button id="back" title="Left arrow">Back</button>
<input id="slider" type="range" min="0" value="0" aria-label="Step">
<button id="next" title="Right arrow">Next</button>
<button id="last" aria-label="Last step" title="End">&gt;|</button>
<p id="caption" aria-live="polite"></p>
</div>"#;

pub fn write(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{HEAD}\n<style>\n{}</style>", include_str!("page.css"))?;
    writeln!(out, "<h1>Huffman coding, step by step</h1>")?;
    if codebook.leaves() == 0 {
        return Ok(writeln!(out, "<p>The text is empty, so it has no symbols and no code.</p>")?);
    }
    if let Some(merged) = codebook.of_merges() {
        write_merges(&merged, out)?;
    }
    let codes = CodeTable::new(&codebook.tree);
    let figures = Figures::of(codebook);
    write_codes(codebook, &codes, &figures, out)?;
    write_text(codebook, &codes, &figures, out)?;
    write_sizes(codebook, &figures, out)
}

fn write_merges(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let steps = Steps::new(codebook);
    writeln!(out, "<section>\n<h2>The merges</h2>")?;
    writeln!(
        out,
        "<p>The queue has the lightest tree first. Each step takes out two, joins them as bit 0 and \
         bit 1, and puts the new tree back. The arrow keys step too.</p>\n{CONTROLS}"
    )?;
    writeln!(out, r#"<div id="queue" class="picture" data-leaving="{:?}">"#, steps.leaving)?;
    svg::draw(codebook, out)?;
    writeln!(out, "</div>\n<details>\n<summary>All merges as a list</summary>")?;
    writeln!(out, r#"<ol id="merges">"#)?;
    for step in 1..codebook.leaves() {
        writeln!(out, "<li>{}</li>", escape(steps.merge(step)))?;
    }
    writeln!(out, "</ol>\n</details>\n</section>")?;
    Ok(writeln!(out, "<script>\n{}</script>", include_str!("steps.js"))?)
}

fn write_codes(
    codebook: &Codebook,
    codes: &CodeTable,
    figures: &Figures<'_>,
    out: &mut dyn Write,
) -> Result<()> {
    writeln!(out, "<h2>The codes</h2>")?;
    if codebook.huffman_tree.is_some() {
        writeln!(out, "<p>{}</p>", steps::REARRANGED)?;
    }
    // The merges have not shown this tree.
    if !codebook.has_merges {
        writeln!(out, r#"<div class="picture">"#)?;
        svg::draw(codebook, out)?;
        writeln!(out, "</div>")?;
    }
    let headings = report::headings(codebook).map(|it| it.trim_start_matches('<'));
    writeln!(out, r#"<div class="long"><table id="codes">"#)?;
    write_row("th", &headings, out)?;
    for entry in report::commonest_first(codebook, codes) {
        let cells = report::row(codebook, entry, figures.symbols);
        write_row("td", &cells.each_ref().map(String::as_str), out)?;
    }
    Ok(writeln!(out, "</table></div>")?)
}

fn write_row(tag: &str, cells: &[&str], out: &mut dyn Write) -> Result<()> {
    write!(out, "<tr>")?;
    for &cell in cells {
        write!(out, "<{tag}>{}</{tag}>", escape(cell))?;
    }
    Ok(writeln!(out, "</tr>")?)
}

/// A table by itself has no text.
fn write_text(
    codebook: &Codebook,
    codes: &CodeTable,
    figures: &Figures<'_>,
    out: &mut dyn Write,
) -> Result<()> {
    if codebook.excerpt.is_empty() {
        return Ok(());
    }
    let symbols = first_symbols(codebook);
    writeln!(out, "<h2>The text, coded</h2>")?;
    let total = figures.symbols;
    if (symbols.len() as u64) < total {
        writeln!(out, "<p>These are the first {} of its {total} symbols.</p>", symbols.len())?;
    }
    writeln!(out, r#"<div id="text" class="long">"#)?;
    for symbol in symbols {
        let code = codes.get(symbol).map(ToString::to_string).unwrap_or_default();
        writeln!(
            out,
            "<span><b>{}</b> <code>{code}</code></span>",
            escape(codebook.spell(symbol))
        )?;
    }
    Ok(writeln!(out, "</div>")?)
}

/// The numbers of the text's first symbols. Any end symbol follows the last one.
fn first_symbols(codebook: &Codebook) -> Vec<usize> {
    let numbers: HashMap<&[u8], usize> =
        (0..codebook.counts.len()).map(|symbol| (codebook.bytes(symbol), symbol)).collect();
    let text = &codebook.excerpt[..];
    let pieces: Vec<&[u8]> = match codebook.alphabet {
        // In UTF-8, each byte of a character but the first starts with the bits 10.
        Alphabet::Chars => text.chunk_by(|_, next| next >> 6 == 0b10).collect(),
        Alphabet::Groups(size) => text.chunks(size.into()).collect(),
        _ => text.chunks(1).collect(),
    };
    // The end symbol is the one that has no bytes.
    let pieces = pieces.into_iter().chain([&[][..]]).take(MAX_SHOWN);
    pieces.map_while(|piece| numbers.get(piece).copied()).collect()
}

fn write_sizes(codebook: &Codebook, figures: &Figures<'_>, out: &mut dyn Write) -> Result<()> {
    let lines = figures.lines();
    if lines.is_empty() {
        return Ok(());
    }
    let totals = figures;
    let [(_, fixed), (_, fano)] = figures.other_codes();
    let mut bars = vec![
        ("fixed length", totals.average(fixed)),
        ("Shannon-Fano", totals.average(fano)),
        ("this code", totals.average(totals.bits)),
        ("entropy", totals.entropy),
    ];
    if codebook.has_bytes() {
        bars.insert(0, ("before", totals.average(8 * totals.bytes)));
    }
    let longest = bars.iter().map(|&(_, bits)| bits).fold(1.0, f64::max);

    writeln!(out, "<h2>The sizes</h2>\n<p>In bits a symbol:</p>")?;
    writeln!(out, r#"<table id="bars">"#)?;
    for (name, bits) in bars {
        let bar = format!(r#"<div style="width: {:.1}%"></div>"#, 100.0 * bits / longest);
        writeln!(out, "<tr><th>{name}</th><td>{bits:.3}</td><td>{bar}</td></tr>")?;
    }
    writeln!(out, r#"</table><table id="sizes">"#)?;
    for (name, figure) in lines {
        writeln!(out, "<tr><th>{name}</th><td>{figure}</td></tr>")?;
    }
    Ok(writeln!(out, "</table>")?)
}
