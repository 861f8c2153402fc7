//! A dictionary as Python prints it, or a JSON object: `{'A': 4, 'B': 2}`. Its items become rows.
//!
//! Both are flow mappings in YAML, whose parser also takes a number as a key, and leaves each number
//! as it was written. It keeps an escape such as `'\n'` as it is, which is how a table spells it.

use anyhow::{Result, anyhow, bail, ensure};
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;

use super::columns::Columns;
use super::rows::Row;
use crate::cli::table::text::{excerpt, is_bits, is_number};

/// In bytes. The parser holds all of a mapping's tokens, at about 100 bytes each.
const MAX_LEN: usize = 64 << 10;

pub struct Dictionary {
    pub columns: Columns,
    pub rows: Vec<Row>,
}

/// A key or a value.
struct Scalar {
    text: String,
    is_quoted: bool,
    line: usize,
}

/// The braces and what is between them, if the text is a dictionary. It may be a line of a program,
/// as in `counts = Counter({'A': 4})`. A CSV may have braces too, but has delimiters outside them.
pub fn find(text: &str) -> Option<&str> {
    let start = text.find('{')?;
    let end = text.rfind('}').filter(|&end| end > start)? + 1;
    let is_code = !text[..start].contains([',', ';', '\t', '|'])
        && text[end..].chars().all(|it| it.is_whitespace() || matches!(it, ')' | ';'));
    Some(&text[start..end]).filter(|_| is_code)
}

impl Dictionary {
    pub fn parse(braces: &str) -> Result<Self> {
        ensure!(braces.len() <= MAX_LEN, "a dictionary is over the limit of 64 KiB; use a CSV");
        let scalars = scalars(braces)?;
        let items: &[[Scalar; 2]] = scalars.as_chunks().0;

        if let Some([key, _]) = items.iter().find(|[_, value]| value.text.is_empty()) {
            bail!(
                "row {}: `{}` has no value; put a colon and a space before it",
                key.line,
                excerpt(&key.text)
            );
        }

        // `65` is a byte and `'6'` a symbol, just as `10` is a count and `'10'` a code.
        let mut columns = Columns::default();
        if items.iter().all(|[key, _]| !key.is_quoted && is_number(&key.text)) {
            columns.byte = Some(0);
        } else {
            columns.symbol = Some(0);
        }
        let is_code = |value: &Scalar| value.is_quoted && is_bits(&value.text);
        if items.iter().all(|[_, value]| is_code(value)) {
            columns.code = Some(1);
        } else {
            columns.count = Some(1);
        }
        let rows = items.iter().map(|[key, value]| Row::new(key.line, &[&key.text, &value.text]));
        Ok(Self { columns, rows: rows.collect() })
    }
}

/// Each key, and then its value.
fn scalars(braces: &str) -> Result<Vec<Scalar>> {
    let mut parser = Parser::new_from_str(braces);
    let mut scalars = Vec::new();
    let mut has_started = false;
    loop {
        let (event, place) = parser.next_token().map_err(|error| {
            anyhow!("row {}: the dictionary is malformed: {}", error.marker().line(), error.info())
        })?;
        let line = place.line();
        match event {
            Event::Scalar(text, style, ..) => {
                scalars.push(Scalar { text, is_quoted: style != TScalarStyle::Plain, line });
            }
            Event::MappingStart(..) if !has_started => has_started = true,
            Event::MappingStart(..) | Event::SequenceStart(..) | Event::Alias(_) => {
                bail!("row {line}: a dictionary must give each symbol one weight or one code")
            }
            Event::StreamEnd => return Ok(scalars),
            _ => {}
        }
    }
}
