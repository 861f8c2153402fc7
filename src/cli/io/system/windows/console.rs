//! Text for a console. It takes bytes in a local code page, so UTF-8 is sent to it as UTF-16.

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::ptr;

use windows_sys::Win32::System::Console::{GetConsoleMode, WriteConsoleW};

/// Older consoles refuse a long write.
const MAX_WRITE: usize = 8 << 10;

pub fn is_console(file: &File) -> bool {
    let mut mode = 0;
    // SAFETY: the handle is open, and `mode` can be written.
    unsafe { GetConsoleMode(file.as_raw_handle(), &mut mode) != 0 }
}

pub struct Console {
    file: File,
    /// The first bytes of a character that a write has cut in two.
    unfinished: Vec<u8>,
}

impl Console {
    pub fn new(file: &File) -> Option<Self> {
        if !is_console(file) {
            return None;
        }
        Some(Self { file: file.try_clone().ok()?, unfinished: Vec::new() })
    }

    /// Bytes that are not UTF-8 show as the replacement character.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(MAX_WRITE);
        let mut text = std::mem::take(&mut self.unfinished);
        text.extend_from_slice(&bytes[..taken]);
        self.unfinished = text.split_off(text.len() - unfinished_len(&text));
        self.show(&text)?;
        Ok(taken)
    }

    fn show(&self, text: &[u8]) -> io::Result<()> {
        let units: Vec<u16> = String::from_utf8_lossy(text).encode_utf16().collect();
        let mut rest = &units[..];
        while !rest.is_empty() {
            let handle = self.file.as_raw_handle();
            let mut written = 0;
            // SAFETY: the handle is open, and the pointer and the length are those of `rest`.
            let succeeded = unsafe {
                WriteConsoleW(handle, rest.as_ptr(), rest.len() as u32, &mut written, ptr::null())
            };
            if succeeded == 0 {
                return Err(io::Error::last_os_error());
            }
            rest = &rest[written as usize..];
        }
        Ok(())
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        let _ = self.show(&self.unfinished);
    }
}

/// How many bytes at the end of `text` more bytes could still make a character of.
fn unfinished_len(text: &[u8]) -> usize {
    let tail = text.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    let is_cut = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
    if is_cut { tail.len() } else { 0 }
}
