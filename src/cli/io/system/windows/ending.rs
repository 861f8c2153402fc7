//! Ending early: by Ctrl-C, by a closed pipe, or where no more code may run.

use std::io::{self, Write};
use std::sync::Once;

use windows_sys::Win32::Foundation::{ERROR_PIPE_NOT_CONNECTED, FALSE, TRUE};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

use crate::cli::io::system::cleanup;

/// What a Unix shell shows for a death by SIGPIPE.
const READER_LEFT: i32 = 141;

pub fn set_up() {}

/// Covers Ctrl-C, Ctrl-Break and the closing of the console.
pub fn catch_fatal_signals() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        // SAFETY: the handler has the right signature, and lives as long as the process.
        unsafe { SetConsoleCtrlHandler(Some(clean_up), TRUE) };
    });
}

/// It leaves the event unhandled, so the system goes on to end the process.
extern "system" fn clean_up(_event: u32) -> BOOL {
    cleanup::remove_all();
    FALSE
}

pub fn exit_at_once(message: &str, status: i32) -> ! {
    let _ = io::stderr().write_all(message.as_bytes());
    std::process::exit(status)
}

/// Ends huff silently if a write has failed because its pipe was closed, as SIGPIPE does on Unix.
pub fn end_if_reader_left(error: &io::Error) {
    let is_disconnected = error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32);
    if error.kind() == io::ErrorKind::BrokenPipe || is_disconnected {
        cleanup::remove_all();
        exit_at_once("", READER_LEFT);
    }
}
