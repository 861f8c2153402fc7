//! Telling from a file's first bytes, its head, how it can be read.
//!
//! The head shows the preamble, but not the form of the bits after it: packed bytes can happen to
//! be the characters `0` and `1`. So detection lists the readings that are possible. Decoding picks
//! the one that fits the file's length, and checking tries each against the original.

use std::io::Read;

use super::body::{BitForm, Body, is_digit};
use super::end::{End, padding};
use super::format::Format;
use super::options::Options;
use super::preamble::pairs::Edition;
use super::preamble::{Preamble, PreambleKind, count_line, duke, purdue, ut};
use super::reading::{Detected, Reading};
use crate::error::{Error, ErrorKind, Result};
use crate::header::{BYTE_ORDER_MARK, MAX_LINE};

/// A head is this long, or else the whole file. The longest preamble fits in it.
pub(crate) const HEAD_LEN: usize = MAX_LINE + 1;

impl Preamble {
    /// Reads the start of a file. It may read up to 64 KiB further.
    ///
    /// A start that fits two formats is taken for the earlier in [`Format::ALL`]. Only decoding can
    /// be sure, and then [`Report::preamble`](super::Report::preamble) has it.
    ///
    /// # Errors
    ///
    /// Reading fails, or the file carries no valid code.
    pub fn read(mut input: impl Read) -> Result<Self> {
        let head = read_head(&mut input)?;
        guess_preamble(&head).parse(&head)?.ok_or_else(|| missing_code(&head, None))
    }
}

pub(crate) fn read_head(input: &mut dyn Read) -> Result<Vec<u8>> {
    // Filling so large a buffer with zeros first would take longer than decoding a small file.
    let mut head = Vec::with_capacity(HEAD_LEN);
    input.take(HEAD_LEN as u64).read_to_end(&mut head).map_err(Error::read)?;
    Ok(head)
}

/// The kind of preamble that a file seems to start with.
pub(super) fn guess_preamble(head: &[u8]) -> PreambleKind {
    let first = by_magic_number(head).unwrap_or_else(|| by_first_bytes(head));
    match by_binary_numbers(head)[..] {
        [second, ..] if !is_valid(first, head) => second,
        _ => first,
    }
}

/// The formats in which a head is valid, besides the one that is guessed. Only the bits can then
/// tell. `huf` has so few rules that binary counts may keep them, and the first bits of a
/// `cpe202-2017` file may pass for the one more count that `hencode` would have.
pub(super) fn rival_formats(head: &[u8]) -> Vec<Format> {
    let kinds = by_binary_numbers(head).into_iter();
    let rivals = kinds.filter(|&kind| kind != guess_preamble(head) && is_valid(kind, head));
    rivals.filter_map(first_format_with).collect()
}

/// The format of a file whose head holds a valid preamble. Only the bits can tell apart the formats
/// that share a kind of preamble, so this is the first of them.
pub(crate) fn guess_format(head: &[u8]) -> Option<Format> {
    let kind = guess_preamble(head);
    first_format_with(kind).filter(|_| is_valid(kind, head))
}

fn first_format_with(kind: PreambleKind) -> Option<Format> {
    Format::ALL.iter().copied().find(|format| format.layout().preamble == kind)
}

/// The kinds of preamble to try where the original is known, the likeliest first.
pub(super) fn candidates(head: &[u8], demanded: Option<Format>) -> Vec<PreambleKind> {
    if let Some(format) = demanded {
        return vec![format.layout().preamble];
    }
    let mut kinds = vec![guess_preamble(head)];
    kinds.extend(rival_formats(head).iter().map(|rival| rival.layout().preamble));
    // A blank file is bare bits as well as an empty count line, and packed bits can start with
    // anything.
    if kinds[0] != PreambleKind::Absent {
        kinds.push(PreambleKind::Absent);
    }
    // Nothing in such a file shows its format, but the original can.
    kinds.push(PreambleKind::TreeAndSize);
    kinds
}

fn is_valid(kind: PreambleKind, head: &[u8]) -> bool {
    matches!(kind.parse(head), Ok(Some(_)))
}

