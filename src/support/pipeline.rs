//! Ordered, bounded work on threads. It knows nothing of formats.
//!
//! Each thread owns one job's buffers. It reads a job while it holds the input, works on it alone,
//! and writes it when all earlier jobs are written. So data stays in one core's cache, and memory
//! is one job for each thread. A failure takes effect in its turn: everything before it is
//! written, and nothing after it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crate::error::Result;

/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;
/// A wait is usually shorter than falling asleep and being woken, so threads first spin.
const SPIN: Duration = Duration::from_micros(200);

/// Runs jobs on up to `threads` threads, the caller's among them; 0 means one for each core.
/// `read` fills a job and returns whether more may follow. Every job that it fills is worked on
/// and written, even an empty one.
///
/// The steps are `dyn`, so that the pipeline is compiled once for each kind of job, and not for each
/// kind of stream. A call costs nothing beside a job.
pub(crate) fn run<J: Default>(
    threads: usize,
    read: &mut (dyn FnMut(&mut J) -> Result<bool> + Send),
    work: &(dyn Fn(&mut J) + Sync),
    write: &mut (dyn FnMut(&mut J) -> Result<()> + Send),
) -> Result<()> {
    let pipeline = Pipeline {
        input: Mutex::new(Reading { read, threads, jobs: 0, has_ended: false }),
        work,
        output: Mutex::new(Writing { write, result: Ok(()) }),
        turn: AtomicU64::new(0),
        turn_changed: Condvar::new(),
        failed: AtomicBool::new(false),
    };
    thread::scope(|scope| pipeline.serve(scope));
    pipeline.output.into_inner().unwrap_or_else(PoisonError::into_inner).result
}

/// The number of threads that `wanted` stands for.
pub(crate) fn thread_count(wanted: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    if wanted == 0 { cores() } else { wanted }.min(MAX_THREADS)
}

struct Pipeline<'a, J> {
    input: Mutex<Reading<'a, J>>,
    work: &'a (dyn Fn(&mut J) + Sync),
    output: Mutex<Writing<'a, J>>,
    /// The number of the job to write next. It and `failed` change only under the output's lock.
    turn: AtomicU64,
    turn_changed: Condvar,
    failed: AtomicBool,
}

struct Reading<'a, J> {
    read: &'a mut (dyn FnMut(&mut J) -> Result<bool> + Send),
    threads: usize,
    /// How many jobs were read.
    jobs: u64,
    has_ended: bool,
}

struct Writing<'a, J> {
    write: &'a mut (dyn FnMut(&mut J) -> Result<()> + Send),
    result: Result<()>,
}

/// What a thread gets when it has read a job.
struct Ticket {
    /// The job's turn to be written.
    number: u64,
    /// Whether reading it went well.
    result: Result<()>,
    /// Whether there is work for one more thread.
    wants_thread: bool,
}

