//! A larger buffer for a pipe that carries much.

use std::fs::File;

use super::system;

/// The system limits what all of a user's pipes hold together, so only one that has carried so many
/// bytes is widened.
const WORTH_WIDENING: u64 = 4 << 20;

/// Counts the bytes that go through a file, and widens it once if it is a busy pipe.
#[derive(Default)]
pub struct PipeSize {
    carried: u64,
}

impl PipeSize {
    pub fn note(&mut self, file: &File, bytes: usize) {
        if self.carried < WORTH_WIDENING {
            self.carried += bytes as u64;
            if self.carried >= WORTH_WIDENING {
                system::widen_pipe(file);
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_busy_pipe_is_widened() {
    let (_reader, writer) = rustix::pipe::pipe().unwrap();
    let pipe = File::from(writer);
    let usual = rustix::pipe::fcntl_getpipe_size(&pipe).unwrap();
    let mut size = PipeSize::default();
    size.note(&pipe, WORTH_WIDENING as usize - 1);
    assert_eq!(rustix::pipe::fcntl_getpipe_size(&pipe), Ok(usual));
    size.note(&pipe, 1);
    assert_eq!(rustix::pipe::fcntl_getpipe_size(&pipe), Ok(1 << 20));
}
