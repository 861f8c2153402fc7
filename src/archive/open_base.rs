//! Opening a base, which may be an archive itself.

use std::io;
use std::sync::Arc;

use super::base::{self, Base, BaseFile};
use super::decode::Archive;
use super::frame::{MAGIC, MAX_BLOCK};
use super::options::Options;
use crate::error::Result;
use crate::support::source::{Cursor, ReadAt};
use crate::support::streams;

impl Base {
    /// Takes a plain file, or an archive, which then stands for its original.
    ///
    /// # Errors
    ///
    /// Reading fails, or it is an archive that is cut or needs a base itself.
    pub fn open(source: impl ReadAt + Send + 'static) -> Result<Self> {
        Self::open_boxed(Box::new(source))
    }

    fn open_boxed(source: Box<dyn ReadAt + Send>) -> Result<Self> {
        let mut magic = [0; MAGIC.len()];
        streams::fill(&mut Cursor { source: &source, offset: 0 }, &mut magic)
            .map_err(base::unreadable)?;
        if magic != MAGIC {
            return Ok(Self(Some(Arc::new(BaseFile::new(source, None)?))));
        }
        let archive = Archive::open(source, &Options::default()).map_err(base::unreadable)?;
        if archive.map.base_len().is_some() {
            return Err(base::wrong(
                "the base is an archive that needs a base itself; decompress it first",
            ));
        }
        // A page of about one block is decoded with little waste.
        let usual_block = archive.original_len() / archive.map.blocks().max(1);
        let page_len = usual_block.clamp(512 << 10, MAX_BLOCK as u64).next_power_of_two() as usize;
        let original = BaseFile::new(Box::new(Original(archive)), Some(page_len))?;
        Ok(Self(Some(Arc::new(original))))
    }
}

/// The original of an archive, as a source.
struct Original(Archive<Box<dyn ReadAt + Send>>);

impl ReadAt for Original {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.original_len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(self.0.read_at(buffer, offset)?)
    }
}
