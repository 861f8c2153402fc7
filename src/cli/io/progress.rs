//! The progress bar. It follows the bytes read, from a thread of its own.
//!
//! A carriage return is all that it needs of a terminal: each line is written over the one before.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanDuration};

use super::input::Input;
use super::output::Output;

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 30;
/// Each line is padded to this width, so that it covers the one before.
const LINE_WIDTH: usize = 64;

#[derive(clap::Args, Clone, Copy)]
pub struct ProgressArgs {
    /// Always show a progress bar; --no-progress never does
    ///
    /// Otherwise only long work at a terminal shows one.
    #[arg(long, overrides_with = "no_progress", hide_short_help = true, help_heading = "Messages")]
    pub progress: bool,
    /// Never show a progress bar
    #[arg(long, hide_short_help = true, help_heading = "Messages")]
    no_progress: bool,
}

/// Shows the bar until it is dropped.
pub struct Progress {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl ProgressArgs {
    /// Follows work that reads the input `passes` times.
    pub fn start(self, input: &Input, passes: u64, output: Option<&Output>) -> Option<Progress> {
        // A bar would be mixed up with output that goes to the terminal too.
        let suits_terminal = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
            && !output.is_some_and(Output::is_terminal);
        if self.no_progress || !(self.progress || suits_terminal) {
            return None;
        }
        let source = input.source.clone();
        let total = input.known_len().map(|len| len.saturating_mul(passes));
        let start = Instant::now();
        let (stop, stopped) = mpsc::channel();
        // If no thread can be had, the work goes on without a bar.
        let spawned = thread::Builder::new().spawn(move || {
            let mut is_shown = self.progress;
            loop {
                if is_shown {
                    let done = source.bytes_read.load(Ordering::Relaxed);
                    overwrite_line(&status(done, total, start.elapsed()));
                }
                match stopped.recv_timeout(if is_shown { TICK } else { DELAY }) {
                    Err(RecvTimeoutError::Timeout) => is_shown = true,
                    _ if is_shown => return overwrite_line(""),
                    _ => return,
                }
            }
        });
        Some(Progress { stop, thread: spawned.ok() })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        // The bar must be off the screen before anything else is printed.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn overwrite_line(text: &str) {
    // A carriage return does not lead back to the start of a line that has wrapped.
    let width = LINE_WIDTH.min(usize::from(console::Term::stderr().size().1).saturating_sub(1));
    let _ = io::stderr().write_all(format!("{text:width$.width$}\r").as_bytes());
}

/// The figures and the bar. The rate is the mean since the work began.
fn status(done: u64, total: Option<u64>, elapsed: Duration) -> String {
    // The first read finds a full pipe or a cache, so a shorter time says nothing of the rate.
    let bytes_per_second = done as f64 / elapsed.max(TICK).as_secs_f64();
    let rate = DecimalBytes(bytes_per_second as u64);
    let Some(total) = total else {
        return format!("{} read  {rate}/s  {:#}", DecimalBytes(done), HumanDuration(elapsed));
    };
    // A file may grow while it is read.
    let total = total.max(done).max(1);
    let percent = (100 * u128::from(done) / u128::from(total)) as usize;
    let bar = "=".repeat(percent * BAR_WIDTH / 100);
    // Before the first byte, the time is infinite.
    let left = Duration::try_from_secs_f64((total - done) as f64 / bytes_per_second);
    let left = left.map(|left| format!("  {:#} left", HumanDuration(left))).unwrap_or_default();
    format!("[{bar:BAR_WIDTH$}] {percent:>3}%  {rate}/s{left}")
}

#[test]
fn the_rate_is_the_mean_since_the_start() {
    assert_eq!(status(500_000, None, DELAY), "500.00 kB read  1.00 MB/s  1s");
    assert!(status(500_000, Some(5_500_000), DELAY).ends_with(" ]   9%  1.00 MB/s  5s left"));
    assert!(status(100_000, Some(50), Duration::ZERO).ends_with("=] 100%  1.00 MB/s  0s left"));
    assert!(status(0, Some(50), DELAY).ends_with(" ]   0%  0 B/s"));
}
