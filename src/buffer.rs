//! Scratch buffers that are kept from one piece of work to the next, so that they are allocated
//! and zeroed only once.

const CACHE_LINE: usize = 64;

/// The first `len` bytes of `buffer`, with whatever they hold. It grows if it must, and never
/// shrinks.
pub(crate) fn scratch(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        buffer.resize(len, 0);
    }
    &mut buffer[..len]
}

/// Like [`scratch`], from the buffer's first address that starts a cache line. A vector that
/// straddles two lines takes twice as long to load or store.
pub(crate) fn aligned_scratch(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    let bytes = scratch(buffer, len + CACHE_LINE);
    let to_next_line = bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
    &mut bytes[to_next_line..][..len]
}
