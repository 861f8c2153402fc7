//! What a symbol is, and how an original is cut into symbols.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::course::format::Format;
use crate::course::input;
use crate::course::options::{Newline, Options, refuse};
use crate::error::{Error, Result};
use crate::spelling;

/// The most bytes in a symbol.
const MAX_LEN: usize = 8;

/// What the symbols of a code are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// The code points of UTF-8 text, as in a Python string.
    Chars,
    /// Groups of so many bytes, 1 to 8. The last group of an original may be shorter.
    Groups(u8),
}

impl Alphabet {
    /// Checks what each use of this alphabet checks before it reads anything.
    ///
    /// ```
    /// use huff::course::symbols::Alphabet;
    /// use huff::course::{Format, Options};
    ///
    /// assert!(Alphabet::Groups(2).validate(&Options::default().format(Format::Bits)).is_ok());
    /// assert!(Alphabet::Chars.validate(&Options::default().format(Format::Huf)).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// A group's size is not 1 to 8, or the options are for bytes alone.
    pub fn validate(self, options: &Options) -> Result<()> {
        if let Self::Groups(size) = self
            && !(1..=MAX_LEN).contains(&usize::from(size))
        {
            return refuse(format!("a group has 1 to {MAX_LEN} bytes, and not {size}"));
        }
        let symbols = self.plural();
        if let Some(format) = options.format.filter(|&format| format != Format::Bits) {
            let name = format.name();
            return refuse(format!("the {name} format cannot hold {symbols}; use the bits format"));
        }
        if options.nul_eof {
            return refuse(format!("a code of {symbols} has no NUL end marker"));
        }
        if options.tree.is_some() || options.counts.is_some() {
            return refuse(format!("a tree or counts of bytes cannot code {symbols}"));
        }
        Ok(())
    }

    /// What a message calls the symbols.
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Chars => "characters",
            Self::Groups(_) => "groups",
        }
    }

    /// Refuses a symbol that no original could have.
    pub(super) fn admit(self, symbol: Symbol) -> Result<()> {
        let fault = match self {
            Self::Chars if symbol.to_char().is_none() => "is not one character".into(),
            Self::Groups(size) if symbol.len > size => format!("is longer than {size} bytes"),
            Self::Chars | Self::Groups(_) => return Ok(()),
        };
        Err(Error::invalid(format!("{} {fault}", spelling::spell(symbol.bytes()))))
    }

    /// A symbol in printable ASCII, such as `a`, `U+00E9` or `"ab"`.
    pub(in crate::course) fn spell(self, symbol: Symbol) -> String {
        match (self, symbol.to_char()) {
            (Self::Chars, Some(character)) if !character.is_ascii() => {
                spelling::code_point(character)
            }
            (Self::Chars | Self::Groups(_), _) => spelling::spell(symbol.bytes()),
        }
    }
}

/// A character in UTF-8, or a group of bytes. Symbols sort as their bytes do, and so characters by
/// their code points.
///
/// ```
/// use huff::course::symbols::Symbol;
///
/// let symbol = Symbol::new("é".as_bytes()).unwrap();
/// assert_eq!(symbol.to_char(), Some('é'));
/// assert_eq!(Symbol::new(b"too many bytes"), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// Zeros follow the bytes, so that all eight can be read as one number.
    padded: [u8; MAX_LEN],
    len: u8,
}

impl Symbol {
    /// The symbol of these bytes, if there are 1 to 8.
    pub fn new(bytes: &[u8]) -> Option<Self> {
        if !(1..=MAX_LEN).contains(&bytes.len()) {
            return None;
        }
        // Copying a slice of unknown length would call `memcpy` for each of millions of symbols.
        let padded = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        Some(Self { padded, len: bytes.len() as u8 })
    }

    /// The bytes that the symbol stands for.
    pub fn bytes(&self) -> &[u8] {
        &self.padded[..usize::from(self.len)]
    }

    /// The character, if the bytes are just one in UTF-8.
    pub fn to_char(self) -> Option<char> {
        str::from_utf8(self.bytes()).ok()?.parse().ok()
    }
}

/// Comparing one number gives the same order as comparing the bytes, but faster.
impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_bytes = u64::from_be_bytes(self.padded).cmp(&u64::from_be_bytes(other.padded));
        by_bytes.then(self.len.cmp(&other.len))
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// One number hashes faster than a slice. The first bytes are its low bits, which suits the hash.
impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from_le_bytes(self.padded));
    }
}

/// An original that can be cut into symbols.
pub(in crate::course) struct Original<'a> {
    alphabet: Alphabet,
    raw: &'a [u8],
    /// What is coded: `raw`, with its line ends translated if the options say so.
    coded: Cow<'a, [u8]>,
}

impl<'a> Original<'a> {
    pub fn new(raw: &'a [u8], alphabet: Alphabet, options: &Options) -> Result<Self> {
        alphabet.validate(options)?;
        if alphabet == Alphabet::Chars
            && let Err(error) = str::from_utf8(raw)
        {
            let cause = match error.error_len() {
                Some(_) => "the input is not UTF-8, so its symbols cannot be characters",
                None => "the input is not UTF-8: it ends in the middle of a character",
            };
            return Err(Error::invalid(cause).at(error.valid_up_to() as u64));
        }
        let coded = match options.newline {
            Newline::Keep => Cow::Borrowed(raw),
            Newline::Lf => Cow::Owned(input::with_lf(raw)),
        };
        Ok(Self { alphabet, raw, coded })
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        let mut rest = &*self.coded;
        std::iter::from_fn(move || {
            let len = match self.alphabet {
                // In UTF-8, the first byte of a character past ASCII starts with a 1 for each byte.
                Alphabet::Chars => rest.first()?.leading_ones().max(1) as usize,
                Alphabet::Groups(size) => usize::from(size).min(rest.len()),
            };
            Symbol::new(rest.split_off(..len)?)
        })
    }

    /// The offset in the raw original of the symbol with this index.
    pub fn offset_of(&self, index: usize) -> u64 {
        let coded_offset = self.symbols().take(index).map(|symbol| symbol.bytes().len()).sum();
        if self.coded.len() == self.raw.len() {
            return coded_offset as u64;
        }
        // Translation has dropped the LF of each CRLF.
        let mut kept = (0..self.raw.len()).filter(|&at| !self.raw[..=at].ends_with(b"\r\n"));
        kept.nth(coded_offset).unwrap_or(self.raw.len()) as u64
    }
}
