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
pub(crate) fn run<J: Default>(
    threads: usize,
    read: impl FnMut(&mut J) -> Result<bool> + Send,
    work: impl Fn(&mut J) -> Result<()> + Sync,
    write: impl FnMut(&mut J) -> Result<()> + Send,
) -> Result<()> {
    let pipeline = Pipeline {
        input: Mutex::new(Input { read, threads, jobs: 0, ended: false }),
        work,
        output: Mutex::new(Output { write, result: Ok(()) }),
        turn: AtomicU64::new(0),
        turn_changed: Condvar::new(),
        failed: AtomicBool::new(false),
    };
    thread::scope(|scope| pipeline.serve(scope));
    pipeline.output.into_inner().unwrap_or_else(PoisonError::into_inner).result
}

struct Pipeline<R, F, W> {
    input: Mutex<Input<R>>,
    work: F,
    output: Mutex<Output<W>>,
    /// The number of the job to write next. It and `failed` change only under the output's lock.
    turn: AtomicU64,
    turn_changed: Condvar,
    failed: AtomicBool,
}

struct Input<R> {
    read: R,
    threads: usize,
    jobs: u64,
    ended: bool,
}

struct Output<W> {
    write: W,
    result: Result<()>,
}

impl<R, F, W> Pipeline<R, F, W> {
    fn serve<'scope, J: Default>(&'scope self, scope: &'scope Scope<'scope, '_>)
    where
        R: FnMut(&mut J) -> Result<bool> + Send,
        F: Fn(&mut J) -> Result<()> + Sync,
        W: FnMut(&mut J) -> Result<()> + Send,
    {
        let _guard = FailOnPanic(self);
        let mut job = J::default();
        loop {
            let mut input =
                spin(|| self.input.try_lock().ok()).unwrap_or_else(|| lock(&self.input));
            if input.ended || self.has_failed() {
                return;
            }
            let (number, more) = (input.jobs, (input.read)(&mut job));
            input.jobs += 1;
            input.ended = !matches!(more, Ok(true));
            if !input.ended && input.threads == 0 {
                // Asking takes longer than a small input does.
                input.threads = thread::available_parallelism().map_or(1, usize::from);
            }
            let wants_thread = !input.ended && input.jobs < input.threads.min(MAX_THREADS) as u64;
            drop(input);
            if wants_thread {
                // Threads start as jobs turn up. Where the system refuses one, fewer do the work.
                let _ = thread::Builder::new().spawn_scoped(scope, || self.serve(scope));
            }

            let worked = more.and_then(|_| (self.work)(&mut job));

            let may_go_on = || self.turn.load(Ordering::Acquire) == number || self.has_failed();
            spin(|| may_go_on().then_some(()));
            let waited = self.turn_changed.wait_while(lock(&self.output), |_| !may_go_on());
            let mut output = waited.unwrap_or_else(PoisonError::into_inner);
            if self.has_failed() {
                return;
            }
            output.result = worked.and_then(|()| (output.write)(&mut job));
            self.failed.store(output.result.is_err(), Ordering::Release);
            self.turn.store(number + 1, Ordering::Release);
            drop(output);
            self.turn_changed.notify_all();
        }
    }

    fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Acquire)
    }
}

/// Keeps the other threads from waiting for a turn that will never come.
struct FailOnPanic<'a, R, F, W>(&'a Pipeline<R, F, W>);

impl<R, F, W> Drop for FailOnPanic<'_, R, F, W> {
    fn drop(&mut self) {
        if thread::panicking() {
            let _output = lock(&self.0.output);
            self.0.failed.store(true, Ordering::Release);
            self.0.turn_changed.notify_all();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Repeats `attempt` until it gives something, for up to [`SPIN`].
fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    attempt().or_else(|| {
        let start = Instant::now();
        let again = || {
            thread::yield_now();
            attempt()
        };
        std::iter::repeat_with(again).find(|found| found.is_some() || start.elapsed() > SPIN)?
    })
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
        let read = |job: &mut u32| {
            next += 1;
            *job = next;
            check("read", next).map(|()| next < 200)
        };
        let work = |job: &mut u32| {
            thread::sleep(Duration::from_micros(u64::from(*job * 37 % 400)));
            check("work", *job)
        };
        let result =
            run(threads, read, work, |job| check("write", *job).map(|()| written.push(*job)));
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
        for (threads, failing) in
            [1, 5].into_iter().flat_map(|n| [(n, "read"), (n, "work"), (n, "write")])
        {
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
