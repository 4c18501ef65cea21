//! Runs programs on the interpreter until the JIT's `Instance` exists.
#![allow(missing_docs)]
use hemiola::{Analysis, Compiler, ControlId, Diagnostics, HostValue, Program, Rate};
use hemiola_signal::{Circuit, Interpreter};

pub struct Instance(Interpreter<'static>, &'static Circuit, Rate, u64);
pub trait Runnable {
    fn instantiate(&self) -> Instance;
    fn state_bytes(&self) -> usize {
        0
    }
}
impl Runnable for Program {
    fn instantiate(&self) -> Instance {
        let circuit = Box::leak(Box::new(self.analysis().checked().circuit().clone()));
        let rate = self.analysis().output_rates().first().copied().unwrap_or(1.into());
        Instance(Interpreter::new(circuit), circuit, rate, 0)
    }
}
pub trait Printing {
    fn print_loops(&self, _: &Analysis) -> Result<String, Diagnostics> {
        Ok(String::new())
    }
    fn print_clif(&self, _: &Analysis) -> Result<String, Diagnostics> {
        Ok(String::new())
    }
}
impl Printing for Compiler {}
impl Instance {
    pub fn set(&mut self, id: ControlId, value: f64) {
        self.0.set(id, value);
    }
    pub fn get(&self, id: ControlId) -> f64 {
        self.0.get(id)
    }
    pub fn set_host(&mut self, what: HostValue, value: f64) {
        self.0.set_host(what, value);
    }
    pub fn output_frames(&self, frames: usize) -> usize {
        ((self.2 * (self.3 + frames as u64)).ceil() - (self.2 * self.3).ceil()).to_integer() as usize
    }
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
    ) {
        self.3 += frames as u64;
        for (to, from) in outputs.iter_mut().zip(self.0.process(frames, inputs)) {
            to.as_mut().iter_mut().zip(from).for_each(|(to, from)| *to = from as f32);
        }
    }
    pub fn reset(&mut self) {
        let old = std::mem::replace(&mut self.0, Interpreter::new(self.1));
        self.1.widgets.keys().for_each(|id| self.0.set(id, old.get(id)));
    }
    pub fn fault(&self) -> bool {
        false
    }
}
#[derive(Clone, Default)]
pub struct Migration {
    pub kept: usize,
    pub new: usize,
    pub dropped: usize,
}
impl Migration {
    pub fn new(_: &Program, _: &Program) -> Self {
        Self::default()
    }
    pub fn report(&self) -> &Self {
        self
    }
    pub fn advance(&mut self, _: &Instance, _: &mut Instance, _: usize) -> bool {
        true
    }
    pub fn finish(&mut self, _: &Instance, _: &mut Instance) {}
}
