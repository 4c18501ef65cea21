//! Keeping the user company through a long render.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A bar that appears on a terminal once the work turns out to be long, and the watch for Ctrl-C.
pub(super) struct Progress {
    bar: ProgressBar,
    show_at: Option<Instant>,
    interrupted: Arc<AtomicBool>,
}

impl Progress {
    pub(super) fn new(frames: u64) -> Self {
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        // Without the handler, an interrupt would only leave the draft behind.
        let _ = ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed));
        let style = ProgressStyle::with_template("Rendering {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::with_draw_target(Some(frames), ProgressDrawTarget::hidden())
            .with_style(style.expect("the template is valid"));
        Self { bar, show_at: Some(Instant::now() + Duration::from_millis(500)), interrupted }
    }

    pub(super) fn reach(&mut self, frame: u64) -> Result<()> {
        if self.show_at.take_if(|at| Instant::now() >= *at).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_position(frame);
        ensure!(!self.interrupted.load(Ordering::Relaxed), "interrupted; nothing was written");
        Ok(())
    }
}
