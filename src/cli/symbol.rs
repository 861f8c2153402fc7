//! How a symbol is spelled for people: in printable ASCII, so that it is safe anywhere.

/// One byte, such as `a`, `space`, `\n` or `\xe9`; or several, in quotes.
pub fn spell(bytes: &[u8]) -> String {
    match bytes {
        b" " => "space".into(),
        [byte] if byte.is_ascii_graphic() => char::from(*byte).into(),
        [byte] => byte.escape_ascii().to_string(),
        _ => format!("\"{}\"", bytes.escape_ascii().to_string().replace("\\'", "'")),
    }
}

/// One byte in a sentence: `'a' (97)`.
pub fn mention(byte: u8) -> String {
    let spelled = spell(&[byte]);
    if spelled.len() == 1 { format!("'{spelled}' ({byte})") } else { format!("{spelled} ({byte})") }
}

/// By node: the symbols below it, from left to right.
pub fn spell_subtrees(tree: &huff::Tree, spell: impl Fn(usize) -> String) -> Vec<String> {
    let mut below: Vec<Vec<usize>> = Vec::new();
    for node in tree.nodes() {
        let of_children =
            node.children().map(|[left, right]| [&below[left][..], &below[right]].concat());
        below.push(of_children.unwrap_or_else(|| Vec::from_iter(node.symbol())));
    }
    below.iter().map(|symbols| spell_set(symbols.iter().map(|&symbol| spell(symbol)))).collect()
}

/// A set of symbols, shortened if it is large: `{a b c +12}`.
fn spell_set(mut spelled: impl ExactSizeIterator<Item = String>) -> String {
    let mut words: Vec<String> = spelled.by_ref().take(6).collect();
    if words.len() == 1 {
        return words.concat();
    }
    words.extend((spelled.len() > 0).then(|| format!("+{}", spelled.len())));
    format!("{{{}}}", words.join(" "))
}

/// Reads one byte as [`spell`] writes it, or as people type it.
pub fn parse(cell: &str) -> Option<u8> {
    let text = match cell.trim() {
        "" => cell,
        trimmed => trimmed,
    };
    match text.as_bytes() {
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
        _ => u8::from_str_radix(word.strip_prefix("\\x").or(word.strip_prefix("0x"))?, 16).ok()?,
    })
}

#[test]
fn every_byte_reads_back() {
    for byte in 0..=u8::MAX {
        assert!(spell(&[byte]).bytes().all(|byte| byte.is_ascii_graphic()));
        assert_eq!(parse(&spell(&[byte])), Some(byte));
    }
}
