//! Encoding, in four steps. [`encode_to`] takes them in a row:
//!
//! 1. Count the input's bytes.
//! 2. Build the tree.
//! 3. Write the preamble: the counts or the tree.
//! 4. Read the input again, and write the code of each byte.

use std::io::{self, BufRead, Seek, Write};
use std::sync::{Arc, Mutex, PoisonError};

use super::body::Sink;
use super::code_file;
use super::end::require_end_symbol;
use super::format::{End, Format, NUL};
use super::options::{Newline, Options, refuse, require_two_symbols};
use super::original::{self, CHUNK_LEN, Fingerprint};
use super::preamble::{self, Preamble};
use crate::bit_writer::{BitWriter, Packer};
use crate::code_table::CodeTable;
use crate::error::{Byte, Error, Result};
use crate::freq::{Counter, Counts};
use crate::simd::Simd;
use crate::support::streams::{self, BufReadSeek};
use crate::tree::Tree;

/// The most bits that one thread holds. Only a code of over 32 bits makes a chunk shorter for it.
const MAX_CHUNK_BITS: usize = 32 * CHUNK_LEN;

type Output<'a> = &'a mut (dyn Write + Send);

/// Encodes the input, from its current position on. It is read twice, and memory stays small.
///
/// Of a format that [has a code file](Format::has_code_file), this writes only the bits.
///
/// # Errors
///
/// Reading or writing fails, the input changes between the two passes, it holds a byte that the
/// options leave without a code, or the options describe a file that could not be decoded.
pub fn encode(
    mut input: impl BufRead + Seek + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    encode_to(&mut input, &mut [(options.format_to_write(), &mut output)], options).map(drop)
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
    mut input: impl BufRead + Seek + Send,
    mut output: impl Write + Send,
    mut code: impl Write,
    options: &Options,
) -> Result<()> {
    let format = options.format_to_write();
    if !format.has_code_file() {
        return refuse(format!("the {} format has no code file", format.name()));
    }
    let tree = encode_to(&mut input, &mut [(format, &mut output)], options)?;
    code.write_all(code_file::write(&tree)?.as_bytes())
        .and_then(|()| code.flush())
        .map_err(Error::write)
}

/// Writes [`Format::Text`] and [`Format::Packed`] in one go, whatever format the options name.
///
/// # Errors
///
/// As for [`encode`].
pub fn encode_twins(
    mut input: impl BufRead + Seek + Send,
    mut text: impl Write + Send,
    mut packed: impl Write + Send,
    options: &Options,
) -> Result<()> {
    encode_to(&mut input, &mut [(Format::Text, &mut text), (Format::Packed, &mut packed)], options)
        .map(drop)
}

