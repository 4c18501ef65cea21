//! Sends signals through a block that runs on a clock of its own.

use hemiola_signal::graph::{Signal, SignalId};
use hemiola_signal::{BinaryOp, UnaryOp, Value};
use hemiola_syntax::ExprId;

use super::{Propagator, Wires};
use crate::Result;
use crate::primitive::{Primitive, Wrapper};
use crate::term::TermId;

impl Propagator<'_, '_> {
    #[inline(never)]
    pub(super) fn wrapped(
        &mut self,
        wrapper: Wrapper,
        body: TermId,
        from: usize,
        site: ExprId,
    ) -> Result<()> {
        let asked = self.signals.wires[from];
        let inputs =
            Wires::from_slice(&self.signals.wires[from + 1..][..self.terms.arity(body).inputs as usize]);
        let factor = self.operation(Primitive::Unary(UnaryOp::ToInt), &[asked], site);
        let (zero, one, rate) = (self.int(0, site), self.int(1, site), self.add(Signal::SampleRate, site));
        // A factor below 1 stops the block, and must not make its rate infinite.
        let scale = self.binary(BinaryOp::Max, factor, one, site);
        let (times, sample_rate) = match wrapper {
            Wrapper::OnDemand => (asked, rate),
            Wrapper::Upsampling => (factor, self.binary(BinaryOp::Mul, rate, scale, site)),
            Wrapper::Downsampling => {
                let (position, _) = self.cycle(scale, site);
                let is_first = self.binary(BinaryOp::Eq, position, zero, site);
                let runs = self.binary(BinaryOp::Gt, factor, zero, site);
                let always_runs = self.signals.constant(runs) == Some(Value::Int(1));
                (
                    if always_runs { is_first } else { self.binary(BinaryOp::And, is_first, runs, site) },
                    self.binary(BinaryOp::Div, rate, scale, site),
                )
            }
        };
        let clock = self.clock(times, sample_rate, site);
        let mut inputs: Wires = inputs.into_iter().map(|input| self.enter(clock, input, site)).collect();
        if wrapper == Wrapper::Upsampling {
            let length = self.enter(clock, scale, site);
            let (_, selector) = self.cycle(length, site);
            for input in &mut inputs {
                *input = self.add(Signal::Select { selector, zero: *input, other: zero }, site);
            }
        }
        self.run_on(clock, body, &inputs, site)
    }

    pub(super) fn clock(&mut self, times: SignalId, sample_rate: SignalId, site: ExprId) -> SignalId {
        let serial = self.signals.graph.signals().len() as u32;
        self.add(Signal::Clock { serial, times, sample_rate }, site)
    }

    pub(super) fn enter(&mut self, clock: SignalId, signal: SignalId, site: ExprId) -> SignalId {
        if self.signals.constant(signal).is_some() {
            signal
        } else {
            self.add(Signal::Enter { clock, signal }, site)
        }
    }

    /// Pushes the held outputs of a block whose inputs have entered `clock`. The signals that it names from
    /// outside enter too, lest they be computed again on that clock.
    pub(super) fn run_on(
        &mut self,
        clock: SignalId,
        body: TermId,
        inputs: &[SignalId],
        site: ExprId,
    ) -> Result<()> {
        let mut outer = Vec::new();
        for slot in self.terms.facts(body).free.iter() {
            let signal = self.slot(slot, site);
            let entered = self.enter(clock, signal, site);
            outer.push((slot, self.set_slot(slot, entered.into())));
        }
        let start = self.signals.wires.len();
        self.signals.wires.extend_from_slice(inputs);
        self.run(body, start, site)?;
        self.discard(start, start + inputs.len())?;
        outer.into_iter().for_each(|(slot, signal)| _ = self.set_slot(slot, signal));
        for at in start..self.signals.wires.len() {
            self.signals.wires[at] = self.add(Signal::Leave { clock, signal: self.signals.wires[at] }, site);
        }
        Ok(())
    }

    /// A count from 0 to below `length`, over and over, and what it is at the next tick.
    fn cycle(&mut self, length: SignalId, site: ExprId) -> (SignalId, SignalId) {
        let wire = self.signals.graph.loops.push(None);
        let (position, zero, one) =
            (self.add(Signal::Feedback(wire), site), self.int(0, site), self.int(1, site));
        let other = self.binary(BinaryOp::Add, position, one, site);
        // The test does not wait for the sum, so a tick is a step shorter.
        let last = self.binary(BinaryOp::Sub, length, one, site);
        let selector = self.binary(BinaryOp::Lt, position, last, site);
        let next = self.add(Signal::Select { selector, zero, other }, site);
        self.signals.graph.loops[wire] = Some(next);
        (position, next)
    }

    fn binary(&mut self, op: BinaryOp, a: SignalId, b: SignalId, site: ExprId) -> SignalId {
        self.operation(Primitive::Binary(op), &[a, b], site)
    }
}
