//! The process: how it ends early, by a signal or where no more code may run, and the caps on its memory.

use std::ffi::c_int;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, io, mem, panic, ptr};

use rustix::process::{Resource, getrlimit};

use crate::cli::io::system::common::{CLEAN_UP, OUT_OF_MEMORY};

pub use std::env::args_os as arguments;

/// The signals that do not end a process by default. All others are fatal.
const HARMLESS: &[c_int] = &[
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    libc::SIGINFO,
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    libc::SIGIO,
];
/// The last of Linux's real-time signals. A system refuses a handler for a number that it lacks.
const LAST_SIGNAL: c_int = 64;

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
    prepare_for_cap();
}

/// From now on, each fatal signal that is not ignored cleans up first.
pub fn catch_fatal_signals() {
    // Signals are held back meanwhile, so that an ignored one never meets the handler.
    without_signals(|| (1..=LAST_SIGNAL).filter(|it| !HARMLESS.contains(it)).for_each(catch));
}

/// Runs a step that no signal handler may interrupt.
pub fn without_signals<T>(step: impl FnOnce() -> T) -> T {
    let before = set_mask(&all_signals());
    let result = step();
    set_mask(&before);
    result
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

/// The signal handler ends the process itself, and does not leave that to a thread. Ctrl-C also ends
/// the writer of a pipe, and that cut input must not get the time to pass for a complete one.
extern "C" fn clean_up_and_die(signal: c_int) {
    CLEAN_UP.get().inspect(|clean_up| clean_up());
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

/// Cleans up, prints `message` and exits, without allocating or running a destructor.
pub fn exit_at_once(message: &str, status: i32) -> ! {
    CLEAN_UP.get().inspect(|clean_up| clean_up());
    // SAFETY: the pointer and the length are those of a live string.
    unsafe {
        if !message.is_empty() {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        }
        libc::_exit(status)
    }
}

/// Only Windows has work to do here. A write to a closed pipe returns only if SIGPIPE is ignored, and
/// whoever ignores it asks for an ordinary failure.
pub fn end_if_reader_left(_: &io::Error) {}

/// How many files the process may have open, if that is limited.
pub fn open_files_cap() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}

/// In bytes, the lower of `ulimit -v` and `ulimit -d`.
pub fn process_memory_cap() -> Option<u64> {
    let caps = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    caps.into_iter().flatten().min()
}

/// Under a cap, keeps threads from wasting it, and from aborting when it is reached.
fn prepare_for_cap() {
    if process_memory_cap().is_none() {
        return;
    }

    // The GNU C library would reserve 64 MiB of addresses for each thread's own heap, and
    // `ulimit -v` counts them although they are never used.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only sets a number, and no other thread is running yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }

    // A new thread maps a spare stack for signals without the allocator. If that fails, Rust
    // panics where it cannot unwind, and `errno` tells this panic from others.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
            exit_at_once(OUT_OF_MEMORY, 1);
        }
        usual_hook(info);
    }));
}

/// The cap of a container or a batch job. Linux enforces it with SIGKILL, which leaves no chance
/// to clean up.
pub fn group_memory_cap() -> Option<u64> {
    static CAP: OnceLock<Option<u64>> = OnceLock::new();
    *CAP.get_or_init(|| {
        let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
        lowest_cap(&memberships, Path::new("/sys/fs/cgroup"))
    })
}

/// `memberships` has a line `NUMBER:CONTROLLERS:/PATH` for each hierarchy of control groups.
fn lowest_cap(memberships: &str, root: &Path) -> Option<u64> {
    let mut caps = Vec::new();
    for line in memberships.lines() {
        let fields: Vec<&str> = line.splitn(3, ':').collect();
        match fields[..] {
            [_, "", group] => caps.extend(cap_above(root, group, "memory.max")),
            // The first version of control groups has a hierarchy for each controller.
            [_, "memory", group] => {
                caps.extend(cap_above(&root.join("memory"), group, "memory.limit_in_bytes"));
            }
            _ => {}
        }
    }
    caps.into_iter().min()
}

/// The lowest number in the files `name` of a group and its ancestors. No cap is the word `max`.
fn cap_above(root: &Path, group: &str, name: &str) -> Option<u64> {
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    let texts = groups.filter_map(|group| fs::read_to_string(root.join(group).join(name)).ok());
    texts.filter_map(|text| text.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_cap_above_a_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "5000\n"),
            ("memory.max", "9000\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(lowest_cap("0::/job/step\n", root.path()), Some(5000));
        assert_eq!(lowest_cap("0::/\n", root.path()), Some(9000));
        assert_eq!(lowest_cap("5:cpu:/job\n4:memory:/old\n", root.path()), Some(700));
        assert_eq!(lowest_cap("5:cpu:/job\n", root.path()), None);
    }
}
