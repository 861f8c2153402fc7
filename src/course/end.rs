//! Decoding one reading of a file up to its [`End`], and checking what can be checked.
//!
//! Counts fix the number of bits. In `97 3 98 4 99 2` the codes have 2, 1 and 2 bits, so there are
//! 3 * 2 + 4 * 1 + 2 * 2 = 14: a body of 14 digits is ASCII, one of 2 bytes is packed, and any other is
//! cut or too long. That shows before any output. What the bits then decode to must have the same
//! counts, which is all the checksum that these formats have.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use super::body::{self, Body, File};
use super::detect::{self, HEAD_LEN, Reading};
use super::format::{BitForm, End, Format, NUL, PreambleKind};
use super::options::{Options, refuse, require_two_symbols};
use super::preamble::Preamble;
use super::windows::{Decoded, Decoder, Limits, Stop};
use crate::bit_reader::bit_at;
use crate::code_table::{Code, CodeTable};
use crate::error::{Byte, Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::simd::Digest;
use crate::tree::{Rule, Tree};

pub(super) const UNUSED_CODE: &str = "the bits here are no symbol's code in the table";
pub(super) const CUT_CODE: &str =
    "the bits end in the middle of a code: they are cut, or follow another table";
pub(super) const OTHER_RULE: &str =
    "they are damaged, or follow another tie rule, which --ties names";

/// The longest run of one symbol, unless the options set a limit. A run has no bits, so the file's
/// length does not bound it.
const MAX_RUN: u64 = 16 << 30;
/// The most bits that are tried under every other tie rule, once they have failed their counts.
const MAX_BITS_TO_RETRY: u64 = 256 << 20;
/// No file is this long, and the bits of one that is can still be counted in a `u64`.
const MAX_LEN: u64 = 1 << 59;

/// What [`decode`](super::decode) found.
#[derive(Clone, Debug)]
pub struct Report {
    format: Format,
    preamble: Option<Arc<Preamble>>,
    warnings: Vec<String>,
    pub(crate) original_len: u64,
    /// The bits that the output's symbols took, with any end symbol.
    pub(super) bits: u64,
    /// Whether bytes follow the last code, and were ignored.
    pub(crate) has_tail: bool,
    /// Whether the last code is followed by anything but the zeros that pad it.
    has_odd_padding: bool,
}

impl Report {
    /// What the input holds before its bits; `None` if the code came from the options.
    ///
    /// ```
    /// use huff::course::{self, Options};
    /// use std::io::{Cursor, sink};
    ///
    /// let report = course::decode(Cursor::new("97 3 98 1\n1110"), sink(), &Options::default())?;
    /// assert_eq!(report.preamble().unwrap().bits_start(), 10);
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn preamble(&self) -> Option<&Preamble> {
        self.preamble.as_deref()
    }

    /// The input's layout. Bare packed bits count as [`Format::Packed`].
    pub fn format(&self) -> Format {
        self.format
    }

    /// Oddities that did not stop the decoding, in words for a user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether the file is just as its format has it.
    pub(super) fn is_exact(&self) -> bool {
        self.warnings.is_empty() && !self.has_odd_padding
    }

    /// Whether the file could hardly be anything else. Without two symbols there are no bits, and
    /// so nothing that could have failed: `200 15` is a whole file. Then it takes a magic number or
    /// a stored length.
    pub(crate) fn is_beyond_chance(&self) -> bool {
        let Some(preamble) = &self.preamble else {
            return false;
        };
        let is_marked = matches!(
            self.format,
            Format::Duke | Format::UtCounts | Format::UtTree | Format::Purdue
        );
        let has_code =
            preamble.tree().nodes().len() > 1 && preamble.tree().require_distinct_symbols().is_ok();
        self.is_exact() && (is_marked || has_code)
    }
}

/// A reading that has passed every check which needs no decoding.
pub(super) struct Plan<'a> {
    pub reading: &'a Reading,
    pub tree: Cow<'a, Tree>,
    options: &'a Options,
    end: End,
    /// The output's counts, if they are known.
    pub counts: Option<Counts>,
    /// The output's length, if it is known.
    size: Option<u64>,
    /// The bits to decode. Where only decoding tells, it is `u64::MAX`.
    bits: u64,
}

