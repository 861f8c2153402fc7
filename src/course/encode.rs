//! Encoding: count the input, build its code, write what comes before the bits, and then read the
//! input again to write them.

use std::io::{self, BufRead, Seek, Write};

use super::options::{Format, Newline, Options, table_too_small};
use super::{huf, original};
use crate::bit_writer::BitWriter;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::simd::Simd;
use crate::tree::Tree;
use crate::{buffer, streams};

/// Encodes the input, from its current position on. It is read twice, and memory stays small.
///
/// # Errors
///
/// Reading or writing fails, the input changes between the two passes, it holds a byte that the
/// options leave without a code, or the options describe a file that could not be decoded.
pub fn encode(input: impl BufRead + Seek, mut output: impl Write, options: &Options) -> Result<()> {
    let format = options.format.unwrap_or(Format::Text);
    encode_to(input, &mut [Sink::new(format, &mut output)], options)
}

/// Writes [`Format::Text`] and [`Format::Packed`] in one go, whatever format the options name.
///
/// # Errors
///
/// As for [`encode`].
pub fn encode_twins(
    input: impl BufRead + Seek,
    mut text: impl Write,
    mut packed: impl Write,
    options: &Options,
) -> Result<()> {
    let sinks = &mut [Sink::new(Format::Text, &mut text), Sink::new(Format::Packed, &mut packed)];
    encode_to(input, sinks, options)
}

fn encode_to(
    mut input: impl BufRead + Seek,
    sinks: &mut [Sink<'_>],
    options: &Options,
) -> Result<()> {
    sinks.iter().try_for_each(|sink| options.allow_writing(sink.format))?;
    let format = sinks[0].format;
    let start = input.stream_position().map_err(Error::read)?;
    if format == Format::Huf && options.newline == Newline::Keep {
        streams::length_up_to(&mut input, start + huf::MAX_SIZE)?.ok_or_else(huf::too_large)?;
        streams::seek(&mut input, start)?;
    }

    let (counts, fingerprint) = original::first_pass(&mut input, options)?;
    let mut tree = options.tree.clone().unwrap_or_else(|| Tree::new(&counts, options.ties));
    if format == Format::Huf {
        tree = huf::storable(tree);
    } else if options.tree.is_some() && tree.nodes().len() < 2 {
        return Err(table_too_small());
    }
    for sink in sinks.iter_mut() {
        sink.write(&preamble(sink.format, &counts, &tree, options)?)?;
    }

    // A lone leaf has the empty code, so there are no bits.
    if format != Format::Header && tree.nodes().len() > 1 {
        // In the NUL dialect, the ASCII bits of one repeated symbol are left out too.
        let one_symbol = options.nul_eof && counts.first_seen().len() == 2;
        sinks.iter_mut().for_each(|sink| sink.muted = one_symbol && sink.is_ascii());
        let codes = CodeTable::new(&tree);
        let mut writer = BitWriter::new(&codes, counts.total());
        streams::seek(&mut input, start)?;
        let second = original::pass(&mut input, options.newline, |part| {
            let bytes = writer.write(part.symbols).ok_or_else(changed)?;
            sinks.iter_mut().try_for_each(|sink| sink.write_bits(bytes))
        })?;
        if second != fingerprint {
            return Err(changed());
        }
        finish(&mut writer, sinks, options.nul_eof)?;
    }
    sinks.iter_mut().try_for_each(|sink| sink.output.flush().map_err(Error::write))
}

fn changed() -> Error {
    Error::read(io::Error::other("the input changed while it was being encoded"))
}

/// What comes before the bits.
fn preamble(format: Format, counts: &Counts, tree: &Tree, options: &Options) -> Result<Vec<u8>> {
    Ok(match format {
        Format::Huf => huf::write(tree, counts.total())?,
        Format::Bits => Vec::new(),
        _ if counts.total() == 0 => Vec::new(),
        _ if options.nul_eof => format!("{counts} \n").into(),
        _ => format!("{counts}\n").into(),
    })
}

/// Writes the last bits. Only packed bits get the end marker, and padding.
fn finish(writer: &mut BitWriter<'_>, sinks: &mut [Sink<'_>], nul_eof: bool) -> Result<()> {
    let (byte, bits) = writer.partial_byte();
    for sink in sinks.iter_mut().filter(|sink| sink.is_ascii() && !sink.muted) {
        sink.write(&format!("{byte:08b}").as_bytes()[..bits])?;
    }
    let marker: &[u8] = if nul_eof { &[0] } else { &[] };
    let mut tail = writer.write(marker).ok_or_else(changed)?.to_vec();
    let (byte, bits) = writer.partial_byte();
    tail.extend((bits > 0).then_some(byte));
    sinks.iter_mut().filter(|sink| !sink.is_ascii()).try_for_each(|sink| sink.write(&tail))
}

/// One output, which takes bits in its format's form.
struct Sink<'a> {
    format: Format,
    output: &'a mut dyn Write,
    /// Whether this output gets no bits.
    muted: bool,
    digits: Vec<u8>,
}

impl<'a> Sink<'a> {
    fn new(format: Format, output: &'a mut dyn Write) -> Self {
        Self { format, output, muted: false, digits: Vec::new() }
    }

    fn is_ascii(&self) -> bool {
        matches!(self.format, Format::Text | Format::Bits)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.output.write_all(bytes).map_err(Error::write)
    }

    fn write_bits(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.is_ascii() {
            return self.write(bytes);
        }
        for part in bytes.chunks(16 << 10).filter(|_| !self.muted) {
            let digits = buffer::scratch(&mut self.digits, 8 * part.len());
            Simd::detect().to_digits(part, digits.as_chunks_mut().0);
            self.output.write_all(digits).map_err(Error::write)?;
        }
        Ok(())
    }
}
