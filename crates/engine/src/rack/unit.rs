//! One instance, and the guard on its output.

use hemiola::{Instance, Program};

use crate::safety::is_finite;
use crate::{Clock, Settings};

/// The silence after a fault. It spares a program that stays broken from being reset in every block.
const REST_SECONDS: f64 = 0.1;

pub(crate) struct Unit {
    pub(crate) instance: Instance,
    /// How long to rest after a fault; `None` if unguarded.
    rest: Option<usize>,
    resting: usize,
}

impl Unit {
    pub(crate) fn new(program: &Program, settings: &Settings) -> Self {
        Self {
            instance: program.instantiate(),
            rest: settings.guard.then(|| settings.frames(REST_SECONDS)),
            resting: 0,
        }
    }

    /// Computes a block. If it is guarded and not finite, silences it, resets the state and gives `false`.
    pub(crate) fn run(
        &mut self,
        frames: usize,
        clock: &Clock,
        inputs: &[Vec<f32>],
        outputs: &mut [Vec<f32>],
    ) -> bool {
        if self.resting > 0 {
            self.resting = self.resting.saturating_sub(frames);
            super::silence(frames, outputs);
            return true;
        }
        for (what, value) in clock.host_values() {
            self.instance.set_host(what, value);
        }
        self.instance.process(frames, inputs, outputs);
        match self.rest {
            Some(rest) if !outputs.iter().all(|output| is_finite(&output[..frames])) => {
                super::silence(frames, outputs);
                self.instance.reset();
                self.resting = rest;
                false
            }
            _ => true,
        }
    }
}
