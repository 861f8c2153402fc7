//! Symbols as people type them in a table.

use super::columns::{Cells, Columns};
use super::grid::Row;
use super::weights::{excerpt, parse_count};
use crate::course::symbols::{Alphabet, Symbol};
use crate::error::{Error, Result};

const NO_SYMBOL: &str = "no symbol; for a space, write `space`";

/// A row's symbol, from its numbers or else from its spelling. If it has both, they must agree.
pub(super) fn of_row(row: Row<'_>, columns: Columns, alphabet: Alphabet) -> Result<Symbol> {
    let cell = row.cell(columns.symbol);
    let spelled = spelled(row, columns, alphabet);
    let Some(numbered) = numbered(row, columns, alphabet)? else {
        let wanted = match alphabet {
            _ if cell.is_empty() => return Err(Error::invalid(NO_SYMBOL)),
            Alphabet::Bytes => {
                "one byte; write one ASCII character, \\n or \\xe9, or use --symbols chars or --ngram N"
            }
            Alphabet::Chars => "one character; write it in UTF-8, or as \\u00e9",
            Alphabet::Groups(_) => r#"a group of 1 to 8 bytes, such as "a\n""#,
        };
        return spelled
            .ok_or_else(|| Error::invalid(format!("`{}` is not {wanted}", excerpt(cell))));
    };
    // Beside a number, a blank is more likely to be padding than to be the symbol.
    if let Some(other) = spelled.filter(|&it| it != numbered && !cell.trim().is_empty()) {
        let [other, numbered] = [other, numbered].map(|symbol| alphabet.mention(symbol));
        return Err(Error::invalid(format!(
            "the symbol is {other}, but its number gives {numbered}"
        )));
    }
    Ok(numbered)
}

fn spelled(row: Row<'_>, columns: Columns, alphabet: Alphabet) -> Option<Symbol> {
    let cell = row.cell(columns.symbol);
    let symbol = match alphabet {
        _ if columns.is_symbol_exact => Symbol::new(cell.as_bytes()),
        Alphabet::Bytes => parse_byte(cell).map(Symbol::from),
        Alphabet::Chars => parse_character(cell).map(Symbol::from),
        Alphabet::Groups(_) => parse_group(cell),
    };
    // A group that is too long gets a message of its own, later.
    symbol.filter(|&it| matches!(alphabet, Alphabet::Groups(_)) || alphabet.admit(it).is_ok())
}

/// The symbol that a row gives as a code point, or as bytes: `U+00E9`, `233` or `195 169`.
fn numbered(row: Row<'_>, columns: Columns, alphabet: Alphabet) -> Result<Option<Symbol>> {
    let bytes = row.bare(columns.byte);
    let mut code_point = row.bare(columns.code_point);
    if code_point.is_empty() && alphabet == Alphabet::Chars && !bytes.contains(' ') {
        // One number is what Python's `ord` gives.
        code_point = bytes;
    }
    let symbol = if !code_point.is_empty() {
        let character =
            parse_code_point(code_point).or_else(|| char::from_u32(parse_number(code_point)?));
        let fault = || format!("`{}` is not the code point of a character", excerpt(code_point));
        character.map(Symbol::from).ok_or_else(fault)
    } else if !bytes.is_empty() {
        let numbers = bytes.split_whitespace().map(|it| u8::try_from(parse_number(it)?).ok());
        let group = numbers.collect::<Option<Vec<u8>>>().and_then(|bytes| Symbol::new(&bytes));
        let fault = || {
            format!(
                "the byte `{}` is not a number from 0 to 255, or up to 8 of them",
                excerpt(bytes)
            )
        };
        group.ok_or_else(fault)
    } else {
        return Ok(None);
    };
    symbol.map(Some).map_err(Error::invalid)
}

/// Takes `44`, `044`, `0x2c` or `\x2c`.
fn parse_number(cell: &str) -> Option<u32> {
    let decimal = cell.parse().ok().or_else(|| parse_count(cell).ok()?.try_into().ok());
    // A shorter cell would be taken for a character, and this column holds numbers.
    decimal.or_else(|| parse_byte(cell).filter(|_| cell.len() > 2).map(u32::from))
}

/// Whether a table of bytes has a symbol that is none, such as `s1` or `sunny`.
pub(super) fn are_names(cells: &Cells, alphabet: Alphabet) -> bool {
    let columns = cells.columns;
    let is_name = |row: Row<'_>| {
        !row.cell(columns.symbol).is_empty()
            && row.bare(columns.byte).is_empty()
            && spelled(row, columns, alphabet).is_none()
    };
    alphabet == Alphabet::Bytes && cells.rows().any(is_name)
}

