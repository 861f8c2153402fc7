//! The first pass over an original, which counts it and refuses a byte that could get no code.

use std::io::{BufRead, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::end::End;
use super::format::Layout;
use super::input::{self, Fingerprint, PORTION, Portion};
use super::options::Options;
use super::threads::Threads;
use crate::error::{Byte, Error, Result};
use crate::freq::{Counter, Counts};
use crate::tree::END_SYMBOL;

/// Counts the input as [`encode`](super::encode) does: after any change of line ends, and with the
/// NUL end marker if the options have one.
///
/// # Errors
///
/// The input cannot be read, or holds a byte that the options leave without a code.
pub fn count(input: impl BufRead, options: &Options) -> Result<Counts> {
    options.validate_tree()?;
    let pass = FirstPass { options, end: End::Counts.with(options), finds_order: true };
    Ok(pass.run(input)?.counts)
}

pub(super) struct FirstPass<'a> {
    options: &'a Options,
    end: End,
    /// Whether it follows the order in which the bytes first appear. Counting is quicker without.
    finds_order: bool,
}

pub(super) struct Counted {
    /// With any end marker.
    pub counts: Counts,
    pub fingerprint: Fingerprint,
}

impl<'a> FirstPass<'a> {
    pub fn new(layout: Layout, options: &'a Options) -> Self {
        let leaves = options.leaves_for(layout.ties);
        // An error names the first byte that is refused, so that needs the order too.
        let may_refuse = options.tree.is_some() || layout.end.marker().is_some();
        let finds_order = may_refuse || layout.ties.uses_order_of_appearance_with(leaves);
        Self { options, end: layout.end, finds_order }
    }

    pub fn run(&self, input: impl BufRead) -> Result<Counted> {
        let newline = self.options.newline;
        if !self.finds_order {
            let mut counter = Counter::default();
            let fingerprint = input::pass(input, newline, |portion| {
                counter.add(portion.symbols, portion.input_len);
                Ok(())
            })?;
            return Ok(self.finish(counter.counts(), fingerprint));
        }

        let is_allowed = self.allowed_bytes();
        let mut counts = Counts::none();
        let fingerprint = input::pass(input, newline, |portion| {
            counts.add(portion.symbols);
            self.check(&counts, &is_allowed, portion)
        })?;
        Ok(self.finish(counts, fingerprint))
    }

    pub fn run_on_threads(&self, threads: Threads, input: impl Read + Send) -> Result<Counted> {
        if self.finds_order {
            self.add_up_portions(threads, input)
        } else {
            self.add_up_threads(threads, input)
        }
    }

    /// Each portion is counted alone, and added to the whole in its turn.
    fn add_up_portions(&self, threads: Threads, input: impl Read + Send) -> Result<Counted> {
        let is_allowed = self.allowed_bytes();
        let mut counts = Counts::none();
        let fingerprint = input::pass_on_threads(
            threads,
            input,
            self.options.newline,
            PORTION,
            |portion, found: &mut Option<Counts>| *found = Some(Counts::of(portion.symbols)),
            |portion, found| {
                found.iter().for_each(|found| counts.append(found));
                self.check(&counts, &is_allowed, portion)
            },
        )?;
        Ok(self.finish(counts, fingerprint))
    }

    /// Each thread counts all of its portions together, and the threads are added up at the end.
    fn add_up_threads(&self, threads: Threads, input: impl Read + Send) -> Result<Counted> {
        // A thread's state ends with the thread, so this list keeps its counter.
        let mut counters: Vec<SharedCounter> = Vec::new();
        let fingerprint = input::pass_on_threads(
            threads,
            input,
            self.options.newline,
            PORTION,
            |portion, counter: &mut SharedCounter| {
                lock(counter).add(portion.symbols, portion.input_len)
            },
            |_, counter| {
                if !counters.iter().any(|known| Arc::ptr_eq(known, counter)) {
                    counters.push(Arc::clone(counter));
                }
                Ok(())
            },
        )?;
        let mut counts = Counts::none();
        for counter in &counters {
            counts.append(&lock(counter).counts());
        }
        Ok(self.finish(counts, fingerprint))
    }

    /// Refuses a portion that has brought a byte that is not allowed into the counts.
    fn check(&self, counts: &Counts, is_allowed: &[bool; 256], portion: Portion<'_>) -> Result<()> {
        // Looking through the few distinct bytes is far cheaper than looking through the portion.
        let Some(&byte) = counts.first_seen().iter().find(|&&byte| !is_allowed[usize::from(byte)])
        else {
            return Ok(());
        };
        let cause = match self.options.tree {
            Some(_) => format!("{} is not in the table", Byte(byte)),
            None => "the input holds a NUL, which is the end marker in this dialect".into(),
        };
        Err(Error::invalid(cause).at(portion.offset_of(byte, self.options.newline)))
    }

    fn finish(&self, mut counts: Counts, fingerprint: Fingerprint) -> Counted {
        if let Some(marker) = self.end.marker() {
            counts.add(&[marker]);
        }
        Counted { counts, fingerprint }
    }

    /// By byte: whether the original may hold it.
    fn allowed_bytes(&self) -> [bool; 256] {
        let mut is_allowed = [self.options.tree.is_none(); 256];
        if let Some(table) = &self.options.tree {
            for (_, symbol) in table.leaves().filter(|&(_, symbol)| symbol != END_SYMBOL as usize) {
                is_allowed[symbol] = true;
            }
        }
        if let Some(marker) = self.end.marker() {
            is_allowed[usize::from(marker)] = false;
        }
        is_allowed
    }
}

type SharedCounter = Arc<Mutex<Counter>>;

/// A panic on any thread ends the whole pass, so a poisoned lock says nothing new.
fn lock(counter: &SharedCounter) -> MutexGuard<'_, Counter> {
    counter.lock().unwrap_or_else(PoisonError::into_inner)
}
