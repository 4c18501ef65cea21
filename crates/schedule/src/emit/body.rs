//! Writes the terms of one loop, or of one batch of invariants.
//!
//! Every value is a vector. In a stream loop its lanes are consecutive ticks. Elsewhere they are different
//! signals if the term is laned, and otherwise all the same.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Emitter;
use super::maths::Approximation;
use super::taps::{Registers, Trail};
use super::time::Range;
use crate::flow::{LineId, Op, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, VECTOR_BYTES, ValueId, Width, WordOp};
use crate::memory::{Place, Zone};
use crate::plan::{Loop, Pace};

/// Where in its chunk a loop's body is.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub(super) the_loop: &'a Loop,
    pub(super) range: Range,
    /// In bytes.
    pub(super) position: ValueId,
}

pub(super) struct Body<'a, 'e> {
    pub(super) emitter: &'a mut Emitter<'e>,
    pub(super) b: &'a mut Builder,
    /// `None` for invariants.
    pub(super) round: Option<Round<'a>>,
    pub(super) values: FxHashMap<TermId, ValueId>,
    pub(super) registers: Vec<(LineId, Registers)>,
    pub(super) trails: Vec<Trail>,
    pub(super) positions: Option<ValueId>,
    /// Where vectors of indices have been put.
    pub(super) spills: FxHashMap<ValueId, Address>,
}

impl<'a, 'e> Body<'a, 'e> {
    fn new(emitter: &'a mut Emitter<'e>, b: &'a mut Builder, round: Option<Round<'a>>) -> Self {
        Self {
            emitter,
            b,
            round,
            values: FxHashMap::default(),
            registers: Vec::new(),
            trails: Vec::new(),
            positions: None,
            spills: FxHashMap::default(),
        }
    }

    pub(super) fn once(emitter: &'a mut Emitter<'e>, b: &'a mut Builder, terms: &[TermId]) {
        let mut body = Self::new(emitter, b, None);
        for &id in terms {
            let value = body.compute(id);
            if let Some(slot) = body.emitter.slots[id] {
                body.b.store(Width::Vector, Address::of(slot), value);
            }
        }
    }

    pub(super) fn repeated(
        emitter: &'a mut Emitter<'e>,
        b: &'a mut Builder,
        the_loop: &'a Loop,
        mut range: Range,
    ) {
        if the_loop.pace == Pace::Last {
            let last = b.by(WordOp::Sub, range.end, emitter.cell);
            let is_empty = b.less(last, range.start);
            range.start = b.define(Expr::Choose(is_empty, range.start, last));
        }
        let step = match the_loop.pace {
            Pace::Stream => VECTOR_BYTES,
            Pace::Mix => emitter.plan.capacity.0[the_loop.domain] * emitter.cell,
            Pace::Frame | Pace::Last => emitter.cell,
        };
        let counter = b.open_range(range.start, range.end);
        let mut body = Self::new(emitter, b, Some(Round { the_loop, range, position: counter.position }));
        body.claim_registers();
        match the_loop.pace {
            Pace::Mix => body.mix(),
            _ => the_loop.terms.iter().for_each(|&id| body.term(id)),
        }
        body.end_round();
        body.advance_position();
        body.b.step_range(counter, step);
        if matches!(the_loop.pace, Pace::Stream | Pace::Frame) {
            let (regions, gathered) = (&body.emitter.memory.regions, &body.emitter.gathered);
            body.b.hoist(|region| {
                gathered.contains_key(&region)
                    || matches!(regions[region].place, Place::Instance(Zone::Interface | Zone::Invariant, _))
            });
        }
        body.end_loop();
        body.b.close_range(counter);
    }

