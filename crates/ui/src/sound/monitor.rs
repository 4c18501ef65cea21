//! The latest sound, and its levels.

/// The frames that the scope and the spectrum can look at.
pub(crate) const WINDOW: usize = 4096;
/// Anything quieter is shown as silence.
pub(crate) const FLOOR_DB: f32 = -96.0;
const FLOOR: f32 = 1.585e-5;
const FALL_DB_PER_SECOND: f32 = 40.0;
const HOLD_SECONDS: f32 = 1.5;
const RMS_SECONDS: f32 = 0.15;

/// One channel's levels, as amplitudes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    pub peak: f32,
    pub held: f32,
    pub rms: f32,
    held_for: f32,
}

pub(crate) struct Monitor {
    pub sample_rate: u32,
    /// Oldest first.
    pub frames: Vec<[f32; 2]>,
    pub levels: [Level; 2],
    /// Whether the window holds one value throughout, and the levels have settled on it.
    is_still: bool,
}

impl Monitor {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self { sample_rate, frames: vec![[0.0; 2]; WINDOW], levels: Default::default(), is_still: true }
    }

    /// Takes more sound, and tells whether there is something new to see.
    pub(super) fn hear(&mut self, frames: impl Iterator<Item = [f32; 2]>) -> bool {
        let shown = |sample: f32| {
            if sample.is_finite() && sample.abs() > FLOOR { sample.clamp(-16.0, 16.0) } else { 0.0 }
        };
        self.frames.extend(frames.map(|frame| frame.map(shown)));
        let fresh = &self.frames[WINDOW..];
        if fresh.is_empty() {
            return false;
        }
        let seconds = fresh.len() as f32 / self.sample_rate as f32;
        let mut is_still = self.frames.iter().all(|frame| *frame == fresh[0]);
        for (side, level) in self.levels.iter_mut().enumerate() {
            let peak = fresh.iter().map(|frame| frame[side].abs()).fold(0.0, f32::max);
            let power = fresh.iter().map(|frame| frame[side].powi(2)).sum::<f32>() / fresh.len() as f32;
            level.peak = peak.max(shown(level.peak * 10f32.powf(-FALL_DB_PER_SECOND * seconds / 20.0)));
            let mean = power + (level.rms.powi(2) - power) * (-seconds / RMS_SECONDS).exp();
            level.rms = mean.sqrt().min(level.peak);
            level.held_for += seconds;
            if peak >= level.held || level.held_for > HOLD_SECONDS {
                (level.held, level.held_for) = (level.peak, 0.0);
            }
            is_still &= level.held == peak;
        }
        self.frames.drain(..self.frames.len() - WINDOW);
        !(std::mem::replace(&mut self.is_still, is_still) && is_still)
    }
}
