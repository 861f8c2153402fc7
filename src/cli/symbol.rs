//! Symbols as people read and type them.

pub use huff::spelling::{mention, spell, spell_subtrees};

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
