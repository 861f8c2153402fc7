//! Coding on several threads.

/// A number of threads to code a course file on.
///
/// Its methods do what the functions of the same names do, and write the same bytes. They stand
/// apart because each thread reads and writes for itself, so the streams must be [`Send`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Threads {
    /// As [`pipeline::run`](crate::support::pipeline::run) takes it.
    pub(super) count: usize,
}

impl Threads {
    /// At most `count` threads, up to 256, the caller's among them; 0 means one for each core.
    pub fn new(count: usize) -> Self {
        Self { count }
    }
}
