//! The same functions on threads. `passes.rs` has how the threads share the work.

use std::io::{BufRead, Seek, Write};

use super::{Files, write_files};
use crate::course::options::Options;
use crate::course::threads::Threads;
use crate::error::Result;
use crate::support::streams::BufReadSeek;

impl Threads {
    /// Like [`encode`](super::encode), on these threads.
    ///
    /// ```
    /// use huff::course::{Options, Threads};
    ///
    /// let mut encoded = Vec::new();
    /// Threads::new(4).encode(std::io::Cursor::new("aab"), &mut encoded, &Options::default())?;
    /// assert_eq!(encoded, b"97 2 98 1\n110");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`encode`](super::encode).
    pub fn encode(
        self,
        mut input: impl BufRead + Seek + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<()> {
        self.encode_shared(&mut input, Files::One(&mut output), options)
    }

    /// Like [`encode_with_code_file`](super::encode_with_code_file), on these threads.
    ///
    /// ```
    /// use huff::course::{Format, Options, Threads};
    ///
    /// let input = std::io::Cursor::new("aab");
    /// let mut code = Vec::new();
    /// let options = Options::default().format(Format::UwPad);
    /// Threads::new(4).encode_with_code_file(input, std::io::sink(), &mut code, &options)?;
    /// assert_eq!(code, b"98\n0\n97\n1\n");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`encode_with_code_file`](super::encode_with_code_file).
    pub fn encode_with_code_file(
        self,
        mut input: impl BufRead + Seek + Send,
        mut output: impl Write + Send,
        mut code: impl Write,
        options: &Options,
    ) -> Result<()> {
        self.encode_shared(
            &mut input,
            Files::WithCode { bits: &mut output, code: &mut code },
            options,
        )
    }

    /// Like [`encode_twins`](super::encode_twins), on these threads.
    ///
    /// ```
    /// use huff::course::{Options, Threads};
    ///
    /// let input = std::io::Cursor::new("aab");
    /// let mut packed = Vec::new();
    /// Threads::new(4).encode_twins(input, std::io::sink(), &mut packed, &Options::default())?;
    /// assert_eq!(packed, b"97 2 98 1\n\xc0");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`encode`](super::encode).
    pub fn encode_twins(
        self,
        mut input: impl BufRead + Seek + Send,
        mut text: impl Write + Send,
        mut packed: impl Write + Send,
        options: &Options,
    ) -> Result<()> {
        self.encode_shared(
            &mut input,
            Files::Twins { text: &mut text, packed: &mut packed },
            options,
        )
    }

    fn encode_shared(
        self,
        input: &mut (dyn BufReadSeek + Send),
        files: Files<'_, dyn Write + Send + '_>,
        options: &Options,
    ) -> Result<()> {
        write_files(&self, input, files, options)
    }
}
