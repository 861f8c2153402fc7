//! An output file under a temporary name. It takes its real name only when it is complete, and is
//! removed on any other way out.
//!
//! The crate `tempfile` does not fit here. It makes every path absolute, which fails below a folder
//! that is closed, and a signal handler could not remove its files.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::{Result, anyhow, bail, ensure};

use super::policy::Policy;
use super::system::{self, Access, FileId, Location};

const EXISTS: &str = "already exists; use -f to replace it";
const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 6;
/// Among 62^6 names even one clash is rare, so this many mean that something else is wrong.
const MAX_ATTEMPTS: usize = 100;
/// The most files that may be pending at once.
pub const MAX_PENDING: usize = 512;

pub struct Pending {
    /// The new file's identity, which a rename keeps.
    pub id: Option<FileId>,
    pub target_path: PathBuf,
    target: Location,
    temporary: Temporary,
    replaces: bool,
    /// `None` leaves the file as the system made it.
    permissions: Option<Permissions>,
    modified: Option<SystemTime>,
}

impl Pending {
    /// Starts a regular file. `exists` tells whether `path` leads to one already.
    pub(super) fn create(path: &Path, exists: bool, policy: Policy<'_>) -> Result<(File, Self)> {
        let replaces = policy.replaces || policy.is_forced;
        // A link that dangles counts as existing too.
        ensure!(replaces || !(exists || path.is_symlink()), EXISTS);
        let is_protected = !policy.is_forced && exists && system::is_write_protected(path);
        ensure!(!is_protected, "is write-protected; use -f to replace it");

        let source = policy.inputs.first().filter(|it| it.named_file().is_some());
        let copied = source.filter(|_| policy.copies_source);
        let replaced = exists.then(|| Access::at(path)).transpose()?;
        let permissions = Permissions::choose(policy, copied.is_some(), replaced)?;
        let modified = copied.and_then(|input| input.source.status.modified);

        // A link that is followed stays, and its target is replaced.
        let followed = if policy.is_named_by_huff { None } else { system::link_chain(path).last() };
        let target_path = followed.unwrap_or_else(|| path.into());
        let target = Location::new(&target_path)?;
        let model = permissions.as_ref().map(|permissions| &permissions.model);
        let (file, temporary) = Temporary::create(&target, model).map_err(explain_creation)?;
        let id = system::status(&file).ok().and_then(|status| status.id);
        Ok((file, Self { id, target_path, target, temporary, replaces, permissions, modified }))
    }

    pub fn folder(&self) -> &Path {
        system::folder(&self.target_path)
    }

    /// Whether both will take the same name in the same folder, as through a link.
    pub fn has_same_target(&self, other: &Self) -> bool {
        self.target_path.file_name() == other.target_path.file_name()
            && system::id_at(self.folder()) == system::id_at(other.folder())
    }

    /// Sets the time and the permissions. The bytes are whole without them, so a refusal is only
    /// returned as a warning.
    pub(super) fn set_attributes(&self, file: &File, name: &str) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(Err(error)) = self.modified.map(|time| file.set_modified(time)) {
            warnings.push(format!("{name}: warning: cannot set its time: {error}"));
        }
        if let Some(Permissions { model, ceilings }) = &self.permissions
            && let Err(error) = model.apply(ceilings, file)
        {
            warnings.push(format!("{name}: warning: cannot set its permissions: {error}"));
        }
        warnings
    }

    /// Gives the file its real name. Unless it may replace a file, it fails if that name has appeared since.
    pub(super) fn rename(&mut self) -> Result<()> {
        match self.temporary.location.rename(&self.target, self.replaces) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(EXISTS),
            renamed => renamed?,
        }
        self.temporary.is_ours = false;
        Ok(())
    }

    /// Waits until the names in its folder are on the disk.
    pub fn sync_folder(&self) -> io::Result<()> {
        self.target.sync_folder()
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
        policy: Policy<'_>,
        copies_source: bool,
        replaced: Option<Access>,
    ) -> io::Result<Option<Self>> {
        let mut inputs = policy.inputs.iter().map(|input| input.access());
        let source = inputs.next().transpose()?.flatten();
        let (mut model, ceiling) = if copies_source {
            (source, replaced)
        } else {
            (replaced, source.filter(|source| !source.is_public()))
        };
        let mut ceilings = Vec::from_iter(ceiling);
        for input in inputs.chain(policy.private.iter().map(|it| Ok(Some(it.clone())))) {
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

/// A file that is removed when this is dropped, or when the process ends without running destructors.
struct Temporary {
    location: Arc<Location>,
    /// The file's index in the list of [`with_temporaries`].
    slot: usize,
    /// Whether huff's file is at that location: it has been created, and not renamed.
    is_ours: bool,
}

impl Temporary {
    /// Creates a file beside `target`, no more open than `model`.
    fn create(target: &Location, model: Option<&Access>) -> io::Result<(File, Self)> {
        system::on_fatal_end(remove_all_temporaries);
        for _ in 0..MAX_ATTEMPTS {
            let random: String = (0..RANDOM_LEN).map(|_| fastrand::alphanumeric()).collect();
            let location = Arc::new(target.sibling(&format!("{PREFIX}{random}"))?);
            // The file is listed before it is created, so that no moment is left uncovered.
            let slot = with_temporaries(|list| {
                let slot = list.iter().position(Option::is_none)?;
                list[slot] = Some(Arc::clone(&location));
                Some(slot)
            });
            let slot = slot.expect("a batch is within MAX_PENDING");
            let mut temporary = Self { location, slot, is_ours: false };
            match temporary.location.create(model) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => {
                    temporary.is_ours = created.is_ok();
                    return Ok((created?, temporary));
                }
            }
        }
        Err(ErrorKind::AlreadyExists.into())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if self.is_ours {
            let _ = self.location.remove();
        }
        with_temporaries(|list| list[self.slot].take());
    }
}

/// Runs a step on the list of all temporary files.
///
/// A signal handler reads this list, and must never wait for the code that it has interrupted. So the
/// lock is held only while signals are blocked, and no `step` allocates or frees memory.
fn with_temporaries<T>(step: impl FnOnce(&mut [Option<Arc<Location>>]) -> T) -> T {
    static LIST: Mutex<[Option<Arc<Location>>; MAX_PENDING]> =
        Mutex::new([const { None }; MAX_PENDING]);
    system::without_signals(|| step(&mut *LIST.lock().unwrap_or_else(PoisonError::into_inner)))
}

fn remove_all_temporaries() {
    with_temporaries(|list| list.iter().flatten().for_each(|location| drop(location.remove())));
}

/// Whether `path` is named like a temporary file, which another huff may be writing.
pub fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let random = name.strip_prefix(PREFIX.as_bytes()).unwrap_or_default();
    random.len() == RANDOM_LEN && random.iter().all(u8::is_ascii_alphanumeric)
}
