//! Playing to nobody, so that the scopes and meters work without an audio device.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use hemiola_engine::Settings;
use hemiola_ui::Deck;

const BLOCK: usize = 1024;
/// After a longer stall, the clock carries on from the present.
const MOST_LATE: Duration = Duration::from_millis(200);

/// Dropping it ends its thread.
pub(super) struct SilentClock {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl SilentClock {
    /// The deck is sent `home` at the end.
    pub(super) fn start(mut deck: Deck, settings: &Settings, home: Sender<Deck>) -> Self {
        let (stop, stopped) = mpsc::channel();
        let period = Duration::from_secs(BLOCK as u64) / settings.sample_rate;
        let mut outputs = vec![[0.0; BLOCK]; settings.outputs];
        let thread = thread::spawn(move || {
            let mut due = Instant::now();
            while stopped.recv_timeout(due.saturating_duration_since(Instant::now()))
                == Err(RecvTimeoutError::Timeout)
            {
                let start = Instant::now();
                deck.process(BLOCK, &[[0.0; BLOCK]], &mut outputs, &[]);
                deck.processor().report_time(BLOCK, start.elapsed());
                due = if start > due + MOST_LATE { start } else { due } + period;
            }
            let _ = home.send(deck);
        });
        Self { stop, thread: Some(thread) }
    }
}

impl Drop for SilentClock {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
