//! Decoding a body's bits, a window at a time, on any number of threads.
//!
//! A thread decodes its window before those in front of it are done, so it has to guess the node at
//! which they end. It takes the one that their last bytes lead to from the root, which is nearly always
//! right. In its turn, a window whose guess was wrong is decoded again.
//!
//! The automaton only takes bytes that hold nothing but the codes of bytes. The plain walk
//! takes the rest: the body's first and last bits, and a window in which the codes stop.

use std::io::Write;
use std::ops::Range;
use std::sync::OnceLock;

use super::body::{Body, File, Source, Window};
use crate::bit_reader::{Automaton, Run, WINDOW_UNIT, Walk};
use crate::error::{Error, Result};
use crate::simd::{Digest, Simd};
use crate::support::pipeline;
use crate::tree::Tree;

/// The bytes from which a window's first node is guessed.
const GUESS_LEN: usize = WINDOW_UNIT / 45;
/// The last code ends in the last byte, or in the one before a spare byte.
const WALKED_AT_THE_END: usize = 2;

/// Decoding stops at whichever of these it reaches first, or else at the end of the bits.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub bits: u64,
    pub symbols: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stop {
    #[default]
    EndOfBits,
    EndSymbol,
    /// The next code is one symbol too many.
    Limit,
    /// The next bits are no symbol's code. Only an incomplete code has such paths.
    UnusedCode,
}

/// How far decoding got.
#[derive(Default)]
pub(super) struct Decoded {
    pub stop: Stop,
    /// How many symbols were written.
    pub symbols: u64,
    /// Their digest, if it was asked for.
    pub digest: Digest,
    /// The bits that they took, with those of any end symbol.
    pub bits_used: u64,
    /// All bits that were looked at.
    pub bits_read: u64,
}

/// What the threads share.
pub(super) struct Decoder<'a> {
    /// It has two or more leaves.
    pub tree: &'a Tree,
    pub limits: Limits,
    pub takes_digest: bool,
    pub threads: usize,
}

/// A window on its way. A thread keeps one, and so its buffers.
#[derive(Default)]
struct Job {
    window: Window,
    guess: usize,
    /// The nodes at which `run` starts and ends, once there is one.
    nodes: Option<(usize, usize)>,
    run: Run,
    digest: Digest,
}

impl Job {
    /// The bytes that are the automaton's.
    fn bulk(&self) -> Range<usize> {
        let Window { bits, is_last, .. } = &self.window;
        let end = (bits.end / 8).saturating_sub(if *is_last { WALKED_AT_THE_END } else { 0 });
        bits.start.div_ceil(8)..end
    }
}

impl Decoder<'_> {
    /// Writes the symbols whose codes the bits are.
    pub fn decode(
        &self,
        file: &mut File<'_>,
        body: Body,
        output: &mut (dyn Write + Send),
    ) -> Result<Decoded> {
        let mut source = Source::new(body, file, self.limits.bits)?;
        let automaton = OnceLock::new();
        let mut writer = SymbolWriter {
            decoder: self,
            walk: Walk::new(self.tree),
            decoded: Decoded::default(),
            output,
        };
        let mut guess = writer.walk.node;
        let is_ahead = self.threads != 1;
        let mut has_ended = false;
        let result = pipeline::run(
            self.threads,
            &mut |job: &mut Job| {
                source.read(&mut job.window)?;
                job.guess = guess;
                job.nodes = None;
                let bulk = job.bulk();
                let input_len = if job.window.is_last { bulk.len() } else { usize::MAX };
                let automaton = automaton.get_or_init(|| Automaton::new(self.tree, input_len));
                if let Some(automaton) =
                    automaton.as_ref().filter(|_| is_ahead && !job.window.is_last)
                {
                    let last_bytes = &job.window.bytes[bulk.end - GUESS_LEN..bulk.end];
                    guess = automaton.decode(automaton.root(), last_bytes, &mut job.run);
                }
                Ok(!job.window.is_last)
            },
            &|job| {
                if let Some(Some(automaton)) = automaton.get().filter(|_| is_ahead) {
                    self.decode_bulk(automaton, job.guess, job);
                }
            },
            &mut |job| {
                writer.write(job, automaton.get().and_then(Option::as_ref))?;
                has_ended = job.window.is_last || writer.decoded.stop != Stop::EndOfBits;
                // Only a failure stops a pipeline before its input ends. Nobody sees this one.
                if has_ended && !job.window.is_last {
                    Err(Error::invalid("the codes have ended"))
                } else {
                    Ok(())
                }
            },
        );
        if !has_ended {
            result?;
        }
        Ok(writer.decoded)
    }

    fn decode_bulk(&self, automaton: &Automaton, node: usize, job: &mut Job) {
        let bytes = job.window.bytes.get(job.bulk()).unwrap_or_default();
        job.nodes = Some((node, automaton.decode(node, bytes, &mut job.run)));
        job.digest = self.digest(&job.run.symbols);
    }

    fn digest(&self, symbols: &[u8]) -> Digest {
        if self.takes_digest { Simd::detect().digest(symbols) } else { Digest::default() }
    }
}

