//! Small departures from a format, which huff writes on request and reads without being told.

/// The form that a format has in another edition of its course.
///
/// ```
/// use huff::course::{self, Dialect, Options};
///
/// let mut encoded = Vec::new();
/// let options = Options::default().dialect(Dialect::Crlf);
/// course::encode(std::io::Cursor::new("aab"), &mut encoded, &options)?;
/// assert_eq!(encoded, b"97 2 98 1\r\n110");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// The count line ends in CRLF.
    Crlf,
    /// [`Format::Duke`](super::Format::Duke) starts with `fa ce 82 00`.
    Magic8200,
}
