//! The flow graph: a circuit as terms that each stand for one vector instruction or one access.
//!
//! There are no vector-valued signals here. A signal of `n` numbers a tick is a stream of plain numbers in a
//! [`Domain`] of width `n`, and what changes shape or rate is a [`Move`] or a [`Tap`] between domains.
//!
//! Invariants:
//! - Operands precede their users, and so does the record of a tap that can have no delay.
//! - A term that ticks shares its domain with its operands, except for `Move` and `Pick`.
//! - Only `Pack` and the taps of a laned line make laned terms from nothing, and only `Lane`, `Recur` and `Mix`
//!   end them.

pub(crate) mod components;
mod print;
pub(crate) mod rewrite;
mod subclocks;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use hemiola_signal::circuit::{ClockId, KernelId, NodeId, Rate, TableId};
use hemiola_signal::kernel::{ArrayId, Kernel};
use hemiola_signal::{Precision, Scalar, Value, WidgetId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::emit::maths::Approximation;
use crate::ir::{Function, Prim};
use crate::lower::InBounds;
use crate::memory::{self, Echo, Parameter};
pub(crate) use subclocks::{Crossing, Subclock};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(u32);
entity_impl!(TermId, "t");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LineId(u32);
entity_impl!(LineId, "line");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DomainId(u32);
entity_impl!(DomainId, "domain");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CallId(u32);
entity_impl!(CallId, "call");

/// One use of an array function's kernel.
#[derive(Clone)]
pub(crate) struct Call {
    pub(crate) id: KernelId,
    pub(crate) kernel: Kernel,
    /// How many ticks it reads of each operand, which is a record if that is more than one.
    pub(crate) ticks: Vec<u32>,
    pub(crate) is_loose: bool,
}

pub(crate) type Operands = SmallVec<[TermId; 4]>;

/// The signals that tick together and carry as many numbers, and so can share a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Domain {
    pub(crate) rate: Rate,
    pub(crate) width: u64,
    pub(crate) clock: Option<Subclock>,
}

impl Domain {
    /// Whether each frame has the same number of its ticks.
    pub(crate) fn is_in_every_frame(&self) -> bool {
        self.clock.is_none() && self.rate.is_integer()
    }
}

/// How often a term changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Variability {
    Constant,
    Block,
    Tick(DomainId),
}

/// The past of one signal, or of one in each lane.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// The node that each lane remembers; one for a plain line.
    pub(crate) nodes: SmallVec<[NodeId; 4]>,
    /// The `Record` or `Recur` that writes it.
    pub(crate) record: TermId,
}

impl Line {
    pub(crate) fn is_laned(&self) -> bool {
        self.nodes.len() > 1
    }
}

