//! `--base`: the files that archives are stored against.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cli::io::system::{self, Access, FileId};
use crate::cli::io::{Input, Output, Protected, is_standard_stream};
use crate::cli::message::{Explain, Usage};

/// The open base. The default is no base at all.
#[derive(Default)]
pub struct BaseInput {
    pub contents: huff::Base,
    ids: HashSet<FileId>,
    /// Who may read its files, for those that not everyone may.
    pub private: Vec<Access>,
}

impl BaseInput {
    /// Opens the base, and adds its files to those that no output may replace.
    pub fn open(
        paths: &[PathBuf],
        is_for_salvage: bool,
        protected: &mut Protected,
    ) -> Result<Self> {
        for path in paths.iter().filter(|path| !path.is_dir()) {
            if is_standard_stream(path) {
                return Err(Usage::error("the base is read at any offset, so it must be a file"));
            }
            // Only for its refusal of a pipe or a device.
            Input::open_regular(path).context("--base")?;
        }
        let mut contents = huff::Base::from_paths(paths);
        if is_for_salvage && let Err(error) = contents {
            let bases: Option<Vec<huff::Base>> = paths.iter().map(open_or_salvage).collect();
            contents = bases.map_or(Err(error), |bases| huff::Base::join(&bases));
        }
        let contents = contents.explain("--base")?;
        let (mut ids, mut private) = (HashSet::new(), Vec::new());
        for path in contents.paths().chain(paths.iter().map(PathBuf::as_path)) {
            let (id, access) = (system::id_at(path), Access::at(path).context("--base")?);
            protected.add_input(id, path);
            ids.extend(id);
            if !access.is_public() && !private.contains(&access) {
                private.push(access);
            }
        }
        Ok(Self { contents, ids, private })
    }

    /// Whether this very file is one of the base's, under any name.
    pub fn has(&self, id: Option<FileId>) -> bool {
        id.is_some_and(|id| self.ids.contains(&id))
    }

    /// Compresses against the base. It is not used for one of its own files, whose archives could then
    /// need each other, nor for a file that would gain too little.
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
        let mut options = without_base.clone();
        if !self.has(input.id()) {
            options = options.base(&self.contents);
        }
        if input.known_len().is_some() {
            options = options.without_poor_base(&mut *input).explain(&name)?;
        }
        let mut copy = compares.then(|| huff::Encoder::new(Output::default(), without_base));
        huff::compress(Tee { input, copy: copy.as_mut() }, output, &options).explain(&name)?;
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

/// Of an archive that is too damaged to open, it takes what is left. Each block that needs that finds out
/// by its hash whether its part is there.
fn open_or_salvage(path: &PathBuf) -> Option<huff::Base> {
    huff::Base::from_paths([path]).ok().or_else(|| {
        let archive = path.is_file().then(|| File::open(path))?.ok()?;
        let mut original = tempfile::tempfile().ok()?;
        huff::salvage(archive, &mut original, &huff::Options::default(), drop).ok()?;
        huff::Base::open(original).ok()
    })
}
