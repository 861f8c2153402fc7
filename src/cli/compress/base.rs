//! `--base`: the file that archives are stored against.

use std::io::{self, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::io::system::FileId;
use crate::cli::io::{Input, Output, is_standard_stream};
use crate::cli::message::{self, Usage};

/// The open base. The default is no base at all.
#[derive(Default)]
pub struct BaseInput {
    pub contents: huff::Base,
    pub file: Option<Input>,
}

impl BaseInput {
    pub fn open(path: &Path, is_for_salvage: bool) -> Result<Self> {
        if is_standard_stream(path) {
            return Err(Usage::error("the base is read at any offset, so it must be a file"));
        }
        let mut file = Input::open_regular(path).context("--base")?;
        let mut contents = huff::Base::open(file.source.file.try_clone().context("--base")?);
        if is_for_salvage && let Err(error) = contents {
            contents = salvaged(&mut file).ok_or(error);
        }
        let contents = contents.map_err(|error| message::explain(&file.name, error))?;
        Ok(Self { contents, file: Some(file) })
    }

    /// Whether the base is this very file, under any name.
    pub fn is(&self, id: Option<FileId>) -> bool {
        self.file.as_ref().is_some_and(|file| file.id() == id)
    }

    /// Compresses against the base. It is not used for the base itself, whose archive would be of no
    /// use without it, nor for a file that would gain too little.
    ///
    /// If it `compares`, it also compresses without the base, and returns the length of that archive.
    pub fn compress(
        &self,
        input: &mut Input,
        output: &mut Output,
        without_base: &huff::Options,
        compares: bool,
    ) -> Result<Option<u64>> {
        let name = input.name.clone();
        let explain = |error| message::explain(&name, error);
        let mut options = without_base.clone();
        if !self.is(input.id()) {
            options = options.base(&self.contents);
        }
        if input.known_len().is_some() {
            options = options.without_poor_base(&mut *input).map_err(explain)?;
        }
        let compares = compares && self.file.is_some();
        let mut copy = compares.then(|| huff::Encoder::new(Output::default(), without_base));
        huff::compress(Tee { input, copy: copy.as_mut() }, output, &options).map_err(explain)?;
        // An archive that was made against two versions of a base would open with neither.
        if let Some(file) = &self.file {
            ensure!(file.is_as_opened()?, "{}: the base has changed while it was read", file.name);
        }
        Ok(copy.map(huff::Encoder::finish).transpose()?.map(|counter| counter.written))
    }
}

/// A reader that also writes all that it gives to `copy`.
struct Tee<'a, W> {
    input: &'a mut Input,
    copy: Option<W>,
}

impl<W: Write> Read for Tee<'_, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        if let Some(copy) = &mut self.copy {
            copy.write_all(&buffer[..len])?;
        }
        Ok(len)
    }
}

/// What is left of a base that is an archive, and too damaged to open. Each block that needs it
/// finds out by its hash whether its part is there.
fn salvaged(archive: &mut Input) -> Option<huff::Base> {
    let mut original = tempfile::tempfile().ok()?;
    archive.rewind().ok()?;
    huff::salvage(archive, &mut original, &huff::Options::default(), drop).ok()?;
    huff::Base::open(original).ok()
}