/// Why a reading does not fit.
pub(super) enum Misfit {
    /// The body does not have the bits that its counts need, which are so many.
    Length(u64),
    Fault(Error),
}

impl From<Error> for Misfit {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        file: &mut File<'_>,
        reading: &'a Reading,
        options: &'a Options,
    ) -> Result<Self, Misfit> {
        let end = options.layout(reading.format).end;
        let preamble = reading.preamble.as_deref();
        let given_counts =
            options.counts.as_deref().filter(|_| reading.kind == PreambleKind::Absent);
        let counts = preamble.map_or(given_counts, Preamble::counts).cloned();
        let size = counts
            .as_ref()
            .map(Counts::total)
            .or(preamble.map(Preamble::size).filter(|_| end == End::Size));
        let tree = tree_of(reading, options)?;
        let mut plan = Self { reading, tree, options, end, counts, size, bits: u64::MAX };

        // The limit has no say in the format of a small file, so it counts here only for a large one.
        let max_output = options.max_output.map(|limit| limit.max(8 * HEAD_LEN as u64));
        check_size(size.unwrap_or(0), plan.is_run(), max_output).map_err(|_| plan.over_limit())?;
        match end {
            End::Counts | End::Nul => plan.measure_by_counts(file)?,
            End::Size => plan.check_stored_sizes(file)?,
            End::File => require_two_symbols(&plan.tree)?,
            End::Symbol => require_end_symbol(&plan.tree)?,
            End::Padding => plan.measure_by_padding(file, max_output)?,
        }
        Ok(plan)
    }

    /// Whether there are no bits, and so at most one symbol.
    pub fn is_run(&self) -> bool {
        self.bits == 0
            || self.tree.nodes().len() < 2
            || (self.end == End::Size && self.size == Some(0))
    }

    fn over_limit(&self) -> Error {
        Error::over_limit(self.options.max_output.unwrap_or(MAX_RUN))
    }

    fn measure_by_counts(&mut self, file: &mut File<'_>) -> Result<(), Misfit> {
        let body = self.reading.body;
        let Some(stored) = self.counts.take() else {
            return Err(invalid_options(
                "a table does not say where packed bits end; use the bits or huf format",
            )
            .into());
        };
        if self.end == End::Counts
            && self.options.tree.is_none()
            && self.has_nul_dialect(file, &stored)?
        {
            let cause = "the file looks like the dialect with a NUL end marker";
            return Err(Error::new(ErrorKind::NulMarker, cause).into());
        }
        let expected = self.expected(stored, self.end)?;
        self.bits = expected.bits_in(file, body)?.ok_or(Misfit::Length(expected.with_marker()))?;
        if !expected.has_right_ending(file, body)? {
            let ending = if self.end == End::Nul { "the end marker and zeros" } else { "zeros" };
            let cause = format!("the packed bits do not end in {ending}");
            return Err(Error::invalid(cause).at(body.offset(expected.bits)).into());
        }
        self.size = Some(expected.counts.total());
        self.counts = Some(expected.counts);
        Ok(())
    }

    fn expected(&self, mut counts: Counts, end: End) -> Result<Expected> {
        let form = self.reading.body.form;
        let mut marker = Code::EMPTY;
        // An empty file is an empty original in every dialect.
        if end == End::Nul && counts.total() > 0 {
            if counts.get(NUL) != 1 {
                return Err(Error::invalid("the counts do not hold one NUL as an end marker"));
            }
            counts.set(NUL, 0);
            marker = CodeTable::new(&self.tree).get(NUL).copied().unwrap_or(Code::EMPTY);
        }
        // A tree that was built from the counts knows their bits, which spares spelling out its codes.
        let bits = match self.options.tree_for(self.reading.format) {
            None => Some(self.tree.bits() - marker.len() as u128),
            Some(_) => CodeTable::new(&self.tree).bits(&counts),
        };
        let bits = capped(bits.ok_or_else(|| Error::invalid("the table lacks a counted byte"))?);
        let marker = if form.is_packed() { marker } else { Code::EMPTY };
        let are_bits_optional = end.omits_bits(form, counts.first_seen().len());
        Ok(Expected { counts, bits, marker, are_bits_optional })
    }

    /// Whether the file is in the dialect with a NUL marker. Read as a plain file, it would gain a NUL,
    /// or seem to be cut.
    fn has_nul_dialect(&self, file: &mut File<'_>, stored: &Counts) -> Result<bool> {
        let body = self.reading.body;
        if stored.get(NUL) != 1 {
            return Ok(false);
        }
        let expected = self.expected(stored.clone(), End::Nul)?;
        // ASCII bits that lack the NUL's code show the dialect. Packed bits do not, because an original
        // may well end in its only NUL; there the count line's last space has to tell.
        let lacks_marker = body.form == BitForm::Ascii && stored.total() > 1;
        let ends_in_space = self.reading.preamble.as_ref().is_some_and(|line| line.ends_in_space);
        Ok((lacks_marker || ends_in_space)
            && expected.bits_in(file, body)?.is_some()
            && expected.has_right_ending(file, body)?)
    }

    fn check_stored_sizes(&self, file: &mut File<'_>) -> Result<()> {
        if let Some(stated) = self.reading.preamble.as_ref().and_then(|it| it.file_len) {
            let cause = match file.length_from(0, stated)? {
                Some(len) if len == stated => None,
                Some(len) => Some(format!(
                    "the file is cut: it gives its size as {stated} bytes, but has {len}"
                )),
                None => Some(format!("the file is too long: it gives its size as {stated} bytes")),
            };
            cause.map_or(Ok(()), |cause| Err(Error::invalid(cause).at(0)))?;
        }
        // Each symbol takes a bit or more, which shows most wrong sizes before any output.
        let size = self.size.filter(|_| !self.is_run()).unwrap_or(0);
        match file.length_from(self.reading.body.start, size / 8)? {
            Some(len) if 8 * len < size => Err(self.beyond_the_bits(len)),
            Some(_) | None => Ok(()),
        }
    }

    fn beyond_the_bits(&self, len: u64) -> Error {
        let size = self.size.unwrap_or(0);
        let cause = format!("the file is cut: a size of {size} is beyond its {len} bytes of bits");
        Error::invalid(cause).at(self.reading.body.start + len)
    }

    fn measure_by_padding(&mut self, file: &mut File<'_>, max_output: Option<u64>) -> Result<()> {
        if self.tree.has_end_symbol() {
            return Err(Error::invalid("the code has the end symbol, 256, which only uw-eof uses"));
        }
        // A code has under 32 bytes, so a longer body is over the limit, even if it never ends.
        let max_len = max_output.unwrap_or(u64::MAX).saturating_mul(32).min(MAX_LEN);
        let len =
            file.length_from(self.reading.body.start, max_len)?.ok_or_else(|| self.over_limit())?;
        self.bits = bits_before_padding(file.bytes(0, 1)?.first().copied(), len)?;
        if self.bits > 0 || self.tree.nodes().len() == 1 {
            require_two_symbols(&self.tree)?;
        }
        Ok(())
    }

    /// The byte of a run, and how often it occurs.
    pub fn run_of(&self) -> (u8, u64) {
        let counted =
            self.counts.as_ref().and_then(|counts| counts.iter().next()).map(|(byte, _)| byte);
        let leaf = self.tree.leaves().next().map_or(0, |(_, symbol)| symbol as u8);
        (counted.unwrap_or(leaf), self.size.unwrap_or(0))
    }

    /// Writes the original, of at most `max_output` bytes.
    pub fn decode(
        &self,
        file: &mut File<'_>,
        output: &mut (dyn Write + Send),
        max_output: Option<u64>,
    ) -> Result<Report> {
        let body = self.reading.body;
        check_size(self.size.unwrap_or(0), self.is_run(), max_output)?;
        let decoded = if self.is_run() {
            let (byte, symbols) = self.run_of();
            write_run(&[byte], symbols, output)?;
            Decoded { symbols, ..Decoded::default() }
        } else {
            let most = self.size.filter(|_| self.end != End::Symbol).or(max_output);
            let decoded = self.decoder(&self.tree, most).decode(file, body, output)?;
            self.check_stop(file, &decoded)?;
            decoded
        };

        self.report(file, &decoded)
    }

    /// Checks what follows the bits that were decoded.
    pub fn report(&self, file: &mut File<'_>, decoded: &Decoded) -> Result<Report> {
        let preamble = self.reading.preamble.as_deref();
        let mut report = Report {
            format: self.reading.format,
            preamble: self.reading.preamble.clone(),
            warnings: Vec::from_iter(preamble.and_then(|it| it.warning.clone())),
            original_len: decoded.symbols,
            bits: decoded.bits_used,
            has_tail: false,
            has_odd_padding: false,
        };
        if matches!(self.end, End::Size | End::Symbol | End::Padding) {
            self.check_tail(file, &mut report)?;
        }
        Ok(report)
    }

    fn decoder(&self, tree: &'a Tree, most: Option<u64>) -> Decoder<'a> {
        let limits = Limits { bits: self.bits, symbols: most.unwrap_or(u64::MAX) };
        Decoder {
            tree,
            limits,
            takes_digest: self.counts.is_some(),
            threads: self.options.thread_count(),
        }
    }

    /// Refuses bits that did not stop where the format has them end.
    fn check_stop(&self, file: &mut File<'_>, decoded: &Decoded) -> Result<()> {
        let fault = |cause: &str| {
            Err(Error::invalid(cause).at(self.reading.body.offset(decoded.bits_used)))
        };
        match (self.end, decoded.stop) {
            (End::Size, _) if Some(decoded.symbols) == self.size => Ok(()),
            (End::Size, _) => Err(self.beyond_the_bits(decoded.bits_read.div_ceil(8))),
            (_, Stop::UnusedCode) => fault(UNUSED_CODE),
            (End::File | End::Padding | End::Symbol, Stop::Limit) => Err(self.over_limit()),
            (End::File | End::Padding, _) if decoded.bits_used < decoded.bits_read => {
                fault(CUT_CODE)
            }
            (End::Symbol, Stop::EndOfBits) => match self.other_rule(file)? {
                Some(advice) => fault(&format!("the end symbol is missing; {advice}")),
                None => {
                    fault("the end symbol is missing: the bits are cut, or follow another tree")
                }
            },
            _ => match &self.counts {
                Some(counts) if decoded.digest != digest_of(counts) => {
                    Err(self.explain_counts(file, counts)?)
                }
                Some(_) | None => Ok(()),
            },
        }
    }

    /// The error for an output whose digest is not that of its counts. The bits are decoded once more,
    /// and counted, so that it can name a byte.
    fn explain_counts(&self, file: &mut File<'_>, expected: &Counts) -> Result<Error> {
        let mut found = Counts::default();
        let most = self.size.filter(|_| self.end != End::Symbol);
        self.decoder(&self.tree, most).decode(file, self.reading.body, &mut found)?;
        let Some(byte) = (0..=u8::MAX).find(|&byte| found.get(byte) != expected.get(byte)) else {
            return Ok(Error::invalid("the input changed while it was read"));
        };
        Ok(Error::invalid(format!(
            "the bits decode to other counts: {} occurs {} times, not {}; {}",
            Byte(byte),
            found.get(byte),
            expected.get(byte),
            self.other_rule(file)?.as_deref().unwrap_or(OTHER_RULE),
        )))
    }

    /// Advice for bits that fail their counts, if they fit them under another tie rule.
    fn other_rule(&self, file: &mut File<'_>) -> Result<Option<String>> {
        let Some(counts) = self.counts.as_ref().filter(|_| self.options.tree.is_none()) else {
            return Ok(None);
        };
        if self.tree.bits() > MAX_BITS_TO_RETRY.into() {
            return Ok(None);
        }
        let mut weights = counts.weights();
        weights.extend(self.end.extra_symbol().map(|symbol| (symbol, 1)));
        for rule in Rule::all()
            .into_iter()
            .filter(|it| counts.knows_order() || !it.uses_order_of_appearance())
        {
            let tree = self.options.constraints.apply(rule.tree(&weights));
            let decoded =
                self.decoder(&tree, self.size).decode(file, self.reading.body, &mut io::sink())?;
            if decoded.digest == digest_of(counts)
                && (self.end == End::Symbol) == (decoded.stop == Stop::EndSymbol)
            {
                let is_stored = self.reading.preamble.is_some() && self.options.counts.is_none();
                let header = if is_stored { ", with this file as --header too" } else { "" };
                return Ok(Some(format!(
                    "they fit another tie rule: use {}{header}",
                    rule.flags()
                )));
            }
        }
        Ok(None)
    }

    /// Looks at what follows the last code, where nothing but the bits tell where the file ends.
    fn check_tail(&self, file: &mut File<'_>, report: &mut Report) -> Result<()> {
        let body = self.reading.body;
        if body.form == BitForm::Ascii {
            let end = body.offset(report.bits);
            if !body::ends_in_white_space(file.at(end)?, end)? {
                return Err(Error::invalid("the bits go on after the end symbol").at(end));
            }
            return Ok(());
        }
        let end = body.offset(report.bits + 7);
        let tail = file.bytes(end, 2)?;
        report.has_odd_padding =
            body.padding_after(file, report.bits)? != 0 || (report.bits == 0 && !tail.is_empty());
        // Many writers pad a last byte that is already full, so one zero byte is no oddity.
        report.has_tail = !matches!(tail[..], [] | [0]);
        if report.has_tail {
            if detect::may_start_a_file(&detect::read_head(file.at(end)?)?, self.reading.kind) {
                let cause = "the file goes on after the last code, as if a second one followed; decode each by itself";
                return Err(Error::invalid(cause).at(end));
            }
            report.warnings.push(format!(
                "the bytes from offset {end} on follow the last code, and were ignored"
            ));
        }
        Ok(())
    }
}

