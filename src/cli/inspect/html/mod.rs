//! All views on one page, which needs no other file.
//!
//! The page lists the tree's nodes once, and `steps.js` draws each step from that list. So the page
//! grows with the leaves, and not with their square. Everything else on it needs no script.

use std::collections::HashMap;
use std::io::Write;

use anyhow::Result;
use huff::CodeTable;
use huff::course::symbols::Alphabet;
use quick_xml::escape::escape;
use serde_json::json;

use super::codebook::{Codebook, MAX_SHOWN};
use super::figures::Figures;
use super::steps::Steps;
use super::{report, tree};
use crate::cli::code::CodeArgs;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Huffman coding, step by step</title>"#;

pub fn write(codebook: &Codebook, args: &CodeArgs, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{HEAD}\n<style>\n{}</style>", include_str!("page.css"))?;
    writeln!(out, "<h1>Huffman coding, step by step</h1>")?;
    let merged = codebook.of_merges().filter(|merged| merged.leaves() > 1);
    if merged.is_none() {
        writeln!(
            out,
            r#"<p id="no-steps">There are no steps. {}</p>"#,
            why_no_steps(codebook, args)
        )?;
    }
    if codebook.leaves() == 0 {
        return Ok(());
    }
    writeln!(out, r#"<div id="code"><section><h2>The tree</h2>"#)?;
    let huffman = merged.as_ref().filter(|_| codebook.huffman_tree.is_some());
    if let Some(huffman) = huffman {
        write_tree(huffman, "Huffman's tree, as the merges build it.", out)?;
    }
    write_tree(codebook, &caption(codebook, huffman, args), out)?;

    let (codes, figures) = (CodeTable::new(&codebook.tree), Figures::of(codebook));
    writeln!(out, r#"</section><section><h2>The codes</h2><table id="codes"><thead>"#)?;
    write_row("th", report::headings(codebook).map(|it| it.trim_start_matches('<').into()), out)?;
    writeln!(out, "</thead>")?;
    for coded in report::commonest_first(codebook, &codes) {
        write_row("td", report::row(codebook, coded, figures.symbols), out)?;
    }
    writeln!(out, "</table></section></div>")?;
    write_text(codebook, &codes, figures.symbols, out)?;
    write_sizes(codebook, &figures, out)?;
    merged.iter().try_for_each(|merged| write_merges(merged, out))?;
    Ok(writeln!(out, "<script>\n{}</script>", include_str!("steps.js"))?)
}

fn why_no_steps(codebook: &Codebook, args: &CodeArgs) -> &'static str {
    match codebook.leaves() {
        0 => "The input is empty, so it has no symbols and no code.",
        1 => "A merge takes two trees, and there is only one symbol.",
        _ if args.table.is_none() => "The file's code is stored with no record of its merges.",
        _ => "The code comes from a table. To see merges, give a table of weights and no input.",
    }
}

/// Says what the tree of the final code is. `huffman` is the tree that it was made of, if any.
fn caption(codebook: &Codebook, huffman: Option<&Codebook>, args: &CodeArgs) -> String {
    let longest = huffman.and_then(|it| it.tree.preorder().map(|visit| visit.path().len()).max());
    let limit = args.max_length.map(|limit| format!(" within the length limit of {limit}"));
    let limit = limit.unwrap_or_default();
    let form = if args.canonical { ", in canonical form" } else { "" };
    let tree = match (longest, args.max_length) {
        (Some(longest), Some(most)) if longest > most.into() => {
            format!("The best tree{limit}, in canonical form")
        }
        (Some(_), _) => "The canonical tree with Huffman's lengths".into(),
        _ if codebook.has_merges => "Huffman's tree".into(),
        _ if args.table.is_none() => "The tree of the file's code".into(),
        _ => format!("The tree of the table's code{limit}{form}"),
    };
    tree + ". The path to a leaf is its symbol's code."
}

fn write_tree(codebook: &Codebook, caption: &str, out: &mut dyn Write) -> Result<()> {
    writeln!(out, r#"<figure class="whole"><figcaption>{caption}</figcaption>"#)?;
    tree::svg(codebook, out)?;
    Ok(writeln!(out, "</figure>")?)
}

fn write_row(tag: &str, cells: [String; 6], out: &mut dyn Write) -> Result<()> {
    let cells = cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)));
    Ok(writeln!(out, "<tr>{}</tr>", cells.concat())?)
}

/// The start of the text, with each symbol's code. A table by itself has no text.
fn write_text(codebook: &Codebook, codes: &CodeTable, len: u64, out: &mut dyn Write) -> Result<()> {
    if codebook.excerpt.is_empty() {
        return Ok(());
    }
    let symbols = first_symbols(codebook);
    writeln!(out, "<h2>The text, coded</h2>")?;
    if (symbols.len() as u64) < len {
        writeln!(out, "<p>These are the first {} of its {len} symbols.</p>", symbols.len())?;
    }
    writeln!(out, r#"<div id="text">"#)?;
    for symbol in symbols {
        let code = codes.get(symbol).map(ToString::to_string).unwrap_or_default();
        let spelled = escape(codebook.spell(symbol));
        writeln!(out, "<span><b>{spelled}</b> <code>{code}</code></span>")?;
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
    // An end symbol is no part of the original.
    let originals = figures.symbols - codebook.end_symbols();
    let before = (8 * figures.bytes) as f64 / originals as f64;
    let mut bars =
        Vec::from_iter((codebook.has_bytes() && originals > 0).then_some(("before", before)));
    bars.extend(figures.other_codes().map(|(name, bits)| (name, figures.average(bits))));
    bars.extend([("this code", figures.average(figures.bits)), ("entropy", figures.entropy)]);
    let longest = bars.iter().map(|&(_, bits)| bits).fold(1.0, f64::max);

    writeln!(
        out,
        r#"<section id="sizes"><h2>The sizes</h2><p>In bits a symbol:</p><table id="bars">"#
    )?;
    for (name, bits) in bars {
        let bar = format!(r#"<div style="width: {:.1}%"></div>"#, 100.0 * bits / longest);
        writeln!(out, "<tr><th>{name}</th><td>{bits:.3}</td><td>{bar}</td></tr>")?;
    }
    writeln!(out, r#"</table><table id="figures">"#)?;
    for (name, figure) in lines {
        writeln!(out, "<tr><th>{name}</th><td>{figure}</td></tr>")?;
    }
    Ok(writeln!(out, "</table></section>")?)
}

/// The list of merges, which also holds what the script needs to draw them.
fn write_merges(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    // `bdi` keeps a symbol that runs from right to left from changing places with its neighbours.
    let steps = Steps::new(codebook, |it| format!("<bdi>{}</bdi>", escape(codebook.spell(it))));
    let nodes = codebook.tree.nodes().iter();
    let labels = nodes.map(|&node| (codebook.leaf_label(node), codebook.unit.show(node.count())));
    let tree = json!({ "labels": Vec::from_iter(labels), "leaving": steps.leaving }).to_string();
    writeln!(out, r#"<h2>All merges</h2><ol id="merges" data-tree="{}">"#, escape(tree))?;
    for step in 1..codebook.leaves() {
        writeln!(out, "<li>{}</li>", steps.merge(step))?;
    }
    Ok(writeln!(out, "</ol>")?)
}