/// How far back a tap reads, in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lag {
    Fixed(u64),
    /// By `most`, less as many ticks as the term's operand says. Counting forward makes that an index.
    Variable {
        least: u64,
        most: u64,
        bounds: InBounds,
    },
    /// From another domain, whose cells it counts as its own: `cells` back, and at most `most` behind
    /// what that domain has written.
    Across {
        cells: u64,
        most: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tap {
    pub(crate) line: LineId,
    pub(crate) lag: Lag,
}

/// The longest fixed delay that is kept in registers.
pub(crate) const REGISTER_DEPTH: u64 = 4;

impl Tap {
    /// The tap needs none of the newest `least` cells of its line.
    pub(crate) fn least(self) -> u64 {
        match self.lag {
            Lag::Fixed(cells) | Lag::Variable { least: cells, .. } => cells,
            Lag::Across { .. } => 0,
        }
    }

    /// How many cells back it reads, before its operand moves it forward.
    pub(crate) fn origin(self) -> u64 {
        match self.lag {
            Lag::Fixed(cells) | Lag::Variable { most: cells, .. } | Lag::Across { cells, .. } => cells,
        }
    }

    /// The delay, if it is short enough for registers.
    pub(crate) fn short(self) -> Option<u64> {
        match self.lag {
            Lag::Fixed(cells) if cells <= REGISTER_DEPTH => Some(cells),
            _ => None,
        }
    }
}

/// A copy from the buffers of other domains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    /// Each tick of a record, so many times.
    Repeat(u64),
    /// One tick in so many.
    Decimate(u64),
    /// One tick in `down` of a record whose ticks are each repeated `up` times.
    Resample { up: u64, down: u64 },
    /// Each cell, so many times.
    Spread(u64),
    /// Into or out of a sub-clock.
    Cross(Crossing),
    /// A tick of each operand, end to end.
    Join,
    /// A kernel's result, if it has but one.
    Kernel(CallId),
    /// One of a kernel's several results. The kernel writes it, so this moves nothing.
    Result(ArrayId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Constant(Value),
    Parameter(Parameter),
    Input(u32),
    /// The number of the current cell in the chunk.
    Position,
    Elapsed,
    Prim(Prim),
    /// The sum of real operands, in any order.
    Sum,
    /// A weighted sum of so many sources. Operands: those, then their weights, which do not tick, packed in vectors.
    Mix(u8),
    Exact(Function),
    Approximate(Approximation),
    /// Its operand, which is also written to the line.
    Record(LineId),
    /// Records a linear recurrence that is solved a vector of ticks at a time; see `passes::lookahead`.
    Recur(LineId, Recurrence),
    Tap(Tap),
    /// Operands: the index, then the table's write if it has one.
    ReadTable(TableId, InBounds),
    /// Operands: the index and the value.
    WriteTable(TableId, InBounds),
    /// Its operand, in a buffer of its own.
    Copy,
    Move(Move),
    /// The cell of its first operand's buffer that the second numbers.
    Pick(InBounds),
    /// A laned term from one plain term for each lane.
    Pack,
    Lane(u8),
    Output(u32),
    Meter(WidgetId),
}

/// The equation of an [`Op::Recur`], and its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Recurrence {
    /// `y = x + a y'`, where `a` ticks. Operands: `x`, `a`.
    Varying(Scalar),
    /// `y = x + a y'`. Operands: `x`, the weights of the last `y`, then `a`, `a²` unless `x` is summed already.
    First(Scalar),
    /// `y = x + a y' + b y''`. Operands: `x`, the weights of the last `y` and of its last step, then the
    /// impulse response unless `x` is summed already.
    Second,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub(crate) op: Op,
    pub(crate) operands: Operands,
    pub(crate) variability: Variability,
    /// Whether its lanes hold different signals.
    pub(crate) laned: bool,
    /// Whether it may round otherwise than as written.
    pub(crate) loose: bool,
}

impl Term {
    pub(crate) fn domain(&self) -> Option<DomainId> {
        match self.variability {
            Variability::Tick(domain) => Some(domain),
            Variability::Constant | Variability::Block => None,
        }
    }

    pub(crate) fn ticks(&self) -> bool {
        self.domain().is_some()
    }

    /// What it mixes, if it does.
    pub(crate) fn sources(&self) -> Option<&[TermId]> {
        if let Op::Mix(count) = self.op { Some(&self.operands[..count.into()]) } else { None }
    }

    /// The line that it writes.
    pub(crate) fn line(&self) -> Option<LineId> {
        match self.op {
            Op::Record(line) | Op::Recur(line, _) => Some(line),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Flow {
    pub(crate) precision: Precision,
    /// Whether plain frame loops will have a voice in each lane.
    pub(crate) is_polyphonic: bool,
    pub(crate) terms: PrimaryMap<TermId, Term>,
    pub(crate) lines: PrimaryMap<LineId, Line>,
    pub(crate) domains: PrimaryMap<DomainId, Domain>,
    pub(crate) calls: PrimaryMap<CallId, Call>,
    pub(crate) echoes: Vec<Echo>,
    /// The outputs and meters.
    pub(crate) sinks: Vec<TermId>,
    /// The terms that read each `WriteTable`, which must all run before its next tick.
    readers: FxHashMap<TermId, Vec<TermId>>,
    /// The term that counts the ticks of each sub-clock.
    counts: SecondaryMap<ClockId, TermId>,
    interned: FxHashMap<Term, TermId>,
}

impl std::ops::Index<TermId> for Flow {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id]
    }
}

impl Flow {
    pub(crate) fn new(precision: Precision, is_polyphonic: bool) -> Self {
        Self { precision, is_polyphonic, ..Self::default() }
    }

    pub(crate) fn lanes(&self) -> usize {
        memory::lanes(self.precision)
    }