impl<J: Default> Pipeline<'_, J> {
    /// The life of one thread.
    fn serve<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _guard = FailOnPanic(self);
        let mut job = J::default();
        while let Some(ticket) = self.read(&mut job) {
            if ticket.wants_thread {
                // Threads start as jobs turn up. Where the system refuses one, fewer do the work.
                let _ = thread::Builder::new().spawn_scoped(scope, || self.serve(scope));
            }
            if ticket.result.is_ok() {
                (self.work)(&mut job);
            }
            self.write_in_turn(&mut job, ticket);
        }
    }

    /// Reads the next job, unless the input has ended or the output has failed.
    fn read(&self, job: &mut J) -> Option<Ticket> {
        let mut input = spin(|| self.input.try_lock().ok()).unwrap_or_else(|| lock(&self.input));
        if input.has_ended || self.has_failed() {
            return None;
        }
        let number = input.jobs;
        let has_more = (input.read)(job);
        input.jobs += 1;
        input.has_ended = !matches!(has_more, Ok(true));
        if !input.has_ended {
            // Not before now, because asking for the cores takes longer than a small input does.
            input.threads = thread_count(input.threads);
        }
        let wants_thread = !input.has_ended && input.jobs < input.threads as u64;
        Some(Ticket { number, result: has_more.map(drop), wants_thread })
    }

    /// Waits until all earlier jobs are written, and writes this one, unless one of them failed.
    fn write_in_turn(&self, job: &mut J, ticket: Ticket) {
        let may_go_on = || self.turn.load(Ordering::Acquire) == ticket.number || self.has_failed();
        spin(|| may_go_on().then_some(()));
        let waited = self.turn_changed.wait_while(lock(&self.output), |_| !may_go_on());
        let mut output = waited.unwrap_or_else(PoisonError::into_inner);
        if self.has_failed() {
            return;
        }
        output.result = ticket.result.and_then(|()| (output.write)(job));
        self.failed.store(output.result.is_err(), Ordering::Release);
        self.turn.store(ticket.number + 1, Ordering::Release);
        drop(output);
        // Waking others is a system call, which a lone small job should not pay for.
        if ticket.number > 0 || ticket.wants_thread {
            self.turn_changed.notify_all();
        }
    }

    fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Acquire)
    }
}

/// Keeps the other threads from waiting for a turn that will never come.
struct FailOnPanic<'a, 'steps, J>(&'a Pipeline<'steps, J>);

impl<J> Drop for FailOnPanic<'_, '_, J> {
    fn drop(&mut self) {
        if thread::panicking() {
            let _output = lock(&self.0.output);
            self.0.failed.store(true, Ordering::Release);
            self.0.turn_changed.notify_all();
        }
    }
}

/// [`FailOnPanic`] stops the work after a panic, so a poisoned lock needs no handling of its own.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Repeats `attempt` until it gives something, for up to [`SPIN`].
fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    // The first attempt mostly succeeds, and then the clock is never read.
    let mut found = attempt();
    if found.is_none() {
        let start = Instant::now();
        while found.is_none() && start.elapsed() < SPIN {
            thread::yield_now();
            found = attempt();
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    /// Runs jobs 1 to 200, with `check` at each stage, and returns what was written.
    fn numbers(
        threads: usize,
        check: impl Fn(&str, u32) -> Result<()> + Sync,
    ) -> (Vec<u32>, Result<()>) {
        let (mut next, mut written) = (0, Vec::new());
        let mut read = |job: &mut u32| {
            next += 1;
            *job = next;
            check("read", next).map(|()| next < 200)
        };
        let work = |job: &mut u32| {
            thread::sleep(Duration::from_micros(u64::from(*job * 37 % 400)));
            check("work", *job).unwrap();
        };
        let result = run(threads, &mut read, &work, &mut |job| {
            check("write", *job).map(|()| written.push(*job))
        });
        (written, result)
    }

    #[test]
    fn writes_in_order() {
        for threads in [1, 2, 7] {
            let (written, result) = numbers(threads, |_, _| Ok(()));
            assert!(result.is_ok() && written.into_iter().eq(1..=200));
        }
    }

    #[test]
    fn the_first_failure_ends_the_output_in_its_turn() {
        for (threads, failing) in [1, 5].into_iter().flat_map(|n| [(n, "read"), (n, "write")]) {
            let (written, result) =
                numbers(threads, |stage, job| match stage == failing && job >= 50 {
                    true => Err(Error::invalid("broken").at(job.into())),
                    false => Ok(()),
                });
            assert_eq!(result.unwrap_err().offset(), Some(50));
            assert!(written.into_iter().eq(1..50));
        }
    }

    #[test]
    fn a_panic_does_not_hang_the_others() {
        for failing in ["read", "work", "write"] {
            let check = |stage: &str, job| {
                assert!(stage != failing || job != 20);
                Ok(())
            };
            assert!(std::panic::catch_unwind(|| numbers(4, check)).is_err());
        }
    }
}
