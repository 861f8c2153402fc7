//! Ending early: by a signal, or where no more code may run.

use std::ffi::c_int;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, mem, ptr};

use crate::cli::io::system::cleanup;

/// The signals that end a process by default and can be caught, but for SIGXFSZ: see [`set_up`].
const FATAL: &[c_int] = &[
    libc::SIGABRT,
    libc::SIGALRM,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGHUP,
    libc::SIGILL,
    libc::SIGINT,
    libc::SIGPIPE,
    libc::SIGPROF,
    libc::SIGQUIT,
    libc::SIGSEGV,
    libc::SIGSYS,
    libc::SIGTERM,
    libc::SIGTRAP,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGVTALRM,
    libc::SIGXCPU,
    #[cfg(target_os = "linux")]
    libc::SIGIO,
    #[cfg(target_os = "linux")]
    libc::SIGPWR,
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    libc::SIGSTKFLT,
    #[cfg(target_vendor = "apple")]
    libc::SIGEMT,
];

static WAS_SIGPIPE_IGNORED: AtomicBool = AtomicBool::new(false);

/// Before `main`, Rust ignores SIGPIPE and fills closed streams. The loader calls the functions in
/// this section earlier still, when both are as the parent left them.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = note_what_is_inherited;

extern "C" fn note_what_is_inherited() {
    super::streams::note_closed_streams();
    // SAFETY: this disposition runs no code, and is the one that Rust is about to set.
    let before = unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    WAS_SIGPIPE_IGNORED.store(before == libc::SIG_IGN, Ordering::Relaxed);
}

/// Prepares the process, before any thread starts.
pub fn set_up() {
    // A closed pipe ends huff silently, and `ulimit -f` becomes an ordinary write error.
    // SAFETY: neither disposition runs any code.
    unsafe {
        if !WAS_SIGPIPE_IGNORED.load(Ordering::Relaxed) {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        }
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    // The first process of a container gets only those signals that it has a handler for.
    if std::process::id() == 1 {
        catch_fatal_signals();
    }
    super::memory::prepare_for_cap();
}

/// From now on, each fatal signal that is not ignored removes the temporary files first.
pub fn catch_fatal_signals() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        // Signals are held back meanwhile, so that an ignored one never meets the handler.
        let before = set_mask(&all_signals());
        FATAL.iter().copied().for_each(catch);
        #[cfg(target_os = "linux")]
        (libc::SIGRTMIN()..=libc::SIGRTMAX()).for_each(catch);
        set_mask(&before);
    });
}

fn catch(signal: c_int) {
    // SAFETY: all zeros is a valid `sigaction`, and the handler makes only calls that are safe in one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = clean_up_and_die as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_mask = all_signals();
        // After a stack overflow, only the spare stack that Rust sets up can run a handler.
        action.sa_flags = libc::SA_ONSTACK;
        let mut before: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, &action, &mut before);

        // `nohup` ignores a signal, and a profiler has its own handler: both keep their choice.
        // Rust's handler for a bad address only words the crash, so it gives way.
        let is_rusts =
            matches!(signal, libc::SIGSEGV | libc::SIGBUS) && before.sa_sigaction != libc::SIG_IGN;
        if before.sa_sigaction != libc::SIG_DFL && !is_rusts {
            libc::sigaction(signal, &before, ptr::null_mut());
        }
    }
}

/// It dies in the handler, and does not leave that to a thread: Ctrl-C also ends the writer of a
/// pipe, and that cut input must not get the time to pass for a complete one.
extern "C" fn clean_up_and_die(signal: c_int) {
    cleanup::remove_all();
    // Dying by the same signal tells the parent what happened.
    // SAFETY: all of these calls are safe in a handler, and the set is valid.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        let mut others = all_signals();
        libc::sigdelset(&mut others, signal);
        set_mask(&others);
        libc::raise(signal);
    }
    // Process 1 survives that. It exits with the status that a shell shows for the signal.
    exit_at_once("", 128 + signal);
}

fn all_signals() -> libc::sigset_t {
    // SAFETY: all zeros is a valid set, and the call fills it.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigfillset(&mut set);
        set
    }
}

/// Blocks exactly these signals in this thread, and returns those that were blocked before.
fn set_mask(blocked: &libc::sigset_t) -> libc::sigset_t {
    // SAFETY: both sets are valid.
    unsafe {
        let mut before = mem::zeroed();
        libc::pthread_sigmask(libc::SIG_SETMASK, blocked, &mut before);
        before
    }
}

/// Prints `message` and exits, without allocating, taking a lock or running a destructor.
pub fn exit_at_once(message: &str, status: i32) -> ! {
    // SAFETY: the pointer and the length are those of a live string.
    unsafe {
        if !message.is_empty() {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        }
        libc::_exit(status)
    }
}

/// There is nothing to do. A write returns that error only if SIGPIPE is ignored, and whoever
/// ignores it asks for an ordinary failure.
pub fn end_if_reader_left(_: &io::Error) {}
