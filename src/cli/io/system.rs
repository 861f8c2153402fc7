//! Everything that differs between Unix and other systems.

pub use os::*;

#[cfg(unix)]
#[allow(unsafe_code)]
mod os {
    use std::ffi::{CString, c_char};
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::fd::{AsFd, IntoRawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::path::Path;
    use std::ptr::null_mut;
    use std::sync::Once;
    use std::sync::atomic::{AtomicPtr, Ordering};

    /// A closed pipe ends the process silently, and `ulimit -f` becomes an ordinary write error.
    pub fn set_up_signals() {
        // SAFETY: neither disposition runs any code.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }

    /// The files that a fatal signal removes: an output and its twin. Whoever swaps a name out owns
    /// it.
    static DOOMED: [AtomicPtr<c_char>; 2] = [const { AtomicPtr::new(null_mut()) }; 2];

    /// While it lives, a signal that ends the process removes a file first.
    pub struct RemoveOnSignal(&'static AtomicPtr<c_char>);

    impl RemoveOnSignal {
        pub fn new(path: &Path) -> io::Result<Self> {
            static HANDLERS: Once = Once::new();
            HANDLERS.call_once(|| {
                for signal in
                    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGPIPE]
                {
                    if !is_ignored(signal) {
                        // SAFETY: the handler makes only calls that are safe in one. Without it, a
                        // signal leaves a hidden file behind, which is no reason to stop.
                        let _ = unsafe {
                            signal_hook::low_level::register(signal, move || die(signal))
                        };
                    }
                }
            });
            let slot = DOOMED.iter().find(|slot| slot.load(Ordering::SeqCst).is_null());
            let slot = slot.ok_or(io::ErrorKind::ResourceBusy)?;
            slot.store(CString::new(path.as_os_str().as_bytes())?.into_raw(), Ordering::SeqCst);
            Ok(Self(slot))
        }
    }

    impl Drop for RemoveOnSignal {
        fn drop(&mut self) {
            let name = self.0.swap(null_mut(), Ordering::SeqCst);
            if !name.is_null() {
                // SAFETY: it came from `into_raw`, and the swap made it ours.
                drop(unsafe { CString::from_raw(name) });
            }
        }
    }

    /// It dies in the handler, and does not leave that to a thread: Ctrl-C also ends the writer of
    /// a pipe, and that cut input must not get the time to pass for a complete one.
    fn die(signal: libc::c_int) {
        for slot in &DOOMED {
            let name = slot.swap(null_mut(), Ordering::SeqCst);
            if !name.is_null() {
                // SAFETY: it is a C string, and the swap made it ours.
                unsafe { libc::unlink(name) };
            }
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }

    fn is_ignored(signal: libc::c_int) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }

    /// The standard streams as plain files, without the standard library's buffers.
    pub fn stdin() -> io::Result<File> {
        Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
    }

    pub fn stdout() -> io::Result<File> {
        Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
    }

    pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
        file.metadata().map(Some)
    }

    /// Whether `path` leads to an open file. It opens nothing, so a FIFO cannot block it.
    pub fn leads_to(path: &Path, file: &File) -> bool {
        matches!((path.metadata(), file.metadata()), (Ok(a), Ok(b)) if is_same(&a, &b))
    }

    pub fn is_same_file(a: &File, b: &File) -> bool {
        matches!((a.metadata(), b.metadata()), (Ok(a), Ok(b)) if is_same(&a, &b))
    }

    fn is_same(a: &Metadata, b: &Metadata) -> bool {
        (a.dev(), a.ino()) == (b.dev(), b.ino())
    }

    /// Whether writing to it leaves what is read from it alone, as with a terminal or `/dev/null`.
    pub fn is_two_way(metadata: &Metadata) -> bool {
        metadata.file_type().is_char_device() || metadata.file_type().is_socket()
    }

    /// Whether `path` is the name of an open descriptor, as `/dev/fd/1` is.
    pub fn is_descriptor(path: &Path) -> bool {
        let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
        folder.is_some_and(|folder| {
            folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
        })
    }

    /// Creates a new file with the umask's mode, or, if it will copy the permissions of `model`,
    /// with nothing that this does not give its owner.
    pub fn create_new(path: &Path, model: Option<&Metadata>) -> io::Result<File> {
        let mode = model.map_or(0o666, |model| model.mode() & 0o600);
        File::options().write(true).create_new(true).mode(mode).open(path)
    }

    /// Copies the owner, group and mode, as far as that is allowed.
    pub fn copy_permissions(model: &Metadata, file: &File) -> io::Result<()> {
        let mut mode = model.mode() & 0o777;
        if fchown(file, None, Some(model.gid())).is_err() {
            // Another group gets no more than everyone had.
            mode &= 0o707 | mode << 3;
        }
        // A file system without modes refuses. The file then stays as closed as it was made.
        let _ = file.set_permissions(Permissions::from_mode(mode));
        let _ = fchown(file, Some(model.uid()), None);
        Ok(())
    }

    /// Some file systems report a failed write only here, and dropping a file ignores it.
    pub fn close(file: File) -> io::Result<()> {
        // SAFETY: the descriptor is owned, and not used again.
        if unsafe { libc::close(file.into_raw_fd()) } == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }

    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all()
    }
}

#[cfg(windows)]
mod os {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::windows::io::AsHandle;
    use std::path::Path;

    use same_file::Handle;

    pub fn set_up_signals() {}

    /// Ctrl-C leaves the temporary file behind here, and the old output whole.
    pub struct RemoveOnSignal;

    impl RemoveOnSignal {
        pub fn new(_: &Path) -> io::Result<Self> {
            Ok(Self)
        }
    }

    pub fn stdin() -> io::Result<File> {
        Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
    }

    pub fn stdout() -> io::Result<File> {
        Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
    }

    /// A console has no metadata, and a pipe's passes for a file's. Neither has a handle's
    /// identity.
    pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
        Ok(handle(file).and_then(|_| file.metadata().ok()))
    }

    fn handle(file: &File) -> Option<Handle> {
        Handle::from_file(file.try_clone().ok()?).ok()
    }

    pub fn leads_to(path: &Path, file: &File) -> bool {
        Handle::from_path(path).is_ok_and(|found| Some(found) == handle(file))
    }

    pub fn is_same_file(a: &File, b: &File) -> bool {
        handle(a).is_some_and(|a| Some(a) == handle(b))
    }

    pub fn is_two_way(metadata: &Metadata) -> bool {
        !metadata.is_file()
    }

    pub fn is_descriptor(_: &Path) -> bool {
        false
    }

    pub fn create_new(path: &Path, _: Option<&Metadata>) -> io::Result<File> {
        File::create_new(path)
    }

    pub fn copy_permissions(model: &Metadata, file: &File) -> io::Result<()> {
        file.set_permissions(model.permissions())
    }

    pub fn close(_: File) -> io::Result<()> {
        Ok(())
    }

    /// A folder cannot be opened as a file here.
    pub fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }
}
