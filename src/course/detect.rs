//! Listing the ways in which a file may be read, by its first bytes: its head.
//!
//! Few formats have a magic number, and the head does not show the form of the bits: packed bytes can
//! happen to be the characters `0` and `1`. So this only lists the candidates. Decoding takes the one
//! that the rest of the file bears out, and checking tries each against the original.

use std::io::Read;
use std::sync::Arc;

use super::body::{Body, is_digit};
use super::format::{BitForm, End, Format, PreambleKind};
use super::options::Options;
use super::preamble::{Preamble, has_purdue_sizes};
use crate::error::{Error, ErrorKind, Result};
use crate::header::{self, BYTE_ORDER_MARK, MAX_LINE, without_byte_order_mark};
use crate::magic;
use crate::tree::Tree;

/// A head is this long, or else the whole file. The longest preamble fits in it.
pub(crate) const HEAD_LEN: usize = MAX_LINE + 1;

/// One way to read a file.
#[derive(Clone)]
pub(super) struct Reading {
    pub format: Format,
    /// What the file starts with. Bare packed bits have no preamble, though their format has.
    pub kind: PreambleKind,
    /// `None` if the code has to come from elsewhere.
    pub preamble: Option<Arc<Preamble>>,
    pub body: Body,
}

/// The readings of a file. Their order decides only which one a message is about.
#[derive(Default)]
pub(super) struct Candidates {
    pub readings: Vec<Reading>,
    /// What is wrong with the preamble that the file has the clearest sign of.
    pub fault: Option<(PreambleKind, Error)>,
}

impl Candidates {
    pub fn new(head: &[u8], kinds: &[PreambleKind], demanded: Option<Format>) -> Self {
        let mut candidates = Self::default();
        for &kind in kinds {
            match readings_with(kind, head, demanded) {
                Ok(readings) => candidates.readings.extend(readings),
                Err(error) if kind == kinds[0] => candidates.fault = Some((kind, error)),
                Err(_) => {}
            }
        }
        candidates
    }

    /// Keeps those `uw` readings that suit a code, if no format was demanded.
    pub fn keep_those_of(&mut self, code: &Tree) {
        let suits = |reading: &Reading| (reading.format == Format::UwEof) == code.has_end_symbol();
        self.readings.retain(|reading| reading.kind != PreambleKind::CodeFile || suits(reading));
    }
}

impl Preamble {
    /// Reads the start of a file. It may read up to 64 KiB further.
    ///
    /// A start may fit two formats, and this is then the likelier. Only decoding can be sure, and then
    /// [`Report::preamble`](super::Report::preamble) has it.
    ///
    /// # Errors
    ///
    /// Reading fails, or the file carries no valid code.
    pub fn read(mut input: impl Read) -> Result<Self> {
        let head = read_head(&mut input)?;
        let Candidates { readings, fault } = Candidates::new(&head, &signs(&head), None);
        let first = readings.into_iter().find_map(|reading| reading.preamble);
        first
            .map(Arc::unwrap_or_clone)
            .ok_or_else(|| fault.map_or_else(|| missing_code(&head, None), |(_, error)| error))
    }
}

pub(crate) fn read_head(input: &mut dyn Read) -> Result<Vec<u8>> {
    // Filling so large a buffer with zeros first would take longer than decoding a small file.
    let mut head = Vec::with_capacity(HEAD_LEN);
    input.take(HEAD_LEN as u64).read_to_end(&mut head).map_err(Error::read)?;
    Ok(head)
}

/// The kinds of preamble that a head shows a sign of, the clearest first. A preorder tree with its size
/// has none: almost any bytes are one.
pub(super) fn signs(head: &[u8]) -> Vec<PreambleKind> {
    use PreambleKind::*;
    let mut kinds = Vec::from_iter(PreambleKind::by_magic_number(head));
    kinds.extend(has_purdue_sizes(head).then_some(Purdue));
    kinds.extend(
        [Hencode, Cpe2017, HencodeLe].into_iter().filter(|&kind| has_likely_pairs(head, kind)),
    );
    kinds.extend(starts_like_huf_nodes(head).then_some(HufNodes));
    // A table's rows can ascend as binary pairs do, so a line of numbers is the clearer sign.
    if starts_like_count_line(head) {
        kinds.insert(0, CountLine);
    }
    kinds
}

