//! Encoding, in four steps. [`encode_to`] takes them in a row:
//!
//! 1. Count the input's bytes.
//! 2. Build the tree.
//! 3. Write the preamble: the counts or the tree.
//! 4. Read the input again, and write the code of each byte.

mod passes;
mod threads;

use std::io::{self, BufRead, Seek, Write};

use super::body::Sink;
use super::code_file;
use super::end::{self, End};
use super::first_pass::{Counted, FirstPass};
use super::format::{Format, Layout};
use super::options::{Newline, Options, refuse, require_two_symbols};
use super::preamble::{Preamble, Stores};
use crate::bit_writer::{BitWriter, Packer};
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::support::streams::{self, BufReadSeek};
use crate::tree::{END_SYMBOL, Tree};
use passes::{CallersThread, Passes};

/// Encodes the input, from its current position on. It is read twice, and memory stays small.
///
/// Of a format that [has a code file](Format::has_code_file), this writes only the bits.
///
/// # Errors
///
/// Reading or writing fails, the input changes between the two passes, it holds a byte that the
/// options leave without a code, or the options describe a file that could not be decoded.
pub fn encode(
    mut input: impl BufRead + Seek,
    mut output: impl Write,
    options: &Options,
) -> Result<()> {
    encode_here(&mut input, Files::One(&mut output), options)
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
    mut input: impl BufRead + Seek,
    mut output: impl Write,
    mut code: impl Write,
    options: &Options,
) -> Result<()> {
    encode_here(&mut input, Files::WithCode { bits: &mut output, code: &mut code }, options)
}

/// Writes [`Format::Text`] and [`Format::Packed`] in one go, whatever format the options name.
///
/// # Errors
///
/// As for [`encode`].
pub fn encode_twins(
    mut input: impl BufRead + Seek,
    mut text: impl Write,
    mut packed: impl Write,
    options: &Options,
) -> Result<()> {
    encode_here(&mut input, Files::Twins { text: &mut text, packed: &mut packed }, options)
}

/// What one encoding writes.
enum Files<'a, W: ?Sized> {
    One(&'a mut W),
    WithCode { bits: &'a mut W, code: &'a mut dyn Write },
    Twins { text: &'a mut W, packed: &'a mut W },
}

fn encode_here(
    input: &mut dyn BufReadSeek,
    files: Files<'_, dyn Write + '_>,
    options: &Options,
) -> Result<()> {
    write_files(&CallersThread, input, files, options)
}

fn write_files<R: BufRead + Seek, W: Write + ?Sized>(
    passes: &impl Passes<R, W>,
    input: R,
    files: Files<'_, W>,
    options: &Options,
) -> Result<()> {
    let format = options.format_to_write();
    let mut code_output = None;
    let mut targets = match files {
        Files::One(output) => vec![Target::new(format, output, options)?],
        Files::WithCode { bits, code } => {
            if !format.has_code_file() {
                return refuse(format!("the {} format has no code file", format.name()));
            }
            code_output = Some(code);
            vec![Target::new(format, bits, options)?]
        }
        Files::Twins { text, packed } => vec![
            Target::new(Format::Text, text, options)?,
            Target::new(Format::Packed, packed, options)?,
        ],
    };
    let tree = encode_to(passes, input, &mut targets, options)?;
    if let Some(output) = code_output {
        output.write_all(code_file::write(&tree)?.as_bytes()).map_err(Error::write)?;
        output.flush().map_err(Error::write)?;
    }
    Ok(())
}

/// A file to write.
struct Target<'a, W: ?Sized> {
    layout: Layout,
    output: &'a mut W,
}

impl<'a, W: Write + ?Sized> Target<'a, W> {
    fn new(format: Format, output: &'a mut W, options: &Options) -> Result<Self> {
        Ok(Self { layout: options.layout_to_write(format)?, output })
    }

    /// Where the bits go, if this file gets any.
    fn sink(&mut self, counts: &Counts) -> Option<Sink<'_, W>> {
        let form = self.layout.bits?;
        let is_omitted = self.layout.end.omits_bits(form, counts);
        (!is_omitted).then(|| Sink::new(form, self.output))
    }
}