    /// Adds a term that changes as often as its operands do, or at least as `floor` says.
    pub(crate) fn add(&mut self, op: Op, operands: &[TermId], floor: Variability, loose: bool) -> TermId {
        let variability = match floor {
            Variability::Tick(_) => floor,
            _ => operands.iter().map(|&operand| self[operand].variability).fold(floor, Ord::max),
        };
        let laned = match op {
            Op::Pack => true,
            Op::Lane(_) | Op::Recur(..) | Op::Mix(_) => false,
            Op::Record(line) | Op::Tap(Tap { line, .. }) => self.lines[line].is_laned(),
            _ => operands.iter().any(|&operand| self[operand].laned),
        };
        let term = Term { op, operands: Operands::from_slice(operands), variability, laned, loose };
        let fresh = self.terms.next_key();
        let id = *self.interned.entry(term).or_insert_with_key(|term| self.terms.push(term.clone()));
        match op {
            _ if id != fresh => {}
            Op::Record(line) | Op::Recur(line, _) => self.lines[line].record = id,
            Op::ReadTable(..) if operands.len() > 1 => self.readers.entry(operands[1]).or_default().push(id),
            Op::Move(Move::Cross(Crossing::Count(clock))) => self.counts[clock] = id,
            Op::Output(_) | Op::Meter(_) => self.sinks.push(id),
            _ => {}
        }
        id
    }

    /// A real keeps double precision until it is emitted.
    pub(crate) fn constant(&mut self, value: Value) -> TermId {
        self.add(Op::Constant(value), &[], Variability::Constant, false)
    }

    pub(crate) fn value(&self, term: TermId) -> Option<Value> {
        match self[term].op {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Adds a function of terms, which is computed once a block unless one of them ticks.
    pub(crate) fn compute(&mut self, op: Op, operands: &[TermId]) -> TermId {
        self.add(op, operands, Variability::Block, false)
    }

    /// Adds an instruction, or gives the result of arithmetic on constants.
    pub(crate) fn prim(&mut self, prim: Prim, operands: &[TermId]) -> TermId {
        self.fold(prim, operands).unwrap_or_else(|| self.compute(Op::Prim(prim), operands))
    }

    fn fold(&mut self, prim: Prim, operands: &[TermId]) -> Option<TermId> {
        use hemiola_signal::BinaryOp;
        let op = match prim {
            Prim::Neg => return self.value(operands[0]).map(|a| self.constant(Value::Real(-a.real()))),
            Prim::Add(_) => BinaryOp::Add,
            Prim::Sub(_) => BinaryOp::Sub,
            Prim::Mul(_) => BinaryOp::Mul,
            Prim::Div => BinaryOp::Div,
            _ => return None,
        };
        let (a, b) = (self.value(operands[0])?, self.value(operands[1])?);
        Some(self.constant(op.apply(a, b)))
    }

    /// One term with the given one in each lane; the last is repeated to fill the vector.
    pub(crate) fn pack(&mut self, terms: &[TermId]) -> TermId {
        if terms.iter().all(|&term| term == terms[0]) {
            return terms[0];
        }
        let whole = self[terms[0]].operands.first().copied();
        let in_place = |(lane, &term): (usize, &TermId)| {
            self[term].op == Op::Lane(lane as u8) && self[term].operands.first().copied() == whole
        };
        if let Some(whole) = whole.filter(|_| terms.iter().enumerate().all(in_place)) {
            return whole;
        }
        let filled: Operands = (0..self.lanes()).map(|lane| terms[lane.min(terms.len() - 1)]).collect();
        self.add(Op::Pack, &filled, Variability::Constant, false)
    }

    pub(crate) fn lane(&mut self, whole: TermId, lane: usize) -> TermId {
        match self[whole].op {
            _ if !self[whole].laned => whole,
            Op::Pack => self[whole].operands[lane],
            _ => self.compute(Op::Lane(lane as u8), &[whole]),
        }
    }

    /// The term that writes what a tap reads.
    pub(crate) fn record(&self, tap: Tap) -> TermId {
        self.lines[tap.line].record
    }

    pub(crate) fn readers(&self, write: TermId) -> &[TermId] {
        self.readers.get(&write).map_or(&[], Vec::as_slice)
    }
}
