//! Leaving holes in a file where its bytes are zeros. A hole reads as zeros and takes no space.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::system;

/// File systems give out space in blocks, mostly of this size, so a smaller hole would save nothing.
const BLOCK_LEN: usize = 4096;
static ZEROS: [u8; BLOCK_LEN] = [0; BLOCK_LEN];

/// Writes at the end of a regular file. After each write the file has its full length, so there is
/// no last step that a failure could skip.
pub struct Sparse {
    /// The offset of the next byte. It tells where the file's blocks start.
    offset: u64,
}

impl Sparse {
    /// `None` if skipping ahead in this file would not leave zeros behind.
    pub fn new(mut file: &File) -> Option<Self> {
        if !system::can_leave_holes(file) {
            return None;
        }
        let offset = file.stream_position().ok()?;
        // After `1<>file` at the shell, old bytes lie ahead, and would show through a hole.
        (offset >= system::status(file).ok()?.len).then_some(Self { offset })
    }

    /// Writes the data, or skips the zeros, that `bytes` starts with, and returns how much that was.
    pub fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        let run = first_run(bytes, self.offset);
        let is_last = run.len == bytes.len();
        // A seek alone does not make a file longer, so a hole with no data after it needs the length
        // set. If that is refused, the zeros are written.
        let is_hole =
            run.is_zeros && run.len >= BLOCK_LEN && (!is_last || extend(file, run.len).is_ok());
        let done = if is_hole {
            file.seek(SeekFrom::Current(run.len as i64))?;
            run.len
        } else {
            file.write(&bytes[..run.len])?
        };
        self.offset += done as u64;
        Ok(done)
    }
}

/// Makes the file end `len` bytes after its position. That is asked for anew, because standard error
/// may be the same file, and have moved it.
fn extend(mut file: &File, len: usize) -> io::Result<()> {
    let position = file.stream_position()?;
    file.set_len(position + len as u64)
}

/// Blocks that follow each other, and either all hold only zeros or all hold some data.
#[derive(Debug, PartialEq)]
struct Run {
    len: usize,
    is_zeros: bool,
}

/// The run that `bytes` starts with, if they go to `offset` in the file.
fn first_run(bytes: &[u8], offset: u64) -> Run {
    let rest_of_block = BLOCK_LEN - (offset % BLOCK_LEN as u64) as usize;
    let (first, rest) = bytes.split_at(rest_of_block.min(bytes.len()));
    let is_zeros = is_all_zeros(first);
    let alike = rest.chunks(BLOCK_LEN).take_while(|block| is_all_zeros(block) == is_zeros);
    Run { len: first.len() + alike.map(<[u8]>::len).sum::<usize>(), is_zeros }
}

/// Comparing slices takes many bytes at a step and stops at the first difference, so a block of
/// data costs almost nothing.
fn is_all_zeros(block: &[u8]) -> bool {
    block == &ZEROS[..block.len()]
}

#[test]
fn runs_end_where_the_files_blocks_do() {
    let mut bytes = vec![0; 3 * BLOCK_LEN];
    bytes[2 * BLOCK_LEN] = 1;
    assert_eq!(first_run(&bytes, 0), Run { len: 2 * BLOCK_LEN, is_zeros: true });
    assert_eq!(first_run(&bytes, 100), Run { len: 2 * BLOCK_LEN - 100, is_zeros: true });
    assert_eq!(first_run(&bytes[2 * BLOCK_LEN..], 1), Run { len: BLOCK_LEN - 1, is_zeros: false });
}