/// The targets differ only in the form of their bits, so they share both passes. Returns their code.
fn encode_to<R: BufRead + Seek, W: Write + ?Sized>(
    passes: &impl Passes<R, W>,
    mut input: R,
    targets: &mut [Target<'_, W>],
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

    // Step 1. `passes` only says who reads: this thread, or several.
    let Counted { counts, fingerprint } =
        passes.count(&mut input, &FirstPass::new(layout, options))?;

    // Step 2.
    let tree = tree_to_write(&counts, layout, options)?;

    // Step 3.
    let preamble = layout.preamble.write(&counts, &tree, layout.end, options.dialect)?;
    for target in targets.iter_mut() {
        target.output.write_all(preamble.whole_bytes()).map_err(Error::write)?;
    }

    // Step 4.
    let mut sinks: Vec<Sink<'_, W>> =
        targets.iter_mut().filter_map(|target| target.sink(&counts)).collect();
    let codes = CodeTable::new(&tree);
    let packer = Packer::new(&codes, counts.total());
    let mut writer = BitWriter::new(&packer);
    write_bits(&mut writer, preamble.last_bits(), &mut sinks)?;
    // A lone leaf has the empty code, so there are no bits.
    if !sinks.is_empty() && tree.nodes().len() > 1 {
        streams::seek(&mut input, start)?;
        let second = passes.write_codes(&mut input, options.newline, &mut writer, &mut sinks)?;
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

impl Preamble {
    /// What [`encode`] writes before the bits of data with these counts, as [`count`](super::count)
    /// gives them. Its tree is the code of that file, also in a format that does not store it.
    ///
    /// ```
    /// use huff::course::{Format, Options, Preamble};
    ///
    /// let options = Options::default().format(Format::Duke);
    /// let preamble = Preamble::new(&huff::Counts::of(b"aab"), &options)?;
    /// assert!(preamble.tree().nodes().iter().any(|node| node.symbol() == Some(256)));
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The options describe a file that could not be decoded, or the format cannot hold the counts.
    pub fn new(counts: &Counts, options: &Options) -> Result<Self> {
        let layout = options.layout_to_write(options.format_to_write())?;
        if layout.end == End::Symbol && counts.total() == u64::MAX {
            return Err(Error::invalid("with the end symbol, the counts overflow 64 bits"));
        }
        let tree = tree_to_write(counts, layout, options)?;
        let written = layout.preamble.write(counts, &tree, layout.end, options.dialect)?;
        Ok(match layout.preamble.stores() {
            Stores::Nothing => Self::of_tree(tree, counts.total(), 0),
            Stores::Counts => Self::of_counts(counts.clone(), tree, written.len()),
            Stores::Tree => Self::of_tree(tree, counts.total(), written.len()),
        })
    }
}

/// Like [`build_tree`], but refuses a code that the file could not be decoded with.
fn tree_to_write(counts: &Counts, layout: Layout, options: &Options) -> Result<Tree> {
    let tree = build_tree(counts, layout, options);
    if options.tree.is_some() {
        require_two_symbols(&tree)?;
    } else {
        options.constraints.check(&tree)?;
    }
    if layout.end == End::Symbol {
        end::require_end_symbol(&tree)?;
    }
    Ok(tree)
}

/// The code of a file in this layout: the one that was agreed, or else that of the counts.
pub(super) fn build_tree(counts: &Counts, layout: Layout, options: &Options) -> Tree {
    let leaves = options.leaves_for(layout.ties);
    let tree = match &options.tree {
        Some(table) => return layout.preamble.storable(table.clone(), layout.end),
        None if layout.end == End::Symbol => Tree::with_end_symbol(counts, layout.ties, leaves),
        None => Tree::with_leaves(counts, layout.ties, leaves),
    };
    options.constraints.apply(layout.preamble.storable(tree, layout.end))
}

fn write_bits<W: Write + ?Sized>(
    writer: &mut BitWriter<'_>,
    bits: impl Iterator<Item = bool>,
    sinks: &mut [Sink<'_, W>],
) -> Result<()> {
    write_to_all(sinks, writer.write_bits(bits))
}

fn write_codes<W: Write + ?Sized>(
    writer: &mut BitWriter<'_>,
    symbols: &[u8],
    sinks: &mut [Sink<'_, W>],
) -> Result<()> {
    // The first pass found a code for every byte, so a byte without one is new.
    write_to_all(sinks, writer.write(symbols).ok_or_else(changed)?)
}

fn write_to_all<W: Write + ?Sized>(sinks: &mut [Sink<'_, W>], bytes: &[u8]) -> Result<()> {
    sinks.iter_mut().try_for_each(|sink| sink.write(bytes))
}

/// Writes the last bits. The sinks share one writer, so those that get no end marker go first.
fn finish<W: Write + ?Sized>(
    writer: &mut BitWriter<'_>,
    sinks: Vec<Sink<'_, W>>,
    end: End,
) -> Result<()> {
    let (mut marked, unmarked): (Vec<_>, Vec<_>) =
        sinks.into_iter().partition(|sink| end.written_marker(sink.form()).is_some());
    write_last_byte(writer, unmarked)?;
    write_codes(writer, end.marker().as_slice(), &mut marked)?;
    write_last_byte(writer, marked)
}

fn write_last_byte<W: Write + ?Sized>(
    writer: &BitWriter<'_>,
    sinks: Vec<Sink<'_, W>>,
) -> Result<()> {
    let (byte, bits) = writer.partial_byte();
    sinks.into_iter().try_for_each(|sink| sink.finish(byte, bits))
}

fn changed() -> Error {
    Error::read(io::Error::other("the input changed while it was being encoded"))
}
