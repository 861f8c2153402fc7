//! The formats that university courses fix to the byte. They have no checksum.
//!
//! ```
//! use huff::course::{self, Format, Options};
//! use std::io::Cursor;
//!
//! let mut encoded = Vec::new();
//! let options = Options::default().format(Format::Text);
//! course::encode(Cursor::new("aaabbbbcc"), &mut encoded, &options)?;
//! assert_eq!(encoded, b"97 3 98 4 99 2\n11111100001010");
//!
//! let mut decoded = Vec::new();
//! course::decode(Cursor::new(encoded), &mut decoded, &Options::default())?;
//! assert_eq!(decoded, b"aaabbbbcc");
//! # Ok::<(), huff::Error>(())
//! ```

mod body;
mod counted;
mod decode;
mod encode;
mod huf;
mod options;
mod original;
mod preamble;

pub use decode::{Report, decode};
pub use encode::{encode, encode_twins};
pub use options::{Format, Newline, Options};
pub use original::count;
pub use preamble::Preamble;
