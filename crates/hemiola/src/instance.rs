//! A running program.

use std::fmt;

use hemiola_jit::Machine;

use crate::{ControlId, HostValue};

/// A program with its state, made by [`Program::instantiate`](crate::Program::instantiate).
///
/// No method allocates, frees, locks or blocks, so all can be called on an audio thread. Dropping an instance
/// frees memory.
pub struct Instance(pub(crate) Machine);

impl Instance {
    /// Computes the next `frames` frames, with denormals flushed to zero.
    ///
    /// Each input should have a sample for each frame; what it lacks counts as silence. Each output gets
    /// [`output_frames`](Self::output_frames) samples, or as many as fit. Blocks may have any length, and run
    /// fastest when it is a multiple of 4.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        self.0.process(frames, inputs, outputs);
    }

    /// The samples that the next `frames` frames put in an output. It differs from `frames` only if the outputs
    /// have a rate of their own.
    pub fn output_frames(&self, frames: usize) -> usize {
        self.0.output_frames(frames)
    }

    /// Sets a control from the next block on. The value is clamped to the control's range, and NaN is ignored.
    pub fn set(&mut self, control: ControlId, value: f64) {
        self.0.set(control, value);
    }

    /// A control's value, or what a meter showed at the end of the last block.
    pub fn get(&self, control: ControlId) -> f64 {
        self.0.get(control)
    }

    /// Sets a value of the transport from the next block on. Each is 0 until it is set.
    pub fn set_host(&mut self, which: HostValue, value: f64) {
        self.0.set_host(which, value);
    }

    /// Seeds `arc4random`. The seed is 0 until it is set, so a program sounds the same each time.
    pub fn set_seed(&mut self, seed: i32) {
        self.0.set_seed(seed);
    }

    /// Forgets all that has been played, and keeps the controls. It takes time in proportion to the state.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// Whether a [checked](crate::Compiler::checked) program has tried an access out of bounds: a bug in Hemiola.
    pub fn fault(&self) -> bool {
        self.0.fault()
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance").finish_non_exhaustive()
    }
}
