//! The terms that face the host: its buffers, and the time within its block.

use hemiola_signal::Precision;

use super::Samples;
use super::body::Body;
use super::time::word;
use crate::ir::{Address, Expr, Prim, ValueId, Width, WordOp};
use crate::memory::{Place, Region, RegionId};

impl Body<'_, '_> {
    fn channel(&mut self, words: RegionId) -> (Width, Address) {
        let emitter = &mut *self.emitter;
        let region = emitter.memory.regions.push(Region {
            place: Place::Channel(words),
            bytes: 0,
            purpose: "channel",
        });
        let narrows = emitter.samples == Samples::Host && emitter.flow.precision == Precision::Double;
        let (round, narrowing) = (self.round(), if narrows { 2 } else { 1 });
        let passed = self.emitter.layout.counters[round.the_loop.domain].passed;
        let chunk = self.b.before_loop(|b| {
            let passed = b.shared(Expr::Load(Width::Word, Address::of(passed)));
            let passed = b.by(WordOp::Div, passed, narrowing);
            b.pointer(region, passed)
        });
        let width = match self.width() {
            Width::Vector if narrows => Width::NarrowVector,
            Width::Cell if narrows => Width::NarrowCell,
            width => width,
        };
        (width, chunk.at(self.b.by(WordOp::Div, round.position, narrowing)))
    }

    pub(super) fn input(&mut self, channel: u32) -> (Width, Address) {
        self.channel(self.emitter.memory.inputs[channel as usize])
    }

    pub(super) fn output(&mut self, channel: u32) -> (Width, Address) {
        self.channel(self.emitter.memory.outputs[channel as usize])
    }

    pub(super) fn elapsed(&mut self) -> ValueId {
        let (emitter, domain) = (&*self.emitter, self.round().the_loop.domain);
        let units = emitter.plan.units_per_frame;
        let first_tick = self.b.before_loop(|b| {
            let earlier_parts = b.load(Width::Word, Address::of(emitter.memory.frames).plus(8));
            let (earlier_chunks, due) = (word(b, emitter.frames_done), word(b, emitter.clock(domain).due));
            let done = b.words(WordOp::Add, earlier_parts, earlier_chunks);
            let [done, due] = [done, due].map(|word| b.define(Expr::SplatReal(word)));
            let units = b.real(units as f64);
            let wait = b.prim(Prim::Div, [due, units]);
            b.prim(Prim::ADD, [done, wait])
        });
        let period = emitter.plan.period(emitter.flow, domain) as f64 / units as f64;
        let position = self.position();
        let (ticks, period) = (self.b.prim(Prim::ToReal, [position]), self.b.real(period));
        self.b.prim(Prim::MulAdd, [ticks, period, first_tick])
    }
}
