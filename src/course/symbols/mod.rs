//! Codes whose symbols are Unicode characters or groups of bytes, written as ASCII bits.
//!
//! Of the [`Options`](super::Options), the tie rule, the order of leaves, the canonical form, the line
//! ends and the limits on length and output apply here. An original is held in memory.
//!
//! ```
//! use huff::course::Options;
//! use huff::course::symbols::{Alphabet, SymbolCode};
//! use std::io::Cursor;
//!
//! let original = "été".as_bytes();
//! let options = Options::default();
//! let code = SymbolCode::new(original, Alphabet::Chars, &options)?;
//! assert_eq!(code.symbols()[1].bytes(), "é".as_bytes());
//! assert_eq!(code.tree().nodes().len(), 3);
//!
//! let mut bits = Vec::new();
//! code.encode(original, &mut bits, &options)?;
//! assert_eq!(bits, b"101");
//!
//! let mut decoded = Vec::new();
//! code.decode(Cursor::new(bits), &mut decoded, &options)?;
//! assert_eq!(decoded, original);
//! # Ok::<(), huff::Error>(())
//! ```

// The tree knows a symbol only as a number. `alphabet` cuts the original into symbols, and `code`
// numbers them. From there on, all is as it is for bytes. `numbered` serves `check`.
mod alphabet;
mod code;
mod decode;
mod encode;
mod numbered;

pub use super::check::symbols::check;
pub(super) use alphabet::Original;
pub use alphabet::{Alphabet, Symbol};
pub use code::SymbolCode;
pub(super) use numbered::Numbered;