/// The likeliest format of a file whose head holds a valid preamble.
pub(crate) fn guess_format(head: &[u8]) -> Option<Format> {
    Candidates::new(head, &signs(head), None).readings.first().map(|reading| reading.format)
}

fn has_likely_pairs(head: &[u8], kind: PreambleKind) -> bool {
    let Ok(Some(preamble)) = kind.parse(head) else {
        return false;
    };
    if kind == PreambleKind::Hencode {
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
    let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let starts_with_number = digits > 0 && matches!(line.get(digits), None | Some(b' ' | b'\t'));
    line.is_empty() || (starts_with_number && !is_bits(line))
}

/// Whether a line is bits, perhaps in groups. `10 11` is eleven newlines, so groups are bits only if
/// they cannot be a count line, or one has a leading zero.
fn is_bits(line: &[u8]) -> bool {
    let mut groups = line.split(u8::is_ascii_whitespace);
    groups.clone().all(|group| group.iter().all(is_digit))
        && (groups.any(|group| matches!(group, [b'0', _, ..]))
            || !matches!(PreambleKind::CountLine.parse(line), Ok(Some(_))))
}

/// The first line that is not blank, without the white space around it.
fn first_line(head: &[u8]) -> &[u8] {
    let text = without_byte_order_mark(&head[header::line_start(head)..]);
    let end = memchr::memchr(b'\n', text).unwrap_or(text.len());
    text[..end].trim_ascii()
}

/// Whether a file starts with ASCII bits, and has nothing else in its head.
pub(super) fn is_ascii_bits(head: &[u8]) -> bool {
    let text = without_byte_order_mark(head);
    text.iter().any(is_digit) && text.iter().all(|it| is_digit(it) || it.is_ascii_whitespace())
}

/// Whether the bytes after the last code of a file with this kind of preamble may be a second file.
pub(super) fn may_start_a_file(tail: &[u8], kind: PreambleKind) -> bool {
    let starts_one = |head: &[u8]| {
        // Nothing shows in the bits of a format with a code file, so any bytes may be more of those.
        kind.parse(head).is_ok() || guess_format(head).is_some() || magic::is_compressed(head)
    };
    let is_filler = tail.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace());
    // The first file may end in a spare byte.
    !is_filler && (starts_one(tail) || tail.strip_prefix(&[0]).is_some_and(starts_one))
}

/// The readings of a file that starts with this kind of preamble.
pub(super) fn readings_with(
    kind: PreambleKind,
    head: &[u8],
    demanded: Option<Format>,
) -> Result<Vec<Reading>> {
    let preamble = kind.parse(head).map_err(|error| match head {
        [] => Error::invalid("the file is empty"),
        _ => utf16_error(head).unwrap_or(error),
    })?;
    let preamble = preamble.map(Arc::new);
    let mut readings =
        readings_after(kind, preamble.as_ref().map_or(0, |it| it.len_in_bits), demanded);
    if kind == PreambleKind::Absent && head.starts_with(BYTE_ORDER_MARK) {
        // What looks like a byte order mark can also be the first packed bits.
        readings.retain(|reading| reading.body.form.is_packed());
        readings.splice(..0, readings_after(kind, 8 * BYTE_ORDER_MARK.len(), demanded));
    }
    readings.iter_mut().for_each(|reading| reading.preamble.clone_from(&preamble));
    Ok(readings)
}

