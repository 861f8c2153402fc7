//! The system layer for Windows. Each function is described where `unix` has its namesake.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

use windows_sys::Win32::Foundation::{ERROR_PIPE_NOT_CONNECTED, FALSE, TRUE};
use windows_sys::Win32::Storage::FileSystem::{FILE_FLAG_BACKUP_SEMANTICS, MoveFileExW};
use windows_sys::Win32::System::Console::{SetConsoleCtrlHandler, WriteConsoleW};
use windows_sys::Win32::System::IO::CancelIoEx;
use windows_sys::core::BOOL;

use super::common::{CLEAN_UP, FileId, FileKind, Purpose, Status, folder, is_standard_stream};

/// The shells of Windows leave `*.txt` for each program to expand.
pub use wild::args_os as arguments;

const DEVICE: Status =
    Status { kind: FileKind::Device, id: None, len: 0, hard_links: 1, modified: None };
/// In UTF-16 units. Older consoles refuse a long write.
const MAX_CONSOLE_WRITE: usize = 8 << 10;
/// What a Unix shell shows for a death by SIGPIPE.
const READER_LEFT: i32 = 141;

/// The read-only attribute. All other rights of a new file come from its folder.
#[derive(Clone, PartialEq)]
pub struct Access {
    is_read_only: bool,
}

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        // A device has no attributes.
        let is_read_only = file.metadata().is_ok_and(|metadata| metadata.permissions().readonly());
        Ok(Self { is_read_only })
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { is_read_only: is_write_protected(path) })
    }

    pub fn of_new_file() -> Self {
        Self { is_read_only: false }
    }

    pub fn is_public(&self) -> bool {
        true
    }

    /// An output always belongs to whoever runs huff.
    pub fn disown_unless_owner_of(&mut self, _private: &Self) {}

    /// The attribute keeps nobody from reading, so a ceiling has no say.
    pub fn apply(&self, _ceilings: &[Self], file: &File) -> io::Result<()> {
        if !self.is_read_only {
            return Ok(());
        }
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        file.set_permissions(permissions)
    }
}

pub fn is_write_protected(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
}

/// Runs a step that removes or replaces `path`, which Windows refuses while a file is read-only.
fn despite_read_only(path: &Path, step: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let first_try = step();
    if first_try.is_ok() || !is_write_protected(path) {
        return first_try;
    }
    set_read_only(path, false)?;
    let second_try = step();
    if second_try.is_err() {
        let _ = set_read_only(path, true);
    }
    second_try
}

fn set_read_only(path: &Path, is_read_only: bool) -> io::Result<()> {
    let mut permissions = path.metadata()?.permissions();
    permissions.set_readonly(is_read_only);
    fs::set_permissions(path, permissions)
}

