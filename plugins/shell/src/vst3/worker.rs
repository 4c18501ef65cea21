//! Keeping nice-plug's worker alive. It serves all instances, and gets a task for each move of a parameter
//! while no window is open. Once it has stopped, the last instance to go panics in the host.

use std::ffi::c_void;
use std::ptr::from_ref;
use std::sync::OnceLock;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use nice_plug::wrapper::vst3::vst3::Steinberg::{FIDString, IPlugView, IPlugViewVtbl, tresult};

use crate::plugin::Runner;

/// The worker can be waiting for the host, which can be waiting for us.
const PATIENCE: Duration = Duration::from_secs(2);
/// For it to let go of the instance, after its last task has said that it is done.
const GRACE: Duration = Duration::from_millis(2);

/// Waits until the worker has done its tasks so far. It takes no other until the result is dropped.
fn hold(worker: &Runner) -> Sender<()> {
    let ((arrive, arrival), (holder, held)) = (mpsc::channel::<()>(), mpsc::channel());
    worker(Box::new(move || {
        drop(arrive);
        _ = held.recv();
    }));
    _ = arrival.recv_timeout(PATIENCE);
    holder
}

/// One instance's way to the worker.
pub(super) struct Worker {
    runner: Runner,
    /// Never freed, since a host may release a view after its instance.
    table: OnceLock<&'static ViewTable>,
}

/// A pointer to it is a pointer to our table.
#[repr(C)]
struct ViewTable {
    ours: IPlugViewVtbl,
    inner: IPlugViewVtbl,
    runner: Runner,
}

impl Worker {
    pub(super) fn new(runner: Runner) -> Self {
        Self { runner, table: OnceLock::new() }
    }

    /// It would stop at the task of an instance that is gone.
    pub(super) fn drain(&self) {
        drop(hold(&self.runner));
        thread::sleep(GRACE);
    }

    /// Has it wait while the view's window opens or closes, since either would panic if they met. The view
    /// gives the host its own pointer, so it cannot be wrapped.
    ///
    /// # Safety
    ///
    /// `view` must be null, or a new view of nice-plug's that the host does not have yet.
    pub(super) unsafe fn guard(&self, view: *mut IPlugView) {
        // SAFETY: as the caller vouches. The table that it gets lives for ever.
        unsafe {
            let Some(view) = view.as_mut() else { return };
            let table = self.table.get_or_init(|| {
                let (inner, runner) = (*view.vtbl, self.runner.clone());
                let ours = IPlugViewVtbl { attached, removed, ..inner };
                Box::leak(Box::new(ViewTable { ours, inner, runner }))
            });
            view.vtbl = from_ref(*table).cast();
        }
    }
}

unsafe extern "system" fn attached(view: *mut IPlugView, parent: *mut c_void, kind: FIDString) -> tresult {
    // SAFETY: this is reached only through a `ViewTable`, and passes on the host's call.
    unsafe {
        let table = &*(*view).vtbl.cast::<ViewTable>();
        let _held = hold(&table.runner);
        (table.inner.attached)(view, parent, kind)
    }
}

unsafe extern "system" fn removed(view: *mut IPlugView) -> tresult {
    // SAFETY: as in `attached`.
    unsafe {
        let table = &*(*view).vtbl.cast::<ViewTable>();
        let _held = hold(&table.runner);
        (table.inner.removed)(view)
    }
}