    pub(super) fn round(&self) -> Round<'a> {
        self.round.expect("only loops hold terms that tick")
    }

    fn pace(&self) -> Option<Pace> {
        self.round.map(|round| round.the_loop.pace)
    }

    pub(super) fn streams(&self) -> bool {
        self.pace() == Some(Pace::Stream)
    }

    /// How much of a plain signal one round moves.
    pub(super) fn width(&self) -> Width {
        if self.streams() { Width::Vector } else { Width::Cell }
    }

    fn term(&mut self, id: TermId) {
        let term = &self.emitter.flow[id];
        match term.op {
            _ if self.emitter.layout.is_idle(id) => {}
            Op::Output(channel) => {
                let (value, (width, address)) = (self.value(term.operands[0]), self.output(channel));
                self.b.store(width, address, value);
            }
            Op::Meter(widget) => {
                let cell = self.emitter.memory.allocate(Zone::Interface, self.emitter.cell, "meter");
                self.emitter.memory.meters.push((widget, cell));
                let value = self.value(term.operands[0]);
                self.b.store(Width::Cell, Address::of(cell), value);
            }
            Op::WriteTable(table, _) => self.write_table(table, term.operands[0], term.operands[1]),
            Op::Pack if self.streams() => {
                let lanes = self.operands(id);
                for tick in 0..lanes.len() {
                    let (row, address) = (self.b.transposed(&lanes, tick), self.in_buffer(id).1);
                    self.b.store(Width::Vector, address.plus(tick as u64 * VECTOR_BYTES), row);
                }
            }
            _ => {
                let value = self.compute(id);
                if self.emitter.layout.buffers[id].is_some_and(|buffer| buffer.is_whole) {
                    let (width, address) = self.in_buffer(id);
                    self.b.store(width, address, value);
                }
                term.line().into_iter().for_each(|line| self.record(line, value));
            }
        }
    }

    pub(super) fn in_buffer(&self, id: TermId) -> (Width, Address) {
        let address = self.emitter.buffer(id).at(self.round().position);
        match self.emitter.flow[id].laned || self.emitter.memory.interleaved.contains(address.region) {
            true => (Width::Vector, address.scaled(self.b.lanes() as u64)),
            false => (self.width(), address),
        }
    }

    pub(super) fn value(&mut self, id: TermId) -> ValueId {
        match self.values.get(&id) {
            Some(&value) => value,
            None if !self.emitter.flow[id].ticks() => self.invariant(id),
            None if self.emitter.plan.is_view(id) => self.compute(id),
            None => {
                let (width, address) = self.in_buffer(id);
                *self.values.entry(id).or_insert(self.b.load(width, address))
            }
        }
    }

    fn operands(&mut self, id: TermId) -> SmallVec<[ValueId; 4]> {
        self.emitter.flow[id].operands.iter().map(|&operand| self.value(operand)).collect()
    }

    /// The same, as an expression holds them.
    fn arguments(&mut self, id: TermId) -> SmallVec<[ValueId; 3]> {
        SmallVec::from_slice(&self.operands(id))
    }

    fn compute(&mut self, id: TermId) -> ValueId {
        let term = &self.emitter.flow[id];
        let value = match term.op {
            Op::Prim(prim) => {
                let operands = self.arguments(id);
                self.b.define(Expr::Prim(prim, operands))
            }
            Op::Exact(function) => {
                let operands = self.arguments(id);
                let differ = term.laned || self.streams();
                self.b.define(if differ {
                    Expr::EachLane(function, operands)
                } else {
                    Expr::Once(function, operands)
                })
            }
            Op::Approximate(approximation) => self.approximate(id, approximation),
            Op::Record(_) | Op::Copy => self.value(term.operands[0]),
            Op::Recur(_, recurrence) => self.recur(id, recurrence),
            Op::Tap(tap) => self.tap(tap, term.operands.first().copied()),
            Op::Input(channel) => {
                let (width, address) = self.input(channel);
                self.b.load(width, address)
            }
            Op::Position => self.position(),
            Op::Elapsed => self.elapsed(),
            Op::ReadTable(table, _) => {
                let table = self.table(table);
                self.indexed(table, term.operands[0])
            }
            Op::Pick(_) => self.indexed(self.emitter.buffer(term.operands[0]), term.operands[1]),
            Op::Pack => self.pack(&term.operands),
            Op::Lane(lane) => self.lane(term.operands[0], lane.into()),
            op => unreachable!("{op:?} has no value to compute"),
        };
        self.values.insert(id, value);
        value
    }

    fn approximate(&mut self, id: TermId, approximation: Approximation) -> ValueId {
        let mut operands = self.arguments(id);
        if matches!(self.pace(), Some(Pace::Stream | Pace::Frame)) {
            return approximation.write(self.b, &operands);
        }
        if self.emitter.flow[id].laned {
            return self
                .b
                .define(Expr::Invoke(self.emitter.function(approximation, operands.len()), operands));
        }
        if let Approximation::PowerOf(base) = approximation {
            operands.insert(0, self.b.vector(|_| base));
        }
        operands.truncate(2);
        self.b.define(Expr::Once(approximation.function(), operands))
    }

    fn lane(&mut self, whole: TermId, lane: usize) -> ValueId {
        if !self.streams() {
            if self.round.is_some() && !self.values.contains_key(&whole) {
                let address = self.in_buffer(whole).1.plus(lane as u64 * self.emitter.cell);
                return self.b.load(Width::Cell, address);
            }
            let whole = self.value(whole);
            return self.b.shuffle(whole, whole, |_| lane);
        }
        let (ticks, address) = (0..self.b.lanes() as u64, self.in_buffer(whole).1);
        let row = |tick: u64| self.b.shared(Expr::Load(Width::Vector, address.plus(tick * VECTOR_BYTES)));
        let rows: SmallVec<[ValueId; 4]> = ticks.map(row).collect();
        self.b.transposed(&rows, lane)
    }

    fn pack(&mut self, terms: &[TermId]) -> ValueId {
        let source = |(lane, &id): (usize, &TermId)| match self.emitter.flow[id].op {
            Op::Lane(from) if self.emitter.flow[id].ticks() => {
                (self.value(self.emitter.flow[id].operands[0]), from.into())
            }
            _ => (self.value(id), lane),
        };
        let sources: SmallVec<[(ValueId, usize); 4]> = terms.iter().enumerate().map(source).collect();
        self.combine(&sources)
    }

    /// A vector whose lanes are the given lanes of the given vectors, in one shuffle for each but the first.
    fn combine(&mut self, sources: &[(ValueId, usize)]) -> ValueId {
        let mut sources: SmallVec<[(ValueId, usize); 4]> = sources.into();
        loop {
            let first = sources[0].0;
            let other = sources.iter().map(|&(vector, _)| vector).find(|&vector| vector != first);
            if other.is_none() && sources.iter().enumerate().all(|(lane, &(_, from))| lane == from) {
                return first;
            }
            let other = other.unwrap_or(first);
            let merged = self.b.shuffle(first, other, |lane| match sources[lane] {
                (vector, from) if vector == first => from,
                (vector, from) if vector == other => sources.len() + from,
                _ => lane,
            });
            for (lane, source) in
                sources.iter_mut().enumerate().filter(|(_, it)| it.0 == first || it.0 == other)
            {
                *source = (merged, lane);
            }
        }
    }
}
