//! From a checked node to signals on its root clock. Only calls are put on sub-clocks: choosing between two
//! numbers is quicker than branching round them.
//!
//! What was proved is also made plain to see, by bounds that never act on a node that started from its first
//! state. So the proofs of memory accesses can use it without resting on it, and a state that comes from
//! another program cannot break it.

mod calls;
mod rehearse;

use cranelift_entity::EntitySet;
use hemiola_diagnostics::Span;
use hemiola_prover::{Term, TermId};
use hemiola_signal::graph::{LoopId, Signal, SignalId};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::invariants::Bound;
use crate::network::{Bundle, Kind, Role, StreamId};
use crate::refinements::Refinement;
use crate::tick::Origin;
use crate::{Node, Result, Wiring};

struct Lowering<'a> {
    node: &'a Node,
    wiring: &'a mut dyn Wiring,
    span: Span,
    signals: FxHashMap<TermId, SignalId>,
    /// The numbers that each run gives.
    results: FxHashMap<usize, Vec<SignalId>>,
    /// What each of those was before it was made a real.
    unconverted: FxHashMap<SignalId, SignalId>,
    scripts: FxHashMap<usize, rehearse::Script>,
}

impl Node {
    /// The terms that one needs at the same tick.
    pub(crate) fn made_from(&self, id: TermId) -> SmallVec<[TermId; 3]> {
        match self.tick.origins.get(&id) {
            Some(&Origin::Result { run, .. }) => self.tick.runs[run].needs[..].into(),
            _ => self.tick.terms[id].operands(),
        }
    }

    /// The terms that the outputs need, operands first.
    pub(crate) fn live_terms(&self) -> Vec<TermId> {
        self.needed_by(Vec::new())
    }

