//! What outlasts the process: settings and unsaved text, as JSON with a version number.

mod drafts;
mod preferences;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use drafts::{Draft, Drafts, Orphan};
pub(crate) use preferences::{Binding, Preferences, Switch};

const VERSION: u64 = 1;

/// The folder in which an editor keeps its settings and its unsaved text. Editors can share one.
#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
}

impl Store {
    /// A folder, which is made when it is first written to.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// The usual place, if the user has a data folder.
    pub fn of_user() -> Option<Self> {
        Some(Self::at(dirs::data_dir()?.join("hemiola").join("editor")))
    }
}

fn version(path: &Path) -> Option<(u64, Value)> {
    let value: Value = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
    Some((value.get("version")?.as_u64()?, value))
}

/// Gives nothing for a file that is missing, damaged, or from a later Hemiola.
fn read<T: DeserializeOwned>(path: &Path) -> Option<T> {
    let (_, value) = version(path).filter(|&(found, _)| found == VERSION)?;
    serde_json::from_value(value).ok()
}

fn write(path: &Path, content: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        version: u64,
        #[serde(flatten)]
        content: T,
    }
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let bytes = serde_json::to_vec_pretty(&Versioned { version: VERSION, content })?;
    replace(path, &bytes, Durability::Process)
}

/// What a write must survive.
#[derive(PartialEq, Eq)]
pub(crate) enum Durability {
    /// A killed process. This does not wait for the disk, so it can be done while the user types.
    Process,
    /// A loss of power.
    Power,
}

/// Writes a whole file or nothing. A link stays a link, and permissions are kept.
pub(crate) fn replace(path: &Path, bytes: &[u8], durability: Durability) -> io::Result<()> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let permissions = fs::metadata(&path).ok().map(|found| found.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // Made by hand, since tempfile's own files are for their owner's eyes only.
    let create = |path: &Path| fs::File::create_new(path);
    let mut draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), create)?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.write_all(bytes)?;
    if durability == Durability::Power {
        draft.as_file().sync_all()?;
    }
    draft.persist(&path)?;
    Ok(())
}
