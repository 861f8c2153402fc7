//! Doing the same step for many files at once.

use std::sync::Mutex;
use std::thread;

use super::system;

/// A disk serves many requests in little more time than one, so threads that only wait for it pay
/// beyond the number of cores.
const WAITING_THREADS: usize = 16;

/// The threads for a step that waits for the disk. `wanted` is the value of `-T`.
pub fn threads_for_waiting(wanted: usize) -> usize {
    // Each thread's stack would count against a cap.
    if wanted == 1 || system::process_memory_cap().is_some() { 1 } else { WAITING_THREADS }
}

/// Does `work` for each item. Each thread, this one too, takes the next when it is done with its last.
pub fn side_by_side<T>(
    items: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) + Sync,
) {
    let threads = threads.min(items.len());
    let queue = Mutex::new(items);
    thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be had, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, || work_through(&queue, &work));
        }
        work_through(&queue, &work);
    });
}

fn work_through<T>(queue: &Mutex<impl Iterator<Item = T>>, work: impl Fn(T)) {
    // The lock is let go inside `and_then`, before the work begins.
    while let Some(item) = queue.lock().ok().and_then(|mut queue| queue.next()) {
        work(item);
    }
}
