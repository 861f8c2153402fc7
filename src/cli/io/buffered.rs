//! Buffers that suit the system's copying: one for reading, and one for writing a file.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::ops::Range;

const CACHE_LINE: usize = 64;
/// Enough to make a system call cheap, and small enough to stay in the cache.
const READ_LEN: usize = 128 << 10;

/// A reader with a buffer that suits counting and encoding.
pub fn buffered<R: Read>(reader: R) -> Buffered<R> {
    Buffered { reader, storage: vec![0; READ_LEN + CACHE_LINE], unread: 0..0 }
}

/// Like [`io::BufReader`], but its buffer starts a cache line. A large allocation does not, and on
/// some CPUs the system then fills it at a quarter of the speed.
pub struct Buffered<R> {
    reader: R,
    storage: Vec<u8>,
    unread: Range<usize>,
}

impl<R: Read> BufRead for Buffered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            let start = self.storage.as_ptr().addr().wrapping_neg() % CACHE_LINE;
            let read = self.reader.read(&mut self.storage[start..][..READ_LEN])?;
            self.unread = start..start + read;
        }
        Ok(&self.storage[self.unread.clone()])
    }

    fn consume(&mut self, amount: usize) {
        self.unread.start += amount.min(self.unread.len());
    }
}

impl<R: Read> Read for Buffered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Threads bring buffers of their own, and a detour would be a second copy.
        if self.unread.is_empty() && buffer.len() >= READ_LEN {
            return self.reader.read(buffer);
        }
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

impl<R: Seek> Seek for Buffered<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            // The reader is further on than the caller knows, by the bytes in the buffer.
            SeekFrom::Current(by) => SeekFrom::Current(by.saturating_sub(self.unread.len() as i64)),
            SeekFrom::Start(_) | SeekFrom::End(_) => to,
        };
        let position = self.reader.seek(to)?;
        self.unread = 0..0;
        Ok(position)
    }
}

/// Cuts what goes to a new file into writes that start and end at multiples of [`Self::LEN`].
/// Linux then caches the file in large pages, and takes it half again as fast.
#[derive(Default)]
pub struct Blocks {
    /// The bytes after the last multiple.
    held: Vec<u8>,
}

impl Blocks {
    const LEN: usize = 128 << 10;

    /// Takes some of `bytes`, and returns how many. Whole blocks go to `file`.
    pub fn write(&mut self, bytes: &[u8], file: &mut impl Write) -> io::Result<usize> {
        if self.held.is_empty() && bytes.len() >= Self::LEN {
            let whole = bytes.len() - bytes.len() % Self::LEN;
            return file.write_all(&bytes[..whole]).map(|()| whole);
        }
        let taken = bytes.len().min(Self::LEN - self.held.len());
        self.held.extend_from_slice(&bytes[..taken]);
        if self.held.len() == Self::LEN {
            let written = file.write_all(&self.held);
            self.held.clear();
            written?;
        }
        Ok(taken)
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// It gives up its buffer too, since a batch keeps hundreds of finished outputs.
    pub fn flush(&mut self, file: &mut impl Write) -> io::Result<()> {
        file.write_all(&std::mem::take(&mut self.held))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Keeps each write apart.
    struct Writes(Vec<Vec<u8>>);

    impl Write for Writes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.push(bytes.to_vec());
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn sample() -> Vec<u8> {
        (0..1_000_000_u32).map(|index| (index % 251) as u8).collect()
    }

    #[test]
    fn reads_into_an_aligned_buffer_and_keeps_its_position() {
        let data = sample();
        let mut reader = buffered(io::Cursor::new(&data));
        assert_eq!(reader.fill_buf().unwrap().as_ptr().addr() % CACHE_LINE, 0);
        reader.consume(10);
        assert_eq!(reader.seek(SeekFrom::Current(5)).unwrap(), 15);
        for len in [7, 3 * READ_LEN, 1] {
            let start = reader.stream_position().unwrap() as usize;
            let mut bytes = vec![0; len];
            reader.read_exact(&mut bytes).unwrap();
            assert!(bytes == data[start..][..len]);
        }
    }

    #[test]
    fn only_the_last_write_is_not_of_whole_blocks() {
        let data = sample();
        for len in [1000, Blocks::LEN, Blocks::LEN + 1, 400_000] {
            let mut blocks = Blocks::default();
            let mut writes = Writes(Vec::new());
            for mut rest in data.chunks(len) {
                while !rest.is_empty() {
                    rest = &rest[blocks.write(rest, &mut writes).unwrap()..];
                }
            }
            blocks.flush(&mut writes).unwrap();
            assert!(writes.0.concat() == data);
            assert!(writes.0.iter().rev().skip(1).all(|write| write.len() % Blocks::LEN == 0));
        }
    }
}
