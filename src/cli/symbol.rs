//! Symbols as people read and type them.

use huff::course::symbols::Symbol;
pub use huff::spelling::{code_point, mention, spell, spell_subtree};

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

/// Reads one character as [`spell_character`] writes it, or as people type it.
pub fn parse_character(cell: &str) -> Option<char> {
    let text = cell.trim_ascii();
    match text.chars().take(4).collect::<Vec<char>>()[..] {
        // This is what is left of a character in a file that is not Unicode.
        _ if text.contains(char::REPLACEMENT_CHARACTER) => None,
        [character] | ['\'', character] | ['\'', character, '\''] | ['"', character, '"'] => {
            Some(character)
        }
        // To Python, `\xe9` is the character U+00E9.
        _ => parse(cell).map(char::from).or_else(|| parse_code_point(text.trim_matches('\''))),
    }
}

/// Reads `U+00E9`, or `\u00e9` as Python writes it.
pub fn parse_code_point(cell: &str) -> Option<char> {
    let digits = ["U+", "u+", "\\u", "\\U"].iter().find_map(|prefix| cell.strip_prefix(prefix))?;
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

/// Reads a group as [`spell`] writes it. Any other cell is taken as it stands, without its padding.
pub fn parse_group(cell: &str) -> Option<Symbol> {
    let text = cell.trim_ascii();
    match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => Symbol::new(&unescape(quoted.as_bytes())?),
        None => match parse(cell) {
            Some(byte) => Symbol::new(&[byte]),
            None if text.contains(char::REPLACEMENT_CHARACTER) => None,
            None => Symbol::new(text.as_bytes()),
        },
    }
}

/// The reverse of `escape_ascii`.
fn unescape(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while !text.is_empty() {
        let (byte, len) = match text {
            [b'\\', quote @ (b'"' | b'\''), ..] => (*quote, 2),
            [b'\\', b'x', ..] => (parse(str::from_utf8(text.get(..4)?).ok()?)?, 4),
            [b'\\', ..] => (parse(str::from_utf8(text.get(..2)?).ok()?)?, 2),
            _ => (text[0], 1),
        };
        bytes.push(byte);
        text = &text[len..];
    }
    Some(bytes)
}

/// Reads one byte as [`spell`] writes it, or as people type it.
pub fn parse(cell: &str) -> Option<u8> {
    // Blanks are padding, unless the cell holds nothing else.
    let text = match cell.trim() {
        "" => cell,
        trimmed => trimmed,
    };
    match text.as_bytes() {
        // A spreadsheet's mark for text is an apostrophe before the character.
        [byte] | [b'\'', byte] | [b'\'', byte, b'\''] | [b'"', byte, b'"'] => return Some(*byte),
        [b' ', ..] => return Some(b' '),
        _ => {}
    }
    let word = text.trim_matches(['\'', '"', '<', '>', '(', ')', '[', ']']).to_ascii_lowercase();
    Some(match word.as_str() {
        "space" | "sp" | "\u{2423}" => b' ',
        "tab" | "\\t" => b'\t',
        "newline" | "lf" | "\\n" => b'\n',
        "cr" | "\\r" => b'\r',
        "nul" | "\\0" => 0,
        "\\\\" => b'\\',
        _ => {
            let hex_digits = word.strip_prefix("\\x").or(word.strip_prefix("0x"))?;
            u8::from_str_radix(hex_digits, 16).ok()?
        }
    })
}

#[test]
fn every_byte_reads_back() {
    for byte in 0..=u8::MAX {
        assert!(spell(&[byte]).bytes().all(|byte| byte.is_ascii_graphic()));
        assert_eq!(parse(&spell(&[byte])), Some(byte));
    }
}

#[test]
fn every_character_reads_back() {
    for character in '\0'..=char::MAX {
        let spelled = spell_character(character);
        assert!(!spelled.contains(|other: char| other.is_control() || other.is_whitespace()));
        assert_eq!(parse_character(&spelled), Some(character), "{spelled}");
    }
}

#[test]
fn every_pair_of_bytes_reads_back() {
    for pair in (0..=u16::MAX).map(u16::to_be_bytes) {
        assert_eq!(parse_group(&spell(&pair)), Symbol::new(&pair));
        assert_eq!(parse_group(&spell(&pair[..1])), Symbol::new(&pair[..1]));
    }
}
