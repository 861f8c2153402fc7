//! Descriptors that huff inherits, and waiting for pipes.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{BorrowedFd, RawFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;
use rustix::io::Errno;

use super::files::last_name;
use crate::cli::io::system::common::{Purpose, folder, is_standard_stream, link_chain};

/// How often a read that is waiting looks whether it is still wanted.
const LOOK_UP_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// On macOS, `poll` does not report the end of a named FIFO (Go's issue 24164). There a read blocks,
/// and cannot be given up.
const CAN_POLL_FOR_END: bool = !cfg!(target_vendor = "apple");

/// For descriptors 0, 1 and 2: whether it was closed when the process began.
static WAS_CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

/// Rust opens `/dev/null` in place of a closed standard stream before `main`, and it would then pass
/// for an empty input. So this has to run earlier still.
pub(super) fn note_closed_streams() {
    for (descriptor, was_closed) in (0..).zip(&WAS_CLOSED) {
        was_closed.store(!is_inherited(descriptor), Ordering::Relaxed);
    }
}

/// Whether a descriptor is open, and not one of huff's own, which are all marked close-on-exec.
fn is_inherited(descriptor: RawFd) -> bool {
    // SAFETY: it only reads flags, and any number may be asked about.
    let flags = unsafe { libc::fcntl(descriptor, libc::F_GETFD) };
    flags != -1 && flags & libc::FD_CLOEXEC == 0
}

fn duplicate(descriptor: RawFd, purpose: Purpose) -> io::Result<File> {
    let was_closed =
        WAS_CLOSED.get(descriptor as usize).is_some_and(|it| it.load(Ordering::Relaxed));
    if was_closed || !is_inherited(descriptor) {
        return Err(io::Error::other("is closed"));
    }
    // SAFETY: it is open, and huff never closes a descriptor that it has inherited.
    let descriptor = unsafe { BorrowedFd::borrow_raw(descriptor) };
    let mode = rustix::fs::fcntl_getfl(descriptor)? & OFlags::RWMODE;
    match purpose {
        Purpose::Reading if mode == OFlags::WRONLY => {
            Err(io::Error::other("is not open for reading"))
        }
        Purpose::Writing if mode == OFlags::RDONLY => {
            Err(io::Error::other("is not open for writing"))
        }
        Purpose::Reading | Purpose::Writing => Ok(descriptor.try_clone_to_owned()?.into()),
    }
}

/// Opens `path` if it is `-`, or leads to the name of a descriptor, as `/dev/fd/3` and `/dev/stdout` do.
///
/// A descriptor is duplicated, so that huff shares its position with the shell. Opening the name
/// would start at 0 again, and is not possible at all for a socket.
pub fn open_inherited(path: &Path, purpose: Purpose) -> Option<io::Result<File>> {
    let is_read = purpose == Purpose::Reading;
    if is_standard_stream(path) {
        return Some(duplicate(
            if is_read { libc::STDIN_FILENO } else { libc::STDOUT_FILENO },
            purpose,
        ));
    }
    link_chain(path).find_map(|step| {
        let descriptor = last_name(&step)?.to_str()?.parse().ok().filter(|&number| number >= 0)?;
        if lists_own_descriptors(folder(&step)) {
            return Some(duplicate(descriptor, purpose));
        }
        // Another process's cannot be duplicated. Appending spares what it has written.
        lists_descriptors_of_a_process(folder(&step))
            .then(|| File::options().read(is_read).append(!is_read).open(path))
    })
}

fn lists_own_descriptors(folder: &Path) -> bool {
    let resolved = folder.canonicalize().ok();
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(Path::new).iter().any(|own| {
        // The plain comparison serves where `/proc` is not mounted.
        folder == *own || (resolved.is_some() && resolved == own.canonicalize().ok())
    })
}

fn lists_descriptors_of_a_process(folder: &Path) -> bool {
    folder.canonicalize().is_ok_and(|folder| folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Reads from a pipe or a device, even a non-blocking one, but gives up once `is_cancelled` is set.
pub fn read_stream(
    mut file: &File,
    buffer: &mut [u8],
    is_cancelled: &AtomicBool,
) -> io::Result<Option<usize>> {
    while !is_cancelled.load(Ordering::Relaxed) {
        // A blocking read could not be given up, so the wait comes first.
        if !CAN_POLL_FOR_END || wait(file, PollFlags::IN, Some(&LOOK_UP_EVERY))? {
            match file.read(buffer) {
                // This wait only spares the CPU. The next read comes whatever it says.
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    wait(file, PollFlags::IN, Some(&LOOK_UP_EVERY))?;
                }
                result => return result.map(Some),
            }
        }
    }
    Ok(None)
}

/// Writes to any kind of file, and waits for a non-blocking pipe that is full.
pub fn write_stream(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match file.write(bytes) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                wait(file, PollFlags::OUT, None)?
            }
            result => return result,
        };
    }
}

/// Lets a pipe hold 1 MiB, once `more` bytes have taken what it has `carried` to 4 MiB. With the usual
/// 64 KiB, both ends fall asleep several times for each chunk. But the system limits what all of a
/// user's pipes hold together, so only a busy one is widened.
///
/// Only Linux can do it. Other kinds of file refuse, as does a user's quota, and then nothing changes.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn widen_if_busy(file: &File, carried: u64, more: usize) {
    #[cfg(target_os = "linux")]
    if (carried + 1..=carried + more as u64).contains(&(4 << 20))
        && rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|size| size < 1 << 20)
    {
        let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    }
}

/// Returns whether the file is ready for `event`, or has ended or failed.
fn wait(file: &File, event: PollFlags, timeout: Option<&Timespec>) -> io::Result<bool> {
    match poll(&mut [PollFd::new(file, event)], timeout) {
        Ok(ready) => Ok(ready > 0),
        Err(Errno::INTR) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_busy_pipe_is_widened() {
    let (_reader, writer) = rustix::pipe::pipe().unwrap();
    let pipe = File::from(writer);
    let usual = rustix::pipe::fcntl_getpipe_size(&pipe).unwrap();
    widen_if_busy(&pipe, 0, (4 << 20) - 1);
    assert_eq!(rustix::pipe::fcntl_getpipe_size(&pipe), Ok(usual));
    widen_if_busy(&pipe, (4 << 20) - 1, 1);
    assert_eq!(rustix::pipe::fcntl_getpipe_size(&pipe), Ok(1 << 20));
}
