//! How many threads to use, and doing the same step for many files on them.

use std::sync::Mutex;
use std::thread;

use super::input::Input;
use super::system;

const MIB: u64 = 1 << 20;
/// The program, its libraries, and the buffers that no thread owns.
const FIXED_MEMORY: u64 = 32 * MIB;
const STACK: u64 = 2 * MIB;
/// Reading a control group's cap takes as long as coding a file of about this size.
const SMALL_INPUT: u64 = 16 << 10;

/// The most memory of one thread that codes a course file, in MiB.
const COURSE_MEMORY_PER_THREAD: u64 = 3;
/// The most threads that a course file gets by default. They stay under 32 MiB together, and
/// reading and writing could not keep more of them busy.
const COURSE_THREADS: usize = 8;
/// A shorter course file is done before more threads have made up for their start.
const WORTH_THREADS: u64 = 4 * MIB;
/// A disk serves many requests in little more time than one, so threads that only wait for it pay
/// beyond the number of cores.
const WAITING_THREADS: usize = 16;

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The threads for encoding or decoding `input` in a course format. Here and below, `wanted` is the
/// value of `-T`, where 0 leaves the choice to huff.
pub fn for_course(wanted: usize, input: &Input) -> usize {
    let wanted = match wanted {
        0 if input.known_len().is_some_and(|len| len < WORTH_THREADS) => 1,
        0 => cores().min(COURSE_THREADS),
        given => given,
    };
    within_memory(wanted, COURSE_MEMORY_PER_THREAD, input)
}

/// The threads for a step that waits for the disk.
pub fn for_waiting(wanted: usize) -> usize {
    // Each thread's stack would count against a cap.
    if wanted == 1 || system::process_memory_cap().is_some() { 1 } else { WAITING_THREADS }
}

/// `wanted`, or fewer if memory is capped and each thread takes `mebibytes`.
pub fn within_memory(wanted: usize, mebibytes: u64, input: &Input) -> usize {
    let fitting = if wanted == 1 { None } else { that_fit(mebibytes, input) };
    fitting.map_or(wanted, |fitting| fitting.clamp(1, if wanted == 0 { cores() } else { wanted }))
}

/// How many threads have room if each takes `mebibytes`, which may be 0. `None` if there is no cap.
pub fn that_fit(mebibytes: u64, input: &Input) -> Option<usize> {
    let is_small = input.known_len().is_some_and(|len| len <= SMALL_INPUT);
    let group_cap = if is_small { None } else { system::group_memory_cap() };
    let cap = system::process_memory_cap().into_iter().chain(group_cap).min()?;
    // A cap on addresses also counts the part of a growing buffer that is never filled.
    let per_thread = mebibytes * MIB * 3 / 2 + STACK;
    usize::try_from(cap.saturating_sub(FIXED_MEMORY) / per_thread).ok()
}

/// Does `work` for each item. Each thread, this one too, takes the next when it is done with its last.
pub fn side_by_side<T: Send>(items: Vec<T>, wanted: usize, work: impl Fn(T) + Sync) {
    let threads = if wanted == 0 && items.len() > 1 { cores() } else { wanted }.min(items.len());
    let queue = Mutex::new(items.into_iter());
    // The lock is let go inside `next`, before the work begins.
    let next = || queue.lock().ok()?.next();
    let work_through = || std::iter::from_fn(next).for_each(&work);
    thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be had, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, work_through);
        }
        work_through();
    });
}
