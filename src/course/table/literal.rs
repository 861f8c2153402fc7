//! A dictionary or a list, as Python prints it or as JSON. Its items become rows.
//!
//! ```text
//! literal = bracket, items parted by commas, bracket
//! item    = scalar ":" scalar            {'a': 4, 98: 2}
//!         | "(" scalar "," scalar ")"    [('a', 4), ('b', 2)]
//!         | scalar                       [0, 0, 4, ...], one for each of the 256 bytes
//! ```
//!
//! A parser of JSON refuses `1/2` and `97:`, and one of Python refuses `01` and splits JSON's
//! surrogate pairs. Tables have all of these, so the grammar is parsed here.

use super::columns::{Cells, Columns};
use super::grid::{Grid, count_line_ends, error_in_row};
use super::weights::{is_bits, is_number};
use crate::course::symbols::Alphabet;
use crate::error::{Error, Result};

// The columns of a row. A key is either exact text, or the numbers of its bytes.
const TEXT: usize = 0;
const NUMBERS: usize = 1;
const VALUE: usize = 2;

/// The offset of the first bracket, if the text is a literal. It may be a line of a program, as
/// `counts = Counter({'A': 4})` is. A CSV may have brackets too, but has delimiters outside them.
pub(super) fn find(text: &str) -> Option<usize> {
    let start = text.find(['{', '['])?;
    let before = &text[..start];
    let is_program = !before.contains([',', ';', '\t', '|']) || before.contains("defaultdict(");
    (is_program && without_ending(text).ends_with(['}', ']'])).then_some(start)
}

fn without_ending(text: &str) -> &str {
    text.trim_end_matches(|it: char| it.is_whitespace() || matches!(it, ')' | ';'))
}

pub(super) fn parse(text: &str, start: usize, alphabet: Alphabet) -> Result<Cells> {
    let mut parser = Parser { rest: text, line: 1, alphabet };
    parser.take(start);
    let closer = if parser.take(1) == "{" { '}' } else { ']' };
    let mut grid = Grid::default();
    let mut listed = 0;
    let mut are_codes = true;
    while !parser.skip(&[closer]) {
        let line = parser.line;
        let (key, value) = parser.item()?;
        let is_listed = key.is_none();
        let [symbol, numbers] = key.unwrap_or(Scalar::Bare(listed.to_string())).cells();
        listed += usize::from(is_listed);
        let (Scalar::Bare(cell) | Scalar::Text(cell) | Scalar::Bytes(cell)) = &value;
        // A list of codes has the empty string for each byte that does not occur.
        if !(is_listed && cell.is_empty()) {
            // `10` is a count, and `'10'` a code.
            are_codes &= !matches!(value, Scalar::Bare(_)) && is_bits(cell);
            grid.push(line, [&symbol, &numbers, cell].into_iter())?;
        }
        if !parser.skip(&[',']) && !parser.rest.starts_with(closer) {
            return Err(parser.malformed("a comma"));
        }
    }
    if !without_ending(parser.rest).is_empty() {
        return Err(parser.malformed("its end"));
    }
    if !matches!(listed, 0 | 256) {
        let cause =
            format!("a list with no symbols has a value for each of 256 bytes, not {listed}");
        return Err(error_in_row(parser.line, cause));
    }
    let keys = Columns {
        symbol: Some(TEXT),
        is_symbol_exact: true,
        byte: Some(NUMBERS),
        ..Columns::default()
    };
    let keys = if has_quoted_numbers(&grid, alphabet) {
        Columns { byte: Some(TEXT), ..Columns::default() }
    } else {
        keys
    };
    if are_codes && grid.len() > 0 {
        return Ok(Cells::new(grid, 0, Columns { code: Some(VALUE), ..keys }));
    }
    Ok(Cells::new(grid, 0, keys).with_counts_or_codes_in(VALUE))
}

/// JSON has only strings for keys, so it writes `{97: 4}` as `{"97": 4}`. That shows where all keys
/// are digits, and one is too long to be a symbol.
fn has_quoted_numbers(grid: &Grid, alphabet: Alphabet) -> bool {
    let longest = match alphabet {
        Alphabet::Bytes | Alphabet::Chars => 1,
        Alphabet::Groups(size) => usize::from(size),
    };
    grid.rows().all(|row| is_number(row.cell(TEXT)))
        && grid.rows().any(|row| row.cell(TEXT).len() > longest)
}

enum Scalar {
    /// With no quotes, such as `97` or `1/2`.
    Bare(String),
    Text(String),
    /// Python's `b'...'`. Each character stands for a byte.
    Bytes(String),
}

