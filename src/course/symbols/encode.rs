//! From symbols to ASCII bits.

use std::io::Write;

use super::alphabet::Original;
use super::code::SymbolCode;
use crate::bit_writer::BitCursor;
use crate::code_table::CodeTable;
use crate::course::body::{BitForm, Sink};
use crate::course::options::{Options, require_two_symbols};
use crate::error::{Error, Result};
use crate::tree::MAX_DEPTH;

/// The codes that are packed before they are written.
const CODES_AT_A_TIME: usize = 4096;

impl SymbolCode {
    /// Writes the code of each of the original's symbols, as the characters `0` and `1`.
    ///
    /// # Errors
    ///
    /// Writing fails. Or, before anything is written: the options are for bytes alone, the original
    /// is not of the alphabet or has a symbol that the code lacks, or a table has a lone symbol.
    pub fn encode(&self, original: &[u8], mut output: impl Write, options: &Options) -> Result<()> {
        let original = Original::new(original, self.alphabet, options)?;
        if self.is_table {
            require_two_symbols(&self.tree)?;
        }
        self.count(&original)?;
        // A lone leaf has the empty code, so there are no bits.
        if self.tree.nodes().len() > 1 {
            self.write_codes(&original, Sink::new(BitForm::Ascii, &mut output))?;
        }
        output.flush().map_err(Error::write)
    }

    fn write_codes(&self, original: &Original<'_>, mut sink: Sink<'_, impl Write>) -> Result<()> {
        let numbers = self.numbers();
        let codes = CodeTable::new(&self.tree);
        let mut cursor = BitCursor::default();
        let mut packed = vec![0; CODES_AT_A_TIME * MAX_DEPTH / 8 + BitCursor::SLACK];
        for (index, symbol) in original.symbols().enumerate() {
            let code = codes.get(numbers[&symbol] as usize).expect("each symbol has a leaf");
            cursor.put_code(code, &mut packed);
            if (index + 1).is_multiple_of(CODES_AT_A_TIME) {
                sink.write(&packed[..cursor.take_bytes()])?;
            }
        }
        sink.write(&packed[..cursor.take_bytes()])?;
        let (byte, bits) = cursor.partial_byte();
        sink.finish(byte, bits)
    }
}
