//! Scratch buffers that are kept from one piece of work to the next, so that they are allocated
//! and zeroed only once.

pub(crate) const CACHE_LINE: usize = 64;

/// The first `len` bytes of `buffer`, with whatever they hold. It grows if it must, and never
/// shrinks.
pub(crate) fn scratch(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        buffer.resize(len, 0);
    }
    &mut buffer[..len]
}

/// Like [`scratch`], for a large buffer of which only the start may be used. It loses its contents
/// when it grows, since it then takes fresh pages from the system, which cost nothing until written.
pub(crate) fn zeroed_scratch(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        *buffer = vec![0; len];
    }
    &mut buffer[..len]
}

/// Like [`scratch`], from the buffer's first address that starts a cache line. A vector that
/// straddles two lines takes twice as long to load or store.
pub(crate) fn aligned_scratch(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    let bytes = scratch(buffer, len + CACHE_LINE);
    let start = to_next_line(bytes);
    &mut bytes[start..][..len]
}

/// A buffer that starts a cache line, and keeps its contents when it grows.
#[derive(Default)]
pub(crate) struct AlignedBuffer {
    storage: Vec<u8>,
    /// The part of the storage that is the buffer.
    start: usize,
    len: usize,
}

impl AlignedBuffer {
    /// The first `len` bytes. The buffer grows if it must.
    pub fn first(&mut self, len: usize) -> &mut [u8] {
        if len > self.len {
            let old = self.start..self.start + self.len;
            self.storage.resize(len + CACHE_LINE, 0);
            self.start = to_next_line(&self.storage);
            self.len = len;
            // The storage may have moved, to an address that is aligned in another way.
            if self.start != old.start {
                self.storage.copy_within(old, self.start);
            }
        }
        &mut self.storage[self.start..][..len]
    }
}

/// How far it is from the start of `bytes` to the start of a cache line.
fn to_next_line(bytes: &[u8]) -> usize {
    bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE
}

#[test]
fn an_aligned_buffer_keeps_its_contents_as_it_grows() {
    let mut buffer = AlignedBuffer::default();
    let mut neighbours = Vec::new();
    for len in (1..100_000).step_by(777) {
        let bytes = buffer.first(len);
        assert_eq!(bytes.as_ptr().addr() % CACHE_LINE, 0);
        bytes[len - 1] = len as u8;
        assert!((1..=len).step_by(777).all(|end| bytes[end - 1] == end as u8));
        neighbours.push(vec![0_u8; len]);
    }
}