/// The files differ only in the form of their bits, so they share both passes. Returns their code.
fn encode_to(
    mut input: &mut (dyn BufReadSeek + Send),
    files: &mut [(Format, Output<'_>)],
    options: &Options,
) -> Result<Tree> {
    let format = files[0].0;
    let layout = options.layout_to_write(format)?;
    let start = input.stream_position().map_err(Error::read)?;
    // This spares counting gigabytes in vain. Translated line ends could still make them fit.
    if layout.preamble.has_32_bit_size() && options.newline == Newline::Keep {
        let furthest_end = start.saturating_add(u32::MAX.into());
        streams::length_up_to(&mut input, furthest_end)?.ok_or_else(preamble::too_large)?;
        streams::seek(input, start)?;
    }

    // Step 1. An error names the first byte that is refused, so that needs their order too.
    let needs_order = options.rule(format).uses_order_of_appearance()
        || options.tree.is_some()
        || options.nul_eof;
    let count = if needs_order { count_in_order } else { count_in_any_order };
    let (counts, fingerprint) = count(input, options)?;

    // Step 2.
    let tree = tree_to_write(&counts, format, options)?;
    let codes = CodeTable::new(&tree);

    // Step 3. The preamble's last bits stay in the writer, and share a byte with the first codes.
    let mut writer = layout.preamble.write(&counts, &tree, layout.end, options.dialect)?;
    let whole_bytes = writer.take_bytes();
    let symbols = counts.first_seen().len() - usize::from(options.nul_eof);
    let mut sinks = Vec::new();
    for (format, output) in &mut *files {
        output.write_all(whole_bytes).map_err(Error::write)?;
        let form = format.layout().bits.filter(|&form| !layout.end.omits_bits(form, symbols));
        sinks.extend(form.map(|form| Sink::new(form, output)));
    }

    // Step 4. A lone leaf has the empty code, so there are no bits.
    if !sinks.is_empty() && tree.nodes().len() > 1 {
        streams::seek(input, start)?;
        let packer = Packer::new(&codes, counts.total(), Simd::detect());
        if write_codes(input, &packer, &mut writer, &mut sinks, options)? != fingerprint {
            return Err(changed());
        }
    }
    // ASCII bits come first, and may go without the code of a marker that packed bits end in.
    for mut sink in sinks {
        if let Some(code) = layout.end.written_symbol(sink.form).and_then(|symbol| codes.of(symbol))
        {
            writer.put_code(code);
            sink.write(writer.take_bytes())?;
        }
        sink.finish(&writer)?;
    }
    files.iter_mut().try_for_each(|(_, output)| output.flush().map_err(Error::write))?;
    Ok(tree)
}

/// Counts the input as [`encode`] does: after any change of line ends, and with the
/// NUL end marker if the options have one.
///
/// # Errors
///
/// The input cannot be read, or holds a byte that the options leave without a code.
pub fn count(mut input: impl BufRead + Send, options: &Options) -> Result<Counts> {
    options.validate_tree()?;
    Ok(count_in_order(&mut input, options)?.0)
}

/// Counts each chunk alone, and adds it to the whole in its turn. It refuses a byte that could get no code.
fn count_in_order(
    input: &mut (dyn BufRead + Send),
    options: &Options,
) -> Result<(Counts, Fingerprint)> {
    let table = options.tree.as_ref().map(CodeTable::new);
    let is_refused = |&byte: &u8| match &table {
        Some(table) => table.get(byte).is_none(),
        None => options.nul_eof && byte == NUL,
    };
    let mut counts = Counts::default();
    let fingerprint = original::pass(
        input,
        options,
        CHUNK_LEN,
        |chunk, found: &mut Counts| *found = Counts::of(chunk.symbols),
        |chunk, found| {
            counts.append(found);
            // Looking through the few distinct bytes is far cheaper than looking through the chunk.
            let Some(byte) = found.first_seen().iter().copied().find(is_refused) else {
                return Ok(());
            };
            let cause = match table {
                Some(_) => format!("{} is not in the table", Byte(byte)),
                None => "the input holds a NUL, which is the end marker in this dialect".into(),
            };
            Err(Error::invalid(cause).at(chunk.offset_of(byte, options.newline)))
        },
    )?;
    if options.nul_eof {
        counts.add(&[NUL]);
    }
    Ok((counts, fingerprint))
}

/// Each thread counts all of its chunks together, which is quicker, and the threads are added up at the end.
fn count_in_any_order(
    input: &mut (dyn BufRead + Send),
    options: &Options,
) -> Result<(Counts, Fingerprint)> {
    // A thread's state ends with the thread, so this list keeps its counter.
    let mut counters: Vec<Arc<Mutex<Counter>>> = Vec::new();
    let fingerprint = original::pass(
        input,
        options,
        CHUNK_LEN,
        |chunk, counter: &mut Arc<Mutex<Counter>>| {
            counter
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .add(chunk.symbols, chunk.input_len);
        },
        |_, counter| {
            if !counters.iter().any(|known| Arc::ptr_eq(known, counter)) {
                counters.push(Arc::clone(counter));
            }
            Ok(())
        },
    )?;
    let mut counts = Counts::default();
    for counter in counters {
        counts.append(&counter.lock().unwrap_or_else(PoisonError::into_inner).counts());
    }
    Ok((counts, fingerprint))
}

/// The second pass. On threads, each chunk is packed as if it were the first, because the bit at which
/// it starts is known only when all chunks before it are packed. In its turn it is shifted to that bit,
/// which takes far less time than packing.
fn write_codes(
    input: &mut (dyn BufRead + Send),
    packer: &Packer<'_>,
    writer: &mut BitWriter,
    sinks: &mut [Sink<impl Write + Send>],
    options: &Options,
) -> Result<Fingerprint> {
    let is_alone = options.thread_count() == 1;
    original::pass(
        input,
        options,
        CHUNK_LEN.min(MAX_CHUNK_BITS / packer.longest.max(1)),
        |chunk, (own, has_codes): &mut (BitWriter, bool)| {
            *has_codes = is_alone || packer.pack(chunk.symbols, own).is_some();
        },
        |chunk, (own, has_codes)| {
            // The first pass found a code for every byte, so a byte without one is new.
            if !*has_codes || (is_alone && packer.pack(chunk.symbols, writer).is_none()) {
                return Err(changed());
            }
            writer.append(own);
            let bytes = writer.take_bytes();
            sinks.iter_mut().try_for_each(|sink| sink.write(bytes))
        },
    )
}

impl Preamble {
    /// What [`encode`] writes before the bits of data with these counts, as [`count`]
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
        let format = options.format_to_write();
        let layout = options.layout_to_write(format)?;
        if layout.end == End::Symbol && counts.total() == u64::MAX {
            return Err(Error::invalid("with the end symbol, the counts overflow 64 bits"));
        }
        let tree = tree_to_write(counts, format, options)?;
        let len = layout.preamble.write(counts, &tree, layout.end, options.dialect)?.len();
        Ok(if layout.preamble.stores_counts() {
            Self::of_counts(counts.clone(), tree, len)
        } else {
            // The byte that counts the padding stores nothing of the code.
            Self::of_tree(tree, counts.total(), if format.has_code_file() { 0 } else { len })
        })
    }
}

/// Like [`Options::build_tree`], but refuses a code that the file could not be decoded with.
fn tree_to_write(counts: &Counts, format: Format, options: &Options) -> Result<Tree> {
    let tree = options.build_tree(format, &counts.weights());
    if options.tree.is_some() {
        require_two_symbols(&tree)?;
    } else {
        options.constraints.check(&tree)?;
    }
    if options.layout(format).end == End::Symbol {
        require_end_symbol(&tree)?;
    }
    Ok(tree)
}

fn changed() -> Error {
    Error::read(io::Error::other("the input changed while it was being encoded"))
}