/// The code that a reading's bits follow.
fn tree_of<'a>(reading: &'a Reading, options: &'a Options) -> Result<Cow<'a, Tree>> {
    let format = reading.format;
    // Counts that are given beside a file which stores the same ones leave the rule open.
    let is_own = |preamble: &&Preamble| {
        preamble.counts().is_none_or(|it| Some(it) != options.counts.as_deref())
    };
    if let Some(preamble) = reading.preamble.as_deref().filter(is_own) {
        // Under two symbols, there is nothing that could tie.
        if preamble.counts().is_some_and(|it| it.first_seen().len() > 1)
            && options.rule_beyond_counts(format).is_some()
        {
            return refuse(format!(
                "the file stores counts, which stand for {} ties and no other rule; \
                 to overrule that, give it as --header too",
                format.ties().name()
            ));
        }
        return Ok(Cow::Borrowed(preamble.tree()));
    }
    if let Some(tree) = options.tree_for(format) {
        return Ok(Cow::Borrowed(tree));
    }
    let counts = options
        .counts
        .as_ref()
        .ok_or_else(|| invalid_options("bare bits need counts or a tree"))?;
    options.rule(format).require_order(counts.knows_order())?;
    let tree = options.build_tree(format, &counts.weights());
    options.constraints.check(&tree)?;
    Ok(Cow::Owned(tree))
}

