//! How many threads to use: `-T`, and how many fit under a cap on memory.

use std::thread;

use super::{Input, system};
use crate::cli::environment;

const MIB: u64 = 1 << 20;
/// The program, its libraries, and the buffers that no thread owns.
const BASE: u64 = 32 * MIB;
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

#[derive(clap::Args, Clone, Copy)]
pub struct ThreadArgs {
    /// Use N threads [default: one for each core, up to 8]
    ///
    /// HUFF_THREADS sets the default.
    #[arg(short = 'T', long, value_name = "N", hide_default_value = true)]
    #[arg(default_value_t = environment::threads().unwrap_or(0), help_heading = "Threads")]
    pub threads: usize,
}

impl ThreadArgs {
    /// The threads for encoding or decoding `input` in a course format.
    pub fn for_course(self, input: &Input) -> usize {
        let wanted = match self.threads {
            0 if input.known_len().is_some_and(|len| len < WORTH_THREADS) => 1,
            0 => cores().min(COURSE_THREADS),
            given => given,
        };
        threads_within_memory(wanted, COURSE_MEMORY_PER_THREAD, input)
    }
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// `wanted`, or fewer if memory is capped and each thread takes `mebibytes`. As with `-T`, 0 means
/// one for each core.
pub fn threads_within_memory(wanted: usize, mebibytes: u64, input: &Input) -> usize {
    if wanted == 1 {
        return 1;
    }
    match threads_that_fit(mebibytes, input) {
        None => wanted,
        Some(fitting) => fitting.clamp(1, if wanted == 0 { cores() } else { wanted }),
    }
}

/// How many threads have room if each takes `mebibytes`, which may be 0. `None` if there is no cap.
pub fn threads_that_fit(mebibytes: u64, input: &Input) -> Option<usize> {
    let is_small = input.known_len().is_some_and(|len| len <= SMALL_INPUT);
    let group_cap = if is_small { None } else { system::group_memory_cap() };
    let cap = system::process_memory_cap().into_iter().chain(group_cap).min()?;
    // A cap on addresses also counts the part of a growing buffer that is never filled.
    let per_thread = mebibytes * MIB * 3 / 2 + STACK;
    usize::try_from(cap.saturating_sub(BASE) / per_thread).ok()
}