fn by_magic_number(head: &[u8]) -> Option<PreambleKind> {
    if head.starts_with(&ut::COUNTS_MAGIC) {
        Some(PreambleKind::UtCounts)
    } else if head.starts_with(&ut::TREE_MAGIC) {
        Some(PreambleKind::UtTree)
    } else {
        duke::has_magic(head).then_some(PreambleKind::Duke)
    }
}

fn by_first_bytes(head: &[u8]) -> PreambleKind {
    if starts_like_huf_nodes(head) {
        PreambleKind::HufNodes
    } else if starts_like_count_line(head) {
        PreambleKind::CountLine
    } else {
        PreambleKind::Absent
    }
}

/// These preambles can start with any two bytes, and show in numbers that go together. The likeliest
/// comes first.
fn by_binary_numbers(head: &[u8]) -> Vec<PreambleKind> {
    let editions = [Edition::Hencode, Edition::Cpe2017, Edition::HencodeLe].into_iter();
    let mut kinds: Vec<PreambleKind> =
        editions.filter(|&it| has_likely_pairs(head, it)).map(PreambleKind::Pairs).collect();
    if purdue::has_likely_sizes(head) {
        let place = if is_valid(PreambleKind::Purdue, head) { 0 } else { kinds.len() };
        kinds.insert(place, PreambleKind::Purdue);
    }
    kinds
}

fn has_likely_pairs(head: &[u8], edition: Edition) -> bool {
    let Ok(Some(preamble)) = PreambleKind::Pairs(edition).parse(head) else {
        return false;
    };
    if edition == Edition::Hencode {
        return !head.is_empty();
    }
    // The other two would claim too many files, so their counts must also suit the file's length.
    if preamble.tree().nodes().len() < 2 {
        // There are no bits. The first six bytes of a `huf` file would pass for a huge run.
        preamble.bits_start() == head.len() && preamble.size() < 1 << 24
    } else {
        // Each symbol takes a bit at least, and the file may have lost half of them.
        head.len() == HEAD_LEN || preamble.size() / 2 <= 8 * head.len() as u64
    }
}

/// The second byte is the kind of a child, 0 or 1, and no count line has such a byte.
fn starts_like_huf_nodes(head: &[u8]) -> bool {
    match head {
        // With no nodes there is only a size of 0, and perhaps one spare byte.
        [0, rest @ ..] => matches!(rest, [0, 0, 0, 0] | [0, 0, 0, 0, 0]),
        [_, 0 | 1, ..] => true,
        _ => false,
    }
}

/// A count line is blank, or starts with a number that is not the file's bits.
fn starts_like_count_line(head: &[u8]) -> bool {
    let line = first_line(head);
    if line.is_empty() {
        return true;
    }
    let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let starts_with_number = digits > 0 && matches!(line.get(digits), None | Some(b' ' | b'\t'));
    starts_with_number && !line.iter().all(is_digit)
}

/// The first line that is not blank, without the white space around it.
fn first_line(head: &[u8]) -> &[u8] {
    let text = without_byte_order_mark(&head[count_line::line_start(head)..]);
    let end = memchr::memchr(b'\n', text).unwrap_or(text.len());
    text[..end].trim_ascii()
}

pub(super) fn without_byte_order_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text)
}

/// The readings of a file that starts with this kind of preamble. A `demanded` format that has
/// another preamble leaves the readings with its form of bits.
pub(super) fn with_preamble(
    head: &[u8],
    kind: PreambleKind,
    demanded: Option<Format>,
) -> Result<Detected> {
    let preamble = kind.parse(head).map_err(|error| match head {
        [] => Error::invalid("the file is empty"),
        _ => utf16_error(head).unwrap_or(error),
    })?;
    let mut readings = match &preamble {
        Some(preamble) => readings_after(kind, preamble.len_in_bits),
        None if kind == PreambleKind::CodeFile => readings_after(kind, 0),
        None => bare_readings(head),
    };
    if readings.iter().any(|reading| Some(reading.format) == demanded) {
        readings.retain(|reading| Some(reading.format) == demanded);
    } else if let Some(form) = demanded.and_then(|format| format.layout().bits) {
        readings.retain(|reading| reading.body.form == form);
    }
    Ok(Detected { preamble, readings })
}

