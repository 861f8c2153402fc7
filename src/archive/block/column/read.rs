//! Reading a column, of whichever form.

use super::{FORM_BITS, Form, SIMPLE_HEADER, code_lengths, header_len, sparse};
use crate::archive::Fault;
use crate::archive::block::{ColumnCost, fields, huffman};
use crate::simd::Simd;
use crate::support::buffer;

const WRONG_LENGTH: Fault = "a column has the wrong length";

/// A column as it is stored. Its header is checked, and its contents are not.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    form: Form,
    stored: &'a [u8],
    len: usize,
}

impl<'a> Column<'a> {
    /// Takes a column of `len` bytes from the front of `rest`.
    pub fn take(rest: &mut &'a [u8], len: usize) -> Result<Self, Fault> {
        let header = fields::take_number(rest, header_len(len))?;
        let form = Form::ALL[header % Form::ALL.len()];
        let stored_len = header >> FORM_BITS;
        let fits = match form {
            Form::Raw => stored_len == len,
            Form::Run => stored_len == 1 && stored_len < len,
            // This also ends the nesting of sparse columns, since their marks get ever shorter.
            Form::Coded | Form::Sparse => stored_len < len,
        };
        if !fits {
            return Err(WRONG_LENGTH);
        }
        Ok(Self { form, stored: fields::take(rest, stored_len)?, len })
    }

    /// The bytes of a raw column, which can be used where they are.
    pub fn as_raw(&self) -> Option<&'a [u8]> {
        (self.form == Form::Raw).then_some(self.stored)
    }

    /// The byte of a run.
    pub fn as_run(&self) -> Option<u8> {
        (self.form == Form::Run).then(|| self.stored[0])
    }

    pub fn cost(&self, name: impl Into<String>) -> ColumnCost {
        ColumnCost {
            name: name.into(),
            form: Form::NAMES[self.form as usize],
            original_len: self.len,
            compressed_len: header_len(self.len) + self.stored.len(),
        }
    }
}

/// The scratch space for reading, which is kept from column to column.
#[derive(Default)]
pub(crate) struct ColumnReader {
    bitmap: huffman::Decoder,
    /// For the parts of sparse columns, which nest.
    spare_buffers: Vec<Vec<u8>>,
}

impl ColumnReader {
    /// Decodes a column into `out`, which has its length.
    pub fn read(&mut self, simd: Simd, column: Column<'_>, out: &mut [u8]) -> Result<(), Fault> {
        debug_assert_eq!(column.len, out.len());
        let mut stored = column.stored;
        match column.form {
            Form::Raw => out.copy_from_slice(stored),
            Form::Run => out.fill(stored[0]),
            Form::Coded => {
                let lengths = code_lengths::read(&mut stored)?;
                self.bitmap.read_pieces(simd, &lengths, stored, out)?;
            }
            Form::Sparse => self.read_sparse(simd, stored, out)?,
        }
        Ok(())
    }

    fn read_sparse(&mut self, simd: Simd, mut rest: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let usual = fields::take_byte(&mut rest)?;

        let marks_len = sparse::marks_len(out.len());
        let mut marks_buffer = self.spare_buffers.pop().unwrap_or_default();
        let marks = buffer::scratch(&mut marks_buffer, marks_len + sparse::SLACK);
        self.read(simd, Column::take(&mut rest, marks_len)?, &mut marks[..marks_len])?;
        fields::check_padding(&marks[..marks_len], out.len())?;

        let count = simd.count_ones(&marks[..marks_len]);
        let column = Column::take(&mut rest, count)?;
        if column.form == Form::Sparse {
            return Err("the exceptions of a sparse column are sparse");
        }
        if !rest.is_empty() {
            return Err(WRONG_LENGTH);
        }
        let mut exceptions_buffer = self.spare_buffers.pop().unwrap_or_default();
        let exceptions = buffer::scratch(&mut exceptions_buffer, count + sparse::SLACK);
        self.read(simd, column, &mut exceptions[..count])?;

        sparse::combine(simd, usual, marks, exceptions, out);
        self.spare_buffers.push(exceptions_buffer);
        self.spare_buffers.push(marks_buffer);
        Ok(())
    }

    /// Takes a [simple column](SIMPLE_HEADER) from the front of `rest`, and decodes it into `out`,
    /// which has its length.
    pub fn read_simple(
        &mut self,
        simd: Simd,
        rest: &mut &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let stored_len = fields::take_number(rest, SIMPLE_HEADER)?;
        let stored = fields::take(rest, stored_len)?;
        if stored.len() != out.len() {
            return self.bitmap.decode(simd, stored, out);
        }
        out.copy_from_slice(stored);
        Ok(())
    }
}