fn invalid_options(cause: &str) -> Error {
    Error::new(ErrorKind::InvalidOptions, cause)
}

/// What counts say about a body.
struct Expected {
    /// The original's counts, which leave out any end marker.
    counts: Counts,
    /// The bits that the original's codes take.
    bits: u64,
    /// What follows those bits. It is empty if no end marker is written.
    marker: Code,
    /// Whether a writer may leave out the bits.
    are_bits_optional: bool,
}

impl Expected {
    fn with_marker(&self) -> u64 {
        self.bits + self.marker.len() as u64
    }

    /// The bits to decode, if the body has the right length.
    fn bits_in(&self, file: &mut File<'_>, body: Body) -> Result<Option<u64>> {
        if body.has_length(file, self.with_marker())? {
            return Ok(Some(self.bits));
        }
        Ok((self.are_bits_optional && body.has_length(file, 0)?).then_some(0))
    }

    /// Whether a body of the right length has only the end marker and zeros after the codes.
    fn has_right_ending(&self, file: &mut File<'_>, body: Body) -> Result<bool> {
        if body.form == BitForm::Ascii {
            return Ok(true);
        }
        let tail_len = self.with_marker().div_ceil(8) - self.bits / 8;
        let tail = file.bytes(body.offset(self.bits), tail_len as usize)?;
        let after_codes = (self.bits % 8) as usize..8 * tail.len();
        let found = after_codes.map(|index| bit_at(&tail, index));
        let wanted = self.marker.bits().chain(std::iter::repeat(false));
        Ok(found.zip(wanted).all(|(found, wanted)| found == wanted))
    }
}

