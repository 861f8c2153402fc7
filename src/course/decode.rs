//! Decoding: find the one reading that the file bears out, and follow it until the bits end.

use std::io::{self, Cursor, Read, Seek, Write};

use super::body::{Body, File};
use super::code_file::is_code_of;
use super::detect::{self, HEAD_LEN, Reading};
use super::end::{Misfit, Plan, Report};
use super::format::PreambleKind;
use super::options::{Options, refuse};
use super::preamble::Preamble;
use super::windows::Decoded;
use crate::error::{Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::support::streams::ReadSeek;

/// Decodes a course file in any known dialect, from the input's current position on.
///
/// The contents tell the format, unless the options name one. They have to name
/// [`Preorder`](super::Format::Preorder) and [`Algs4`](super::Format::Algs4). A file that two formats
/// fit, with different bytes, is refused.
///
/// # Errors
///
/// Reading or writing fails, the file is malformed or ambiguous, it carries no code and the options
/// give none, or the output would pass the limit. Some faults show only after output has been written.
pub fn decode(
    mut input: impl Read + Seek + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<Report> {
    decode_stream(&mut input, &mut output, options)
}

fn decode_stream(
    input: &mut (dyn ReadSeek + Send),
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<Report> {
    options.validate_tree()?;
    if let Some(format) = options.format.filter(|format| !format.has_bits()) {
        return refuse(format!("the {} format has no bits to decode", format.name()));
    }
    let mut file = File::new(input)?;
    let head = detect::read_head(file.at(0)?)?;
    let readings = detect::for_decoding(&head, options)?;
    let explain = |error| detect::utf16_error(&head).unwrap_or(error);

    let plan = choose(&mut file, &readings, options).map_err(explain)?;
    let report = plan.decode(&mut file, output, options.max_output).map_err(explain)?;
    if report.has_tail && options.format.is_none() {
        // Many files start as a short course file does, so with a tail no other preamble may fit too.
        let is_rival = |it: &&Reading| it.preamble.is_some() && it.kind != plan.reading.kind;
        if let Some(rival) = readings.iter().find(is_rival) {
            let (own, rival) = (plan.reading.format.name(), rival.format.name());
            return Err(Error::invalid(format!(
                "the file is damaged {rival}, or {own} with bytes after its last code; say which with --format"
            )));
        }
        Trial::of(&plan, &mut file, options)?;
    }
    output.flush().map_err(Error::write)?;
    Ok(report)
}

/// The reading that fits. Mostly the file's length leaves only one, and nothing is decoded twice.
fn choose<'a>(
    file: &mut File<'_>,
    readings: &'a [Reading],
    options: &'a Options,
) -> Result<Plan<'a>> {
    let mut plans = Vec::new();
    let mut misfits = Vec::new();
    for reading in readings {
        match Plan::new(file, reading, options) {
            Ok(plan) => plans.push(plan),
            Err(Misfit::Fault(error)) if error.kind() == ErrorKind::Read => return Err(error),
            Err(misfit) => misfits.push((reading, misfit)),
        }
    }
    if plans.len() == 1 && !needs_its_own_text(plans[0].reading, options) {
        return Ok(plans.remove(0));
    }

    let mut trials = Vec::new();
    for plan in plans {
        match Trial::of(&plan, file, options) {
            Ok(trial) => trials.push((plan, trial)),
            Err(error) if error.kind() == ErrorKind::Read => return Err(error),
            Err(error) => misfits.push((plan.reading, Misfit::Fault(error))),
        }
    }
    if trials.iter().any(|(_, trial)| trial.is_exact) {
        trials.retain(|(_, trial)| trial.is_exact);
    }
    let mut trials = trials.into_iter();
    let Some((plan, trial)) = trials.next() else {
        return Err(explain_misfits(file, readings[0].kind, misfits)?);
    };
    match trials.find(|(_, other)| other.output != trial.output) {
        Some((other, _)) => Err(Error::invalid(format!(
            "the file is valid in two formats, with different contents; use --format {} or --format {}",
            plan.reading.format.name(),
            other.reading.format.name()
        ))),
        None => Ok(plan),
    }
}

/// Whether only the text that a reading gives can show that the `.code` file goes with the bits.
fn needs_its_own_text(reading: &Reading, options: &Options) -> bool {
    let is_agreed = options.tree.is_some() && reading.kind == PreambleKind::Absent;
    options.format.is_none()
        && options.code_file.is_some()
        && reading.preamble.is_none()
        && !is_agreed
}

/// The error for a file that no reading fits. It is about the likeliest kind of preamble.
fn explain_misfits(
    file: &mut File<'_>,
    kind: PreambleKind,
    misfits: Vec<(&Reading, Misfit)>,
) -> Result<Error> {
    let mut lengths: Vec<(Body, u64)> = Vec::new();
    let mut faults = Vec::new();
    for (reading, misfit) in misfits {
        match misfit {
            Misfit::Fault(error)
                if error.kind() == ErrorKind::OutputLimit && lengths.is_empty() =>
            {
                return Ok(error);
            }
            _ if reading.kind != kind => {}
            Misfit::Fault(error) => faults.push(error),
            Misfit::Length(bits) => lengths.push((reading.body, bits)),
        }
    }
    if let Some(error) = faults.into_iter().next() {
        return Ok(error);
    }
    let body = Body::likeliest(&Vec::from_iter(lengths.iter().map(|&(body, _)| body)), file)?;
    let bits =
        lengths.iter().find(|(other, _)| other.form == body.form).map_or(0, |&(_, bits)| bits);
    body.explain_length(file, bits)
}

/// What a reading gives, when it is decoded only to see how well it fits.
struct Trial {
    output: Output,
    /// Whether it has bits, and no oddity. That is the better evidence.
    is_exact: bool,
}

/// Enough of an output to tell it from another.
#[derive(Default)]
struct Output {
    counts: Counts,
    crc: crc32fast::Hasher,
}

impl Trial {
    fn of(plan: &Plan<'_>, file: &mut File<'_>, options: &Options) -> Result<Self> {
        let mut output = Output::default();
        // The limit has no say in the format of a small file.
        let max_output = options.max_output.map(|limit| limit.max(8 * HEAD_LEN as u64));
        let report = if plan.is_run() {
            // A run may be gigabytes long, and its count tells all about it.
            let (byte, count) = plan.run_of();
            output.counts.set(byte, count);
            plan.report(file, &Decoded::default())?
        } else {
            plan.decode(file, &mut output, max_output)?
        };
        let is_guessed_with_tail = report.has_tail && options.format.is_none();
        let doubt = if needs_its_own_text(plan.reading, options) {
            Some(
                "the .code file does not suit what the bits decode to: they are cut, or it is another text's",
            )
        } else {
            is_guessed_with_tail.then_some(
                "the file goes on after the last code, and its tree does not suit its text",
            )
        };
        if let Some(doubt) = doubt.filter(|_| !is_code_of(&plan.tree, &output.counts)) {
            let format = plan.reading.format.name();
            return Err(Error::invalid(format!(
                "{doubt}; if it is {format} all the same, say so with --format"
            )));
        }
        Ok(Self { output, is_exact: report.is_exact() && !plan.is_run() })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.crc.update(bytes);
        self.counts.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl PartialEq for Output {
    fn eq(&self, other: &Self) -> bool {
        let is_run = self.counts.first_seen().len() < 2;
        self.counts == other.counts
            && (is_run || self.crc.clone().finalize() == other.crc.clone().finalize())
    }
}

/// For a table: the preamble of a course file that is not text. The file may be only the start of one.
pub(super) fn binary_preamble(file: &[u8]) -> Option<Preamble> {
    let head = &file[..file.len().min(HEAD_LEN)];
    let kinds = detect::signs(head);
    if kinds.first().is_none_or(|&kind| kind == PreambleKind::CountLine) {
        return None;
    }
    if let Ok(report) = decode(Cursor::new(file), io::sink(), &Options::default()) {
        return report.preamble().cloned();
    }
    // Binary pairs need their bits as proof. Stop at them, since they may also pass for `huf` nodes.
    let mut clearer = kinds.into_iter().take_while(|kind| !kind.has_binary_pairs());
    clearer.find_map(|kind| kind.parse(head).ok()?)
}
