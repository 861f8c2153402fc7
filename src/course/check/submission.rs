//! The ways to read the other program's file.
//!
//! They are the readings that decoding has. But decoding picks one by the file's length, and here
//! the length may be the very thing that is wrong, so the contents say which is the likeliest.

use std::borrow::Cow;
use std::io::{self, Cursor};

use super::bits::Bits;
use super::case::Text;
use crate::bit_writer::BitWriter;
use crate::course::body::{Body, File, Source, Window, is_digit};
use crate::course::decode;
use crate::course::detect::{self, Candidates, HEAD_LEN, Reading};
use crate::course::end::bits_before_padding;
use crate::course::format::{BitForm, Dialect, End, Format, PreambleKind};
use crate::course::options::Options;
use crate::course::preamble::{OTHER_DUKE_MAGIC, Preamble};
use crate::course::symbols::Alphabet;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::header::{self, BYTE_ORDER_MARK, without_byte_order_mark};
use crate::spelling;
use crate::tree::Tree;

const UNKNOWN_FORMAT: &str = "The file is in no known format.";
/// Text that is not mostly bits for so many bytes, such as `101:3,98:4`, was not meant as bits.
const TELLING_LEN: usize = 16;

/// The readings of a file as a coding of this text. Each has the format that is demanded, if one is.
pub(super) fn readings(file: &[u8], text: &Text<'_>, asked: &Options) -> Candidates {
    use PreambleKind::{Absent, CodeFile, CountLine, TreeAndSize};
    let head = head_of(file);
    let demanded = asked.format;
    let mut candidates = Candidates::default();
    if text.bytes().is_some() {
        // A blank file is bare bits as well as an empty count line, and packed bits can start with
        // anything. Nothing shows a preorder tree with its size, but the original can.
        let mut kinds = [detect::signs(head), vec![Absent, TreeAndSize]].concat();
        if asked.code_file.is_some() {
            kinds.insert(if detect::is_ascii_bits(head) { kinds.len() } else { 0 }, CodeFile);
        }
        candidates = Candidates::new(
            head,
            &demanded.map_or(kinds, |it| vec![it.layout().preamble]),
            demanded,
        );
        if let (None, Some(code)) = (demanded, &asked.code_file) {
            candidates.keep_those_of(code);
        }
    } else if demanded.is_none_or(|it| matches!(it, Format::Text | Format::Packed | Format::Bits)) {
        let may_have_line =
            text.histogram.alphabet == Alphabet::Chars && demanded != Some(Format::Bits);
        match text.histogram.count_line_in(head).filter(|_| may_have_line) {
            Some(len) => candidates.readings = detect::readings_after(CountLine, 8 * len, demanded),
            None if may_have_line && (demanded.is_some() || has_count_line(file)) => {
                let cause = "the first line is not each character's code point with its count";
                candidates.fault = Some((CountLine, Error::invalid(cause)));
            }
            None => candidates = Candidates::new(head, &[Absent], Some(Format::Bits)),
        }
    }
    candidates
        .readings
        .iter_mut()
        .for_each(|reading| reading.format = demanded.unwrap_or(reading.format));
    candidates
}

impl Reading {
    pub(super) fn stored_counts(&self) -> Option<&Counts> {
        self.preamble.as_ref()?.counts()
    }

    /// The tree that the writer is known to have used. Counts do not show which one it built.
    pub(super) fn stored_tree<'a>(&'a self, asked: &'a Options) -> Option<&'a Tree> {
        let preamble = self.preamble.as_deref().filter(|preamble| preamble.counts().is_none());
        preamble
            .map(Preamble::tree)
            .or(asked.code_file.as_ref().filter(|_| self.format.has_code_file()))
    }

    /// Whether the file has the dialect with a NUL marker. Stored counts show that.
    pub(super) fn has_marker(&self, text: &Text<'_>, asked: &Options) -> bool {
        match self.stored_counts() {
            Some(stored) => self.kind == PreambleKind::CountLine && text.gains_marker(stored),
            None => text.bytes().is_some() && asked.layout(self.format).end == End::Nul,
        }
    }

    pub(super) fn is_bare_packed(&self) -> bool {
        self.kind == PreambleKind::Absent && self.body.form.is_packed()
    }
}

/// The file, read in one way.
pub(super) struct Submission<'a> {
    pub file: &'a [u8],
    pub reading: Reading,
    pub bits: Bits<'a>,
    /// Whether it takes for packed bits what looks like something else, or like nothing. Any bytes
    /// can be read so, and such a reading counts only if it makes the file right.
    pub is_far_fetched: bool,
}

pub(super) struct Submissions<'a> {
    /// The likeliest first.
    pub list: Vec<Submission<'a>>,
    /// What is wrong with the file, if it has only far-fetched readings, or none.
    pub fault: String,
}

