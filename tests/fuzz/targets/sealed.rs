//! Gives the fuzzer's bytes a valid checksum, so that they reach the block decoders.

#[path = "../../reference/mod.rs"]
pub mod reference;

/// The input is a kind, a 3-byte size, and a body. Returns the archive and the size.
pub fn archive(input: &[u8]) -> Option<(Vec<u8>, usize)> {
    let (&[kind, low, middle, high], body) = input.split_first_chunk()?;
    let size = u32::from_le_bytes([low, middle, high & 1, 0]) as usize;
    Some((
        reference::build::frame(&[reference::build::Block { kind, size, body: body.to_vec() }]),
        size,
    ))
}
