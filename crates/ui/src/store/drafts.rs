//! Unsaved text. An editor keeps its own in `drafts/ID.json`, and holds a lock on `drafts/ID.lock`. The
//! system lifts a lock when its process ends in any way, so a draft without one is free to be recovered.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::{Store, read, write};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Draft {
    /// The file, or only the name that the text goes by.
    pub path: String,
    pub is_file: bool,
    pub text: String,
    /// The text from which the edits started, to tell whether the file has changed since.
    pub base: String,
}

/// A draft that no editor has open.
#[derive(Clone)]
pub(crate) struct Orphan {
    pub draft: Draft,
    pub written: SystemTime,
    file: PathBuf,
}

struct Claim {
    file: PathBuf,
    _lock: File,
}

impl Claim {
    fn take(file: PathBuf) -> io::Result<Self> {
        let lock = File::create(file.with_extension("lock"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => Err(io::ErrorKind::WouldBlock.into()),
            // On a file system without locks, a shared draft is better than none.
            _ => Ok(Self { file, _lock: lock }),
        }
    }

    fn discard(self) {
        let _ = fs::remove_file(&self.file);
        let _ = fs::remove_file(self.file.with_extension("lock"));
    }
}

pub(crate) struct Drafts {
    folder: PathBuf,
    own: Option<Claim>,
}

impl Drafts {
    pub(crate) fn new(store: &Store) -> Self {
        Self { folder: store.folder.join("drafts"), own: None }
    }

    pub(crate) fn keep(&mut self, draft: &Draft) -> io::Result<()> {
        if self.own.is_none() {
            fs::create_dir_all(&self.folder)?;
            self.own = Some(Claim::take(self.folder.join(format!("{:016x}.json", fastrand::u64(..))))?);
        }
        self.own.iter().try_for_each(|own| write(&own.file, draft))
    }

    /// Deletes this editor's draft.
    pub(crate) fn discard(&mut self) {
        self.own.take().into_iter().for_each(Claim::discard);
    }

    /// Leaves this editor's draft to be recovered later.
    pub(crate) fn abandon(&mut self) {
        self.own = None;
    }

    /// The newest first.
    pub(crate) fn orphans(&self) -> Vec<Orphan> {
        let orphan = |file: &Path| {
            let draft = read(file)?;
            let file = Claim::take(file.to_owned()).ok()?.file;
            Some(Orphan { draft, written: file.metadata().and_then(|found| found.modified()).ok()?, file })
        };
        let files = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let files = files.filter(|file| file.extension().is_some_and(|end| end == "json"));
        let mut orphans: Vec<_> = files.filter_map(|file| orphan(&file)).collect();
        orphans.sort_by_key(|orphan| std::cmp::Reverse(orphan.written));
        orphans
    }

    /// Makes an orphan this editor's draft, unless another has been quicker.
    pub(crate) fn adopt(&mut self, orphan: &Orphan) {
        self.own = Claim::take(orphan.file.clone()).ok();
    }

    pub(crate) fn delete(orphan: &Orphan) {
        Claim::take(orphan.file.clone()).into_iter().for_each(Claim::discard);
    }
}
