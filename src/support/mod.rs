//! Buffers, streams and threads. They know nothing of Huffman coding.

pub(crate) mod buffer;
pub(crate) mod pipeline;
pub(crate) mod source;
pub(crate) mod streams;
