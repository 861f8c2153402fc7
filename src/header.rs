//! The count line: `byte count` pairs in decimal, such as `97 3 98 4 99 2`.
//!
//! The writer gives one exact form. The parser also takes any order, tabs, extra spaces, counts
//! of 0, a byte order mark, blank lines before it, and CRLF.

use std::fmt;
use std::str::FromStr;

use crate::error::{Byte, Error, Result};
use crate::freq::Counts;

/// The longest count line. All 256 bytes with 20-digit counts take under 7 KiB.
pub(crate) const MAX_LINE: usize = 64 << 10;
pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Writes a count line, without its line end: each symbol's number, and then its count.
pub(crate) fn write(pairs: impl Iterator<Item = (impl Into<u64>, u64)>) -> String {
    // On a small input, `write!` for each number would take longer than packing the codes.
    let mut digits = itoa::Buffer::new();
    let mut line = String::with_capacity(1024);
    for (symbol, count) in pairs {
        for number in [symbol.into(), count] {
            line.push_str(digits.format(number));
            line.push(' ');
        }
    }
    line.pop();
    line
}

/// Counts display as their count line.
impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&write(self.iter()))
    }
}

/// Parses the first line of the text as a count line.
impl FromStr for Counts {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        CountLine::parse(text.as_bytes())?.counts()
    }
}

pub(crate) struct CountLine {
    pub pairs: Vec<Pair>,
    /// The offset after its line end.
    pub len: usize,
    /// The writers of one dialect leave a space there, which helps to tell their files.
    pub ends_in_space: bool,
}

pub(crate) struct Pair {
    pub symbol: u64,
    pub count: u64,
    offset: u64,
}

impl CountLine {
    /// Parses the line at the start of a file, given all of it or more than [`MAX_LINE`] bytes.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let start = line_start(file);
        let end = memchr::memchr(b'\n', &file[start..]).map_or(file.len(), |len| start + len);
        let line = without_byte_order_mark(&file[start..end]);
        let offset = end - line.len();
        let line = line.strip_suffix(b"\r").unwrap_or(line);

        // This check comes before that of the length, because it says more about a file of
        // another kind.
        if let Some(index) = line.iter().position(|it| !matches!(it, b'0'..=b'9' | b' ' | b'\t')) {
            let stray = Byte(line[index]);
            let cause = format!(
                "{stray} in the count line, which holds only numbers and ends in a newline"
            );
            return Err(Error::invalid(cause).at((offset + index) as u64));
        }
        if end > MAX_LINE {
            let cause = format!("the count line does not end within {MAX_LINE} bytes");
            return Err(Error::invalid(cause).at(MAX_LINE as u64));
        }
        let pairs = pairs(line, offset as u64)?;
        Ok(Self { pairs, len: file.len().min(end + 1), ends_in_space: line.ends_with(b" ") })
    }

    /// The counts, if the symbols are bytes.
    pub fn counts(&self) -> Result<Counts> {
        if let Some(Pair { symbol, offset, .. }) = self.pairs.iter().find(|pair| pair.symbol > 255)
        {
            let cause = format!(
                "the count line names byte {symbol}, which is over 255; characters need --symbols chars"
            );
            return Err(Error::invalid(cause).at(*offset));
        }
        let pairs = self.pairs.iter().map(|pair| (pair.symbol as u8, pair.count));
        Counts::from_pairs(pairs).map_err(|error| {
            let entry = error.offset().unwrap_or(0) as usize;
            error.at(self.pairs[entry].offset)
        })
    }
}

pub(crate) fn without_byte_order_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text)
}

/// The offset of the first line that is not blank. If all are, the first one is the count line of
/// an empty original.
pub(crate) fn line_start(file: &[u8]) -> usize {
    let text = without_byte_order_mark(file).trim_ascii_start();
    let before_text = if text.is_empty() { &[] } else { &file[..file.len() - text.len()] };
    memchr::memrchr(b'\n', before_text).map_or(0, |newline| newline + 1)
}

/// The pairs of a line that holds only digits and blanks, and starts at `offset`.
fn pairs(line: &[u8], mut offset: u64) -> Result<Vec<Pair>> {
    let mut pairs = Vec::with_capacity(line.len() / 4);
    let mut unpaired = None;
    for digits in line.split(|byte| !byte.is_ascii_digit()) {
        // Two blanks in a row have an empty piece between them.
        if !digits.is_empty() {
            let overflow =
                || Error::invalid("a number in the count line overflows 64 bits").at(offset);
            let number = decimal(digits).ok_or_else(overflow)?;
            match unpaired.take() {
                Some(pair) => pairs.push(Pair { count: number, ..pair }),
                None => unpaired = Some(Pair { symbol: number, count: 0, offset }),
            }
        }
        offset += digits.len() as u64 + 1;
    }
    match unpaired {
        Some(last) => {
            Err(Error::invalid("the count line has an odd number of fields").at(last.offset))
        }
        None => Ok(pairs),
    }
}

/// The value of some digits, unless it overflows.
fn decimal(digits: &[u8]) -> Option<u64> {
    let mut value: u64 = 0;
    for digit in digits {
        value = value.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
    }
    Some(value)
}

impl Counts {
    /// Takes the counts as `(byte, count)` pairs, as a count line lists them. A count may be 0.
    ///
    /// ```
    /// let counts = huff::Counts::from_pairs([(b'b', 4), (b'a', 3)])?;
    /// assert_eq!(counts.to_string(), "97 3 98 4");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A byte is repeated, or the counts sum to more than `u64::MAX`. The error's
    /// [`offset`](Error::offset) is the index of the first pair that does not fit.
    pub fn from_pairs(pairs: impl IntoIterator<Item = (u8, u64)>) -> Result<Self> {
        let mut counts = Self::default();
        // The counts cannot tell this themselves, because a byte may be listed with a count of 0.
        let mut is_listed = [false; 256];
        let mut total: u64 = 0;
        for (index, (byte, count)) in pairs.into_iter().enumerate() {
            if std::mem::replace(&mut is_listed[usize::from(byte)], true) {
                return Err(Error::invalid(format!("{} is repeated", Byte(byte))).at_entry(index));
            }
            let overflow =
                || Error::invalid("the sum of the counts overflows 64 bits").at_entry(index);
            total = total.checked_add(count).ok_or_else(overflow)?;
            counts.set(byte, count);
        }
        Ok(counts)
    }
}
