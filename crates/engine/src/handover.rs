//! Replacing one rack with another: planned by the controller, carried out by the processor.

use std::collections::HashMap;
use std::time::Duration;

use hemiola::{ControlId, Migration, Program};

use crate::midi::keyboard::Keyboard;
use crate::parameter::Part;
use crate::rack::Rack;
use crate::{Clock, Parameter, Patch, Settings};

/// When a new patch takes over. While the transport is stopped, it is always at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Moment {
    /// As soon as it is ready.
    #[default]
    Now,
    /// On the next beat.
    Beat,
    /// On the next bar.
    Bar,
}

/// How a new patch takes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    /// When the crossfade starts.
    pub moment: Moment,
    /// How long it lasts.
    pub fade: Duration,
}

impl Transition {
    /// Now, with no fade.
    pub const AT_ONCE: Self = Self { moment: Moment::Now, fade: Duration::ZERO };
}

impl Default for Transition {
    fn default() -> Self {
        Self { moment: Moment::Now, fade: Duration::from_millis(20) }
    }
}

/// What a reload kept.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Carried {
    /// The delays, feedback loops and tables that carry on.
    pub kept_state: usize,
    /// Those that start afresh.
    pub new_state: usize,
    /// Those of the old patch that are gone.
    pub dropped_state: usize,
    /// The controls that keep their values.
    pub kept_controls: usize,
    /// The addresses of those that are new, or whose initial value was edited.
    pub new_controls: Vec<String>,
}

/// The state that one instance takes from another.
struct Transfer {
    part: Part,
    migration: Migration,
    /// Its part of all the bytes to copy.
    share: f64,
}

/// A new rack with all that it needs to take over. Afterwards it holds the old rack, fades it out, and
/// takes it back to the controller.
pub(crate) struct Handover {
    pub(crate) rack: Rack,
    /// For each pair of voices in order, then for the effects.
    transfers: Vec<Transfer>,
    /// The controls that keep their values: old, then new.
    controls: Vec<(Part, ControlId, ControlId)>,
    moment: Moment,
    fade: usize,
    faded: usize,
}

impl Handover {
    pub(crate) fn plan(
        old: &Patch,
        new: Patch,
        transition: Transition,
        settings: &Settings,
    ) -> (Self, Carried) {
        let mut carried = Carried::default();
        let mut transfers = Vec::new();
        let mut pair = |part, old: Option<&Program>, new: Option<&Program>, count| {
            let (Some(old), Some(new)) = (old, new) else { return };
            let migration = Migration::new(old, new);
            let report = migration.report();
            carried.kept_state += report.kept;
            carried.new_state += report.new;
            carried.dropped_state += report.dropped;
            let share = new.state_bytes().max(1) as f64;
            transfers.extend((0..count).map(|_| Transfer { part, migration: migration.clone(), share }));
        };
        pair(Part::Voice, Some(&old.0.voice), Some(&new.0.voice), old.voices().min(new.voices()).max(1));
        pair(Part::Effect, old.0.effect.as_ref(), new.0.effect.as_ref(), 1);
        let bytes: f64 = transfers.iter().map(|transfer| transfer.share).sum();
        transfers.iter_mut().for_each(|transfer| transfer.share /= bytes);

        let controls = pair_controls(old, &new, &mut carried);
        let (rack, fade) = (Rack::new(new, settings), settings.frames(transition.fade.as_secs_f64()));
        (Self { rack, transfers, controls, moment: transition.moment, fade, faded: 0 }, carried)
    }

    /// Copies about `bytes` more of the state, and tells whether what is left can be done at the switch.
    pub(crate) fn prepare(&mut self, old: &Rack, bytes: usize) -> bool {
        let mut ready = true;
        for part in [Part::Voice, Part::Effect] {
            let transfers = self.transfers.iter_mut().filter(|transfer| transfer.part == part);
            for (transfer, (old, new)) in
                transfers.zip(old.instances(part).zip(self.rack.instances_mut(part)))
            {
                ready &=
                    transfer.migration.advance(old, new, (bytes as f64 * transfer.share).ceil() as usize);
            }
        }
        ready
    }

    /// The frames until the moment comes.
    pub(crate) fn wait(&self, clock: &Clock) -> usize {
        match self.moment {
            Moment::Now => 0,
            Moment::Beat => clock.frames_until(1.0),
            Moment::Bar => clock.frames_until(clock.now().beats_per_bar),
        }
    }

    /// Completes the new rack, and exchanges it for the one that is playing.
    pub(crate) fn switch(&mut self, playing: &mut Rack, keyboard: &Keyboard, clock: &Clock) {
        for part in [Part::Voice, Part::Effect] {
            let transfers = self.transfers.iter_mut().filter(|transfer| transfer.part == part);
            for (transfer, (old, new)) in
                transfers.zip(playing.instances(part).zip(self.rack.instances_mut(part)))
            {
                transfer.migration.finish(old, new);
            }
        }
        for &(part, from, to) in &self.controls {
            let mut values = playing.instances(part).map(|old| old.get(from));
            let mut value = 0.0;
            for new in self.rack.instances_mut(part) {
                value = values.next().unwrap_or(value);
                new.set(to, value);
            }
        }
        self.rack.inherit_notes(playing, keyboard, clock);
        std::mem::swap(playing, &mut self.rack);
    }

    pub(crate) fn fade_left(&self) -> usize {
        self.fade - self.faded
    }

    /// Mixes the old sound into the new. The gains add up to one, so samples on which both agree pass
    /// unchanged, where a fade of equal power would swell.
    pub(crate) fn crossfade(&mut self, frames: usize, old: &[Vec<f32>], new: &mut [Vec<f32>]) {
        let step = 1.0 / (self.fade + 1) as f32;
        for (old, new) in old.iter().zip(new) {
            for (frame, (old, new)) in old.iter().zip(&mut new[..frames]).enumerate() {
                *new += (old - *new) * ((self.fade_left() - frame) as f32 * step);
            }
        }
        self.faded += frames;
    }
}

fn pair_controls(old: &Patch, new: &Patch, carried: &mut Carried) -> Vec<(Part, ControlId, ControlId)> {
    let is_input = |parameter: &&Parameter| !parameter.control().kind.is_meter();
    let identity =
        |parameter: &Parameter| (parameter.part, parameter.key(), parameter.control().init.to_bits());
    let before: HashMap<_, _> = old
        .parameters()
        .iter()
        .filter(is_input)
        .map(|parameter| (identity(parameter), parameter.control().id))
        .collect();
    let mut pairs = Vec::new();
    for parameter in new.parameters().iter().filter(is_input) {
        match before.get(&identity(parameter)) {
            Some(&from) => pairs.push((parameter.part, from, parameter.control().id)),
            None => carried.new_controls.push(parameter.control().address.clone()),
        }
    }
    carried.kept_controls = pairs.len();
    pairs
}
