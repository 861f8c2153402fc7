//! Who makes the two passes: the caller's thread, or several.
//!
//! On threads, each portion of the input is packed as if it were the first, because the bit at which
//! it starts is known only when all portions before it are packed. In its turn it is shifted to that
//! bit, which takes far less time than packing.

use std::io::{BufRead, Write};

use super::{changed, write_codes, write_to_all};
use crate::bit_writer::{BitWriter, Piece};
use crate::course::body::Sink;
use crate::course::first_pass::{Counted, FirstPass};
use crate::course::input::{self, Fingerprint, PORTION};
use crate::course::options::Newline;
use crate::course::threads::Threads;
use crate::error::Result;

/// The most bits that one thread holds. Only a code of over 32 bits makes a portion shorter for it.
const MAX_PIECE_BITS: usize = 32 * PORTION;

/// A way to make the passes over an input `R`, for outputs `W`. They are parameters of the trait so
/// that only the threads ask for [`Send`].
pub(super) trait Passes<R, W: ?Sized> {
    fn count(&self, input: &mut R, pass: &FirstPass<'_>) -> Result<Counted>;

    fn write_codes(
        &self,
        input: &mut R,
        newline: Newline,
        writer: &mut BitWriter<'_>,
        sinks: &mut [Sink<'_, W>],
    ) -> Result<Fingerprint>;
}

/// It works in the reader's own buffer, so an input in memory is never copied.
pub(super) struct CallersThread;

impl<R: BufRead, W: Write + ?Sized> Passes<R, W> for CallersThread {
    fn count(&self, input: &mut R, pass: &FirstPass<'_>) -> Result<Counted> {
        pass.run(input)
    }

    fn write_codes(
        &self,
        input: &mut R,
        newline: Newline,
        writer: &mut BitWriter<'_>,
        sinks: &mut [Sink<'_, W>],
    ) -> Result<Fingerprint> {
        input::pass(input, newline, |portion| write_codes(writer, portion.symbols, sinks))
    }
}

impl<R: BufRead + Send, W: Write + Send + ?Sized> Passes<R, W> for Threads {
    fn count(&self, input: &mut R, pass: &FirstPass<'_>) -> Result<Counted> {
        if self.count == 1 { pass.run(input) } else { pass.run_on_threads(*self, input) }
    }

    fn write_codes(
        &self,
        input: &mut R,
        newline: Newline,
        writer: &mut BitWriter<'_>,
        sinks: &mut [Sink<'_, W>],
    ) -> Result<Fingerprint> {
        if self.count == 1 {
            return CallersThread.write_codes(input, newline, writer, sinks);
        }
        let packer = writer.packer();
        input::pass_on_threads(
            *self,
            input,
            newline,
            PORTION.min(MAX_PIECE_BITS / packer.longest().max(1)),
            |portion, packed: &mut Packed| {
                packed.is_whole = packer.pack_piece(portion.symbols, &mut packed.piece).is_some();
            },
            |_, packed| {
                if packed.is_whole {
                    write_to_all(sinks, writer.append(&packed.piece))
                } else {
                    Err(changed())
                }
            },
        )
    }
}

/// A thread's latest portion.
#[derive(Default)]
struct Packed {
    piece: Piece,
    /// Whether every symbol had a code.
    is_whole: bool,
}