fn digest_of(counts: &Counts) -> Digest {
    let mut digest = Digest::default();
    counts.iter().for_each(|(byte, count)| digest += Digest::of_run(byte, count));
    digest
}

/// Counts that need more bits than any file has are capped, so that offsets cannot overflow, and their
/// body is still found to be cut.
pub(super) fn capped(bits: u128) -> u64 {
    bits.min((8 * MAX_LEN).into()) as u64
}

/// How many of the bits in a body of `len` bytes are no padding.
pub(super) fn bits_before_padding(first_byte: Option<u8>, len: u64) -> Result<u64> {
    let cause = match first_byte {
        None => "the file is cut: it lacks the byte that counts its padding".into(),
        Some(padding @ 8..) => format!("the padding is given as {padding} bits, and not 0 to 7"),
        Some(1..) if len == 0 => "the file is cut: it has padding, but no bits".into(),
        Some(padding) => return Ok(8 * len - u64::from(padding)),
    };
    Err(Error::invalid(cause).at(0))
}

/// Refuses a table that cannot end the bits.
pub(super) fn require_end_symbol(table: &Tree) -> Result<()> {
    if !table.has_end_symbol() {
        return Err(Error::invalid("the table has no code for the end symbol, 256"));
    }
    Ok(())
}

/// Refuses an output of `size` bytes that is over its limit, before any is written.
pub(super) fn check_size(size: u64, is_run: bool, max_output: Option<u64>) -> Result<()> {
    match max_output.or(is_run.then_some(MAX_RUN)) {
        Some(limit) if size > limit => Err(Error::over_limit(limit)),
        _ => Ok(()),
    }
}

/// Writes a symbol's bytes so many times.
pub(super) fn write_run(symbol: &[u8], mut left: u64, output: &mut dyn Write) -> Result<()> {
    const AT_ONCE: u64 = 128 << 10;
    let many = symbol.repeat(left.min(AT_ONCE) as usize);
    while left > 0 {
        let count = left.min(AT_ONCE);
        output.write_all(&many[..count as usize * symbol.len()]).map_err(Error::write)?;
        left -= count;
    }
    Ok(())
}