/// The step that takes the windows in order.
struct SymbolWriter<'a> {
    decoder: &'a Decoder<'a>,
    walk: Walk<'a>,
    decoded: Decoded,
    output: &'a mut (dyn Write + Send),
}

impl SymbolWriter<'_> {
    fn write(&mut self, job: &mut Job, automaton: Option<&Automaton>) -> Result<()> {
        let mut bits = job.window.bits.clone();
        let bulk = job.bulk();
        if let Some(automaton) = automaton.filter(|_| !bulk.is_empty()) {
            self.walk_over(&job.window, bits.start..8 * bulk.start)?;
            if self.decoded.stop != Stop::EndOfBits {
                return Ok(());
            }
            bits.start = 8 * bulk.start;
            if job.nodes.is_none_or(|(start, _)| start != self.walk.node) {
                self.decoder.decode_bulk(automaton, self.walk.node, job);
            }
            let is_within_limit = job.run.symbols.len() as u64 <= self.room();
            if let Some((_, end)) = job.nodes.filter(|_| job.run.has_only_bytes && is_within_limit)
            {
                self.emit(&job.run.symbols, job.digest)?;
                self.walk.node = end;
                bits.start = 8 * bulk.end;
            }
        }
        self.walk_over(&job.window, bits)
    }

    fn room(&self) -> u64 {
        self.decoder.limits.symbols - self.decoded.symbols
    }

    fn emit(&mut self, symbols: &[u8], digest: Digest) -> Result<()> {
        self.decoded.symbols += symbols.len() as u64;
        self.decoded.digest += digest;
        self.output.write_all(symbols).map_err(Error::write)
    }

    fn walk_over(&mut self, window: &Window, mut bits: Range<usize>) -> Result<()> {
        let tree = self.decoder.tree;
        let mut symbols = Vec::new();
        // The node that the bits after the last written code have led to.
        let node = loop {
            let Some(leaf) = self.walk.next_leaf(&window.bytes, &mut bits) else {
                break self.walk.node;
            };
            self.decoded.stop = match tree.nodes()[leaf].symbol().map(u8::try_from) {
                Some(Err(_)) => Stop::EndSymbol,
                _ if symbols.len() as u64 == self.room() => Stop::Limit,
                None => Stop::UnusedCode,
                Some(Ok(byte)) => {
                    symbols.push(byte);
                    continue;
                }
            };
            break if self.decoded.stop == Stop::EndSymbol { self.walk.node } else { leaf };
        };
        self.decoded.bits_read = window.count_up_to(bits.start);
        let depth = if node == tree.nodes().len() - 1 { 0 } else { tree.depths()[node] };
        self.decoded.bits_used = self.decoded.bits_read - u64::from(depth);
        self.emit(&symbols, self.decoder.digest(&symbols))
    }
}
