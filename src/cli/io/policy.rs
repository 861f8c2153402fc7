//! What an output may replace, what it may show, and which files it must leave alone.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::system::{self, FileId, Purpose, Status};
use super::{Input, paths};

const IS_INPUT: &str = "the output is the same file as the input";

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub replace: Replace,
    pub content: Content,
    /// The open files that the output is made from, and must not be. The first is its source.
    pub inputs: &'a [&'a Input],
    /// Further files that it must not be.
    pub protected: Option<&'a Protected>,
    /// Whether it takes the permissions and the time of its source.
    pub copies_source: bool,
    /// Whether the user gave its path. At a name that huff chose, a link is replaced and not
    /// followed, since it may lead anywhere.
    pub follows_link: bool,
}

impl<'a> Policy<'a> {
    /// For `encode` and `decode`, which replace a file as a course's programs do.
    pub fn course(inputs: &'a [&'a Input], content: Content, force: bool) -> Self {
        let replace = if force { Replace::Anything } else { Replace::Writable };
        let content = content.unless(force);
        Self { replace, content, inputs, protected: None, copies_source: false, follows_link: true }
    }

    /// Fails if writing to `output` would harm a file of this command.
    pub(super) fn check(&self, output: &Status) -> Result<()> {
        let Some(id) = output.id else {
            return Ok(());
        };
        if let Some(input) = self.inputs.iter().find(|input| input.id() == Some(id)) {
            bail!("{IS_INPUT} {}", input.name);
        }
        match self.protected {
            Some(protected) => protected.check(id, self.inputs.first().and_then(|it| it.id())),
            None => Ok(()),
        }
    }
}

/// Which existing file an output may replace.
#[derive(Clone, Copy, PartialEq)]
pub enum Replace {
    Nothing,
    Writable,
    Anything,
}

/// What may be shown on a terminal.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// Text, or anything after `-f`.
    Harmless,
    Binary,
    /// A user's data, which counts as binary from its first NUL on.
    Unknown,
}

impl Content {
    pub fn unless(self, force: bool) -> Self {
        if force { Self::Harmless } else { self }
    }
}

/// All inputs of a command that takes many, and the outputs that it has written so far.
#[derive(Default)]
pub struct Protected {
    roles: HashMap<FileId, Role>,
    /// The files that links among the inputs lead to, with one such link for each.
    link_targets: HashMap<FileId, PathBuf>,
}

enum Role {
    Input(PathBuf),
    Output { source: Option<FileId> },
}

impl Protected {
    /// Adds an input without opening it, and returns whether it was there already. One that cannot
    /// be found is left out: its error comes in its turn.
    pub fn add_input(&mut self, path: &Path) -> bool {
        let status = if paths::is_standard_stream(path) {
            system::standard_stream(Purpose::Reading).and_then(|file| system::status(&file))
        } else {
            system::status_at(path)
        };
        match status {
            Ok(Status { id: Some(id), .. }) => {
                self.roles.insert(id, Role::Input(path.into())).is_some()
            }
            _ => false,
        }
    }

    /// Notes the file that a symbolic link leads to, through any further links.
    pub fn add_link(&mut self, link: &Path) {
        if let Ok(Status { id: Some(id), .. }) = system::status_at(link) {
            self.link_targets.entry(id).or_insert_with(|| link.into());
        }
    }

    /// A link that would dangle if `path` were removed.
    pub fn link_to(&self, path: &Path) -> Option<&Path> {
        if self.link_targets.is_empty() || path.is_symlink() {
            return None;
        }
        self.link_targets.get(&system::status_at(path).ok()?.id?).map(PathBuf::as_path)
    }

    /// Adds an output, so that another input's does not replace it, as those of `a.huff` and
    /// `a.HUFF` would.
    pub fn add_output(&mut self, output: Option<FileId>, source: &Input) {
        if let Some(id) = output {
            self.roles.insert(id, Role::Output { source: source.id() });
        }
    }

    /// Fails if standard output is one of the inputs.
    pub fn check_stdout(&self) -> Result<()> {
        let policy =
            Policy { protected: Some(self), ..Policy::course(&[], Content::Harmless, false) };
        super::Output::create(Path::new("-"), policy)?;
        Ok(())
    }

    pub(super) fn check(&self, output: FileId, its_source: Option<FileId>) -> Result<()> {
        match self.roles.get(&output) {
            Some(Role::Input(path)) => bail!("{IS_INPUT} {}", super::input::name(path)),
            Some(Role::Output { source }) if *source != its_source => {
                bail!("is already the output of another input")
            }
            Some(Role::Output { .. }) | None => Ok(()),
        }
    }
}
