//! Noticing that source files were saved.
//!
//! Folders are watched rather than files, because many editors save by renaming a new file over the old.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use notify::event::{AccessKind, AccessMode, MetadataKind, ModifyKind};
use notify::{Config, EventKind, PollWatcher, RecursiveMode};

/// How often to look once the system has no watcher to spare. Linux gives each user 128.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// How far a save has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Save {
    Begun,
    Complete,
}

#[derive(Default)]
struct Interest {
    files: HashSet<PathBuf>,
    /// Whether any source file in their folders counts: it may be the import that was missing.
    neighbours: bool,
}

impl Interest {
    fn covers(&self, path: &Path) -> bool {
        self.files.contains(path)
            || self.neighbours && path.extension().is_some_and(|end| end == "lib" || end == "dsp")
    }
}

pub(crate) struct Watcher {
    system: Box<dyn notify::Watcher + Send>,
    interest: Arc<Mutex<Interest>>,
    /// After `system`, so that it is dropped later.
    _thread: Farewell,
}

/// Waits, when dropped, for notify's thread to drop its handler on the way out. It cannot be joined.
struct Farewell(Receiver<()>);

impl Drop for Farewell {
    fn drop(&mut self) {
        let _ = self.0.recv_timeout(4 * POLL_INTERVAL);
    }
}

fn lock(interest: &Mutex<Interest>) -> MutexGuard<'_, Interest> {
    interest.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watcher {
    pub(crate) fn new(on_save: impl Fn(Save) + Clone + Send + 'static) -> notify::Result<Self> {
        let interest = Arc::new(Mutex::new(Interest::default()));
        let shared = interest.clone();
        let (alive, gone) = mpsc::channel();
        let handler = move |event: notify::Result<notify::Event>| {
            let _held = &alive;
            let Ok(event) = event else { return };
            let save = match event.kind {
                EventKind::Access(AccessKind::Close(AccessMode::Write))
                | EventKind::Modify(ModifyKind::Name(_) | ModifyKind::Metadata(MetadataKind::WriteTime)) => {
                    Save::Complete
                }
                EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)) => return,
                _ => Save::Begun,
            };
            if event.need_rescan() || event.paths.iter().any(|path| lock(&shared).covers(path)) {
                on_save(save);
            }
        };
        let system: Box<dyn notify::Watcher + Send> = match notify::recommended_watcher(handler.clone()) {
            Ok(system) => Box::new(system),
            Err(_) => {
                Box::new(PollWatcher::new(handler, Config::default().with_poll_interval(POLL_INTERVAL))?)
            }
        };
        Ok(Self { system, interest, _thread: Farewell(gone) })
    }

    /// Watches the files that a compilation read. After a failure it goes on watching the earlier
    /// ones too. Tells whether one that was not watched until now has changed `since` it was read.
    pub(crate) fn follow(&mut self, files: &[PathBuf], failed: bool, since: SystemTime) -> bool {
        let mut files: HashSet<PathBuf> = files.iter().flat_map(|file| spellings(file)).collect();
        let before = lock(&self.interest).files.clone();
        if failed {
            files.extend(before.iter().cloned());
        }
        *lock(&self.interest) = Interest { files: files.clone(), neighbours: failed };

        // A folder that cannot be watched has gone, which the next compilation will report.
        let wanted = folders(&files);
        for folder in folders(&before).difference(&wanted) {
            let _ = self.system.unwatch(folder);
        }
        for folder in wanted {
            let _ = self.system.watch(folder, RecursiveMode::NonRecursive);
        }
        let changed =
            |file: &PathBuf| file.metadata().and_then(|found| found.modified()).is_ok_and(|at| at > since);
        files.difference(&before).any(changed)
    }

    /// Whether a file is missing or empty, as it is for a moment while some editors save.
    pub(crate) fn has_gap(&self) -> bool {
        lock(&self.interest).files.iter().any(|file| file.metadata().map_or(true, |found| found.len() == 0))
    }
}

fn folders(files: &HashSet<PathBuf>) -> HashSet<&Path> {
    files.iter().filter_map(|file| file.parent()).collect()
}

/// The file's own entry in its folder, and that of its target if it is a link.
fn spellings(file: &Path) -> impl Iterator<Item = PathBuf> {
    let entry = || {
        let file = std::path::absolute(file).ok()?;
        Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?))
    };
    entry().into_iter().chain(file.canonicalize())
}