/// The names in sorted order, and for each row the byte that stands in for its name.
///
/// No text can be coded with names, so any bytes will do. Each name gets its place in their order, and
/// a tie rule that compares symbols then compares the names.
pub(super) fn stand_ins_for_names(cells: &Cells) -> Result<(Vec<String>, Vec<Symbol>)> {
    if let Some(row) = cells.rows().nth(256) {
        return Err(row.error("over the limit of 256 named symbols"));
    }
    let listed = cells.map(|row| name_in(row, cells.columns))?;
    let mut names = listed.clone();
    names.sort_unstable();
    let mut stand_ins = Vec::new();
    for (row, name) in cells.rows().zip(&listed) {
        let stand_in = Symbol::from(names.partition_point(|other| other < name) as u8);
        if stand_ins.contains(&stand_in) {
            return Err(row.error(format!("`{name}` is in an earlier row too")));
        }
        stand_ins.push(stand_in);
    }
    Ok((names, stand_ins))
}

fn name_in(row: Row<'_>, columns: Columns) -> Result<String> {
    let cell = Some(row.cell(columns.symbol))
        .filter(|it| !it.is_empty())
        .unwrap_or(row.bare(columns.byte));
    let name = match cell.trim() {
        "" => &cell.replace(' ', "space"),
        _ if columns.is_symbol_exact => cell,
        // A leading apostrophe is a spreadsheet's mark for text.
        name => name
            .strip_prefix('\'')
            .filter(|it| !it.is_empty() && !it.ends_with('\''))
            .unwrap_or(name),
    };
    let fault = if name.is_empty() {
        NO_SYMBOL.into()
    } else if ["total", "sum"].iter().any(|word| name.eq_ignore_ascii_case(word)) {
        format!(
            "`{name}` looks like the sum of the other rows; remove it, or give the symbol another name"
        )
    } else if name.contains(char::REPLACEMENT_CHARACTER) {
        "a name is not UTF-8".into()
    } else if excerpt(name) != name {
        format!("the name `{}` is over the limit of 40 characters", excerpt(name))
    } else {
        return Ok(name.into());
    };
    Err(Error::invalid(fault))
}

/// Reads one character as `inspect` writes it, or as people type it.
pub(super) fn parse_character(cell: &str) -> Option<char> {
    let text = cell.trim_ascii();
    match text.chars().take(4).collect::<Vec<char>>()[..] {
        // This is what is left of a character in a file that is not Unicode.
        _ if text.contains(char::REPLACEMENT_CHARACTER) => None,
        [character] | ['\'', character] | ['\'', character, '\''] | ['"', character, '"'] => {
            Some(character)
        }
        // To Python, `\xe9` is the character U+00E9.
        _ => parse_byte(cell).map(char::from).or_else(|| parse_code_point(text.trim_matches('\''))),
    }
}

/// Reads `U+00E9`, or `\u00e9` as Python writes it.
fn parse_code_point(cell: &str) -> Option<char> {
    let digits = ["U+", "u+", "\\u", "\\U"].iter().find_map(|prefix| cell.strip_prefix(prefix))?;
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

/// Reads a group as `inspect` writes it. Any other cell is taken as it stands, without its padding.
fn parse_group(cell: &str) -> Option<Symbol> {
    let text = cell.trim_ascii();
    match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => Symbol::new(&unescape(quoted.as_bytes())?),
        None => match parse_byte(cell) {
            Some(byte) => Some(byte.into()),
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
            [b'\\', b'x', ..] => (parse_byte(str::from_utf8(text.get(..4)?).ok()?)?, 4),
            [b'\\', ..] => (parse_byte(str::from_utf8(text.get(..2)?).ok()?)?, 2),
            _ => (text[0], 1),
        };
        bytes.push(byte);
        text = &text[len..];
    }
    Some(bytes)
}

/// Reads one byte as `inspect` writes it, or as people type it.
fn parse_byte(cell: &str) -> Option<u8> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spelling::{spell, spell_character};

    #[test]
    fn every_byte_reads_back() {
        for byte in 0..=u8::MAX {
            assert!(spell(&[byte]).bytes().all(|byte| byte.is_ascii_graphic()));
            assert_eq!(parse_byte(&spell(&[byte])), Some(byte));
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
}
