//! Writing bits in either form.

use std::io::Write;

use super::BitForm;
use crate::error::{Error, Result};
use crate::simd::Simd;
use crate::support::buffer;

/// The packed bytes that become digits at a time. Their digits, eight times as many, stay in the
/// cache until they are written.
const BYTES_AT_A_TIME: usize = 16 << 10;

/// An output that is given packed bits, and writes them in its own form.
pub(in crate::course) struct Sink<'a, W: ?Sized> {
    form: BitForm,
    output: &'a mut W,
    /// Scratch space for bits in another form than they were given in.
    converted: Vec<u8>,
}

impl<'a, W: Write + ?Sized> Sink<'a, W> {
    pub fn new(form: BitForm, output: &'a mut W) -> Self {
        Self { form, output, converted: Vec::new() }
    }

    pub fn form(&self) -> BitForm {
        self.form
    }

    /// Writes all the bits of some bytes.
    pub fn write(&mut self, packed: &[u8]) -> Result<()> {
        match self.form {
            BitForm::Packed => self.output.write_all(packed).map_err(Error::write),
            BitForm::PackedLowFirst => {
                let reversed = buffer::scratch(&mut self.converted, packed.len());
                reversed.copy_from_slice(packed);
                Simd::detect().reverse_bits(reversed);
                self.output.write_all(reversed).map_err(Error::write)
            }
            BitForm::Ascii => self.write_digits(packed),
        }
    }

    /// Ends the body with the first `bits` bits of a byte, whose other bits are zeros.
    pub fn finish(self, byte: u8, bits: usize) -> Result<()> {
        let written = match self.form {
            BitForm::Packed | BitForm::PackedLowFirst if bits == 0 => Ok(()),
            BitForm::Packed => self.output.write_all(&[byte]),
            BitForm::PackedLowFirst => self.output.write_all(&[byte.reverse_bits()]),
            BitForm::Ascii => self.output.write_all(&format!("{byte:08b}").as_bytes()[..bits]),
        };
        written.map_err(Error::write)
    }

    fn write_digits(&mut self, packed: &[u8]) -> Result<()> {
        for part in packed.chunks(BYTES_AT_A_TIME) {
            let digits = buffer::scratch(&mut self.converted, 8 * part.len());
            Simd::detect().to_digits(part, digits.as_chunks_mut().0);
            self.output.write_all(digits).map_err(Error::write)?;
        }
        Ok(())
    }
}
