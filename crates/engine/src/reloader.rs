//! Compiling in the background, whenever the source changes.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use crate::watch::{Save, Watcher};
use crate::{Patch, PatchError, Recipe, Source};

/// How long to wait for more: after a complete save, in case it is one of several; after the start of
/// one, on systems that do not report the end; and while a file is missing or empty.
const AFTER_SAVE: Duration = Duration::from_millis(1);
const DURING_SAVE: Duration = Duration::from_millis(80);
const DURING_GAP: Duration = Duration::from_millis(400);

/// The result of compiling the newest source.
#[derive(Debug)]
pub struct Compiled {
    /// What was compiled.
    pub source: Source,
    /// The patch, or why there is none.
    pub outcome: Result<Patch, PatchError>,
    /// How long compiling took.
    pub took: Duration,
}

enum Request {
    Compile(Source),
    Saved(Save),
    Quit,
}

/// Sends a request, and cancels the compilation that it makes stale.
#[derive(Clone)]
struct Inbox {
    requests: Sender<Request>,
    stale: Arc<AtomicBool>,
}

impl Inbox {
    fn post(&self, request: Request) {
        let _ = self.requests.send(request);
        self.stale.store(true, Ordering::SeqCst);
    }
}

/// A thread that compiles a source, and again whenever a file that it read is saved. Results that
/// are out of date by the time they are ready are never delivered. Dropping it ends the thread.
pub struct Reloader {
    inbox: Inbox,
    worker: Option<JoinHandle<()>>,
}

impl Reloader {
    /// Starts the thread, which calls `deliver` with each result.
    pub fn new(recipe: Recipe, deliver: impl FnMut(Compiled) + Send + 'static) -> io::Result<Self> {
        let (sender, requests) = mpsc::channel();
        let inbox = Inbox { requests: sender, stale: Arc::default() };
        let saves = inbox.clone();
        let watcher = Watcher::new(move |save| saves.post(Request::Saved(save))).map_err(io::Error::other)?;
        let recipe = Recipe { compiler: recipe.compiler.cancel(inbox.stale.clone()), ..recipe };
        let worker = Worker { recipe, requests, stale: inbox.stale.clone(), watcher, source: None };
        let worker =
            thread::Builder::new().name("hemiola-reloader".into()).spawn(move || worker.run(deliver))?;
        Ok(Self { inbox, worker: Some(worker) })
    }

    /// Compiles and follows this source from now on.
    pub fn compile(&self, source: Source) {
        self.inbox.post(Request::Compile(source));
    }
}

impl Drop for Reloader {
    fn drop(&mut self) {
        self.inbox.post(Request::Quit);
        if let Some(worker) = self.worker.take() {
            let _ = worker.join();
        }
    }
}

struct Worker {
    recipe: Recipe,
    requests: Receiver<Request>,
    stale: Arc<AtomicBool>,
    watcher: Watcher,
    source: Option<Source>,
}

impl Worker {
    fn run(mut self, mut deliver: impl FnMut(Compiled)) {
        // How long it must stay quiet before compiling; for ever if nothing has changed.
        let mut quiet = Duration::MAX;
        loop {
            // Cleared before looking at the requests, so that none can slip by.
            self.stale.store(false, Ordering::SeqCst);
            quiet = match self.requests.recv_timeout(quiet) {
                Ok(Request::Compile(source)) => {
                    self.source = Some(source);
                    Duration::ZERO
                }
                Ok(Request::Saved(Save::Begun)) => DURING_SAVE,
                Ok(Request::Saved(Save::Complete)) => AFTER_SAVE,
                Ok(Request::Quit) | Err(RecvTimeoutError::Disconnected) => return,
                Err(_) if (AFTER_SAVE..DURING_GAP).contains(&quiet) && self.watcher.has_gap() => DURING_GAP,
                Err(RecvTimeoutError::Timeout) => match self.compile() {
                    Some(compiled) => {
                        deliver(compiled);
                        Duration::MAX
                    }
                    None => AFTER_SAVE,
                },
            };
        }
    }

    /// Gives nothing if the source changed meanwhile.
    fn compile(&mut self) -> Option<Compiled> {
        let source = self.source.as_ref()?;
        let (since, start) = (SystemTime::now(), Instant::now());
        let outcome = self.recipe.compile(source);
        let took = start.elapsed();

        let mut files = outcome.as_ref().map_or_else(PatchError::files, Patch::files);
        if let Source::File(path) = source {
            files.push(path.clone());
        }
        let overtaken = self.watcher.follow(&files, outcome.is_err(), since);
        (!overtaken && !self.stale.load(Ordering::SeqCst)).then_some(Compiled {
            source: source.clone(),
            outcome,
            took,
        })
    }
}
