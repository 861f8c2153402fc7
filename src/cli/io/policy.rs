//! What an output may replace, what it may show, and which files it must leave alone.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::input::{self, Input};
use super::system::{Access, FileId};

const IS_INPUT: &str = "the output is the same file as the input";

#[derive(Clone, Copy, Default)]
pub struct Policy<'a> {
    /// The open files that the output is made from, and must not be. The first is its source.
    pub inputs: &'a [&'a Input],
    /// Who may read what else the output is made from.
    pub private: &'a [Access],
    /// Further files that the output must not be.
    pub protected: Option<&'a Protected>,
    pub content: Content,
    /// `-f`: the output may replace any other file, and show anything on a terminal.
    pub is_forced: bool,
    /// Whether the output may replace a writable file without `-f`.
    pub replaces: bool,
    /// `--in-place`: the output may replace its own source.
    pub replaces_source: bool,
    /// Whether the output takes the permissions and the time of its source.
    pub copies_source: bool,
    /// Whether huff chose the output's name. A link there is replaced and not followed, since it may lead
    /// anywhere.
    pub is_named_by_huff: bool,
}

impl<'a> Policy<'a> {
    /// For `encode` and `decode`, which replace a file as a course's programs do.
    pub fn course(inputs: &'a [&'a Input], content: Content, is_forced: bool) -> Self {
        Self { inputs, content, is_forced, replaces: true, ..Self::default() }
    }

    /// Fails if writing to the file `output` would harm a file of this command.
    pub(super) fn check(&self, output: Option<FileId>) -> Result<()> {
        let source = self.inputs.first().and_then(|it| it.id());
        if self.replaces_source && output == source {
            return Ok(());
        }
        if let Some(input) = self.inputs.iter().find(|it| output.is_some() && it.id() == output) {
            bail!("{IS_INPUT} {}", input.name);
        }
        self.protected.map_or(Ok(()), |protected| protected.check(output, source))
    }
}

/// What an output holds, which decides whether it may be shown on a terminal.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Content {
    #[default]
    Text,
    Binary,
    /// A user's data, which counts as binary from its first NUL on.
    Unknown,
}

/// All inputs of a command that takes many, and the outputs that it has written so far.
#[derive(Default)]
pub struct Protected(HashMap<FileId, Role>);

enum Role {
    Input(PathBuf),
    Output { source: Option<FileId> },
}

impl Protected {
    /// Adds an input, and returns whether it was there already.
    pub fn add_input(&mut self, id: Option<FileId>, path: &Path) -> bool {
        id.is_some_and(|id| self.0.insert(id, Role::Input(path.into())).is_some())
    }

    /// Adds an output, so that another input's does not replace it, as those of `a.huff` and
    /// `a.HUFF` would.
    pub fn add_output(&mut self, id: Option<FileId>, source: Option<FileId>) {
        self.0.extend(id.map(|id| (id, Role::Output { source })));
    }

    /// Fails if an output that is made from `its_source` must not replace the file `output`.
    pub fn check(&self, output: Option<FileId>, its_source: Option<FileId>) -> Result<()> {
        match output.and_then(|id| self.0.get(&id)) {
            Some(Role::Input(path)) => bail!("{IS_INPUT} {}", input::name(path)),
            Some(Role::Output { source }) if *source != its_source => {
                bail!("is already the output of another input")
            }
            Some(Role::Output { .. }) | None => Ok(()),
        }
    }
}
