//! Giving fresh memory its pages, of the size that is quicker at the moment.
//!
//! Left to the decoder, a page fault for each 4 KiB takes longer than the decoding. A huge page
//! needs one fault for 2 MiB. But an idle virtual machine gives its free huge pages back to its
//! host, and keeps only smaller scraps. These are the milliseconds for 2 MiB, on Zen 3:
//!
//! | Pages | The machine has them | The host has them |
//! |---|---|---|
//! | Huge | 0.15 | 2.5 |
//! | Small, all in one system call | 0.75 | 3.2 |
//! | Small, a fault for each | 1.3 | |
//!
//! Nothing tells a process which kind it will get, so the faults are timed.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::buffer::{Advice, advise};

const HUGE_PAGE: usize = 2 << 20;
/// Less than this is not worth a thread.
const LEAST_SHARE: usize = 2 * HUGE_PAGE;

/// What the latest call has learnt. No call waits for the lock, since a fork may inherit it closed.
static LATEST: Mutex<Chooser> = Mutex::new(Chooser::NEW);

/// Gives pages to memory that is about to be filled, on up to `threads` threads.
pub fn prefault(memory: &mut [u8], threads: usize) {
    if cfg!(not(target_os = "linux")) || memory.len() < HUGE_PAGE / 8 {
        return;
    }
    let (head, mut rest, tail) = split_at_huge_pages(memory);
    advise(head, Advice::Populate);
    advise(tail, Advice::Populate);
    let threads = if rest.len() < 2 * LEAST_SHARE { 1 } else { crate::thread_count(threads) };
    let mut chooser = LATEST.try_lock().map_or(Chooser::NEW, |latest| *latest);
    while !rest.is_empty() {
        rest = prefault_one_size(rest, threads, &mut chooser);
    }
    if let Ok(mut latest) = LATEST.try_lock() {
        *latest = chooser;
    }
}

/// Goes on until the chooser wants the other size, and returns the memory that is left.
///
/// Advice on the size changes the process's map of memory, and so does the start of a thread. Either
/// would wait for milliseconds behind another thread's faults, so both come before the first fault.
fn prefault_one_size<'a>(
    memory: &'a mut [u8],
    threads: usize,
    chooser: &mut Chooser,
) -> &'a mut [u8] {
    let size = chooser.size();
    advise(memory, size);
    let threads = threads.min(memory.len() / LEAST_SHARE);
    let shared = Mutex::new((memory, chooser));
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let next_stretch = || {
        let (rest, chooser) = &mut *lock();
        if chooser.size() == size { rest.split_off_mut(..HUGE_PAGE) } else { None }
    };
    let started = AtomicUsize::new(0);
    let work = || {
        started.fetch_add(1, Ordering::Relaxed);
        while let Some(stretch) = next_stretch() {
            let before = Instant::now();
            advise(stretch, Advice::Populate);
            let time = before.elapsed();
            lock().1.learn(size, time);
        }
    };
    thread::scope(|scope| {
        let holding_back = lock();
        // Where the system refuses a thread, fewer do the work.
        let spawned =
            (1..threads).flat_map(|_| thread::Builder::new().spawn_scoped(scope, work)).count();
        while started.load(Ordering::Relaxed) < spawned {
            thread::yield_now();
        }
        drop(holding_back);
        work();
    });
    std::mem::take(&mut lock().0)
}

/// For memory of which an unknown part will be filled.
pub fn ask_for_huge_pages(memory: &mut [u8]) {
    advise(split_at_huge_pages(memory).1, Advice::HugePages);
}

/// The bytes before the first whole huge page, those of the whole ones, and the rest.
fn split_at_huge_pages(memory: &mut [u8]) -> (&mut [u8], &mut [u8], &mut [u8]) {
    let head_len = (memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE).min(memory.len());
    let (head, rest) = memory.split_at_mut(head_len);
    let (whole, tail) = rest.split_at_mut(rest.len() / HUGE_PAGE * HUGE_PAGE);
    (head, whole, tail)
}

/// Takes huge pages while they are quicker, and else tries them again with exponential backoff.
#[derive(Clone, Copy)]
struct Chooser {
    /// What the latest 2 MiB of small pages took.
    small_time: Duration,
    /// How many times small pages come before the next huge one.
    small_turns: u32,
    /// How many turns they get if that one is slow.
    backoff: u32,
}

impl Chooser {
    /// The time is a first guess, from the table above.
    const NEW: Self = Self { small_time: Duration::from_millis(1), small_turns: 0, backoff: 1 };
    const MOST_BACKOFF: u32 = 64;

    fn size(&self) -> Advice {
        if self.small_turns == 0 { Advice::HugePages } else { Advice::SmallPages }
    }

    /// Takes note of what 2 MiB took.
    fn learn(&mut self, size: Advice, time: Duration) {
        if size == Advice::SmallPages {
            self.small_time = time;
            self.small_turns = self.small_turns.saturating_sub(1);
        } else if time > self.small_time {
            self.small_turns = self.backoff;
            self.backoff = (4 * self.backoff).min(Self::MOST_BACKOFF);
        } else {
            self.backoff = 1;
        }
    }
}
