//! From ASCII bits back to symbols.

use std::io::{Read, Seek, Write};

use super::code::SymbolCode;
use crate::bit_reader::Walk;
use crate::course::body::Body;
use crate::course::detect;
use crate::course::file::File;
use crate::course::format::Format;
use crate::course::options::{Options, require_two_symbols};
use crate::course::preamble::PreambleKind;
use crate::error::{Error, Result};

/// The bits that are decoded before their symbols are written.
const BITS_AT_A_TIME: usize = 1 << 20;

impl SymbolCode {
    /// Decodes ASCII bits, from the input's current position on.
    ///
    /// # Errors
    ///
    /// Reading or writing fails, the input is not bits of this code, or the output would pass the
    /// limit. Some faults show only after output has been written.
    pub fn decode(
        &self,
        input: impl Read + Seek,
        mut output: impl Write,
        options: &Options,
    ) -> Result<()> {
        self.alphabet.validate(options)?;
        let mut file = File::new(input)?;
        let body = ascii_body(&detect::read_head(file.at(0)?)?)?;
        let max_output = options.max_output.unwrap_or(u64::MAX);
        if self.is_table {
            require_two_symbols(&self.tree)?;
            self.write_symbols(&mut file, body, max_output, &mut output)?;
        } else {
            self.decode_counted(&mut file, body, max_output, &mut output)?;
        }
        output.flush().map_err(Error::write)
    }

    /// The counts of an original say how long the bits and the output must be.
    fn decode_counted(
        &self,
        file: &mut File<impl Read + Seek>,
        body: Body,
        max_output: u64,
        output: &mut impl Write,
    ) -> Result<()> {
        let mut expected = vec![0; self.symbols.len()];
        let mut output_len = 0;
        for (index, number) in self.tree.leaves() {
            expected[number] = self.tree.nodes()[index].count();
            output_len += expected[number] * self.symbols[number].bytes().len() as u64;
        }
        if output_len > max_output {
            return Err(Error::over_limit(max_output));
        }
        check_length(file, body, self.tree.bits() as u64)?;

        // A lone leaf has the empty code, so only its count tells the output.
        if self.tree.nodes().len() < 2 {
            let run = self.symbols.first().map(|only| only.bytes().repeat(expected[0] as usize));
            return output.write_all(&run.unwrap_or_default()).map_err(Error::write);
        }
        if self.write_symbols(file, body, max_output, output)? != expected {
            let cause = "the bits decode to other counts than the original's: they follow \
                         another tie rule, or they are damaged";
            return Err(Error::invalid(cause));
        }
        Ok(())
    }

    /// Follows all the bits. Returns, by number, how often each symbol was written.
    fn write_symbols(
        &self,
        file: &mut File<impl Read + Seek>,
        mut body: Body,
        max_output: u64,
        output: &mut impl Write,
    ) -> Result<Vec<u64>> {
        let mut counts = vec![0; self.symbols.len()];
        let mut bytes = Vec::new();
        let mut written = 0;
        loop {
            let piece = body.load(file, BITS_AT_A_TIME as u64)?;
            let walk = Walk { nodes: self.tree.nodes(), bits: &piece.bytes };
            let mut position = 0;
            bytes.clear();
            while let Some(leaf) = walk.leaf(position, piece.bits) {
                let Some(number) = leaf.symbol else {
                    let cause = "the bits here are no symbol's code in the table";
                    return Err(Error::invalid(cause).at(body.offset(position as u64)));
                };
                counts[number] += 1;
                bytes.extend_from_slice(self.symbols[number].bytes());
                position = leaf.end;
            }
            written += bytes.len() as u64;
            if written > max_output {
                return Err(Error::over_limit(max_output));
            }
            output.write_all(&bytes).map_err(Error::write)?;

            // The end of a piece can cut a code in two, so the next piece starts with that code.
            body.start = body.offset(position as u64);
            if piece.bits == BITS_AT_A_TIME {
                continue;
            }
            if position < piece.bits {
                let cause =
                    "the bits end in the middle of a code: they are cut, or follow another code";
                return Err(Error::invalid(cause).at(body.start));
            }
            return Ok(counts);
        }
    }
}

/// The bits of a file that starts with `head`.
fn ascii_body(head: &[u8]) -> Result<Body> {
    if let Some(error) = detect::utf16_error(head) {
        return Err(error);
    }
    Ok(detect::with_preamble(head, PreambleKind::Absent, Some(Format::Bits))?.readings[0].body)
}

fn check_length(file: &mut File<impl Read + Seek>, body: Body, expected: u64) -> Result<()> {
    let found = body.measure(file, expected + 1)?;
    let cause = if found < expected {
        format!("the bits are cut: there are {found}, and the original's code takes {expected}")
    } else if found > expected {
        format!("the bits are too long: the original's code takes {expected}")
    } else {
        return Ok(());
    };
    Err(Error::invalid(cause).at(body.offset(found.min(expected))))
}
