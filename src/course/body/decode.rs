//! Decoding a body: read a window of bits, draft its symbols, and write them.

use std::io::{self, Read, Seek, Write};

use super::Body;
use super::destination::{Destination, OneThread};
use super::read::{Source, Window};
use crate::bit_reader::{BitReader, Decoder, Draft, Stop, Tally};
use crate::course::file::File;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::simd::Simd;
use crate::tree::Tree;

/// Decoding stops at whichever of these it reaches first, or else at the end of the bits.
#[derive(Clone, Copy)]
pub(in crate::course) struct Limits {
    pub bits: u64,
    pub symbols: u64,
}

/// How far decoding got.
pub(in crate::course) struct Decoded {
    /// How many symbols were written.
    pub symbols: u64,
    /// Their counts. These are empty if none were expected, and the output does not want them.
    pub counts: Counts,
    /// The bits that they took, with those of any end symbol.
    pub bits_used: u64,
    pub bits_read: u64,
    /// Whether it stopped because it met the end symbol.
    pub has_end_symbol: bool,
}

impl Body {
    /// Writes the symbols whose codes the bits are. The tree has two or more leaves.
    ///
    /// If some counts are `expected`, only a digest of the output is taken. Where that differs, the
    /// bits are decoded once more to find the counts that they do have.
    pub fn decode<R: Read + Seek>(
        self,
        file: &mut File<R>,
        tree: &Tree,
        limits: Limits,
        expected: Option<&Counts>,
        output: &mut impl Destination<R>,
    ) -> Result<Decoded> {
        let blank = match expected {
            Some(_) => Tally::empty_digest(),
            None if output.wants_counts() => Tally::empty_counts(),
            None => Tally::Nothing,
        };
        let decoder = Decoder::new(tree, blank, Simd::detect());
        let mut source = Source::new(self, file, limits.bits.saturating_add(self.skipped))?;
        let mut writer = SymbolWriter::new(self, &decoder, limits.symbols);
        let result = output.decode_windows(&mut source, &mut writer);
        // Threads read ahead. What went wrong beyond the end of the codes does not matter.
        if !writer.has_ended {
            result?;
        }

        let symbols = limits.symbols - writer.reader.wanted();
        let tally = writer.reader.into_tally();
        let counts = match (tally.counts(), expected) {
            (Some(counts), _) => counts,
            (None, Some(expected)) if tally.agrees_with(expected) => expected.clone(),
            (None, Some(_)) => self.count_again(file, tree, limits, &tally)?,
            (None, None) => Counts::none(),
        };
        Ok(Decoded {
            symbols,
            counts,
            bits_used: writer.reached.saturating_sub(self.skipped),
            bits_read: writer.bits_read.saturating_sub(self.skipped),
            has_end_symbol: writer.has_end_symbol,
        })
    }

    /// The counts of an output of which only a `digest` was taken.
    fn count_again(
        self,
        file: &mut File<impl Read + Seek>,
        tree: &Tree,
        limits: Limits,
        digest: &Tally,
    ) -> Result<Counts> {
        let counts = self.decode(file, tree, limits, None, &mut OneThread(io::sink()))?.counts;
        if !digest.agrees_with(&counts) {
            return Err(Error::invalid("the input changed while it was read"));
        }
        Ok(counts)
    }
}

/// A window on its way through the three steps. A thread keeps one, and so its buffers.
#[derive(Default)]
pub(super) struct DraftedWindow {
    window: Window,
    draft: Draft,
}

impl DraftedWindow {
    /// Returns whether more bits may follow.
    pub fn read(&mut self, source: &mut Source<'_, impl Read + Seek>) -> Result<bool> {
        source.next_window(&mut self.window)?;
        Ok(!self.window.is_last)
    }

    pub fn draft(&mut self, body: Body, decoder: &Decoder<'_>) {
        let window = &self.window;
        let start = window.first.max(body.skipped);
        let range = window.position_of(start)..window.position_of(window.end);
        decoder.draft(&window.bytes, range, start - body.skipped, &mut self.draft);
    }
}

/// The last step, which takes the windows in order. Like a window, it counts bits from the top of the
/// body's first byte.
pub(in crate::course) struct SymbolWriter<'a> {
    pub(super) body: Body,
    pub(super) decoder: &'a Decoder<'a>,
    reader: BitReader<'a>,
    /// The end of the last code that was decoded.
    reached: u64,
    /// The end of the last window that was written.
    bits_read: u64,
    has_end_symbol: bool,
    has_ended: bool,
}

impl<'a> SymbolWriter<'a> {
    fn new(body: Body, decoder: &'a Decoder<'a>, most_symbols: u64) -> Self {
        Self {
            body,
            decoder,
            reader: BitReader::new(decoder, most_symbols),
            reached: body.skipped,
            bits_read: 0,
            has_end_symbol: false,
            has_ended: false,
        }
    }

    /// Writes a window's symbols, and returns whether more are wanted.
    pub(super) fn write(
        &mut self,
        drafted: &mut DraftedWindow,
        output: &mut dyn Write,
    ) -> Result<bool> {
        let window = &drafted.window;
        let end = window.position_of(window.end);
        // The bits to skip are not there if the file ends before the body's first byte.
        let start = end.min(window.position_of(self.reached));
        match self.reader.read(&window.bytes, start..end, &mut drafted.draft, output) {
            Ok(position) => self.reached = window.bit_at(position),
            Err(Stop::EndSymbol(code)) => {
                self.reached = window.bit_at(code.end);
                self.has_end_symbol = true;
            }
            Err(Stop::Write(error)) => return Err(Error::write(error)),
            Err(Stop::UnusedCode(position)) => {
                let cause = "the bits here are no symbol's code in the table";
                let offset = self.body.offset(window.bit_at(position) - self.body.skipped);
                return Err(Error::invalid(cause).at(offset));
            }
        }
        self.bits_read = window.end;
        self.has_ended = window.is_last || self.has_end_symbol || self.reader.wanted() == 0;
        Ok(!self.has_ended)
    }
}
