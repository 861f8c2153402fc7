//! The decoded pages of base files that are archives, since even the shortest read decodes a block.
//!
//! A *page* is a block, or several small ones. The latest pages are in memory. One that has to leave
//! before it was read through will probably be needed again, and moves to a temporary file. So reading
//! in order needs no such file, and jumping about still decodes each page only once.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, OnceLock};

use super::BaseFile;

/// The bytes of the pages in memory.
const CAPACITY: usize = 64 << 20;

#[derive(Default)]
pub struct Cache(Mutex<Pages>);

#[derive(Default)]
struct Pages {
    /// The one that was used last comes last.
    in_memory: VecDeque<Page>,
    /// By a page's address: where it is in the temporary file.
    on_disk: HashMap<u64, u64>,
    file: Option<File>,
}

struct Page {
    address: u64,
    len: usize,
    bytes_read: usize,
    /// The first thread that needs them decodes them, without the lock. `None` if that has failed.
    bytes: Arc<OnceLock<Option<Vec<u8>>>>,
}

impl Cache {
    /// Fills `out` from an address in `file` on.
    pub(super) fn fill(&self, file: &BaseFile, mut out: &mut [u8], address: u64) -> Option<()> {
        let mut offset = address - file.start;
        while !out.is_empty() {
            let index = file.page_ends.partition_point(|&end| end <= offset);
            let start = index.checked_sub(1).map_or(0, |before| file.page_ends[before]);
            let (len, skipped) = ((file.page_ends[index] - start) as usize, offset - start);
            let part = out.split_off_mut(..out.len().min(len - skipped as usize))?;
            offset += part.len() as u64;

            let mut pages = self.0.lock().ok()?;
            if let Some(&place) = pages.on_disk.get(&(file.start + start)) {
                let mut disk = pages.file.as_ref()?;
                disk.seek(SeekFrom::Start(place + skipped))
                    .and_then(|_| disk.read_exact(part))
                    .ok()?;
                continue;
            }
            let page = pages.take_up(file.start + start, len, part.len());
            drop(pages);
            let bytes = page.get_or_init(|| {
                let mut bytes = vec![0; len];
                file.fill(&mut bytes, start).ok().map(|()| bytes)
            });
            part.copy_from_slice(&bytes.as_ref()?[skipped as usize..][..part.len()]);
        }
        Some(())
    }
}

impl Pages {
    /// Makes a page the latest, for a read of `read_len` bytes.
    fn take_up(
        &mut self,
        address: u64,
        len: usize,
        read_len: usize,
    ) -> Arc<OnceLock<Option<Vec<u8>>>> {
        let index = self.in_memory.iter().rposition(|page| page.address == address);
        let mut page = index.and_then(|index| self.in_memory.remove(index)).unwrap_or_else(|| {
            self.make_room(len);
            Page { address, len, bytes_read: 0, bytes: Arc::default() }
        });
        page.bytes_read += read_len;
        let bytes = Arc::clone(&page.bytes);
        self.in_memory.push_back(page);
        bytes
    }

    fn make_room(&mut self, len: usize) {
        while self.in_memory.iter().map(|page| page.len).sum::<usize>() + len > CAPACITY
            && let Some(oldest) = self.in_memory.pop_front()
        {
            if let Some(Some(bytes)) = oldest.bytes.get().filter(|_| oldest.bytes_read < oldest.len)
            {
                // Where the disk has no room, the page is decoded again.
                let _ = self.move_to_disk(oldest.address, bytes);
            }
        }
    }

    fn move_to_disk(&mut self, address: u64, bytes: &[u8]) -> io::Result<()> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        let file = self.file.insert(file);
        let place = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        self.on_disk.insert(address, place);
        Ok(())
    }
}
