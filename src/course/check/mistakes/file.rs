//! A file with a mistake undone, and the ways to read it as a coding of some input.

use super::input::Counted;
use super::table::Change;
use crate::course::body::{BitForm, Body, is_digit};
use crate::course::check::bits::Codes;
use crate::course::check::submission::head_of;
use crate::course::detect;
use crate::course::end::{End, nul, padding};
use crate::course::format::Format;
use crate::course::options::Options;
use crate::course::preamble::{Preamble, PreambleKind, purdue};
use crate::course::reading::{Detected, Reading};
use crate::tree::END_SYMBOL;

/// Fewer bare packed bytes than this would match some hypothesis by chance.
const MIN_BARE_BYTES: usize = 4;

/// What the file may have been before a mistake: in all its bytes, or only after its preamble.
pub(super) fn undone(
    file: &[u8],
    change: Change,
    count_line: &str,
    asked: &Options,
) -> Vec<Vec<u8>> {
    let Change::Undo(undo) = change else {
        return Vec::new();
    };
    let mut files = Vec::new();
    for start in [0].into_iter().chain(start_of_bits(file, asked)) {
        if let Some((before, rest)) = file.split_at_checked(start) {
            files.extend(undo(rest, count_line).map(|rest| [before, &rest].concat()));
        }
    }
    files
}

fn start_of_bits(file: &[u8], asked: &Options) -> Option<usize> {
    let head = head_of(file);
    let layout = asked.format.map(Format::layout);
    let kind = layout.map_or_else(|| detect::guess_preamble(head), |layout| layout.preamble);
    if layout.is_some_and(|layout| layout.end == End::Padding) {
        Some(padding::COUNT_LEN)
    } else if kind == PreambleKind::Purdue {
        // Its tree is written as bits too, and only the sizes before that are not.
        Some(purdue::SIZES_LEN)
    } else if kind == PreambleKind::CountLine {
        // A line of characters does not parse.
        memchr::memchr(b'\n', head).map(|newline| newline + 1)
    } else {
        Some(kind.parse(head).ok()??.bits_start())
    }
}

/// One way to read a file, in which all that comes before the bits is right for the input.
pub(super) struct Frame<'a> {
    pub format: Format,
    pub form: BitForm,
    /// From the byte that holds the first bit on.
    pub body: &'a [u8],
    /// The bits of that byte that belong to the preamble.
    pub skipped: usize,
    /// The end symbol or the end marker, if the tree has one.
    pub end: Option<u32>,
    /// The code of the tree that comes with the file.
    pub stored: Option<Codes>,
    /// The bits of padding that the file claims.
    pub padding: Option<u8>,
}

impl Frame<'_> {
    /// The symbols whose codes the body holds.
    pub fn symbols<'s>(&self, input: &'s Counted) -> impl Iterator<Item = u32> + use<'s> {
        let symbols = if self.format.has_bits() { &input.symbols[..] } else { &[] };
        // ASCII bits go without a marker's code.
        symbols.iter().copied().chain(self.end.filter(|_| self.form.is_packed()))
    }
}

pub(super) fn frames<'a>(file: &'a [u8], input: &Counted, asked: &Options) -> Vec<Frame<'a>> {
    let head = head_of(file);
    let mut frames = Vec::new();
    for kind in detect::candidates(head, asked.format) {
        let detected = match kind {
            _ if input.counts.is_some() => detect::with_preamble(head, kind, asked.format).ok(),
            PreambleKind::Absent => detect::with_preamble(head, kind, asked.format).ok(),
            PreambleKind::CountLine => after_line_of_characters(head, input, asked.format),
            // These hold only bytes.
            PreambleKind::CodeFile
            | PreambleKind::HufNodes
            | PreambleKind::TreeAndSize
            | PreambleKind::Duke
            | PreambleKind::UtCounts
            | PreambleKind::UtTree
            | PreambleKind::Purdue
            | PreambleKind::Pairs(_) => None,
        };
        let Some(Detected { preamble, readings }) = detected else {
            continue;
        };
        for reading in readings {
            let is_bare_packed = kind == PreambleKind::Absent && reading.body.form.is_packed();
            if !is_bare_packed || file.len() >= MIN_BARE_BYTES {
                frames.extend(frame(file, preamble.as_ref(), reading, input, asked));
            }
        }
    }
    frames
}

/// The parser takes only bytes, so a count line of characters is compared with the right one.
fn after_line_of_characters(
    head: &[u8],
    input: &Counted,
    demanded: Option<Format>,
) -> Option<Detected> {
    let newline = memchr::memchr(b'\n', head)?;
    if head[..newline].trim_ascii() != input.count_line.as_bytes() {
        return None;
    }
    let mut readings = Vec::new();
    for (format, form) in [(Format::Text, BitForm::Ascii), (Format::Packed, BitForm::Packed)] {
        if demanded.is_none_or(|demanded| demanded == format) {
            readings.push(Reading { format, body: Body::new(8 * (newline + 1), form) });
        }
    }
    Some(Detected { preamble: None, readings })
}

/// `None` if the preamble does not describe the input.
fn frame<'a>(
    file: &'a [u8],
    preamble: Option<&Preamble>,
    reading: Reading,
    input: &Counted,
    asked: &Options,
) -> Option<Frame<'a>> {
    let format = asked.format.unwrap_or(reading.format);
    let layout = asked.layout(format);
    let mut has_marker = layout.end == End::Nul && input.counts.is_some();
    let mut stored = asked.tree.as_ref().filter(|_| format.has_code_file());
    if let Some(preamble) = preamble {
        if let Some(stored_counts) = preamble.counts() {
            let mut counts = input.counts.clone()?;
            has_marker = layout.preamble == PreambleKind::CountLine
                && nul::was_added(stored_counts, &counts);
            counts.add(End::Nul.marker().filter(|_| has_marker).as_slice());
            // Counts stand for their own code, and never for an agreed one.
            if counts != *stored_counts || asked.agreed_tree().is_some() {
                return None;
            }
        } else {
            stored = Some(preamble.tree());
        }
        let has_right_size =
            layout.end != End::Size || preamble.size() == input.symbols.len() as u64;
        // A stored length may count a last byte that was then dropped.
        let lengths = file.len() as u64..=file.len() as u64 + 1;
        if !has_right_size || preamble.file_len.is_some_and(|len| !lengths.contains(&len)) {
            return None;
        }
    }
    let body = file.get(reading.body.start as usize..)?;
    // This spares building trees for a reading that must fail at its first bit.
    if !reading.body.form.is_packed() && body.trim_ascii().first().is_some_and(|it| !is_digit(it)) {
        return None;
    }
    let marker = End::Nul.marker().filter(|_| has_marker).map(u32::from);
    Some(Frame {
        format,
        form: reading.body.form,
        body,
        skipped: preamble.map_or(0, |preamble| preamble.len_in_bits % 8),
        end: if layout.end == End::Symbol { Some(END_SYMBOL) } else { marker },
        stored: stored.map(Codes::of),
        padding: file.first().copied().filter(|_| layout.end == End::Padding),
    })
}
