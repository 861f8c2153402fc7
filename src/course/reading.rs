//! The ways in which a file can be read. `detect` lists them, and `end` follows them.

use super::body::Body;
use super::format::Format;
use super::preamble::Preamble;

/// One way to read a file.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub format: Format,
    pub body: Body,
}

/// What a head shows.
pub(super) struct Detected {
    /// `None` if the code has to come from elsewhere.
    pub preamble: Option<Preamble>,
    /// One or more, the likeliest first.
    pub readings: Vec<Reading>,
}
