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

/// Writes the count line, without a line end: each byte that occurs, and then its count.
pub(crate) fn write(counts: &Counts) -> String {
    // On a small input, `write!` for each number would take longer than packing the codes.
    let mut digits = itoa::Buffer::new();
    let mut line = String::with_capacity(8 * counts.first_seen().len());
    for (byte, count) in counts.iter() {
        for number in [u64::from(byte), count] {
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
        f.write_str(&write(self))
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
    /// The writers of one dialect leave a space there, which helps to tell their files.
    pub ends_in_space: bool,
}

impl CountLine {
    /// Parses the line at the start of a file, given all of it or more than [`MAX_LINE`] bytes.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let end = memchr::memchr(b'\n', file).unwrap_or(file.len());
        let line = file[..end].strip_suffix(b"\r").unwrap_or(&file[..end]);
        let start = if line.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };

        // This check comes before that of the length, because it says more about a file of
        // another kind.
        let is_allowed = |byte: u8| matches!(byte, b'0'..=b'9' | b' ' | b'\t');
        if let Some(offset) = (start..line.len()).find(|&offset| !is_allowed(line[offset])) {
            let cause = format!(
                "{} in the count line, which holds only numbers and ends in a newline",
                Byte(line[offset])
            );
            return Err(Error::invalid(cause).at(offset as u64));
        }
        if end > MAX_LINE {
            let cause = format!("the count line does not end within {MAX_LINE} bytes");
            return Err(Error::invalid(cause).at(MAX_LINE as u64));
        }
        let counts = pair_up(&fields(line, start)?)?;
        Ok(Self { counts, len: file.len().min(end + 1), ends_in_space: line.ends_with(b" ") })
    }
}

/// A number of the count line.
struct Field {
    value: u64,
    /// Where it starts in the file.
    offset: u64,
}

/// The numbers of a line that holds only digits and blanks from `start` on.
fn fields(line: &[u8], start: usize) -> Result<Vec<Field>> {
    let mut fields = Vec::with_capacity(line.len().div_ceil(2));
    let mut offset = start as u64;
    for digits in line[start..].split(|byte| !byte.is_ascii_digit()) {
        // Two blanks in a row have an empty piece between them.
        if !digits.is_empty() {
            let Some(value) = decimal(digits) else {
                let cause = "a number in the count line overflows 64 bits";
                return Err(Error::invalid(cause).at(offset));
            };
            fields.push(Field { value, offset });
        }
        offset += digits.len() as u64 + 1;
    }
    Ok(fields)
}

/// The value of some digits, unless it overflows.
fn decimal(digits: &[u8]) -> Option<u64> {
    let mut value: u64 = 0;
    for digit in digits {
        value = value.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
    }
    Some(value)
}

fn pair_up(fields: &[Field]) -> Result<Counts> {
    let (pairs, unpaired) = fields.as_chunks();
    if let [last] = unpaired {
        return Err(Error::invalid("the count line has an odd number of fields").at(last.offset));
    }
    let mut builder = CountsBuilder::new("the count line");
    for [symbol, count] in pairs {
        let Ok(byte) = u8::try_from(symbol.value) else {
            let cause = format!("the count line names byte {}, which is over 255", symbol.value);
            return Err(Error::invalid(cause).at(symbol.offset));
        };
        builder.add(byte, count.value).map_err(|error| error.at(symbol.offset))?;
    }
    Ok(builder.counts)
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
        let mut builder = CountsBuilder::new("the list");
        for (index, (byte, count)) in pairs.into_iter().enumerate() {
            builder.add(byte, count).map_err(|error| error.at_entry(index))?;
        }
        Ok(builder.counts)
    }
}

/// Gathers counts that come from outside, and so cannot be trusted to be those of any data.
struct CountsBuilder {
    counts: Counts,
    /// The counts cannot tell this themselves, because a byte may be listed with a count of 0.
    is_listed: [bool; 256],
    total: u64,
    /// What a message calls the list of counts.
    source: &'static str,
}

impl CountsBuilder {
    fn new(source: &'static str) -> Self {
        Self { counts: Counts::none(), is_listed: [false; 256], total: 0, source }
    }

    fn add(&mut self, byte: u8, count: u64) -> Result<()> {
        if self.is_listed[usize::from(byte)] {
            return Err(Error::invalid(format!("{} is repeated in {}", Byte(byte), self.source)));
        }
        let Some(total) = self.total.checked_add(count) else {
            return Err(Error::invalid("the sum of the counts overflows 64 bits"));
        };
        self.is_listed[usize::from(byte)] = true;
        self.total = total;
        self.counts.set(byte, count);
        Ok(())
    }
}
