//! Work that must not hold up a frame.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

/// A thread that makes one value. Dropping it raises the thread's flag and waits for its end, so that a
/// plugin leaves nothing running.
pub(crate) struct Task<T> {
    thread: Option<JoinHandle<T>>,
    stop: Arc<AtomicBool>,
}

impl<T: Send + 'static> Task<T> {
    pub(crate) fn start(work: impl FnOnce(Arc<AtomicBool>) -> T + Send + 'static) -> Self {
        let stop = Arc::<AtomicBool>::default();
        let flag = stop.clone();
        Self { thread: thread::Builder::new().name("hemiola-editor".into()).spawn(|| work(flag)).ok(), stop }
    }

    pub(crate) fn ask_to_stop(&self) {
        self.stop.store(true, Ordering::SeqCst);
    }

    /// Empties a slot whose task has ended. Its value is `None` if it panicked or never started.
    pub(crate) fn finished(slot: &mut Option<Self>) -> Option<Option<T>> {
        let mut task = slot.take_if(|task| task.thread.as_ref().is_none_or(JoinHandle::is_finished))?;
        Some(task.thread.take().and_then(|thread| thread.join().ok()))
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::SeqCst);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
