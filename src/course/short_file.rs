//! Telling the format of the bits beside a `.code` file. They have no mark, so each way to read them
//! is tried.

use std::io::{self, BufReader, Read, Seek};

use super::body::{BitForm, Body, is_digit};
use super::code_file::CodeFile;
use super::decode::decode_here;
use super::detect::{HEAD_LEN, read_head, without_byte_order_mark};
use super::encode::build_tree;
use super::end::padding;
use super::file::File;
use super::format::Format;
use super::options::Options;
use super::report::Report;
use super::trial::Trial;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::support::streams::ReadSeek;

type Bits<'a> = File<&'a mut dyn ReadSeek>;

/// How well packed bits fit a code in one order of bits, from the worst to the best.
#[derive(PartialEq, PartialOrd)]
enum Fit {
    Fails,
    /// The padding is zeros, and the bits end between two codes. One file in ten does so by chance.
    EndsWell,
    /// The counts of what they decode to also give this very code again.
    GivesTheCode,
}

impl CodeFile {
    /// The formats that bits with this code may be in: one, or else two, if the contents do not
    /// decide. The likelier comes first, and is [`Self::format`] unless something speaks against it.
    ///
    /// Of the options, only the limit on the output counts. The input is left where it was.
    ///
    /// ```
    /// use huff::course::{CodeFile, Format, Options};
    /// use std::io::Cursor;
    ///
    /// let code = CodeFile::parse(b"98\n0\n97\n1\n")?;
    /// let formats = code.formats_of(Cursor::new([5, 0b1100_0000]), &Options::default())?;
    /// assert_eq!(formats, [Format::UwPadHigh]);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Reading fails.
    pub fn formats_of(&self, mut bits: impl Read + Seek, options: &Options) -> Result<Vec<Format>> {
        let mut file: Bits<'_> = File::new(&mut bits as &mut dyn ReadSeek)?;
        let formats = self.try_formats(&mut file, options.max_output)?;
        file.at(0)?;
        Ok(formats)
    }

    fn try_formats(&self, file: &mut Bits<'_>, max_output: Option<u64>) -> Result<Vec<Format>> {
        let usual = self.format();
        let is_ascii = is_ascii_bits(&read_head(file.at(0)?)?);
        if usual == Format::UwEof && !is_ascii {
            return Ok(vec![usual]);
        }
        // A file that is sure to pass the limit may never end, so it gets no trial.
        let max_len = padding::max_len(max_output.unwrap_or(u64::MAX)) + HEAD_LEN as u64;
        let Some(len) = file.length_from(0, max_len)? else {
            return Ok(vec![if is_ascii { Format::Bits } else { usual }]);
        };
        if is_ascii {
            // A few packed bytes can happen to be digits.
            let packed = self.trial(file, usual)?;
            if packed.is_none_or(|report| report.has_tail || report.has_odd_padding) {
                return Ok(vec![Format::Bits]);
            }
            let is_valid_too = self.trial(file, Format::Bits)?.is_some();
            return Ok(if is_valid_too { vec![usual, Format::Bits] } else { vec![usual] });
        }

        // The rare order goes first. It mostly fails, and then the other needs no trial.
        let high = self.fit(file, len, Format::UwPadHigh, BitForm::Packed)?;
        if high == Fit::Fails || reads_alike_both_ways(file)? {
            return Ok(vec![usual]);
        }
        let low = self.fit(file, len, usual, BitForm::PackedLowFirst)?;
        Ok(if low > high {
            vec![usual]
        } else if high > low && high == Fit::GivesTheCode {
            vec![Format::UwPadHigh]
        } else {
            vec![usual, Format::UwPadHigh]
        })
    }

    fn fit(&self, file: &mut Bits<'_>, len: u64, format: Format, form: BitForm) -> Result<Fit> {
        let body = Body::new(8 * padding::COUNT_LEN, form);
        let first_byte = file.bytes(0, 1)?.first().copied();
        let Ok(bits) = padding::bits_of_codes(first_byte, len.saturating_sub(body.start)) else {
            return Ok(Fit::Fails);
        };
        let padding = body.after(bits);
        if file.bytes(padding.start, 1)?.iter().any(|&byte| padding.has_a_one_in(byte)) {
            return Ok(Fit::Fails);
        }
        let Some(report) = self.trial(file, format)? else {
            return Ok(Fit::Fails);
        };
        let rebuilt = build_tree(report.counts(), format.layout(), &Options::default());
        let is_same = CodeTable::new(&rebuilt) == CodeTable::new(self.tree());
        Ok(if is_same { Fit::GivesTheCode } else { Fit::EndsWell })
    }

    /// `None` if the bits do not decode in this format.
    fn trial(&self, file: &mut Bits<'_>, format: Format) -> Result<Option<Box<Report>>> {
        let options = Options::default().format(format).tree(self.tree().clone());
        Ok(match Trial::of(decode_here(file.at(0)?, &mut io::sink(), &options))? {
            Trial::Decodes(report) => Some(report),
            Trial::Fails | Trial::TooLong => None,
        })
    }
}

fn is_ascii_bits(head: &[u8]) -> bool {
    let text = without_byte_order_mark(head);
    text.iter().any(is_digit) && text.iter().all(|it| is_digit(it) || it.is_ascii_whitespace())
}

/// Whether each byte of bits is its own mirror image, so that the order makes no difference.
fn reads_alike_both_ways(file: &mut Bits<'_>) -> Result<bool> {
    for byte in BufReader::new(file.at(padding::COUNT_LEN as u64)?).bytes() {
        let byte = byte.map_err(Error::read)?;
        if byte != byte.reverse_bits() {
            return Ok(false);
        }
    }
    Ok(true)
}
