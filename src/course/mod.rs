//! The formats that university courses fix to the byte. They have no checksum.
//!
//! [`encode`] writes them, [`decode`] reads them, and [`check`] judges another program's file.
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

// `format` says of which parts each format is made, and `preamble`, `body` and `end` hold the
// parts.
mod body;
mod dialect;
mod end;
mod format;
mod preamble;

mod code_file;
mod detect;
mod file;
mod first_pass;
mod input;
mod options;
mod reading;
mod report;
mod short_file;
mod threads;
mod trial;

mod check;
mod decode;
mod encode;
pub mod symbols;

pub use check::{Finding, Verdict, check};
pub use code_file::CodeFile;
pub use decode::decode;
pub use dialect::Dialect;
pub use encode::{encode, encode_twins, encode_with_code_file};
pub use first_pass::count;
pub use format::Format;
pub use options::{Newline, Options};
pub use preamble::Preamble;
pub use report::Report;
pub use threads::Threads;

// For `identify`.
pub(crate) use decode::decode_here;
pub(crate) use detect::{HEAD_LEN, guess_format, read_head};
pub(crate) use trial::Trial;