pub(super) fn read<'a>(file: &'a [u8], text: &Text<'_>, asked: &Options) -> Submissions<'a> {
    let Candidates { readings, mut fault } = readings(file, text, asked);
    let first_kind = readings.first().map(|reading| reading.kind);
    let mut list = Vec::new();
    for readings in readings.chunk_by(|one, next| one.kind == next.kind) {
        let kind = readings[0].kind;
        // That a less likely reading fails is no fault of the file.
        if let Err(error) = add_readings(&mut list, file, readings, text, asked)
            && Some(kind) == first_kind
        {
            fault.get_or_insert((kind, error));
        }
    }
    list.sort_by_key(|submission| submission.is_far_fetched);
    let fault = match fault {
        Some((kind, error)) => explain_fault(file, kind, &error, text, asked.format),
        None => UNKNOWN_FORMAT.into(),
    };
    Submissions { list, fault }
}

/// Adds readings that share their preamble. It fails if all are far-fetched.
fn add_readings<'a>(
    list: &mut Vec<Submission<'a>>,
    file: &'a [u8],
    readings: &[Reading],
    text: &Text<'_>,
    asked: &Options,
) -> Result<()> {
    let mut has_likely_reading = false;
    let mut first_error = None;
    for reading in readings {
        let bits = match load(file, reading) {
            Ok(bits) => bits,
            Err(error) => {
                first_error.get_or_insert(error);
                continue;
            }
        };
        let is_likely = match (reading.body.form, reading.kind) {
            (BitForm::Ascii | BitForm::LowFirst, _) | (_, PreambleKind::CodeFile) => true,
            // A size of 32 bits does not fit by chance, unless all are 0.
            (_, PreambleKind::TreeAndSize) => {
                asked.format.is_some()
                    || reading
                        .preamble
                        .as_ref()
                        .is_some_and(|it| it.size() > 0 && it.size() == text.len() as u64)
            }
            _ if has_likely_reading || reading.is_bare_packed() => false,
            // Digits with a stray character among them were still meant as ASCII.
            _ => first_error.is_none() || !is_mostly_digits(&file[reading.body.start as usize..]),
        };
        has_likely_reading |= is_likely;
        list.push(Submission { file, reading: reading.clone(), bits, is_far_fetched: !is_likely });
    }
    first_error.filter(|_| !has_likely_reading).map_or(Ok(()), Err)
}

fn load<'a>(file: &'a [u8], reading: &Reading) -> Result<Bits<'a>> {
    let Body { start, skipped, form } = reading.body;
    let rest = file.get(start as usize..).unwrap_or_default();
    let mut bits =
        Bits { bytes: Cow::Borrowed(rest), len: 8 * rest.len(), is_padded: form.is_packed() };
    if form != BitForm::Packed || skipped > 0 {
        let mut cursor = Cursor::new(file);
        let mut file = File::new(&mut cursor)?;
        let mut source = Source::new(reading.body, &mut file, u64::MAX)?;
        let mut window = Window::default();
        // Bits before the first window's move the body's own to the start of a byte, which is then dropped.
        let lead = (8 - skipped) % 8;
        let mut all = BitWriter::new();
        all.put_number(0, lead);
        while !window.is_last {
            source.read(&mut window)?;
            all.append(&mut window.bytes[..window.bits.end.div_ceil(8)].to_vec().into());
        }
        all.put_number(0, 8);
        bits.len = window.count_up_to(window.bits.end) as usize;
        bits.bytes = Cow::Owned(all.take_bytes()[lead.div_ceil(8)..].to_vec());
    }
    if reading.format.layout().end == End::Padding {
        bits.len = bits_before_padding(file.first().copied(), rest.len() as u64)? as usize;
        bits.is_padded = false;
    }
    Ok(bits)
}

/// The sentence on a file whose likeliest reading, with this kind of preamble, has failed.
fn explain_fault(
    file: &[u8],
    kind: PreambleKind,
    error: &Error,
    text: &Text<'_>,
    demanded: Option<Format>,
) -> String {
    if let Some(error) = detect::utf16_error(file) {
        return malformed(&error);
    }
    if let Some(sentence) = demanded
        .filter(|_| text.bytes().is_some())
        .and_then(|it| other_format(file, it, text.len()))
    {
        return sentence;
    }
    let start =
        &without_byte_order_mark(file)[..without_byte_order_mark(file).len().min(TELLING_LEN)];
    let starts_with_bits = start.first().is_some_and(is_digit) && is_mostly_digits(start);
    let line_len = header::CountLine::parse(head_of(file)).map_or(u64::MAX, |line| line.len as u64);
    let bits_start = if kind == PreambleKind::CountLine { line_len } else { 0 };
    let stray = error.offset().filter(|&offset| offset >= bits_start && offset < file.len() as u64);
    match (kind, stray) {
        // Many files start with the two bytes that this guess goes by.
        (PreambleKind::HufNodes, _) if demanded.is_none() => {
            format!(
                "{UNKNOWN_FORMAT} If it is meant as huf, --format huf says what is wrong with it."
            )
        }
        (PreambleKind::Absent, _) if !starts_with_bits => format!(
            "{UNKNOWN_FORMAT} It starts with no count line, no tree and no bits; `huff formats` lists what it could be."
        ),
        (PreambleKind::Absent | PreambleKind::CountLine, Some(offset)) => {
            let stray = spelling::mention(file[offset as usize]);
            format!("Stray {stray} among the bits, at byte {offset}. Write only 0 and 1.")
        }
        _ => malformed(error),
    }
}

