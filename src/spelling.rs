//! How a symbol is spelled for people, in a form that is safe on a terminal.
//!
//! The notes of `course::check` and the command's tables must spell alike, so the command shares
//! this module. It is no part of the API, and may change in any release.

use crate::tree::Tree;

/// The most symbols of a set that are spelled out.
const MAX_IN_SET: usize = 6;

/// The symbol that ends the bits in some course formats.
const END: &str = "end";

/// One byte, such as `a`, `space`, `\n` or `\xe9`; or several, in quotes. The end symbol has no
/// bytes.
pub fn spell(bytes: &[u8]) -> String {
    match bytes {
        [] => END.into(),
        b" " => "space".into(),
        [byte] if byte.is_ascii_graphic() => char::from(*byte).into(),
        [byte] => byte.escape_ascii().to_string(),
        // Between double quotes, an apostrophe needs no escape.
        _ => format!("\"{}\"", bytes.escape_ascii().to_string().replace("\\'", "'")),
    }
}

/// A character as itself, if it can be seen by itself and does nothing to a terminal. Any other is
/// spelled as a byte is, or else as its code point.
pub fn spell_character(character: char) -> String {
    if character.is_ascii() {
        return spell(&[character as u8]);
    }
    // The standard library escapes controls, blanks, combining marks and unassigned code points.
    let is_visible =
        character.escape_debug().len() == 1 && character != char::REPLACEMENT_CHARACTER;
    if is_visible { character.into() } else { code_point(character) }
}

/// One byte in a sentence: `'a' (97)`.
pub fn mention(byte: u8) -> String {
    let spelled = spell(&[byte]);
    if spelled.len() == 1 { format!("'{spelled}' ({byte})") } else { format!("{spelled} ({byte})") }
}

/// A character's number, as Unicode writes it: `U+00E9`.
pub fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// The symbols below a node, from left to right, such as `{c a}`.
pub fn spell_subtree(tree: &Tree, node: usize, spell: impl Fn(usize) -> String) -> String {
    let mut symbols = Vec::new();
    let mut stack = vec![node];
    while let Some(index) = stack.pop() {
        let node = tree.nodes()[index];
        symbols.extend(node.symbol());
        // The left child goes on top, so that it comes off first.
        stack.extend(node.children().into_iter().flatten().rev());
    }
    spell_set(&symbols, spell)
}

/// A set of symbols, shortened if it is large: `{a b c d e f +12}`. One symbol has no braces.
fn spell_set(symbols: &[usize], spell: impl Fn(usize) -> String) -> String {
    if let [only] = symbols {
        return spell(*only);
    }
    let mut words: Vec<String> = symbols.iter().copied().take(MAX_IN_SET).map(spell).collect();
    if symbols.len() > MAX_IN_SET {
        words.push(format!("+{}", symbols.len() - MAX_IN_SET));
    }
    format!("{{{}}}", words.join(" "))
}
