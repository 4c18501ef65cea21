//! One tick of a node: each stream's value and each clock's presence, as terms over its inputs and its state.
//!
//! A stream has a value even while it is absent, but nothing that is present depends on that value.

use hemiola_prover::{TermId, Terms};
use hemiola_signal::{BinaryOp, Precision, Range, Scalar, Value};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::hierarchy::{Clock, Hierarchy};
use crate::network::{Contract, Kind, Network, Op, Role, StreamId};
use crate::{Proofs, Result, cycles};

/// A vertex of the scheduling graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Vertex {
    Value(StreamId),
    Presence(Clock),
}

/// A vertex that another waits for, if each of some vertices has a given truth.
pub(crate) type Need = (Vertex, SmallVec<[(Vertex, bool); 2]>);

/// The memory of a `pre`.
#[derive(Clone, Copy)]
pub(crate) struct State {
    pub(crate) stream: StreamId,
    pub(crate) is_bool: bool,
    pub(crate) first: Value,
    /// An unknown.
    pub(crate) now: TermId,
    pub(crate) next: TermId,
}

/// What an unknown stands for.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Input,
    State(usize),
    Result { run: usize, output: usize },
}

/// A call, on certain inputs.
pub(crate) struct Run {
    pub(crate) call: usize,
    /// Each number that it is fed, and then whether it runs.
    pub(crate) needs: Vec<TermId>,
    /// Whether it only finds what the call would give, and leaves its state as it is.
    pub(crate) is_rehearsal: bool,
    pub(crate) results: FxHashMap<usize, TermId>,
}

#[derive(Default)]
pub(crate) struct Tick {
    pub(crate) terms: Terms,
    pub(crate) vertices: FxHashMap<Vertex, TermId>,
    pub(crate) origins: FxHashMap<TermId, Origin>,
    pub(crate) states: Vec<State>,
    pub(crate) runs: Vec<Run>,
    /// The last run of each call.
    pub(crate) last_runs: FxHashMap<usize, usize>,
    /// The `where` clause of each input that has one, with that input.
    pub(crate) assumptions: Vec<(TermId, TermId)>,
    /// The numbers in `where` clauses.
    pub(crate) stated: Vec<f64>,
    /// Whether each stream is present.
    presences: Vec<TermId>,
}

pub(crate) struct Builder<'a> {
    pub(crate) network: &'a Network,
    pub(crate) hierarchy: &'a Hierarchy,
    pub(crate) tick: Tick,
}

impl Tick {
    pub(crate) fn new(
        network: &Network,
        hierarchy: &Hierarchy,
        precision: Precision,
        proofs: &mut Proofs,
    ) -> Result<Self> {
        let mut builder =
            Builder { network, hierarchy, tick: Self { terms: Terms::new(precision), ..Self::default() } };
        // What the callers promise of inputs that are always read may be what breaks a cycle.
        let assumed = || network.contracts.iter().filter(|contract| contract.role == Role::Assumed);
        let steady = assumed().filter(|contract| contract.about.iter().all(|&it| hierarchy.is_root(it)));
        let promises: Vec<Vertex> = steady.map(|contract| Vertex::Value(contract.holds)).collect();
        cycles::compute(&mut builder, &promises, &[], proofs)?;
        let facts: Vec<TermId> = promises.iter().map(|vertex| builder.tick.vertices[vertex]).collect();
        let all: Vec<Vertex> =
            network.streams.keys().flat_map(|id| [Vertex::Value(id), builder.presence(id)]).collect();
        cycles::compute(&mut builder, &all, &facts, proofs)?;

        let presences =
            network.streams.keys().map(|id| builder.tick.vertices[&builder.presence(id)]).collect();
        let mut tick = Self { presences, ..builder.tick };
        for number in 0..tick.states.len() {
            let State { stream, now, .. } = tick.states[number];
            let (is_present, value) = (tick.presence(stream), tick.value(network[stream].op.operands()[0]));
            tick.states[number].next = tick.terms.choose(is_present, value, now);
        }
        for contract in assumed() {
            let assumption = (tick.kept(contract), tick.value(contract.about[0]));
            tick.assumptions.push(assumption);
        }
        let clauses = network.contracts.iter().map(|contract| tick.value(contract.holds));
        tick.stated = tick.numbers(&tick.terms.cone(clauses));
        Ok(tick)
    }

