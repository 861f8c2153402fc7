//! The progress bar. It follows the bytes read, from a thread of its own, and uses no colour.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Input, Output};

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

#[derive(clap::Args, Clone, Copy)]
pub struct ProgressArgs {
    /// Always show a progress bar; --no-progress never does
    #[arg(long, overrides_with = "no_progress")]
    progress: bool,
    /// Never show a progress bar
    #[arg(long, hide = true)]
    no_progress: bool,
}

/// Shows the bar until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl ProgressArgs {
    pub fn unless(self, quiet: bool) -> Self {
        Self { no_progress: self.no_progress || quiet && !self.progress, ..self }
    }

    /// Follows work that reads the input `passes` times.
    pub fn start(self, input: &Input, passes: u64, output: Option<&Output>) -> Progress {
        let has_room = io::stderr().is_terminal() && !output.is_some_and(Output::is_terminal);
        if self.no_progress || !(self.progress || has_room) {
            return Progress(None);
        }
        let delay = if self.progress { Duration::ZERO } else { DELAY };
        let (done, total) =
            (Arc::clone(&input.bytes_read), input.known_len().map(|len| len * passes));
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || draw(&done, total, delay, &stopped));
        Progress(thread.ok().map(|thread| (stop, thread)))
    }
}

fn draw(done: &AtomicU64, total: Option<u64>, delay: Duration, stopped: &Receiver<()>) {
    let start = Instant::now();
    let goes_on = |wait: Duration| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !delay.is_zero() && !goes_on(delay) {
        return;
    }
    let template = match total {
        Some(_) => "[{bar:30}] {percent:>3}%  {decimal_bytes_per_sec}  {eta} left",
        None => "{decimal_bytes} read  {decimal_bytes_per_sec}  {elapsed}",
    };
    let style =
        ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ");
    let terminal = ProgressDrawTarget::term_like(Box::new(console::Term::stderr()));
    let bar = ProgressBar::with_draw_target(total, terminal)
        .with_style(style)
        .with_elapsed(start.elapsed());
    loop {
        bar.set_position(done.load(Ordering::Relaxed));
        bar.tick();
        if !goes_on(TICK) {
            return bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