/// Says which format a file is in, if that is clearly not the `demanded` one. A file that only
/// starts like another format is better told what is malformed.
fn other_format(file: &[u8], demanded: Format, original_len: usize) -> Option<String> {
    let text = without_byte_order_mark(file).trim_ascii();
    let options = Options::default().max_output(2 * original_len as u64);
    let found = match decode(Cursor::new(file), io::sink(), &options) {
        Ok(report) if !report.has_tail => report.format(),
        _ if !text.is_empty() && text.iter().all(is_digit) => Format::Bits,
        // Whatever is wrong with the rest, bare bits have no count line.
        _ if demanded == Format::Bits && has_count_line(text) => Format::Text,
        _ => return None,
    };
    (found != demanded).then(|| {
        format!("The file is in another format than {}: it is {}.", demanded.name(), found.name())
    })
}

/// Bits with spaces between them look like a count line too, but for their digits.
fn has_count_line(text: &[u8]) -> bool {
    let mut first_line = text.iter().take_while(|&&byte| byte != b'\n');
    detect::signs(head_of(text)).contains(&PreambleKind::CountLine)
        && first_line.any(|byte| matches!(byte, b'2'..=b'9'))
}

pub(super) fn head_of(file: &[u8]) -> &[u8] {
    &file[..file.len().min(HEAD_LEN)]
}

fn is_mostly_digits(body: &[u8]) -> bool {
    let digits = body.iter().filter(|byte| is_digit(byte)).count();
    digits > 2 && 2 * digits > body.len()
}

pub(super) fn malformed(error: &Error) -> String {
    format!("The file is malformed: {error}.")
}

impl Submission<'_> {
    /// The harmless ways in which the file's form differs from huff's, in the dialect that is asked for.
    pub fn dialect(&self, asked: Option<Dialect>) -> Vec<&'static str> {
        let Self { file, reading, bits, .. } = self;
        if reading.kind == PreambleKind::Duke {
            return match (file.starts_with(&OTHER_DUKE_MAGIC), asked == Some(Dialect::Magic8200)) {
                (true, false) => vec!["its magic number is fa ce 82 00, as --dialect 8200 writes"],
                (false, true) => vec!["its magic number is fa ce 82 01, not fa ce 82 00"],
                (true, true) | (false, false) => Vec::new(),
            };
        }
        if !matches!(reading.kind, PreambleKind::Absent | PreambleKind::CountLine) {
            return Vec::new();
        }
        let (before_body, rest) = file.split_at(reading.body.start as usize);
        let mut differences = Vec::new();
        if let Some(counts) = reading.stored_counts() {
            differences.extend(of_count_line(before_body, counts, asked == Some(Dialect::Crlf)));
        }
        if reading.body.form == BitForm::Ascii && rest.len() > bits.len {
            let is_newline = rest[bits.len..].iter().all(|byte| matches!(byte, b'\r' | b'\n'));
            differences.push(if is_newline {
                "a newline follows the bits"
            } else {
                "white space follows the bits"
            });
        }
        if before_body.starts_with(BYTE_ORDER_MARK) {
            differences.push("it starts with a byte order mark");
        }
        differences
    }
}

fn of_count_line(preamble: &[u8], counts: &Counts, wants_crlf: bool) -> Vec<&'static str> {
    let start = header::line_start(preamble);
    let line = without_byte_order_mark(&preamble[start..]);
    let numbers = line.trim_ascii_end();
    let line_end = &line[numbers.len()..];

    let mut differences = Vec::new();
    if start > 0 {
        differences.push("a blank line comes before the count line");
    }
    let has_crlf = line_end.ends_with(b"\r\n");
    if has_crlf && !wants_crlf {
        differences.push("the count line ends in CRLF, not LF");
    }
    if wants_crlf && !has_crlf && line_end.ends_with(b"\n") {
        differences.push("the count line ends in LF, not CRLF");
    }
    if line_end.starts_with(b" ") {
        differences.push("the count line has a trailing space");
    }
    if !line.is_empty() && !line_end.ends_with(b"\n") {
        differences.push("no newline follows the count line");
    }
    if !line.is_empty() && numbers.is_empty() {
        differences.push("an empty input is written as a newline, not as 0 bytes");
    }
    if numbers != counts.to_string().as_bytes() {
        differences.push("the count line's order or spacing differs, or it has counts of 0");
    }
    differences
}