    pub(crate) fn value(&self, stream: StreamId) -> TermId {
        self.vertices[&Vertex::Value(stream)]
    }

    pub(crate) fn presence(&self, stream: StreamId) -> TermId {
        self.presences[stream.as_u32() as usize]
    }

    /// Whether a contract holds, or does not apply.
    pub(crate) fn kept(&mut self, contract: &Contract) -> TermId {
        let mut applies: Vec<TermId> = contract.about.iter().map(|&stream| self.presence(stream)).collect();
        for &(condition, truth) in &contract.guards {
            let (presence, value) = (self.presence(condition), self.value(condition));
            let holds = if truth { value } else { self.terms.not(value) };
            applies.push(self.terms.implies(presence, holds));
        }
        let (applies, holds) = (self.terms.all(applies), self.value(contract.holds));
        self.terms.implies(applies, holds)
    }

    /// The finite constants among some terms.
    pub(crate) fn numbers(&self, terms: &[TermId]) -> Vec<f64> {
        let constants = terms.iter().filter_map(|&id| self.terms.value(id));
        constants.map(|value| self.terms.rounded(value).real()).filter(|it| it.is_finite()).collect()
    }

    /// The numbers of the states among some terms. They rise as the terms' ids do.
    pub(crate) fn states_in(&self, terms: &[TermId]) -> Vec<usize> {
        let state =
            |id| if let Some(&Origin::State(number)) = self.origins.get(id) { Some(number) } else { None };
        terms.iter().filter_map(state).collect()
    }
}