    fn needed_by(&self, mut pending: Vec<TermId>) -> Vec<TermId> {
        let tick = &self.tick;
        pending.extend(self.network.outputs.iter().flat_map(|&it| [tick.value(it), tick.presence(it)]));
        let (mut seen, mut found) = (EntitySet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending.extend(self.made_from(id));
                pending.extend(tick.states_in(&[id]).into_iter().map(|state| tick.states[state].next));
                // A rehearsal reads the state that the last run keeps.
                if let Some(&Origin::Result { run, .. }) = tick.origins.get(&id)
                    && tick.runs[run].is_rehearsal
                {
                    pending.extend(tick.runs[tick.last_runs[&tick.runs[run].call]].results.values());
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// Its outputs, given its inputs. New signals are blamed on `span`.
    pub fn lower(&self, inputs: &[SignalId], span: Span, wiring: &mut dyn Wiring) -> Result<Vec<SignalId>> {
        let Self { network, tick, invariants, .. } = self;
        let (signals, results, unconverted, scripts) = Default::default();
        let mut this = Lowering { node: self, wiring, span, signals, results, unconverted, scripts };
        let numbers = network
            .input_ports
            .iter()
            .zip(inputs)
            .flat_map(|((_, port), &wire)| this.numbers(wire, &port.shape));
        for (&stream, given) in network.inputs.iter().zip(numbers.collect::<Vec<_>>()) {
            let signal = match network[stream].kind {
                Kind::Bool => this.with(BinaryOp::Ne, given, Value::Int(0)),
                Kind::Int => this.add(Signal::Unary(UnaryOp::ToInt, given)),
                Kind::Float => this.add(Signal::Unary(UnaryOp::ToReal, given)),
            };
            this.signals.insert(tick.value(stream), signal);
        }
        let wires = this.recall()?;
        let related = invariants.relations.iter().flat_map(|it| it.0.states).map(|it| tick.states[it].now);
        for id in self.needed_by(tick.assumptions.iter().map(|it| it.0).chain(related).collect()) {
            this.term(id)?;
        }
        for (state, (wire, feedback)) in tick.states.iter().zip(wires) {
            let stored = match (this.signals.get(&state.next), state.first) {
                (None, _) => feedback,
                (Some(&next), first @ Value::Int(int)) if int != 0 => this.with(BinaryOp::Sub, next, first),
                (Some(&next), _) => next,
            };
            this.wiring.graph().loops[wire] = Some(stored);
        }
        let clauses = network.contracts.iter().filter(|it| it.role == Role::Assumed).map(|it| it.clause);
        let required: Vec<_> = tick.assumptions.iter().zip(clauses).collect();
        let output = |(_, Bundle { streams, shape }): &(_, Bundle)| {
            let numbers: Vec<SignalId> = streams.iter().map(|&stream| this.held(stream)).collect();
            required.iter().fold(this.wire(&numbers, shape), |signal, &(&(condition, subject), clause)| {
                let (condition, subject) = (this.signals[&condition], this.signals[&subject]);
                this.add(Signal::Require { signal, condition, subject, clause })
            })
        };
        Ok(network.output_ports.iter().map(output).collect())
    }
}

impl Lowering<'_> {
    fn add(&mut self, signal: Signal) -> SignalId {
        self.wiring.graph().add(signal, self.span)
    }

    fn with(&mut self, op: BinaryOp, a: SignalId, number: Value) -> SignalId {
        let b = self.add(Signal::Constant(number));
        self.add(Signal::Binary(op, a, b))
    }

    fn open_loop(&mut self) -> (LoopId, SignalId) {
        let wire = self.wiring.graph().loops.push(None);
        (wire, self.add(Signal::Feedback(wire)))
    }

    fn clamped(
        &mut self,
        signal: SignalId,
        sort: Scalar,
        bounds: impl IntoIterator<Item = Bound>,
    ) -> SignalId {
        bounds.into_iter().fold(signal, |signal, Bound { is_upper, limit, is_strict }| {
            let (precision, sign) = (self.node.tick.terms.precision(), if is_upper { 1.0 } else { -1.0 });
            let limit = if is_strict {
                sign * hemiola_prover::range::below(sign * limit, sort, precision)
            } else {
                limit
            };
            self.with(
                if is_upper { BinaryOp::Min } else { BinaryOp::Max },
                signal,
                Value::Real(limit).to(sort),
            )
        })
    }

    /// Reads the states. An integer that breaks an invariant starts again, with all that are related to it. A
    /// real is clamped instead, since quick arithmetic may round it past a bound.
    fn recall(&mut self) -> Result<Vec<(LoopId, SignalId)>> {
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
            wires.push((wire, feedback));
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

    /// Lowers a term, after all that it is [made from](Node::made_from).
    fn term(&mut self, id: TermId) -> Result<()> {
        let of = |operand: TermId| self.signals[&operand];
        let signal = match (self.node.tick.terms[id], self.node.tick.origins.get(&id)) {
            (Term::Unknown, Some(&Origin::Result { run, output })) => {
                let result = self.run(run)?[output];
                let real = self.add(Signal::Unary(UnaryOp::ToReal, result));
                self.unconverted.insert(real, result);
                self.signals.insert(id, real);
                return Ok(());
            }
            (Term::Unknown, _) => return Ok(()),
            (Term::Constant(value), _) => Signal::Constant(value),
            (Term::Unary(op, a), _) => Signal::Unary(op, of(a)),
            (Term::Binary(op, a, b), _) => Signal::Binary(op, of(a), of(b)),
            (Term::Select { selector, zero, other }, _) => {
                Signal::Select { selector: of(selector), zero: of(zero), other: of(other) }
            }
        };
        let signal = self.add(signal);
        self.signals.insert(id, signal);
        Ok(())
    }

    /// The signal of a presence, unless it is always true.
    fn condition(&self, presence: TermId) -> Option<SignalId> {
        (self.node.tick.terms.value(presence) != Some(Value::Int(1))).then(|| self.signals[&presence])
    }

    /// The signal of a stream's `value`.
    fn refined(&mut self, stream: StreamId, value: TermId) -> SignalId {
        let Node { network, tick, refinements, .. } = self.node;
        let mut signal = self.signals[&value];
        let Some(refinement) = refinements.0.get(&stream) else { return signal };
        for &(op, input) in &refinement.comparisons {
            let (clamp, gap) = match op {
                BinaryOp::Lt => (BinaryOp::Min, -1),
                BinaryOp::Le => (BinaryOp::Min, 0),
                BinaryOp::Gt => (BinaryOp::Max, 1),
                _ => (BinaryOp::Max, 0),
            };
            let limit = self.with(BinaryOp::Add, self.signals[&tick.value(input)], Value::Int(gap));
            signal = self.add(Signal::Binary(clamp, signal, limit));
        }
        self.clamped(signal, network[stream].kind.sort(), refinement.bounds.iter().copied())
    }

    /// Whether a stream is just the result of a call on its own clock.
    fn is_held_already(&self, stream: StreamId) -> bool {
        let Node { network, tick, .. } = self.node;
        let Some(&Origin::Result { run, .. }) = tick.origins.get(&tick.value(stream)) else { return false };
        let is_plain = |it: &Refinement| it.bounds.is_empty() && it.comparisons.is_empty();
        tick.presence(network.calls[tick.runs[run].call].clock) == tick.presence(stream)
            && self.node.refinements.0.get(&stream).is_none_or(is_plain)
    }

    /// An output keeps its last value while it is absent.
    fn held(&mut self, stream: StreamId) -> SignalId {
        let tick = &self.node.tick;
        let other = self.refined(stream, tick.value(stream));
        let Some(selector) = self.condition(tick.presence(stream)).filter(|_| !self.is_held_already(stream))
        else {
            return other;
        };
        let (wire, zero) = self.open_loop();
        let held = self.add(Signal::Select { selector, zero, other });
        self.wiring.graph().loops[wire] = Some(held);
        held
    }
}