/// A reading for each format that has this kind of preamble, and bits.
fn readings_after(kind: PreambleKind, preamble_bits: usize) -> Vec<Reading> {
    let mut readings = Vec::new();
    for &format in Format::ALL {
        let layout = format.layout();
        if let Some(form) = layout.bits.filter(|_| layout.preamble == kind) {
            let count_bits = if layout.end == End::Padding { 8 * padding::COUNT_LEN } else { 0 };
            readings.push(Reading { format, body: Body::new(preamble_bits + count_bits, form) });
        }
    }
    readings
}

fn bare_readings(head: &[u8]) -> Vec<Reading> {
    // What looks like a byte order mark can also be the first packed bits.
    let after_mark = head.starts_with(BYTE_ORDER_MARK).then_some(BYTE_ORDER_MARK.len());
    let mut readings = Vec::new();
    for start in after_mark.into_iter().chain([0]) {
        readings.extend(readings_after(PreambleKind::Absent, 8 * start));
        // No format is bare packed bits. They are what is left of a packed file without its line.
        let body = Body::new(8 * start, BitForm::Packed);
        readings.push(Reading { format: Format::Packed, body });
    }
    readings
}

/// The readings of a file to decode. There is no preamble if the options' code is to be used.
pub(super) fn for_decoding(head: &[u8], options: &Options) -> Result<Detected> {
    let demanded = options.format;
    let kind = demanded.map_or_else(|| guess_preamble(head), |format| format.layout().preamble);
    let has_code = options.counts.is_some() || options.tree.is_some();
    if kind == PreambleKind::CodeFile && options.tree.is_none() {
        return Err(Error::new(
            ErrorKind::MissingCode,
            "the code is in a .code file, and none was given",
        ));
    }
    let may_be_bare = matches!(kind, PreambleKind::Absent | PreambleKind::CountLine);
    // Counts also go with bare packed bits, which can look like a binary preamble by chance.
    let is_preamble_certain = !may_be_bare && (demanded.is_some() || options.counts.is_none());
    if has_code && !is_preamble_certain {
        return with_given_code(head, options);
    }
    if kind != PreambleKind::Absent {
        return with_preamble(head, kind, demanded);
    }
    // Bare bits need a code, unless there are none: a blank file is also an empty count line.
    if first_line(head).is_empty() {
        return with_preamble(head, PreambleKind::CountLine, demanded);
    }
    Err(missing_code(head, demanded))
}

fn with_given_code(head: &[u8], options: &Options) -> Result<Detected> {
    // A file may well start with the same count line as the one that was given beside it.
    if let Some(given) = &options.counts
        && let Ok(detected) = with_preamble(head, PreambleKind::CountLine, options.format)
        && let Some(line) = &detected.preamble
        && line.bits_start() > 0
        && line.counts() == Some(given)
    {
        return Ok(Detected { preamble: None, ..detected });
    }
    with_preamble(head, PreambleKind::Absent, options.format)
}

/// The error for a file with no preamble.
fn missing_code(head: &[u8], demanded: Option<Format>) -> Error {
    let cause = if demanded.is_some() || first_line(head).iter().all(is_digit) {
        "these are bare bits, which carry no code"
    } else {
        "the file starts with no count line, huf tree or .huff frame, and shows no other format"
    };
    utf16_error(head).unwrap_or_else(|| Error::new(ErrorKind::MissingCode, cause).at(0))
}

/// The error for a file that starts with a digit in UTF-16. Packed bits can look like anything, so
/// this only explains a failure, and never causes one.
pub(super) fn utf16_error(head: &[u8]) -> Option<Error> {
    let is_utf16 =
        matches!(head, [0xff, 0xfe, b'0'..=b'9', 0, ..] | [0xfe, 0xff, 0, b'0'..=b'9', ..]);
    let cause = "the file is UTF-16, as a PowerShell redirect writes it; save it as ASCII or UTF-8";
    is_utf16.then(|| Error::invalid(cause))
}
