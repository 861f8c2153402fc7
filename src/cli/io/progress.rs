//! The progress bar. It follows the bytes read, from a thread of its own, and uses no colour.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Input, Output};

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
/// On a dumb terminal each status is padded to this width, so that it covers the one before.
const PLAIN_WIDTH: usize = 48;

#[derive(clap::Args, Clone, Copy)]
pub struct ProgressArgs {
    /// Always show a progress bar; --no-progress never does
    ///
    /// Otherwise only long work at a terminal shows one.
    #[arg(long, overrides_with = "no_progress", hide_short_help = true, help_heading = "Messages")]
    progress: bool,
    /// Never show a progress bar
    #[arg(long, hide_short_help = true, help_heading = "Messages")]
    no_progress: bool,
}

/// Shows the bar until it is dropped.
pub struct Progress(Option<DrawingThread>);

struct DrawingThread {
    /// Nothing is ever sent. Dropping it wakes the thread at once.
    stop: Sender<()>,
    handle: JoinHandle<()>,
}

impl ProgressArgs {
    pub fn unless(self, quiet: bool) -> Self {
        Self { no_progress: self.no_progress || quiet && !self.progress, ..self }
    }

    pub fn is_demanded(self) -> bool {
        self.progress
    }

    /// Follows work that reads the input `passes` times.
    pub fn start(self, input: &Input, passes: u64, output: Option<&Output>) -> Progress {
        // A bar would be mixed up with output that goes to the terminal too.
        let suits_terminal =
            io::stderr().is_terminal() && !is_dumb() && !output.is_some_and(Output::is_terminal);
        if self.no_progress || !(self.progress || suits_terminal) {
            return Progress(None);
        }
        let delay = if self.progress { Duration::ZERO } else { DELAY };
        let work = Work {
            done: Arc::clone(&input.bytes_read),
            total: input.known_len().map(|len| len.saturating_mul(passes)),
            start: Instant::now(),
        };
        let (stop, stopped) = mpsc::channel();
        // If no thread can be had, the work goes on without a bar.
        let spawned = thread::Builder::new().spawn(move || work.show(delay, &stopped));
        Progress(spawned.ok().map(|handle| DrawingThread { stop, handle }))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            drop(thread.stop);
            // The bar must be off the screen before anything else is printed.
            let _ = thread.handle.join();
        }
    }
}

/// A dumb terminal, such as an editor's shell window, prints escape codes as they are.
fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

/// Waits, and tells whether the work goes on.
fn goes_on_after(wait: Duration, stopped: &Receiver<()>) -> bool {
    stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
}

/// The work that a bar follows, in bytes read.
struct Work {
    done: Arc<AtomicU64>,
    total: Option<u64>,
    start: Instant,
}

impl Work {
    fn show(&self, delay: Duration, stopped: &Receiver<()>) {
        if !delay.is_zero() && !goes_on_after(delay, stopped) {
            return;
        }
        if is_dumb() { self.show_plain(stopped) } else { self.show_bar(stopped) }
    }

    fn show_bar(&self, stopped: &Receiver<()>) {
        let template = if self.total.is_some() { "[{bar:30}] {msg}" } else { "{msg}" };
        let style = ProgressStyle::with_template(template).expect("a valid template");
        // The usual target hides the bar from what is not a terminal, even with `--progress`.
        let target = ProgressDrawTarget::term_like(Box::new(console::Term::stderr()));
        let bar = ProgressBar::with_draw_target(self.total, target)
            .with_style(style.progress_chars("=> "))
            .with_position(self.done())
            .with_message(self.status());
        bar.tick();
        while goes_on_after(TICK, stopped) {
            bar.set_position(self.done());
            bar.set_message(self.status());
        }
        bar.finish_and_clear();
    }

    /// Needs no more of a terminal than a carriage return.
    fn show_plain(&self, stopped: &Receiver<()>) {
        overwrite_line(&self.status());
        while goes_on_after(TICK, stopped) {
            overwrite_line(&self.status());
        }
        overwrite_line("");
    }

    fn done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }

    fn status(&self) -> String {
        status(self.done(), self.total, self.start.elapsed())
    }
}

fn overwrite_line(text: &str) {
    let _ = io::stderr().write_all(format!("{text:PLAIN_WIDTH$}\r").as_bytes());
}

/// The rate is the mean since the work began. The bar's own estimate would take all that was read
/// before the bar appeared for the work of an instant.
fn status(done: u64, total: Option<u64>, elapsed: Duration) -> String {
    // The first read finds a full pipe or a cache, so a shorter time says nothing of the rate.
    let bytes_per_second = done as f64 / elapsed.max(TICK).as_secs_f64();
    let rate = DecimalBytes(bytes_per_second as u64);
    let Some(total) = total else {
        return format!("{} read  {rate}/s  {:#}", DecimalBytes(done), HumanDuration(elapsed));
    };
    // A file may grow while it is read.
    let total = total.max(done).max(1);
    let percent = 100 * u128::from(done) / u128::from(total);
    match Duration::try_from_secs_f64((total - done) as f64 / bytes_per_second) {
        Ok(left) => format!("{percent:>3}%  {rate}/s  {:#} left", HumanDuration(left)),
        // Before the first byte, the time is infinite.
        Err(_) => format!("{percent:>3}%  {rate}/s"),
    }
}

#[test]
fn the_rate_is_the_mean_since_the_start() {
    assert_eq!(status(500_000, None, DELAY), "500.00 kB read  1.00 MB/s  1s");
    assert_eq!(status(500_000, Some(5_500_000), DELAY), "  9%  1.00 MB/s  5s left");
    assert_eq!(status(100_000, Some(50), Duration::ZERO), "100%  1.00 MB/s  0s left");
    assert_eq!(status(0, Some(50), DELAY), "  0%  0 B/s");
}