/// A reading for each format that has this kind of preamble, and bits. A `demanded` format that has
/// another preamble leaves the readings with its form of bits.
pub(super) fn readings_after(
    kind: PreambleKind,
    preamble_bits: usize,
    demanded: Option<Format>,
) -> Vec<Reading> {
    let mut readings = Vec::new();
    for &format in Format::ALL {
        let layout = format.layout();
        // No format is bare packed bits. They are what is left of a packed file without its line.
        let has_kind =
            layout.preamble == kind || (kind == PreambleKind::Absent && format == Format::Packed);
        if let Some(form) = layout.bits.filter(|_| has_kind) {
            // A byte that counts the padding comes before the bits.
            let start = preamble_bits + if layout.end == End::Padding { 8 } else { 0 };
            readings.push(Reading { format, kind, preamble: None, body: Body::new(start, form) });
        }
    }
    readings.sort_by_key(|reading| reading.body.form != BitForm::Ascii);
    if readings.iter().any(|reading| Some(reading.format) == demanded) {
        readings.retain(|reading| Some(reading.format) == demanded);
    } else if let Some(form) = demanded.and_then(|format| format.layout().bits) {
        readings.retain(|reading| reading.body.form == form);
    }
    readings
}

/// The readings of a file to decode: one or more.
pub(super) fn for_decoding(head: &[u8], options: &Options) -> Result<Vec<Reading>> {
    use PreambleKind::{Absent, CodeFile, CountLine};
    let demanded = options.format;
    let has_tree = options.tree.is_some() || options.code_file.is_some();
    let has_code = has_tree || options.counts.is_some();
    let mut kinds = match demanded.map(|format| format.layout().preamble) {
        Some(CodeFile) if !has_tree => {
            return Err(Error::new(
                ErrorKind::MissingCode,
                "the code is in a .code file, and none was given",
            ));
        }
        Some(CountLine | Absent) if has_code => vec![CountLine, Absent],
        // Bare bits need a code, unless there are none: a blank file is also an empty count line.
        Some(Absent) => Vec::from_iter(first_line(head).is_empty().then_some(CountLine)),
        Some(kind) => vec![kind],
        None => [signs(head), Vec::from_iter(has_code.then_some(Absent))].concat(),
    };
    if demanded.is_none() && options.code_file.is_some() {
        kinds.insert(if is_ascii_bits(head) { kinds.len() } else { 0 }, CodeFile);
    }
    let mut candidates = Candidates::new(head, &kinds, demanded);
    if let (None, Some(code)) = (demanded, &options.code_file) {
        candidates.keep_those_of(code);
    }
    let Candidates { mut readings, fault } = candidates;
    if has_code {
        readings.retain(|reading| goes_with_given_code(reading, options));
    }
    if readings.is_empty() {
        return Err(fault.map_or_else(|| missing_code(head, demanded), |(_, error)| error));
    }
    Ok(readings)
}

/// Whether a reading is still a candidate where the options give counts or a tree.
fn goes_with_given_code(reading: &Reading, options: &Options) -> bool {
    let Some(preamble) = &reading.preamble else {
        // Only counts say where bare packed bits end.
        let is_bare_packed = reading.kind == PreambleKind::Absent && reading.body.form.is_packed();
        return !is_bare_packed || options.counts.is_some() || options.format.is_some();
    };
    let is_line = reading.kind == PreambleKind::CountLine;
    if options.format.is_some() && !is_line {
        true
    } else if options.counts.is_some() {
        // A file may well store the same counts as were given beside it.
        preamble.counts() == options.counts.as_deref() && preamble.bits_start() > 0
    } else if is_line {
        // A `.code` file may be left over from another file of this name.
        options.tree.is_none() && options.format.is_none() && preamble.size() > 0
    } else {
        // Almost any six bytes that start with 0 or 1 are one symbol with its count.
        !reading.kind.has_binary_pairs() || preamble.tree().nodes().len() > 1
    }
}

/// The error for a file with no preamble.
fn missing_code(head: &[u8], demanded: Option<Format>) -> Error {
    let cause = if demanded.is_some() || is_bits(first_line(head)) {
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
