//! Copies between buffers: changes of rate or shape, and the history that outlives a chunk.
//!
//! A copy may run on to the end of a vector. Buffers have room for that, and are filled in order.

use super::Emitter;
use super::time::{Ranges, word};
use crate::flow::{DomainId, Move, Op, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, Run, Service, Statement, VECTOR_BYTES, ValueId, Width, WordOp};

/// Runs of more vectors than this are written by a loop.
const UNROLLED: u64 = 4;
/// So many bytes are worth a call of the runtime, which has wider vectors.
pub(super) const LONG_COPY: u64 = 1024;

/// Calls `vector` with two addresses moved along by each vector's offset in a run of `bytes`.
fn along(b: &mut Builder, places: [Address; 2], bytes: u64, vector: impl Fn(&mut Builder, [Address; 2])) {
    let vectors = bytes.div_ceil(VECTOR_BYTES);
    if vectors <= UNROLLED {
        return (0..vectors).for_each(|k| vector(b, places.map(|place| place.plus(k * VECTOR_BYTES))));
    }
    let places = places.map(|place| match place.index {
        Some(index) => Address { offset: place.offset, ..b.pointer(place.region, index) },
        None => place,
    });
    let (start, end) = (b.word(0), b.word(bytes));
    b.each(start, end, VECTOR_BYTES, |b, position| vector(b, places.map(|place| place.at(position))));
}

