//! The count line: `byte count` pairs in decimal, such as `97 3 98 4 99 2`.
//!
//! The writer gives one exact form. The parser also takes any order, tabs, extra spaces, counts
//! of 0, a byte order mark, and CRLF.

use std::fmt;
use std::str::FromStr;

use crate::error::{Byte, Error, Result};
use crate::freq::Counts;

/// The longest count line. All 256 bytes with 20-digit counts take under 7 KiB.
pub(crate) const MAX_LINE: usize = 64 << 10;
pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Writes the count line, without a line end.
impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<String> = self.iter().map(|(byte, n)| format!("{byte} {n}")).collect();
        f.write_str(&pairs.join(" "))
    }
}

/// Parses the first line of the text as a count line.
impl FromStr for Counts {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(CountLine::parse(text.as_bytes())?.counts)
    }
}

pub(crate) struct CountLine {
    pub counts: Counts,
    /// The length in bytes, with the line end.
    pub len: usize,
    pub ends_in_space: bool,
}

impl CountLine {
    /// Parses the line at the start of a file, given all of it or more than [`MAX_LINE`] bytes.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let end = memchr::memchr(b'\n', file).unwrap_or(file.len());
        let line = file[..end].strip_suffix(b"\r").unwrap_or(&file[..end]);
        let start = if line.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };

        let is_stray = |at: &usize| !matches!(line[*at], b'0'..=b'9' | b' ' | b'\t');
        if let Some(at) = (start..line.len()).find(is_stray) {
            let cause = format!(
                "{} in the count line, which holds only numbers and ends in a newline",
                Byte(line[at])
            );
            return Err(Error::invalid(cause).at(at as u64));
        }
        if end > MAX_LINE {
            let cause = format!("the count line does not end within {MAX_LINE} bytes");
            return Err(Error::invalid(cause).at(MAX_LINE as u64));
        }
        let counts = pair_up(&numbers(line, start)?)?;
        Ok(Self { counts, len: file.len().min(end + 1), ends_in_space: line.ends_with(b" ") })
    }
}

/// Each number of the line, with its offset.
fn numbers(line: &[u8], mut at: usize) -> Result<Vec<(u64, u64)>> {
    let mut numbers = Vec::new();
    for field in line[at..].split(|byte| !byte.is_ascii_digit()) {
        if !field.is_empty() {
            let number = String::from_utf8_lossy(field).parse().map_err(|_| {
                Error::invalid("a number in the count line overflows 64 bits").at(at as u64)
            })?;
            numbers.push((number, at as u64));
        }
        at += field.len() + 1;
    }
    Ok(numbers)
}

fn pair_up(numbers: &[(u64, u64)]) -> Result<Counts> {
    let (pairs, unpaired) = numbers.as_chunks();
    if let [(_, at)] = unpaired {
        return Err(Error::invalid("the count line has an odd number of fields").at(*at));
    }
    let (mut counts, mut seen, mut total) = (Counts::none(), [false; 256], 0_u64);
    for &[(byte, at), (count, _)] in pairs {
        let refuse = |cause: String| Error::invalid(cause).at(at);
        let byte = u8::try_from(byte)
            .map_err(|_| refuse(format!("the count line names byte {byte}, which is over 255")))?;
        if std::mem::replace(&mut seen[usize::from(byte)], true) {
            return Err(refuse(format!("{} is repeated in the count line", Byte(byte))));
        }
        total = total
            .checked_add(count)
            .ok_or_else(|| refuse("the sum of the counts overflows 64 bits".into()))?;
        counts.set(byte, count);
    }
    Ok(counts)
}