pub fn status(file: &File) -> io::Result<Status> {
    // A console has no metadata, and a pipe's passes for a file's.
    let file_type = winapi_util::file::typ(file)?;
    if file_type.is_pipe() {
        return Ok(Status { kind: FileKind::Pipe, ..DEVICE });
    }
    if !file_type.is_disk() {
        return Ok(DEVICE);
    }
    // A whole disk has none either.
    let Ok(metadata) = file.metadata() else {
        return Ok(DEVICE);
    };
    let kind = if metadata.is_dir() { FileKind::Directory } else { FileKind::Regular };
    let information = winapi_util::file::information(file)?;
    let id = FileId {
        device: information.volume_serial_number(),
        inode: Some(information.file_index()),
    };
    let (len, modified) = (metadata.len(), metadata.modified().ok());
    Ok(Status { kind, id: Some(id), len, hard_links: information.number_of_links(), modified })
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    if is_device_name(path) {
        return Ok(DEVICE);
    }
    // Asking for no access works on a locked file, and the flag lets a folder be opened.
    status(&File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
}

/// Whether it is a name such as `NUL`, `CON` or `\\.\pipe\x`. Their full paths all start with `\\.\`.
fn is_device_name(path: &Path) -> bool {
    let Ok(full) = std::path::absolute(path) else {
        return false;
    };
    let mut components = full.components();
    let Some(Component::Prefix(prefix)) = components.next() else {
        return false;
    };
    let Prefix::DeviceNS(device) = prefix.kind() else {
        return false;
    };
    // `\\.\C:\name` is an ordinary file.
    let is_drive = device.as_encoded_bytes().ends_with(b":");
    !(is_drive && components.any(|component| matches!(component, Component::Normal(_))))
}

pub fn sync(file: &File) -> io::Result<bool> {
    file.sync_all().map(|()| true)
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

/// NTFS fills what a seek skips, unless the file is marked as sparse.
pub fn can_leave_holes(_: &File) -> bool {
    false
}

/// Windows takes such advice only when a file is opened.
pub fn set_read_ahead(_: &File, _: bool) {}

pub fn name_from_bytes(bytes: &[u8]) -> Option<&OsStr> {
    str::from_utf8(bytes).ok().map(OsStr::new)
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    despite_read_only(path, || fs::remove_file(path))
}

pub struct Location(PathBuf);

impl Location {
    pub fn new(path: &Path) -> io::Result<Self> {
        Ok(Self(path.to_path_buf()))
    }

    pub fn sibling(&self, name: &str) -> io::Result<Self> {
        Ok(Self(folder(&self.0).join(name)))
    }

    pub fn create(&self, _model: Option<&Access>) -> io::Result<File> {
        File::create_new(&self.0)
    }

    pub fn remove(&self) -> io::Result<()> {
        remove_file(&self.0)
    }

    pub fn rename(&self, target: &Self, replaces: bool) -> io::Result<()> {
        if !replaces {
            let wide = |path: &Path| Vec::from_iter(path.as_os_str().encode_wide().chain([0]));
            // SAFETY: both end in a NUL. Without flags, the call replaces nothing.
            if unsafe { MoveFileExW(wide(&self.0).as_ptr(), wide(&target.0).as_ptr(), 0) } != 0 {
                return Ok(());
            }
            // That call also fails on a long path, which the standard library can handle.
            if target.0.symlink_metadata().is_ok() {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
        }
        despite_read_only(&target.0, || fs::rename(&self.0, &target.0))
    }

    /// Windows has no sync for a folder.
    pub fn sync_folder(&self) -> io::Result<()> {
        Ok(())
    }
}

/// Descriptors have no names here. A device's name is the nearest thing: no file is behind it.
pub fn open_inherited(path: &Path, purpose: Purpose) -> Option<io::Result<File>> {
    let is_read = purpose == Purpose::Reading;
    match purpose {
        Purpose::Reading if is_standard_stream(path) => Some(duplicate(io::stdin().as_handle())),
        Purpose::Writing if is_standard_stream(path) => Some(duplicate(io::stdout().as_handle())),
        _ => is_device_name(path).then(|| File::options().read(is_read).write(!is_read).open(path)),
    }
}

fn duplicate(handle: BorrowedHandle<'_>) -> io::Result<File> {
    if handle.as_raw_handle().is_null() {
        return Err(io::Error::other("is closed"));
    }
    Ok(handle.try_clone_to_owned()?.into())
}

fn is_console(file: &File) -> bool {
    winapi_util::console::mode(file).is_ok()
}

pub fn read_stream(
    mut file: &File,
    buffer: &mut [u8],
    is_cancelled: &AtomicBool,
) -> io::Result<Option<usize>> {
    if is_cancelled.load(Ordering::Relaxed) {
        return Ok(None);
    }
    if is_console(file) && io::stdin().is_terminal() {
        // The standard library turns what is typed into UTF-8.
        return io::stdin().read(buffer).map(Some);
    }
    file.read(buffer).map(Some)
}

/// Makes a read that another thread is waiting in fail. On Unix, [`read_stream`] wakes by itself.
pub fn interrupt_read(file: &File) {
    // SAFETY: the handle is open, and null means all of its requests.
    unsafe { CancelIoEx(file.as_raw_handle(), ptr::null()) };
}

/// A console takes bytes in a local code page, so UTF-8 is sent to it as UTF-16. Bytes that are not
/// UTF-8 show as the replacement character.
pub fn write_stream(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    /// The decoder of the one console. It keeps the start of a character that a write has cut in two.
    static DECODER: LazyLock<Mutex<encoding_rs::Decoder>> =
        LazyLock::new(|| Mutex::new(encoding_rs::UTF_8.new_decoder_without_bom_handling()));
    if !is_console(file) {
        return file.write(bytes);
    }
    let mut decoder = DECODER.lock().unwrap_or_else(PoisonError::into_inner);
    let mut units = [0; MAX_CONSOLE_WRITE];
    let (_, taken, len, _) = decoder.decode_to_utf16(bytes, &mut units, false);
    let mut rest = &units[..len];
    while !rest.is_empty() {
        let (handle, len, mut written) = (file.as_raw_handle(), rest.len() as u32, 0);
        // SAFETY: the handle is open, and the pointer and the length are those of `rest`.
        if unsafe { WriteConsoleW(handle, rest.as_ptr(), len, &mut written, ptr::null()) } == 0 {
            return Err(io::Error::last_os_error());
        }
        rest = &rest[written as usize..];
    }
    Ok(taken)
}

/// A pipe keeps the size that it was made with.
pub fn widen_if_busy(_: &File, _: u64, _: usize) {}

pub fn set_up() {}

/// Covers Ctrl-C, Ctrl-Break and the closing of the console.
pub(super) fn catch_fatal_signals() {
    // SAFETY: the handler has the right signature, and lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(clean_up), TRUE) };
}

/// The handler leaves the event unhandled, so the system goes on to end the process.
extern "system" fn clean_up(_event: u32) -> BOOL {
    CLEAN_UP.get().inspect(|clean_up| clean_up());
    FALSE
}

/// The handler gets a thread of its own, so it interrupts nothing.
pub fn without_signals<T>(step: impl FnOnce() -> T) -> T {
    step()
}

pub(super) fn exit_at_once(message: &str, status: i32) -> ! {
    CLEAN_UP.get().inspect(|clean_up| clean_up());
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(status)
}

/// Ends huff silently if a write has failed because its pipe was closed, as SIGPIPE does on Unix.
pub fn end_if_reader_left(error: &io::Error) {
    let is_disconnected = error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32);
    if error.kind() == io::ErrorKind::BrokenPipe || is_disconnected {
        exit_at_once("", READER_LEFT);
    }
}

/// Caps are not looked up here. The allocator still makes a clean exit if memory runs out.
pub fn process_memory_cap() -> Option<u64> {
    None
}

pub use {process_memory_cap as group_memory_cap, process_memory_cap as open_files_cap};
