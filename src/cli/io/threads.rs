//! How many threads fit under a cap on memory.

use std::thread;

use super::{Input, system};

const MIB: u64 = 1 << 20;
/// The program, its libraries, and the buffers that no thread owns.
const BASE: u64 = 32 * MIB;
const STACK: u64 = 2 * MIB;
/// Reading a control group's cap takes as long as coding a file of about this size.
const SMALL_INPUT: u64 = 16 << 10;

/// `wanted`, or fewer if memory is capped and each thread takes `mebibytes`. As with `-T`, 0 means
/// one for each core.
pub fn threads_within_memory(wanted: usize, mebibytes: u64, input: &Input) -> usize {
    let is_small = input.known_len().is_some_and(|len| len <= SMALL_INPUT);
    let group_cap = if is_small || wanted == 1 { None } else { system::group_memory_cap() };
    let Some(cap) = system::process_memory_cap().into_iter().chain(group_cap).min() else {
        return wanted;
    };

    // A cap on addresses also counts the part of a growing buffer that is never filled.
    let per_thread = mebibytes * MIB * 3 / 2 + STACK;
    let fitting = usize::try_from(cap.saturating_sub(BASE) / per_thread).unwrap_or(usize::MAX);
    let wanted = match wanted {
        0 => thread::available_parallelism().map_or(1, usize::from),
        _ => wanted,
    };
    wanted.min(fitting).max(1)
}
