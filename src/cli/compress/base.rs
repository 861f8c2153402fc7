//! `--base`: the file that archives are stored against.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::cli::io::{Input, is_standard_stream};
use crate::cli::message::{self, Usage};

/// By default, there is none.
#[derive(Default)]
pub(super) struct BaseInput {
    pub contents: huff::Base,
    file: Option<Input>,
}

impl BaseInput {
    pub fn open(path: &Path) -> Result<Self> {
        if is_standard_stream(path) {
            return Err(Usage::error("the base is read at any offset, so it must be a file"));
        }
        let file = Input::open_regular(path).map_err(|error| error.context("--base"))?;
        let contents = huff::Base::open(file.duplicate()?);
        let contents = contents.map_err(|error| message::explain(&file.name, error))?;
        Ok(Self { contents, file: Some(file) })
    }

    /// Whether it is this very file, under any name.
    pub fn is(&self, input: &Input) -> bool {
        self.file.as_ref().is_some_and(|file| file.is_same_file(input))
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
