//! The record that names the files of a base that a frame needs. It is only a hint, for listings and errors.

use std::collections::BTreeSet;
use std::fmt;

use super::{HEADER_LEN, Header};
use crate::error::{Error, ErrorKind};

/// Release 1.2 wrote this kind, with one length and no name.
pub const LENGTH_RECORD: u8 = 130;
const LENGTH_RECORD_BODY: usize = size_of::<u64>();
pub const NAMES_RECORD: u8 = 131;
/// A tar can need thousands of a folder's files, and their names would outweigh its patch.
const MAX_FILES: usize = 256;
/// An entry has a file's length in 8 bytes, and that of its name in one.
const MAX_NAME: usize = 255;
/// The number after the entries is their length, so a reader can find the record from its end.
const NUMBER_LEN: usize = 4;
pub const MAX_RECORD_LEN: usize = HEADER_LEN + MAX_FILES * (9 + MAX_NAME) + NUMBER_LEN;

/// A file of a [`Base`](crate::Base) that an archive needs. It displays as `20480 bytes named "old.tar"`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NeededFile {
    pub(crate) name: String,
    pub(crate) len: u64,
}

impl NeededFile {
    /// The name that it had, if that is known. Anyone can write anything there, so never open it.
    pub fn name(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| !name.is_empty())
    }

    /// Its length, or that of its original if it was an archive.
    pub fn original_len(&self) -> u64 {
        self.len
    }
}

impl fmt::Display for NeededFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.len)?;
        self.name().map_or(Ok(()), |name| write!(f, " named {name:?}"))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Needed(pub BTreeSet<NeededFile>);

impl Needed {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds as many files as there is room for, and returns those that are new.
    pub fn add(&mut self, files: impl IntoIterator<Item = NeededFile>) -> Self {
        let is_added = |file: &NeededFile| self.0.len() < MAX_FILES && self.0.insert(file.clone());
        Self(files.into_iter().filter(is_added).collect())
    }

    pub fn to_body(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for NeededFile { name, len } in &self.0 {
            let name = &name.as_bytes()[..name.len().min(MAX_NAME)];
            body.extend([&len.to_le_bytes(), &[name.len() as u8][..], name].concat());
        }
        body.extend((body.len() as u32).to_le_bytes());
        body
    }

    /// Adds the files of a record of any kind.
    pub fn read(&mut self, header: &Header, mut body: &[u8]) {
        while matches!(header.kind, LENGTH_RECORD | NAMES_RECORD)
            && let Some((len, rest)) = body.split_first_chunk()
        {
            let (&name_len, rest) = rest.split_first().unwrap_or((&0, rest));
            let name;
            (name, body) = rest.split_at(rest.len().min(name_len.into()));
            let name = String::from_utf8_lossy(name).into();
            self.add([NeededFile { name, len: u64::from_le_bytes(*len) }]);
        }
    }

    /// The files of the record that `bytes` end with, if it is one of these, at this position.
    pub fn at_end_of(bytes: &[u8], position: u64) -> Self {
        let entries_len = bytes.last_chunk().map_or(0, |&number| u32::from_le_bytes(number));
        let mut needed = Self::default();
        for body_len in [entries_len as usize + NUMBER_LEN, LENGTH_RECORD_BODY] {
            let record = &bytes[bytes.len().saturating_sub(HEADER_LEN + body_len)..];
            if let Some((header, body)) = super::verified_record(record, position) {
                needed.read(&header, body);
            }
        }
        needed
    }

    /// Adds the names to an error about the base.
    pub fn explain(&self, error: Error) -> Error {
        let files = Vec::from_iter(self.0.iter().map(NeededFile::to_string)).join(" and ");
        let cause = match error.kind() {
            _ if self.0.iter().all(|file| file.name.is_empty()) => return error,
            ErrorKind::MissingBase => format!("the archive needs its base, {files}"),
            ErrorKind::WrongBase => format!("{error} (it needs {files})"),
            _ => return error,
        };
        Error::new(error.kind(), cause)
    }
}
