//! What a symbol is, and how an original is cut into symbols.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::course::format::Format;
use crate::course::options::{Newline, Options, refuse};
use crate::course::original;
use crate::error::{Error, Result};
use crate::spelling;

/// The most bytes in a symbol.
const MAX_LEN: usize = 8;

/// What the symbols of a code are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// Single bytes.
    Bytes,
    /// The code points of UTF-8 text, as in a Python string.
    Chars,
    /// Groups of so many bytes, 1 to 8. The last group of an original may be shorter.
    Groups(u8),
}

impl Alphabet {
    /// Checks what a [`SymbolCode`](super::SymbolCode) of this alphabet checks before it reads anything.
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
            Self::Bytes => "bytes",
            Self::Chars => "characters",
            Self::Groups(_) => "groups",
        }
    }

    /// Refuses a symbol that no original could have.
    pub(in crate::course) fn admit(self, symbol: Symbol) -> Result<()> {
        let fault = match self {
            Self::Bytes if symbol.len > 1 => {
                "is not one byte; use --symbols chars or --ngram N".into()
            }
            Self::Chars if symbol.to_char().is_none() => "is not one character".into(),
            Self::Groups(size) if symbol.len > size => format!("is longer than {size} bytes"),
            Self::Bytes | Self::Chars | Self::Groups(_) => return Ok(()),
        };
        Err(Error::invalid(format!("{} {fault}", spelling::spell(symbol.bytes()))))
    }

    /// A symbol in printable ASCII, such as `a`, `U+00E9` or `"ab"`.
    pub(in crate::course) fn spell(self, symbol: Symbol) -> String {
        match (self, symbol.to_char()) {
            (Self::Chars, Some(character)) if !character.is_ascii() => {
                spelling::code_point(character)
            }
            (Self::Bytes | Self::Chars | Self::Groups(_), _) => spelling::spell(symbol.bytes()),
        }
    }

    /// A symbol in a sentence, such as `'a' (97)`.
    pub(in crate::course) fn mention(self, symbol: Symbol) -> String {
        match (self, self.spell(symbol)) {
            (Self::Bytes, _) if symbol.len == 1 => spelling::mention(symbol.padded[0]),
            (_, spelled) if spelled.len() == 1 => format!("'{spelled}'"),
            (_, spelled) => spelled,
        }
    }
}

/// A byte, a character in UTF-8, or a group of bytes. Symbols sort as their bytes do, and so characters by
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

impl From<u8> for Symbol {
    fn from(byte: u8) -> Self {
        Self { padded: u64::from(byte).to_le_bytes(), len: 1 }
    }
}

impl From<char> for Symbol {
    fn from(character: char) -> Self {
        let mut padded = [0; MAX_LEN];
        let len = character.encode_utf8(&mut padded).len() as u8;
        Self { padded, len }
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
    pub alphabet: Alphabet,
    pub newline: Newline,
    raw: &'a [u8],
    /// What is coded: `raw`, with its line ends translated if the options say so.
    pub coded: Cow<'a, [u8]>,
}

impl<'a> Original<'a> {
    pub fn new(raw: &'a [u8], alphabet: Alphabet, newline: Newline) -> Result<Self> {
        if alphabet == Alphabet::Chars
            && let Err(error) = str::from_utf8(raw)
        {
            let cause = match error.error_len() {
                Some(_) => "the input is not UTF-8, so its symbols cannot be characters",
                None => "the input is not UTF-8: it ends in the middle of a character",
            };
            return Err(Error::invalid(cause).at(error.valid_up_to() as u64));
        }
        let coded = match newline {
            Newline::Keep => Cow::Borrowed(raw),
            Newline::Lf => Cow::Owned(original::with_lf(raw)),
        };
        Ok(Self { alphabet, newline, raw, coded })
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + '_ {
        let mut rest = &*self.coded;
        std::iter::from_fn(move || {
            let len = match self.alphabet {
                Alphabet::Bytes => 1,
                // In UTF-8, the first byte of a character past ASCII starts with a 1 for each byte.
                Alphabet::Chars => rest.first()?.leading_ones().max(1) as usize,
                Alphabet::Groups(size) => usize::from(size).min(rest.len()),
            };
            Symbol::new(rest.split_off(..len)?)
        })
    }

    /// A byte for each symbol, if all are bytes or characters up to U+00FF. That is Latin-1.
    pub fn to_bytes(&self) -> Option<Cow<'a, [u8]>> {
        match self.alphabet {
            Alphabet::Bytes => Some(self.coded.clone()),
            Alphabet::Chars => to_latin1(&self.coded).map(Cow::Owned),
            Alphabet::Groups(_) => None,
        }
    }

    /// The offset in the raw original of the symbol with this index.
    pub fn offset_of(&self, index: usize) -> u64 {
        if self.alphabet == Alphabet::Bytes && self.newline == Newline::Keep {
            return index as u64;
        }
        let coded_offset = self.symbols().take(index).map(|symbol| symbol.bytes().len()).sum();
        if self.coded.len() == self.raw.len() {
            return coded_offset as u64;
        }
        // Translation has dropped the LF of each CRLF.
        let mut kept = (0..self.raw.len()).filter(|&at| !self.raw[..=at].ends_with(b"\r\n"));
        kept.nth(coded_offset).unwrap_or(self.raw.len()) as u64
    }
}

/// A byte for each character of some UTF-8, if all fit in one.
pub(in crate::course) fn to_latin1(text: &[u8]) -> Option<Vec<u8>> {
    str::from_utf8(text).ok()?.chars().map(|character| u8::try_from(character).ok()).collect()
}
