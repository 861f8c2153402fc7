//! `--base`: the file that archives are stored against.

use std::io::Seek;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::cli::io::{Input, is_standard_stream};
use crate::cli::message::{self, Usage};

/// By default, there is none.
#[derive(Default)]
pub(super) struct BaseInput {
    pub contents: huff::Base,
    pub file: Option<Input>,
}

impl BaseInput {
    pub fn open(path: &Path, is_for_salvage: bool) -> Result<Self> {
        if is_standard_stream(path) {
            return Err(Usage::error("the base is read at any offset, so it must be a file"));
        }
        let mut file = Input::open_regular(path).map_err(|error| error.context("--base"))?;
        let mut contents = huff::Base::open(file.duplicate()?);
        if is_for_salvage && let Err(error) = contents {
            contents = salvaged(&mut file).ok_or(error);
        }
        let contents = contents.map_err(|error| message::explain(&file.name, error))?;
        Ok(Self { contents, file: Some(file) })
    }

    /// Whether it is this very file, under any name.
    pub fn is(&self, input: &Input) -> bool {
        self.file.as_ref().is_some_and(|file| file.is_same_file(input))
    }

    /// The options for compressing `input`. They have no base for the base itself, whose archive would
    /// be of no use without it, nor for a file that would gain too little.
    pub fn for_input(&self, input: &mut Input, options: &huff::Options) -> Result<huff::Options> {
        let options = if self.is(input) { options.clone() } else { options.base(&self.contents) };
        if input.known_len().is_none() {
            return Ok(options);
        }
        options.without_poor_base(&mut *input).map_err(|error| message::explain(&input.name, error))
    }

    /// An archive that was made against two versions of a base would open with neither.
    pub fn check_unchanged(&self) -> Result<()> {
        let Some(file) = &self.file else {
            return Ok(());
        };
        ensure!(file.is_as_opened()?, "{}: the base has changed while it was read", file.name);
        Ok(())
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
