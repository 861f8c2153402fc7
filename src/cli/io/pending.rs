//! An output file on its way: created under a temporary name, closed, and then renamed.
//!
//! The steps are separate, so that several files can all be closed before the first is renamed.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::policy::{Policy, Protected, Replace};
use super::system::{self, Access, Entry, FileId};
use super::temporary::Temporary;
use super::{Input, paths};

const EXISTS: &str = "already exists; use -f to replace it";

/// A file that is being written.
pub struct Pending {
    temporary: Temporary,
    target: Entry,
    target_path: PathBuf,
    replace: bool,
    /// `None` leaves the file as the system made it.
    permissions: Option<Permissions>,
    modified: Option<SystemTime>,
}

/// A file with all its bytes, its time and its permissions. It is still open, so it can be synced.
pub struct Complete {
    name: String,
    file: File,
    pending: Pending,
    outcome: Outcome,
}

/// A complete file that still has its temporary name.
pub struct Closed {
    name: String,
    pending: Pending,
    outcome: Outcome,
}

/// A file that has its real name.
pub struct Renamed {
    name: String,
    target: Entry,
    pub outcome: Outcome,
}

/// How a file came to stand under its name.
#[derive(Default)]
pub struct Outcome {
    pub id: Option<FileId>,
    /// What the file system refused, although the file's bytes are whole.
    pub warnings: Vec<String>,
    /// Why the file may not be on the disk yet, although that was asked for.
    pub not_synced: Option<String>,
}

impl Pending {
    /// Starts a regular file. `exists` tells whether `path` leads to one already.
    pub fn create(path: &Path, exists: bool, policy: Policy<'_>) -> Result<(File, Self)> {
        match policy.replace {
            // A link that dangles counts as existing too.
            Replace::Nothing => ensure!(!exists && !path.is_symlink(), EXISTS),
            Replace::Writable => ensure!(
                !exists || !system::is_write_protected(path),
                "is write-protected; use -f to replace it"
            ),
            Replace::Anything => {}
        }

        let copied = policy.inputs.first().filter(|it| policy.copies_source && it.is_named_file());
        let replaced = exists.then(|| Access::at(path)).transpose()?;
        let permissions = Permissions::choose(policy.inputs, copied.is_some(), replaced)?;

        // A link that is followed stays, and its target is replaced.
        let followed = if policy.follows_link { paths::link_chain(path).last() } else { None };
        let target_path = followed.unwrap_or_else(|| path.into());
        let target = Entry::new(&target_path)?;
        let model = permissions.as_ref().map(|permissions| &permissions.model);
        let (file, temporary) = Temporary::create(&target, model).map_err(explain_creation)?;

        let replace = policy.replace != Replace::Nothing;
        let modified = copied.and_then(|source| source.modified());
        Ok((file, Self { temporary, target, target_path, replace, permissions, modified }))
    }

    /// Whether both will take the same name in the same folder.
    pub fn has_same_target(&self, other: &Self) -> bool {
        self.target_path.file_name() == other.target_path.file_name()
            && self.folder_id().is_some_and(|id| Some(id) == other.folder_id())
    }

    fn folder_id(&self) -> Option<FileId> {
        system::status_at(paths::folder(&self.target_path)).ok()?.id
    }

    /// Sets the time and the permissions. The bytes are whole without them, so this cannot fail.
    pub fn complete(self, name: String, file: File) -> Complete {
        let id = system::status(&file).ok().and_then(|status| status.id);
        let mut outcome = Outcome { id, ..Outcome::default() };
        if let Some(modified) = self.modified
            && let Err(error) = file.set_modified(modified)
        {
            outcome.warnings.push(format!("{name}: warning: cannot set its time: {error}"));
        }
        if let Some(Permissions { model, ceilings }) = &self.permissions
            && let Err(error) = model.apply(ceilings, &file)
        {
            outcome.warnings.push(format!("{name}: warning: cannot set its permissions: {error}"));
        }
        Complete { name, file, pending: self, outcome }
    }
}

impl Complete {
    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn close(self) -> Result<Closed> {
        let Self { name, file, pending, outcome } = self;
        system::close(file).context(name.clone())?;
        Ok(Closed { name, pending, outcome })
    }

    /// `synced` is what [`system::sync`] said of the file.
    pub(super) fn close_after_sync(mut self, synced: io::Result<bool>) -> Result<Closed> {
        let name = &self.name;
        if !synced.context(name.clone())? {
            self.outcome.not_synced = Some(format!("the file system of {name} cannot sync a file"));
        }
        self.close()
    }
}

impl Closed {
    /// Fails if the rename would replace one of the `protected` files.
    pub fn check_target(&self, protected: &Protected, source: &Input) -> Result<()> {
        match system::status_at(&self.pending.target_path).ok().and_then(|status| status.id) {
            Some(id) => protected.check(id, source.id()).context(self.name.clone()),
            None => Ok(()),
        }
    }

    pub fn rename(self) -> Result<Renamed> {
        let Self { name, pending, outcome } = self;
        match pending.temporary.rename(&pending.target, pending.replace) {
            Ok(()) => Ok(Renamed { name, target: pending.target, outcome }),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!("{name}: {EXISTS}"),
            Err(error) => Err(error).context(name),
        }
    }
}

impl Renamed {
    pub fn open_folder(&self) -> io::Result<Option<File>> {
        self.target.open_folder()
    }

    pub fn note_folder_not_synced(&mut self, error: &io::Error) {
        let reason = format!("the folder of {} cannot be synced: {error}", self.name);
        self.outcome.not_synced = Some(reason);
    }
}

fn explain_creation(error: io::Error) -> anyhow::Error {
    if error.kind() == ErrorKind::NotFound {
        anyhow!("its folder does not exist")
    } else {
        anyhow!("cannot create a file in its folder: {error}")
    }
}

/// An output takes the permissions of `model`, but gives nobody more than any of the `ceilings` does.
struct Permissions {
    model: Access,
    ceilings: Vec<Access>,
}

impl Permissions {
    /// The source or the replaced file is the model. The other one is a ceiling, and so is any further
    /// input, such as a base. So an output never shows anyone what one of them would have hidden.
    fn choose(
        inputs: &[&Input],
        copies_source: bool,
        replaced: Option<Access>,
    ) -> io::Result<Option<Self>> {
        let mut inputs = inputs.iter().map(|input| input.access());
        let source = inputs.next().transpose()?.flatten();
        let (mut model, ceiling) = if copies_source {
            (source, replaced)
        } else {
            (replaced, source.filter(|source| !source.is_public()))
        };
        let mut ceilings = Vec::from_iter(ceiling);
        for input in inputs {
            if let Some(private) = input?.filter(|input| !input.is_public()) {
                if let Some(model) = &mut model {
                    model.disown_unless_owner_of(&private);
                }
                ceilings.push(private);
            }
        }
        let has_say = model.is_some() || !ceilings.is_empty();
        Ok(has_say.then(|| Self { model: model.unwrap_or_else(Access::of_new_file), ceilings }))
    }
}
