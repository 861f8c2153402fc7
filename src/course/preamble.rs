//! Telling from a file's first bytes which code it carries.

use std::io::Read;

use super::huf;
use super::options::Format;
use crate::error::{Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::header::{BYTE_ORDER_MARK, CountLine, MAX_LINE};
use crate::streams;
use crate::tree::{Ties, Tree};

/// What a course file holds before its bits: a count line, or a `.huf` tree and size.
///
/// ```
/// let preamble = huff::course::Preamble::read(&b"97 3 98 1\n1110"[..])?;
/// assert_eq!((preamble.size(), preamble.bits_start()), (4, 10));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preamble {
    pub(super) counts: Option<Counts>,
    pub(super) tree: Tree,
    pub(super) size: u64,
    pub(super) len: usize,
    pub(super) ends_in_space: bool,
    pub(super) warning: Option<String>,
}

impl Preamble {
    /// Reads the start of a file. It may read up to 64 KiB further.
    ///
    /// # Errors
    ///
    /// Reading fails, or the file carries no valid code.
    pub fn read(mut input: impl Read) -> Result<Self> {
        Self::parse(&read_head(&mut input)?, None)
    }

    /// The count line's counts; `None` for a `.huf` file.
    pub fn counts(&self) -> Option<&Counts> {
        self.counts.as_ref()
    }

    /// The file's code.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// How many symbols the file claims to hold.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The offset in the file of the first byte of bits.
    pub fn bits_start(&self) -> usize {
        self.len
    }

    pub(super) fn parse(head: &[u8], format: Option<Format>) -> Result<Self> {
        refuse_utf16(head)?;
        if format.map_or_else(|| huf::looks_like(head), |format| format == Format::Huf) {
            let huf::Stored { tree, size, len, warning } = huf::parse(head)?;
            return Ok(Self { counts: None, tree, size, len, ends_in_space: false, warning });
        }
        if format.is_none_or(|format| format == Format::Bits) {
            refuse_bare(head, format)?;
        }
        let CountLine { counts, len, ends_in_space } = CountLine::parse(head)?;
        let (tree, size) = (Tree::new(&counts, Ties::Ascii), counts.total());
        Ok(Self { counts: Some(counts), tree, size, len, ends_in_space, warning: None })
    }
}

/// Enough of a file's start for any preamble.
pub(super) fn read_head(input: &mut impl Read) -> Result<Vec<u8>> {
    let mut head = vec![0; MAX_LINE + 1];
    let len = streams::fill(input, &mut head)?;
    head.truncate(len);
    Ok(head)
}

pub(super) fn refuse_utf16(head: &[u8]) -> Result<()> {
    match head {
        [0xff, 0xfe, b'0'..=b'9', 0, ..] | [0xfe, 0xff, 0, b'0'..=b'9', ..] => Err(Error::invalid(
            "the file is UTF-16, as a PowerShell redirect writes it; save it as ASCII or UTF-8",
        )),
        _ => Ok(()),
    }
}

/// Refuses a file that does not start like a count line: a number, a space, a number.
fn refuse_bare(head: &[u8], format: Option<Format>) -> Result<()> {
    let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head);
    let line = text.split(|&byte| byte == b'\n').next().unwrap_or(text).trim_ascii();
    let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let is_bits = !line.is_empty() && line.iter().all(|byte| matches!(byte, b'0' | b'1'));
    let cause = if is_bits || format == Some(Format::Bits) && !line.is_empty() {
        "these are bare bits, which carry no code"
    } else if text.trim_ascii().is_empty()
        || digits > 0 && matches!(line.get(digits), None | Some(b' ' | b'\t'))
    {
        return Ok(());
    } else {
        "the file starts with no count line, huf tree or .huff frame"
    };
    Err(Error::new(ErrorKind::MissingCode, cause).at(0))
}
