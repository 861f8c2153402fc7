//! The magic numbers of compressed files.

/// The first bytes of a `.huff` archive.
pub const MAGIC: [u8; 4] = *b"\x89HUF";

const FOREIGN_MAGICS: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
];

/// The name of another compressor's format, if a file starts as those do.
pub(crate) fn foreign_format(head: &[u8]) -> Option<&'static str> {
    FOREIGN_MAGICS.iter().find(|(magic, _)| head.starts_with(magic)).map(|&(_, name)| name)
}

pub(crate) fn is_compressed(head: &[u8]) -> bool {
    head.starts_with(&MAGIC) || foreign_format(head).is_some()
}
