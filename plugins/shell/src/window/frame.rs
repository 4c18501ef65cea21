//! The host's frame around the window, which both baseview and the grip ask for another size.
//!
//! On X11, baseview asks only once its own window has changed, and the frames of GTK and Qt hosts do not let
//! it change. So the grip asks the host itself, and the window follows the frame.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use baseview::dpi::LogicalSize;
use baseview::{HandlerError, WindowSize, host};
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};

use crate::lock;

/// The main thread's end.
#[derive(Clone)]
pub(super) struct Frame {
    host: Rc<RefCell<Box<dyn HostCallbacks>>>,
    pub bell: Bell,
}

/// The end for the window's thread.
#[derive(Clone)]
pub(super) struct Bell {
    host: Arc<Mutex<Box<dyn HostMainThreadCaller>>>,
    wish: Arc<Mutex<Option<LogicalSize<f64>>>>,
}

impl Bell {
    pub(super) fn ask_for(&self, size: LogicalSize<f64>) {
        *lock(&self.wish) = Some(size);
        lock(&self.host).call_main_thread();
    }
}

impl Frame {
    pub(super) fn new(HostMethods { callbacks, main_thread_caller }: HostMethods) -> Self {
        let bell = Bell { host: Arc::new(Mutex::new(main_thread_caller)), wish: Arc::default() };
        Self { host: Rc::new(RefCell::new(callbacks)), bell }
    }

    pub(super) fn for_baseview(&self) -> host::Host {
        host::Host::new().with_callbacks(self.clone()).with_main_thread(self.bell.clone())
    }

    /// Passes on what the grip has asked for. The host is free to refuse.
    pub(super) fn answer_bell(&self, scale: f64) {
        let wish = lock(&self.bell.wish).take();
        _ = wish.map(|size| self.resize(WindowSize::from_logical(size, scale)));
    }

    fn resize(&self, size: WindowSize) -> Result<(), HandlerError> {
        // If it is borrowed, this is the host's own answer coming round.
        let Ok(mut host) = self.host.try_borrow_mut() else { return Ok(()) };
        host.request_resize(size.physical.into(), size.scale_factor).map_err(HandlerError::from_boxed)
    }
}

impl host::HostCallbacks for Frame {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.resize(size)
    }

    fn destroyed(&mut self) {
        _ = self.host.try_borrow_mut().map(|mut host| host.destroyed());
    }
}

impl host::HostMainThreadCaller for Bell {
    fn call_main_thread(&mut self) {
        lock(&self.host).call_main_thread();
    }
}