impl Builder<'_> {
    pub(crate) fn presence(&self, stream: StreamId) -> Vertex {
        Vertex::Presence(self.hierarchy.clock(stream))
    }

    pub(crate) fn kind(&self, vertex: Vertex) -> Kind {
        if let Vertex::Value(stream) = vertex { self.network[stream].kind } else { Kind::Bool }
    }

    /// The edges into a vertex. It waits without condition for whatever decides a guard.
    pub(crate) fn needs(&self, vertex: Vertex) -> SmallVec<[Need; 3]> {
        let (value, always) = (Vertex::Value, |vertex| (vertex, smallvec![]));
        let either =
            |test, a, b| smallvec![always(test), (a, smallvec![(test, true)]), (b, smallvec![(test, false)])];
        match vertex {
            Vertex::Presence(clock) => match self.hierarchy.definition(clock).map(|id| self.network[id].op) {
                Some(Op::When(a, c)) => {
                    let both = [self.presence(a), self.presence(c)];
                    smallvec![always(both[0]), always(both[1]), (value(c), both.map(|it| (it, true)).into())]
                }
                Some(Op::Default(a, b)) => smallvec![always(self.presence(a)), always(self.presence(b))],
                _ => smallvec![],
            },
            Vertex::Value(id) => match self.network[id].op {
                Op::Pre(..) => smallvec![],
                Op::Presence(a) => smallvec![always(self.presence(a))],
                Op::When(a, _) | Op::Read(a) => {
                    smallvec![always(self.presence(id)), (value(a), smallvec![(self.presence(id), true)])]
                }
                Op::Default(a, b) => either(self.presence(a), value(a), value(b)),
                Op::If(c, a, b) => either(value(c), value(a), value(b)),
                op => {
                    let clock = matches!(op, Op::Result { .. }).then(|| self.presence(id));
                    self.network.sources(id).into_iter().map(value).chain(clock).map(always).collect()
                }
            },
        }
    }

    pub(crate) fn unknown(&mut self, kind: Kind) -> TermId {
        self.tick
            .terms
            .unknown(kind.sort(), if kind == Kind::Bool { Range::BOOLEAN } else { Range::full(kind.sort()) })
    }

    fn outside(&mut self, kind: Kind, origin: Origin) -> TermId {
        let unknown = self.unknown(kind);
        self.tick.origins.insert(unknown, origin);
        unknown
    }

    /// Starts a run of the call that gives `result`, on the terms that its inputs have now.
    pub(crate) fn run(&mut self, result: StreamId, is_rehearsal: bool) -> usize {
        let Op::Result { call, .. } = self.network[result].op else { unreachable!("only a call is run") };
        let needs =
            self.needs(Vertex::Value(result)).iter().map(|need| self.tick.vertices[&need.0]).collect();
        self.tick.last_runs.insert(call, self.tick.runs.len());
        self.tick.runs.push(Run { call, needs, is_rehearsal, results: FxHashMap::default() });
        self.tick.runs.len() - 1
    }

    /// Gives a vertex its term, from those that its needs have now.
    pub(crate) fn compute(&mut self, vertex: Vertex) {
        let needs: SmallVec<[TermId; 3]> =
            self.needs(vertex).iter().map(|need| self.tick.vertices[&need.0]).collect();
        let term = match vertex {
            Vertex::Value(id) => self.value(id, &needs),
            Vertex::Presence(clock) => match self.hierarchy.definition(clock).map(|id| self.network[id].op) {
                Some(Op::Default(..)) => self.tick.terms.any(needs),
                _ => self.tick.terms.all(needs),
            },
        };
        self.tick.vertices.insert(vertex, term);
    }

    fn value(&mut self, id: StreamId, needs: &[TermId]) -> TermId {
        let (network, terms) = (self.network, &mut self.tick.terms);
        let kind = network[id].kind;
        let term = match network[id].op {
            Op::Constant(value, _) => terms.constant(value),
            Op::Tick => terms.truth(true),
            Op::Input(..) => self.outside(kind, Origin::Input),
            Op::Result { call, output } => {
                let run = self.tick.last_runs.get(&call).copied().unwrap_or_else(|| self.run(id, false));
                let last = network.calls[call]
                    .integers(output)
                    .and_then(|it| it.last)
                    .filter(|_| kind != Kind::Float);
                let range = last.map_or(Range::full(kind.sort()), |last| Range::new(0.0, last.max(0).into()));
                let result = self.tick.terms.unknown(kind.sort(), range);
                self.tick.origins.insert(result, Origin::Result { run, output });
                self.tick.runs[run].results.insert(output, result);
                result
            }
            Op::Pre(_, first) => {
                let first = network[first].constant.unwrap_or(Value::zero(Scalar::Int)).to(kind.sort());
                let now = self.outside(kind, Origin::State(self.tick.states.len()));
                self.tick.states.push(State {
                    stream: id,
                    is_bool: kind == Kind::Bool,
                    first,
                    now,
                    next: now,
                });
                now
            }
            Op::Same(a, _) if kind == Kind::Bool && network[a].kind != kind => {
                let zero = terms.truth(false);
                terms.binary(BinaryOp::Ne, needs[0], zero)
            }
            Op::Same(..) | Op::Peek(_) | Op::Presence(_) => needs[0],
            Op::When(..) | Op::Read(_) => needs[1],
            Op::Not(_) => terms.not(needs[0]),
            Op::Unary(op, _) => terms.unary(op, needs[0]),
            Op::Binary(op, ..) => terms.binary(op, needs[0], needs[1]),
            Op::If(..) | Op::Default(..) => terms.choose(needs[0], needs[1], needs[2]),
        };
        self.tick.terms.cast(term, kind.sort())
    }
}