impl Scalar {
    /// A key's cells in the columns [`TEXT`] and [`NUMBERS`].
    fn cells(self) -> [String; 2] {
        match self {
            Self::Bare(number) if is_number(&number) || number.starts_with("0x") => {
                [String::new(), number]
            }
            Self::Bare(text) | Self::Text(text) => [text, String::new()],
            Self::Bytes(bytes) => {
                let numbers: Vec<String> =
                    bytes.chars().map(|it| u32::from(it).to_string()).collect();
                [String::new(), numbers.join(" ")]
            }
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    /// The number of the line that the rest starts on.
    line: usize,
    alphabet: Alphabet,
}

impl<'a> Parser<'a> {
    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.line += count_line_ends(taken);
        self.rest = rest;
        taken
    }

    /// Skips white space and comments. If one of these signs comes next, it skips that too.
    fn skip(&mut self, signs: &[char]) -> bool {
        self.take(self.rest.len() - self.rest.trim_start().len());
        while self.rest.starts_with('#') {
            self.take(self.rest.find(['\r', '\n']).unwrap_or(self.rest.len()));
            self.take(self.rest.len() - self.rest.trim_start().len());
        }
        self.rest.strip_prefix(signs).inspect(|rest| self.rest = rest).is_some()
    }

    fn malformed(&self, expected: &str) -> Error {
        error_in_row(self.line, format!("the dictionary or list is malformed: expected {expected}"))
    }

    /// A value, with its key if it has one.
    fn item(&mut self) -> Result<(Option<Scalar>, Scalar)> {
        if self.skip(&['(', '[']) {
            let key = self.scalar()?;
            let value = self.skip(&[',']).then(|| self.scalar()).transpose()?;
            let value = value.filter(|_| self.skip(&[')', ']']));
            return Ok((Some(key), value.ok_or_else(|| self.malformed("a pair"))?));
        }
        let first = self.scalar()?;
        Ok(if self.skip(&[':']) { (Some(first), self.scalar()?) } else { (None, first) })
    }

    fn scalar(&mut self) -> Result<Scalar> {
        self.skip(&[]);
        // A word processor curls the quotes.
        for (opener, closer) in [('\'', '\''), ('"', '"'), ('‘', '’'), ('“', '”')] {
            let unprefixed = self.rest.strip_prefix(['b', 'u']).unwrap_or(self.rest);
            if let Some(inside) = unprefixed.strip_prefix(opener) {
                return self.string(inside, closer);
            }
        }
        let len = self.rest.find(|it| ",:()[]{}#'\"\r\n".contains(it)).unwrap_or(self.rest.len());
        match self.take(len).trim_end() {
            "" => Err(self.malformed("a symbol with one weight or one code")),
            word => Ok(Scalar::Bare(word.into())),
        }
    }

    /// Reads a string, from `inside` its first quote on.
    fn string(&mut self, inside: &str, closer: char) -> Result<Scalar> {
        let mut is_bytes = self.rest.starts_with('b');
        // JSON writes a character above U+FFFF as two escapes, which are its UTF-16.
        let mut units: Vec<u16> = Vec::new();
        let mut rest = inside;
        while !rest.starts_with(closer) {
            // In a table of bytes, `'\xe9'` can only mean that byte.
            is_bytes |= self.alphabet == Alphabet::Bytes && rest.starts_with("\\x");
            let (number, len) = first_character(rest).ok_or_else(|| self.malformed("a string"))?;
            match char::from_u32(number) {
                Some(character) => units.extend(&*character.encode_utf16(&mut [0; 2])),
                None => {
                    units.push(u16::try_from(number).map_err(|_| self.malformed("a character"))?)
                }
            }
            rest = &rest[len..];
        }
        let text = String::from_utf16(&units).map_err(|_| self.malformed("a character"))?;
        self.take(self.rest.len() - rest.len() + closer.len_utf8());
        Ok(if is_bytes { Scalar::Bytes(text) } else { Scalar::Text(text) })
    }
}

/// The code point that a string's rest starts with, and the bytes that spell it. `None` at the end of
/// the line, or at a malformed escape.
fn first_character(rest: &str) -> Option<(u32, usize)> {
    let first = rest.chars().next().filter(|it| !matches!(it, '\r' | '\n'))?;
    let Some(escape) = rest.strip_prefix('\\') else {
        return Some((first.into(), first.len_utf8()));
    };
    let hex = |len: usize| Some((u32::from_str_radix(escape.get(1..=len)?, 16).ok()?, len + 2));
    let byte = match escape.bytes().next()? {
        b'x' => return hex(2),
        b'u' => return hex(4),
        b'U' => return hex(8),
        b'0'..=b'7' => {
            let len = escape.bytes().take(3).take_while(|it| matches!(it, b'0'..=b'7')).count();
            return Some((u32::from_str_radix(&escape[..len], 8).ok()?, len + 1));
        }
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 0x0b,
        b'f' => 0x0c,
        b'r' => b'\r',
        itself @ (b'\\' | b'\'' | b'"' | b'/') => itself,
        _ => return None,
    };
    Some((byte.into(), 2))
}
