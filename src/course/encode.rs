//! Encoding: count the input, build its code, write the preamble, and then read the input again to
//! write the bits.

use std::io::{self, BufRead, Seek, Write};

use super::body::Sink;
use super::end::End;
use super::format::{Format, Layout};
use super::input::{self, FirstPass};
use super::options::{Newline, Options, require_two_symbols};
use crate::bit_writer::BitWriter;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::streams;
use crate::tree::Tree;

/// Encodes the input, from its current position on. It is read twice, and memory stays small.
///
/// # Errors
///
/// Reading or writing fails, the input changes between the two passes, it holds a byte that the
/// options leave without a code, or the options describe a file that could not be decoded.
pub fn encode(input: impl BufRead + Seek, mut output: impl Write, options: &Options) -> Result<()> {
    let target = Target::new(options.format_to_write(), &mut output, options)?;
    encode_to(input, &mut [target], options)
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
    encode_to(input, &mut [text, packed], options)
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

/// The targets differ only in the form of their bits, so they share both passes.
fn encode_to(
    mut input: impl BufRead + Seek,
    targets: &mut [Target<'_>],
    options: &Options,
) -> Result<()> {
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
    let leaves = options.leaves_for(layout.ties);
    let tree =
        options.tree.clone().unwrap_or_else(|| Tree::with_leaves(&counts, layout.ties, leaves));
    let tree = layout.preamble.storable(tree);
    if options.tree.is_some() {
        require_two_symbols(&tree)?;
    }
    let preamble = layout.preamble.write(&counts, &tree, layout.end)?;
    for target in targets.iter_mut() {
        target.output.write_all(&preamble).map_err(Error::write)?;
    }

    let mut sinks: Vec<Sink<'_>> =
        targets.iter_mut().filter_map(|target| target.sink(&counts)).collect();
    // A lone leaf has the empty code, so there are no bits.
    if !sinks.is_empty() && tree.nodes().len() > 1 {
        let codes = CodeTable::new(&tree);
        let mut writer = BitWriter::new(&codes, counts.total());
        streams::seek(&mut input, start)?;
        let second = input::pass(&mut input, options.newline, |part| {
            write_codes(&mut writer, part.symbols, &mut sinks)
        })?;
        if second != fingerprint {
            return Err(changed());
        }
        finish(&mut writer, sinks, layout.end)?;
    }
    targets.iter_mut().try_for_each(|target| target.output.flush().map_err(Error::write))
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
