//! Waiting for the window's thread. baseview has one on X11, and does not always join it, so it would still
//! be letting go of OpenGL while the host destroys the frame, or exits.

use std::cell::Cell;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

/// The thread can be waiting for the host, which is waiting for us.
const PATIENCE: Duration = Duration::from_secs(5);

thread_local! {
    /// Dropped as the thread ends.
    static LIFE: Cell<Option<Sender<()>>> = const { Cell::new(None) };
}

/// Dropping it waits for the end of the thread.
pub(super) struct Vigil(Receiver<()>);

impl Vigil {
    /// Also gives what the window's thread must call.
    pub(super) fn new() -> (Self, impl FnOnce() + Send) {
        let (life, end) = mpsc::channel();
        (Self(end), || LIFE.set(cfg!(target_os = "linux").then_some(life)))
    }
}

impl Drop for Vigil {
    fn drop(&mut self) {
        _ = self.0.recv_timeout(PATIENCE);
    }
}
