//! From a checked node to signals. Calls, and the islands that `placement` finds, are put on sub-clocks.
//!
//! What was proved is also made plain to see, by bounds that never act on a node that started from its first
//! state. So the proofs of memory accesses can use it without resting on it, and a state that comes from
//! another program cannot break it.

mod calls;
mod rehearse;
mod states;

use hemiola_diagnostics::Span;
use hemiola_prover::{Term, TermId};
use hemiola_signal::graph::{LoopId, Signal, SignalId};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};
use rustc_hash::FxHashMap;

use crate::invariants::Bound;
use crate::network::{Bundle, Kind, Role, StreamId};
use crate::placement::{Island, Placement};
use crate::refinements::Refinement;
use crate::tick::Origin;
use crate::{Node, Result, Wiring};

struct Lowering<'a> {
    node: &'a Node,
    wiring: &'a mut dyn Wiring,
    span: Span,
    placement: &'a Placement,
    /// Each on the clock where it is placed.
    signals: FxHashMap<TermId, SignalId>,
    clocks: FxHashMap<Island, SignalId>,
    /// The numbers that each run gives.
    results: FxHashMap<usize, Vec<SignalId>>,
    /// What each of those was before it was made a real.
    unconverted: FxHashMap<SignalId, SignalId>,
    scripts: FxHashMap<usize, rehearse::Script>,
}

impl Node {
    /// Its outputs, given its inputs. New signals are blamed on `span`.
    pub fn lower(&self, inputs: &[SignalId], span: Span, wiring: &mut dyn Wiring) -> Result<Vec<SignalId>> {
        let Self { network, tick, invariants, .. } = self;
        let relations = invariants.relations.iter().map(|it| it.1);
        let placement =
            &self.place(tick.assumptions.iter().flat_map(|it| [it.0, it.1]).chain(relations).collect());
        let (signals, clocks, results, unconverted, scripts) = Default::default();
        let mut this =
            Lowering { node: self, wiring, span, placement, signals, clocks, results, unconverted, scripts };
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
        for group in &placement.groups {
            group.iter().try_for_each(|&id| this.term(id))?;
            tick.states_in(group).into_iter().for_each(|state| this.keep(state, wires[state]));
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
                sign * hemiola_signal::range::below(sign * limit, sort, precision)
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

    /// A term as it is seen on an island, or on the root clock.
    fn signal(&mut self, id: TermId, place: Option<Island>) -> SignalId {
        let (mut signal, own) = (self.signals[&id], self.placement.islands[id]);
        if own == place || self.node.tick.terms.value(id).is_some() {
            return signal;
        }
        if let Some(clock) = own.map(|island| self.clock(island)) {
            signal = self.add(Signal::Leave { clock, signal });
        }
        place
            .map(|island| self.clock(island))
            .map_or(signal, |clock| self.add(Signal::Enter { clock, signal }))
    }

    fn clock(&mut self, island: Island) -> SignalId {
        let (times, sample_rate) = (self.signals[&island.presence], self.add(Signal::SampleRate));
        let graph = self.wiring.graph();
        let clock = Signal::Clock { serial: graph.signals().len() as u32, times, sample_rate };
        *self.clocks.entry(island).or_insert_with(|| graph.add(clock, self.span))
    }

    /// Lowers a term, after all that it is [made from](Node::made_from).
    fn term(&mut self, id: TermId) -> Result<()> {
        let (tick, place) = (&self.node.tick, self.placement.islands[id]);
        let mut of = |operand: TermId| self.signal(operand, place);
        let signal = match (tick.terms[id], tick.origins.get(&id)) {
            (Term::Unknown, Some(&Origin::Result { run, output })) => {
                let result = self.run(run)?[output];
                if tick.terms.sort(id) == Scalar::Int {
                    self.signals.insert(id, result);
                    return Ok(());
                }
                let real = self.add(Signal::Unary(UnaryOp::ToReal, result));
                self.unconverted.insert(real, result);
                Signal::Unary(UnaryOp::ToReal, result)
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

    /// A stream's `signal`, within its refinement.
    fn refined(&mut self, stream: StreamId, mut signal: SignalId) -> SignalId {
        let Node { network, tick, refinements, .. } = self.node;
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
        let Node { tick, refinements, .. } = self.node;
        let (value, is_compared) =
            (tick.value(stream), refinements.0.get(&stream).is_some_and(|it| !it.comparisons.is_empty()));
        if let Some(island) =
            self.placement.islands[value].filter(|it| it.presence == tick.presence(stream) && !is_compared)
        {
            let (clock, signal) = (self.clock(island), self.refined(stream, self.signals[&value]));
            return self.add(Signal::Leave { clock, signal });
        }
        let signal = self.signal(value, None);
        let other = self.refined(stream, signal);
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
