//! What an instance's threads share, and the thread that keeps it going while no window is open.

use std::error::Error;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::bridge::Bridge;
use crate::lock;
use crate::session::{News, Session};
use crate::state::{self, Fields};

const TICK: Duration = Duration::from_millis(10);
const TICKS_BETWEEN_DISK_LOOKS: u64 = 20;

/// Hears of changes, on the tender's thread.
type Listener = Box<dyn FnMut(News) + Send>;

#[derive(Default)]
pub(crate) struct WindowState {
    /// While it is open, from its first frame on.
    pub context: Option<egui::Context>,
    /// In points, once it has been resized.
    pub size: Option<[u16; 2]>,
    /// The pixels of a point, once it has been open.
    pub scale: Option<f64>,
}

pub(crate) struct Shared {
    pub bridge: Arc<Bridge>,
    /// Missing only if the system had no thread to spare.
    session: Mutex<Option<Session>>,
    pub window: Mutex<WindowState>,
    listener: Mutex<Option<Listener>>,
    /// Whether the last project was refused, which nice-plug has no way to hear.
    pub has_refused: AtomicBool,
}

impl Shared {
    pub(crate) fn new(example: (&str, &str)) -> Self {
        let session = catch_unwind(|| Session::new(example)).ok().and_then(Result::ok);
        Self {
            bridge: session
                .as_ref()
                .map_or_else(|| Arc::new(Bridge::new(&[])), |session| session.bridge.clone()),
            session: Mutex::new(session),
            window: Mutex::default(),
            listener: Mutex::default(),
            has_refused: AtomicBool::new(false),
        }
    }

    /// Once this returns, the listener before is not running, and never will.
    pub(crate) fn listen(&self, listener: Option<Listener>) {
        *lock(&self.listener) = listener;
    }

    pub(crate) fn repaint(&self) {
        let window = lock(&self.window).context.clone();
        window.iter().for_each(egui::Context::request_repaint);
    }

    /// The only way to the session, so no panic in it reaches the host. Never call the host from `work`: it
    /// may answer by saving the project.
    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut Session) -> T) -> Option<T> {
        let mut session = lock(&self.session);
        let session = session.as_mut()?;
        let outcome = catch_unwind(AssertUnwindSafe(|| work(session)));
        if outcome.is_err() {
            session
                .editor
                .tell(Err("The editor stumbled, which is a bug in Hemiola. Save the project.".into()));
        }
        outcome.ok()
    }
}

// SAFETY: the pointers are to parameters that the bridge owns and never moves, and `self` keeps it alive.
unsafe impl Params for Shared {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.bridge.pool.by_id().map(|(id, param)| (id, param.as_ptr(), String::new())).collect()
    }

    fn serialize_fields(&self) -> Fields {
        let size = lock(&self.window).size;
        self.with(|session| session.save(size)).as_ref().map(state::write).unwrap_or_default()
    }

    fn deserialize_fields(&self, fields: &Fields) {
        let load = |session: &mut Session| -> Result<(), Box<dyn Error>> {
            let (project, positions) = state::read(fields)?;
            let size = project.window;
            session.load(project, &positions)?;
            lock(&self.window).size = size;
            Ok(())
        };
        let is_loaded = self.with(|session| {
            let Err(reason) = load(session) else { return true };
            session.editor.tell(Err(format!("The project was not loaded, since {reason}")));
            false
        });
        self.has_refused.store(is_loaded != Some(true), Relaxed);
        self.repaint();
    }
}

/// Each instance has its own, where nice-plug's background thread would make all wait for one. Dropping it
/// ends the thread.
pub(crate) struct Tender {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Tender {
    pub(crate) fn start(shared: Arc<Shared>) -> io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let ticks = (0..).take_while(move |_| stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout));
        let thread =
            thread::Builder::new().name("hemiola-tender".into()).spawn(move || tend(&shared, ticks))?;
        Ok(Self { stop, thread: Some(thread) })
    }
}

fn tend(shared: &Shared, ticks: impl Iterator<Item = u64>) {
    for tick in ticks {
        let outcome = shared.with(|session| {
            if tick % TICKS_BETWEEN_DISK_LOOKS == 0 {
                session.look_at_imports();
            }
            (session.tend(), std::mem::take(&mut session.news))
        });
        let Some((is_frame_due, news)) = outcome else { continue };
        let is_news = news != News::default();
        if is_frame_due || is_news {
            shared.repaint();
        }
        if is_news {
            lock(&shared.listener).iter_mut().for_each(|listener| listener(news));
        }
    }
}

impl Drop for Tender {
    fn drop(&mut self) {
        _ = self.stop.send(());
        _ = self.thread.take().map(JoinHandle::join);
    }
}
