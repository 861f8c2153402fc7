//! The standard streams, pipes and devices.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use windows_sys::Win32::System::IO::CancelIoEx;

use super::console::{Console, is_console};
use super::files::is_device_name;
use crate::cli::io::system::Purpose;

pub fn standard_stream(purpose: Purpose) -> io::Result<File> {
    match purpose {
        Purpose::Reading => duplicate(io::stdin().as_handle()),
        Purpose::Writing => duplicate(io::stdout().as_handle()),
    }
}

fn duplicate(handle: BorrowedHandle<'_>) -> io::Result<File> {
    if handle.as_raw_handle().is_null() {
        return Err(io::Error::other("is closed"));
    }
    Ok(handle.try_clone_to_owned()?.into())
}

/// Descriptors have no names here. A device's name is the nearest thing: no file is behind it.
pub fn open_descriptor(path: &Path, purpose: Purpose) -> Option<io::Result<File>> {
    let is_read = purpose == Purpose::Reading;
    is_device_name(path).then(|| File::options().read(is_read).write(!is_read).open(path))
}

pub fn read_stream(
    mut file: &File,
    buffer: &mut [u8],
    is_cancelled: &AtomicBool,
) -> io::Result<Option<usize>> {
    if is_cancelled.load(Ordering::Relaxed) {
        return Ok(None);
    }
    if is_console(file) && io::IsTerminal::is_terminal(&io::stdin()) {
        // The standard library turns what is typed into UTF-8.
        return io::stdin().read(buffer).map(Some);
    }
    file.read(buffer).map(Some)
}

/// Makes a read that another thread is waiting in fail.
pub fn interrupt_read(file: &File) {
    // SAFETY: the handle is open, and null means all of its requests.
    unsafe { CancelIoEx(file.as_raw_handle(), std::ptr::null()) };
}

/// A pipe keeps the size that it was made with.
pub fn widen_pipe(_: &File) {}

pub struct Writer {
    file: File,
    console: Option<Console>,
}

impl Writer {
    pub fn new(file: File) -> Self {
        Self { console: Console::new(&file), file }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.console {
            Some(console) => console.write(bytes),
            None => self.file.write(bytes),
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn into_file(self) -> File {
        self.file
    }
}
