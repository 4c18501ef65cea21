//! Reads and writes the memory of each `pre`.

use hemiola_signal::graph::{LoopId, Signal};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};

use super::Lowering;
use crate::{Node, Result};

impl Lowering<'_> {
    /// Reads the states. An integer that breaks an invariant starts again, with all that are related to it. A
    /// real is clamped instead, since quick arithmetic may round it past a bound.
    pub(super) fn recall(&mut self) -> Result<Vec<LoopId>> {
        let Node { network, tick, invariants, .. } = self.node;
        let one = self.add(Signal::Constant(Value::Int(1)));
        let has_begun = self.add(Signal::Delay { signal: one, amount: one });
        let (mut wires, mut tests) = (Vec::new(), Vec::new());
        for (state, bounds) in tick.states.iter().zip(&invariants.bounds) {
            let ((wire, feedback), zero) = (self.open_loop(), self.add(Signal::Constant(state.first)));
            let mut now = match state.first {
                first if first.real() == 0.0 => feedback,
                // Stored less its first value, so that it also starts right in a program that is playing.
                first @ Value::Int(_) => self.with(BinaryOp::Add, feedback, first),
                _ => self.add(Signal::Select { selector: has_begun, zero, other: feedback }),
            };
            let mut test = one;
            if state.first.scalar() == Scalar::Real {
                now = self.add(Signal::Unary(UnaryOp::ToReal, now));
                now = self.clamped(now, Scalar::Real, bounds.iter().flatten().copied());
            } else if !network[state.stream].is_cyclic {
                now = if state.is_bool { self.with(BinaryOp::Ne, now, Value::Int(0)) } else { now };
                for bound in bounds.iter().flatten() {
                    let keeps = self.with(bound.operator(), now, Value::Int(bound.limit as i32));
                    test = if test == one {
                        keeps
                    } else {
                        self.add(Signal::Binary(BinaryOp::And, test, keeps))
                    };
                }
            }
            self.signals.insert(state.now, now);
            wires.push(wire);
            tests.push(test);
        }
        let (mut together, as_stored) = (one, self.signals.clone());
        for &(relation, holds) in &invariants.relations {
            tick.terms.cone([holds]).into_iter().try_for_each(|id| self.term(id))?;
            for test in relation.states.map(|state| tests[state]).into_iter().chain([self.signals[&holds]]) {
                together = self.add(Signal::Binary(BinaryOp::And, together, test));
            }
        }
        invariants.relations.iter().flat_map(|it| it.0.states).for_each(|state| tests[state] = together);
        self.signals = as_stored;
        for (state, selector) in tick.states.iter().zip(tests).filter(|it| it.1 != one) {
            let zero = self.add(Signal::Constant(state.first));
            let now = self.add(Signal::Select { selector, zero, other: self.signals[&state.now] });
            self.signals.insert(state.now, now);
        }
        Ok(wires)
    }

    /// Closes a state's loop. One on the root clock keeps its value while its stream is absent.
    pub(super) fn keep(&mut self, number: usize, wire: LoopId) {
        let (state, [value, presence]) = (self.node.tick.states[number], self.node.update(number));
        let island = self.placement.islands[state.now];
        let mut next = self.signal(value, island);
        if island.is_none()
            && let Some(selector) = self.condition(presence)
        {
            next = self.add(Signal::Select { selector, zero: self.signals[&state.now], other: next });
        }
        if matches!(state.first, Value::Int(int) if int != 0) {
            next = self.with(BinaryOp::Sub, next, state.first);
        }
        self.wiring.graph().loops[wire] = Some(next);
    }
}
