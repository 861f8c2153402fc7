//! Where decoded symbols go, and which threads take them there.
//!
//! Threads need streams that are [`Send`], and one thread must do without. So there are two kinds
//! of output, which run the same three steps.

use std::io::{Read, Seek, Write};

use super::decode::{DraftedWindow, SymbolWriter};
use super::read::Source;
use crate::error::{Error, Result};
use crate::support::pipeline;

/// An output for the symbols of an input of type `R`.
pub(in crate::course) trait Destination<R> {
    fn stream(&mut self) -> &mut impl Write;

    /// Whether its caller gets the counts of the symbols, which take nearly half of the time.
    fn wants_counts(&self) -> bool;

    /// Reads, drafts and writes windows until the `writer` wants no more.
    fn decode_windows(
        &mut self,
        source: &mut Source<'_, R>,
        writer: &mut SymbolWriter<'_>,
    ) -> Result<()>;
}

pub(in crate::course) struct OneThread<W>(pub W);

impl<R: Read + Seek, W: Write> Destination<R> for OneThread<W> {
    fn stream(&mut self) -> &mut impl Write {
        &mut self.0
    }

    fn wants_counts(&self) -> bool {
        true
    }

    fn decode_windows(
        &mut self,
        source: &mut Source<'_, R>,
        writer: &mut SymbolWriter<'_>,
    ) -> Result<()> {
        let mut drafted = DraftedWindow::default();
        loop {
            drafted.read(source)?;
            drafted.draft(writer.body, writer.decoder);
            if !writer.write(&mut drafted, &mut self.0)? {
                return Ok(());
            }
        }
    }
}

pub(in crate::course) struct ManyThreads<W> {
    pub stream: W,
    /// As [`pipeline::run`] takes it.
    pub threads: usize,
}

impl<R: Read + Seek + Send, W: Write + Send> Destination<R> for ManyThreads<W> {
    fn stream(&mut self) -> &mut impl Write {
        &mut self.stream
    }

    fn wants_counts(&self) -> bool {
        false
    }

    fn decode_windows(
        &mut self,
        source: &mut Source<'_, R>,
        writer: &mut SymbolWriter<'_>,
    ) -> Result<()> {
        let body = writer.body;
        let decoder = writer.decoder;
        pipeline::run(
            self.threads,
            &mut |drafted: &mut DraftedWindow| drafted.read(source),
            &|drafted| drafted.draft(body, decoder),
            &mut |drafted| {
                // Only a failure stops a pipeline before its input ends. Nobody sees this one,
                // because the writer knows that it has ended.
                let wants_more = writer.write(drafted, &mut self.stream)?;
                if wants_more { Ok(()) } else { Err(Error::invalid("the codes have ended")) }
            },
        )
    }
}
