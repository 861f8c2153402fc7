//! Encoding: count the input, build its code, write the preamble, and then read the input again to
//! write the bits.

use std::io::{self, BufRead, Seek, Write};

use super::body::Sink;
use super::code_file;
use super::end::{self, End};
use super::format::{Format, Layout};
use super::input::{self, FirstPass};
use super::options::{Newline, Options, refuse, require_two_symbols};
use crate::bit_writer::BitWriter;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::streams;
use crate::tree::{END_SYMBOL, Tree};

/// Encodes the input, from its current position on. It is read twice, and memory stays small.
///
/// Of a format that [has a code file](Format::has_code_file), this writes only the bits.
///
/// # Errors
///
/// Reading or writing fails, the input changes between the two passes, it holds a byte that the
/// options leave without a code, or the options describe a file that could not be decoded.
pub fn encode(input: impl BufRead + Seek, mut output: impl Write, options: &Options) -> Result<()> {
    let target = Target::new(options.format_to_write(), &mut output, options)?;
    encode_to(input, &mut [target], options).map(drop)
}

/// Writes both files of a format that [has a code file](Format::has_code_file).
///
/// ```
/// use huff::course::{self, Format, Options};
///
/// let mut short = Vec::new();
/// let mut code = Vec::new();
/// let options = Options::default().format(Format::UwPad);
/// course::encode_with_code_file(std::io::Cursor::new("aab"), &mut short, &mut code, &options)?;
/// assert_eq!(short, [5, 0b011]);
/// assert_eq!(code, b"98\n0\n97\n1\n");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// As for [`encode`], or the options name a format that has no code file.
pub fn encode_with_code_file(
    input: impl BufRead + Seek,
    mut output: impl Write,
    mut code: impl Write,
    options: &Options,
) -> Result<()> {
    let format = options.format_to_write();
    if !format.has_code_file() {
        return refuse(format!("the {} format has no code file", format.name()));
    }
    let target = Target::new(format, &mut output, options)?;
    let tree = encode_to(input, &mut [target], options)?;
    code.write_all(code_file::write(&tree)?.as_bytes()).map_err(Error::write)?;
    code.flush().map_err(Error::write)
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
    let text = Target::new(Format::Text, &mut text, options)?;
    let packed = Target::new(Format::Packed, &mut packed, options)?;
    encode_to(input, &mut [text, packed], options).map(drop)
}

/// A file to write.
struct Target<'a> {
    layout: Layout,
    output: &'a mut dyn Write,
}

impl<'a> Target<'a> {
    fn new(format: Format, output: &'a mut dyn Write, options: &Options) -> Result<Self> {
        Ok(Self { layout: options.layout_to_write(format)?, output })
    }

    /// Where the bits go, if this file gets any.
    fn sink(&mut self, counts: &Counts) -> Option<Sink<'_>> {
        let form = self.layout.bits?;
        let is_omitted = self.layout.end.omits_bits(form, counts);
        (!is_omitted).then(|| Sink::new(form, self.output))
    }
}

/// The targets differ only in the form of their bits, so they share both passes. Returns their code.
fn encode_to(
    mut input: impl BufRead + Seek,
    targets: &mut [Target<'_>],
    options: &Options,
) -> Result<Tree> {
    let layout = targets[0].layout;
    let start = input.stream_position().map_err(Error::read)?;
    // This spares counting gigabytes in vain. Translated line ends could still make them fit.
    if let Some(limit) = layout.preamble.size_limit()
        && options.newline == Newline::Keep
    {
        let furthest_end = start.saturating_add(limit.bytes);
        streams::length_up_to(&mut input, furthest_end)?.ok_or_else(limit.error)?;
        streams::seek(&mut input, start)?;
    }

    let FirstPass { counts, fingerprint } = input::first_pass(&mut input, layout.end, options)?;
    let tree = options.tree_to_write(layout, &counts);
    if options.tree.is_some() {
        require_two_symbols(&tree)?;
    }
    if layout.end == End::Symbol {
        end::require_end_symbol(&tree)?;
    }
    let preamble = layout.preamble.write(&counts, &tree, layout.end)?;
    for target in targets.iter_mut() {
        target.output.write_all(preamble.whole_bytes()).map_err(Error::write)?;
    }

    let mut sinks: Vec<Sink<'_>> =
        targets.iter_mut().filter_map(|target| target.sink(&counts)).collect();
    let codes = CodeTable::new(&tree);
    let mut writer = BitWriter::new(&codes, counts.total());
    write_bits(&mut writer, preamble.last_bits(), &mut sinks)?;
    // A lone leaf has the empty code, so there are no bits.
    if !sinks.is_empty() && tree.nodes().len() > 1 {
        streams::seek(&mut input, start)?;
        let second = input::pass(&mut input, options.newline, |part| {
            write_codes(&mut writer, part.symbols, &mut sinks)
        })?;
        if second != fingerprint {
            return Err(changed());
        }
    }
    if let Some(end_code) = codes.get(END_SYMBOL as usize) {
        write_bits(&mut writer, end_code.bits(), &mut sinks)?;
    }
    finish(&mut writer, sinks, layout.end)?;
    targets.iter_mut().try_for_each(|target| target.output.flush().map_err(Error::write))?;
    Ok(tree)
}

fn write_bits(
    writer: &mut BitWriter<'_>,
    bits: impl Iterator<Item = bool>,
    sinks: &mut [Sink<'_>],
) -> Result<()> {
    let bytes = writer.write_bits(bits);
    sinks.iter_mut().try_for_each(|sink| sink.write(bytes))
}

fn write_codes(writer: &mut BitWriter<'_>, symbols: &[u8], sinks: &mut [Sink<'_>]) -> Result<()> {
    // The first pass found a code for every byte, so a byte without one is new.
    let bytes = writer.write(symbols).ok_or_else(changed)?;
    sinks.iter_mut().try_for_each(|sink| sink.write(bytes))
}

/// Writes the last bits. The sinks share one writer, so those that get no end marker go first.
fn finish(writer: &mut BitWriter<'_>, sinks: Vec<Sink<'_>>, end: End) -> Result<()> {
    let (mut marked, unmarked): (Vec<_>, Vec<_>) =
        sinks.into_iter().partition(|sink| end.written_marker(sink.form()).is_some());
    write_last_byte(writer, unmarked)?;
    write_codes(writer, end.marker().as_slice(), &mut marked)?;
    write_last_byte(writer, marked)
}

fn write_last_byte(writer: &BitWriter<'_>, sinks: Vec<Sink<'_>>) -> Result<()> {
    let (byte, bits) = writer.partial_byte();
    sinks.into_iter().try_for_each(|sink| sink.finish(byte, bits))
}

fn changed() -> Error {
    Error::read(io::Error::other("the input changed while it was being encoded"))
}
