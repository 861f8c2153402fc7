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

// Each group imports only from itself and the groups above it. `format` says of which parts each
// format is made.
mod body;
mod code_file;
mod format;
mod options;
mod original;
mod preamble;

mod detect;
mod end;
mod windows;

mod decode;
mod encode;
pub mod symbols;

mod check;
mod table;

pub use check::{Finding, Verdict, check};
pub use code_file::CodeFile;
pub use decode::decode;
pub(crate) use detect::{HEAD_LEN, guess_format, read_head};
pub use encode::{count, encode, encode_twins, encode_with_code_file};
pub use end::Report;
pub use format::{Dialect, Format};
pub use options::{Newline, Options};
pub use preamble::Preamble;
pub use table::{Purpose, Table, Unit};