impl Emitter<'_> {
    pub(super) fn copy(&self, b: &mut Builder, to: Address, from: Address, bytes: u64) {
        if bytes >= LONG_COPY {
            let bytes = b.word(bytes);
            return b.push(Statement::Service(
                Service::Copy,
                [from, to].map(|start| Run { start, bytes }).into(),
            ));
        }
        let width = if bytes == self.cell { Width::Cell } else { Width::Vector };
        along(b, [to, from], bytes, |b, [to, from]| {
            let cells = b.load(width, from);
            b.store(width, to, cells);
        });
    }

    pub(super) fn domain(&self, term: TermId) -> DomainId {
        self.flow[term].domain().expect("what has a buffer ticks")
    }

    pub(super) fn restore_history(&self, b: &mut Builder, term: TermId) {
        if let Some(buffer) = self.layout.buffers[term] {
            self.copy(b, Address::of(buffer.region), Address::of(buffer.kept), buffer.history);
        }
    }

    pub(super) fn save_history(&self, b: &mut Builder, term: TermId) {
        let Some(buffer) = self.layout.buffers[term] else { return };
        let end = b.shared(Expr::Load(Width::Word, Address::of(self.layout.counters[self.domain(term)].end)));
        let copy = |b: &mut Builder| {
            self.copy(b, Address::of(buffer.kept), Address::of(buffer.region).at(end), buffer.history);
        };
        if buffer.kept != buffer.region {
            return copy(b);
        }
        let zero = b.word(0);
        let has_ticked = b.less(zero, end);
        b.open();
        copy(b);
        b.close_if(has_ticked);
    }

    pub(super) fn move_cells(&mut self, b: &mut Builder, id: TermId, ranges: &Ranges) {
        let Op::Move(kind) = self.flow[id].op else { unreachable!("the step is a move") };
        if let Move::Kernel(call) = kind {
            return self.apply_kernel(b, id, call, ranges);
        }
        let operands = &self.flow[id].operands;
        let (domain, source) = (self.domain(id), self.domain(operands[0]));
        let (to, from) = (self.buffer(id), self.buffer(operands[0]));
        let (range, tick) = (self.range(b, ranges, domain), self.tick_bytes(domain));
        // The bytes of all the domain's ticks before the range.
        let so_far = |b: &mut Builder| {
            let clock = word(b, self.clock(domain).bytes);
            b.words(WordOp::Add, clock, range.start)
        };
        let in_source = |b: &mut Builder, so_far: ValueId| {
            let clock = word(b, self.clock(source).bytes);
            b.words(WordOp::Sub, so_far, clock)
        };

        match kind {
            Move::Decimate(factor) => {
                let before = so_far(b);
                let before = b.by(WordOp::Mul, before, factor);
                let first = in_source(b, before);
                b.each(range.start, range.end, tick, |b, position| {
                    let read = stride(b, first, tick * factor);
                    self.copy(b, to.at(position), from.at(read), tick);
                });
            }
            Move::Resample { up, down } => {
                // Tick `k` reads tick `k down / up`. Whole periods are taken out first, lest the product overflow.
                let before = so_far(b);
                let (periods, rest) = divided(b, before, tick * up);
                let fine = b.by(WordOp::Mul, rest, down);
                let (ticks, phase) = divided(b, fine, tick * up);
                let whole = b.by(WordOp::Mul, periods, down);
                let ticks = b.words(WordOp::Add, whole, ticks);
                let bytes = b.by(WordOp::Mul, ticks, tick);
                let first = in_source(b, bytes);
                b.each(range.start, range.end, tick, |b, position| {
                    let (read, phase) = (b.carry(first), b.carry(phase));
                    self.copy(b, to.at(position), from.at(read), tick);
                    let (later, full) = (b.by(WordOp::Add, phase, down % up * tick), b.word(up * tick));
                    let (stays, wrapped) = (b.less(later, full), b.words(WordOp::Sub, later, full));
                    let [near, far] = [0, 1].map(|carry| b.by(WordOp::Add, read, (down / up + carry) * tick));
                    for (value, next) in
                        [(phase, Expr::Choose(stays, later, wrapped)), (read, Expr::Choose(stays, near, far))]
                    {
                        let next = b.define(next);
                        b.advance(value, next);
                    }
                });
            }
            Move::Repeat(factor) => {
                // Each tick of the source is held for a run, and the range may start and end within one.
                let before = so_far(b);
                let (runs, into_run) = divided(b, before, tick * factor);
                let held = b.by(WordOp::Mul, runs, tick);
                let first = in_source(b, held);
                let run_start = b.words(WordOp::Sub, range.start, into_run);
                let is_wanted = b.less(range.start, range.end);
                b.open();
                b.each(run_start, range.end, tick * factor, |b, run| {
                    let read = stride(b, first, tick);
                    let is_cut = b.less(run, range.start);
                    let start = b.define(Expr::Choose(is_cut, range.start, run));
                    if tick == self.cell && factor * tick <= VECTOR_BYTES {
                        return self.fill(b, to.at(start), from.at(read), VECTOR_BYTES);
                    }
                    let run_end = b.by(WordOp::Add, run, tick * factor);
                    let end = b.words(WordOp::Min, run_end, range.end);
                    match tick == self.cell {
                        true => b.each(start, end, VECTOR_BYTES, |b, at| {
                            self.fill(b, to.at(at), from.at(read), tick)
                        }),
                        false => {
                            b.each(start, end, tick, |b, at| self.copy(b, to.at(at), from.at(read), tick))
                        }
                    }
                });
                b.close_if(is_wanted);
            }
            Move::Spread(times) => {
                let first = b.by(WordOp::Div, range.start, times);
                b.each(range.start, range.end, times * self.cell, |b, position| {
                    let read = stride(b, first, self.cell);
                    self.fill(b, to.at(position), from.at(read), times * self.cell);
                });
            }
            Move::Cross(crossing) => self.cross(b, id, crossing, ranges),
            Move::Kernel(_) | Move::Result(_) => unreachable!("a kernel writes its results"),
            Move::Join => {
                let ticks = b.by(WordOp::Div, range.start, tick);
                let parts = [operands[0], operands[1]].map(|part| {
                    let bytes = self.tick_bytes(self.domain(part));
                    (self.buffer(part), b.by(WordOp::Mul, ticks, bytes), bytes)
                });
                b.each(range.start, range.end, tick, |b, position| {
                    let mut to = to.at(position);
                    for (from, first, bytes) in parts {
                        let read = stride(b, first, bytes);
                        self.copy(b, to, from.at(read), bytes);
                        to = to.plus(bytes);
                    }
                });
            }
        }
    }

    /// Fills a run with copies of one cell.
    pub(super) fn fill(&self, b: &mut Builder, to: Address, from: Address, bytes: u64) {
        let cell = b.load(Width::Cell, from);
        along(b, [to, to], bytes, |b, [to, _]| b.store(Width::Vector, to, cell));
    }
}

/// A quotient and a remainder.
fn divided(b: &mut Builder, word: ValueId, divisor: u64) -> (ValueId, ValueId) {
    let quotient = b.by(WordOp::Div, word, divisor);
    let whole = b.by(WordOp::Mul, quotient, divisor);
    (quotient, b.words(WordOp::Sub, word, whole))
}

/// A word of the open loop that starts at `first` and grows by `step` a round.
pub(super) fn stride(b: &mut Builder, first: ValueId, step: u64) -> ValueId {
    let value = b.carry(first);
    let next = b.by(WordOp::Add, value, step);
    b.advance(value, next);
    value
}
