//! Decoding: find the code, in the file or in the options, and follow it until the bits end.

use std::borrow::Cow;
use std::io::{self, Read, Seek, Write};

use super::body::{Destination, ManyThreads, OneThread};
use super::detect;
use super::end::{self, End};
use super::file::File;
use super::format::Format;
use super::options::{Options, refuse};
use super::preamble::Preamble;
use super::reading::Detected;
use super::report::Report;
use super::threads::Threads;
use super::trial::Trial;
use crate::error::{Error, Result};
use crate::support::streams::ReadSeek;
use crate::tree::{Ties, Tree};

/// Decodes a course file in any known dialect, from the input's current position on.
///
/// The contents tell the format, unless the options name one. They have to name
/// [`Format::Preorder`], [`Format::Algs4`], and a format with a [`CodeFile`](super::CodeFile).
///
/// # Errors
///
/// Reading or writing fails, the file is malformed, it carries no code and the options give none,
/// or the output would pass the limit. Some faults show only after output has been written.
pub fn decode(
    mut input: impl Read + Seek,
    mut output: impl Write,
    options: &Options,
) -> Result<Report> {
    decode_here(&mut input, &mut output, options)
}

pub(crate) fn decode_here(
    input: &mut dyn ReadSeek,
    output: &mut dyn Write,
    options: &Options,
) -> Result<Report> {
    decode_to(input, OneThread(output), options)
}

impl Threads {
    /// Like [`decode`], with the same output and the same errors. Each thread takes under 2 MiB.
    ///
    /// Of the [`Report`], it returns only the [warnings](Report::warnings). So it need not count the
    /// output, and for a format that stores no counts it is faster even on one thread.
    ///
    /// ```
    /// use huff::course::{Options, Threads};
    /// use std::io::Cursor;
    ///
    /// let mut decoded = Vec::new();
    /// Threads::new(2).decode(Cursor::new("97 3 98 1\n1110"), &mut decoded, &Options::default())?;
    /// assert_eq!(decoded, b"aaab");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`decode`].
    pub fn decode(
        self,
        mut input: impl Read + Seek + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<Vec<String>> {
        self.decode_shared(&mut input, &mut output, options)
    }

    fn decode_shared(
        self,
        input: &mut (dyn ReadSeek + Send),
        output: &mut (dyn Write + Send),
        options: &Options,
    ) -> Result<Vec<String>> {
        let output = ManyThreads { stream: output, threads: self.count };
        Ok(decode_to(input, output, options)?.warnings)
    }
}

fn decode_to<R: Read + Seek>(
    input: R,
    mut output: impl Destination<R>,
    options: &Options,
) -> Result<Report> {
    options.validate_tree()?;
    if let Some(format) = options.format.filter(|format| !format.has_bits()) {
        return refuse(format!("the {} format has no bits to decode", format.name()));
    }
    let mut file = File::new(input)?;
    let head = detect::read_head(file.at(0)?)?;
    let is_guessed = options.format.is_none() && options.counts.is_none();
    let rivals = if is_guessed { detect::rival_formats(&head) } else { Vec::new() };
    let mut rival = None;
    for format in rivals {
        if rival.is_none() && is_decodable(file.at(0)?, &head, &options.clone().format(format))? {
            rival = Some(format);
        }
    }
    let report = match rival {
        Some(rival) => decode_either(&mut file, &head, options, rival, &mut output)?,
        None => decode_file(&mut file, &head, options, &mut output)?,
    };
    output.stream().flush().map_err(Error::write)?;
    Ok(report)
}

/// Decodes a file that is valid in the `rival` format, although another is guessed. The guess
/// stands if the file decodes under it too, because that is how every release has read it.
fn decode_either<R: Read + Seek>(
    file: &mut File<R>,
    head: &[u8],
    options: &Options,
    rival: Format,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    if !is_decodable(file.at(0)?, head, options)? {
        return decode_file(file, head, &options.clone().format(rival), output);
    }
    let mut report = decode_file(file, head, options, output)?;
    report.warnings.push(format!(
        "the file was read as {}, but is valid as {1} too; for that, use --format {1}",
        report.format.name(),
        rival.name()
    ));
    Ok(report)
}

/// A limit on the output has no say in what format a file is.
fn is_decodable(input: &mut dyn ReadSeek, head: &[u8], options: &Options) -> Result<bool> {
    let options = Options { max_output: None, ..options.clone() };
    let mut nowhere = OneThread(&mut io::sink() as &mut dyn Write);
    let decoded = decode_file(&mut File::new(input)?, head, &options, &mut nowhere);
    Ok(!matches!(Trial::of(decoded)?, Trial::Fails))
}

fn decode_file<R: Read + Seek>(
    file: &mut File<R>,
    head: &[u8],
    options: &Options,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    let detected = detect::for_decoding(head, options)?;
    let report = decode_body(file, &detected, options, output)
        .map_err(|error| detect::utf16_error(head).unwrap_or(error))?;
    Ok(Report { preamble: detected.preamble, ..report })
}

fn decode_body<R: Read + Seek>(
    file: &mut File<R>,
    detected: &Detected,
    options: &Options,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    // Only counts can tell one reading from another. Without them the likeliest one stands.
    let reading = detected.readings[0];
    let layout = options.layout(reading.format);
    let preamble = detected.preamble.as_ref();
    // Under two symbols, there is nothing that could tie.
    let stored_symbols = preamble.and_then(Preamble::counts).map_or(0, |it| it.iter().count());
    if stored_symbols > 1 && options.contradicts_stored_counts(reading.format) {
        return refuse(format!(
            "the file stores counts, which stand for {} ties and no other rule; \
             only bare bits are decoded under a rule of your own",
            reading.format.ties().name()
        ));
    }
    let tree = match preamble {
        Some(preamble) => Cow::Borrowed(preamble.tree()),
        None => given_tree(options, layout.ties)?,
    };
    let unknown_end = "a table does not say where packed bits end; use the bits or huf format";
    match layout.end {
        End::Counts | End::Nul => {
            match preamble.map_or(options.counts.as_ref(), Preamble::counts) {
                Some(counts) => end::counts::decode(file, detected, counts, &tree, options, output),
                None => refuse(unknown_end),
            }
        }
        End::Size => match preamble {
            Some(preamble) => {
                end::size::decode(file, reading, preamble, options.max_output, output)
            }
            None => refuse(unknown_end),
        },
        End::File => end::file_end::decode(file, reading, &tree, options.max_output, output),
        End::Symbol => {
            let stored = preamble.and_then(Preamble::counts);
            end::symbol::decode(file, reading, &tree, stored, options.max_output, output)
        }
        End::Padding => end::padding::decode(file, reading, &tree, options.max_output, output),
    }
}

/// The code that the options give, as a tree or as counts.
fn given_tree(options: &Options, ties: Ties) -> Result<Cow<'_, Tree>> {
    if let Some(tree) = &options.tree {
        return Ok(Cow::Borrowed(tree));
    }
    let Some(counts) = &options.counts else {
        return refuse("bare bits need counts or a tree");
    };
    // Another order would give another tree, and with it perhaps a wrong output of the right
    // counts.
    let leaves = options.leaves_for(ties);
    if ties.uses_order_of_appearance_with(leaves) && !counts.knows_order() {
        let option = if ties.uses_order_of_appearance() { "ties" } else { "leaves" };
        return refuse(format!(
            "first-seen {option} need the order in which the bytes first appear, and these counts \
             do not tell it; count the original itself"
        ));
    }
    options.constrain(Tree::with_leaves(counts, ties, leaves), |byte| byte).map(Cow::Owned)
}
