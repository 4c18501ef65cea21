//! Counts the ticks of sub-clocks, and copies into and out of them.
//!
//! Each tick of a sub-clock moves its own time on by a period of its parent. Its domains count their ticks in
//! that time, as all others do in the host's.

use hemiola_signal::Scalar;
use hemiola_signal::circuit::ClockId;

use super::Emitter;
use super::time::{Range, Ranges, set, word};
use crate::flow::{Crossing, DomainId, Subclock, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Expr, Prim, VECTOR_BYTES, ValueId, Width, WordOp};

/// A run of the parent's cells that is passed over at once if the clock rests all through it.
const RUN_BYTES: u64 = 4 * VECTOR_BYTES;

impl Emitter<'_> {
    fn domains_on(&self, clock: ClockId) -> impl Iterator<Item = (DomainId, Subclock)> {
        let own = move |&domain: &DomainId| {
            Some((domain, self.flow.domains[domain].clock.filter(|it| it.id == clock)?))
        };
        self.plan.domains.iter().filter_map(own)
    }

    fn ticks_with(&self, domain: DomainId, clock: Subclock) -> bool {
        self.flow.domains[domain].rate == self.flow.domains[clock.parent].rate
    }

    fn time_of(&self, b: &mut Builder, clock: Subclock, ticks: ValueId) -> ValueId {
        b.by(WordOp::Mul, ticks, self.plan.period(self.flow, clock.parent))
    }

    /// The bytes of a domain in the first `ticks` that its clock has in the chunk.
    fn bytes_in(&self, b: &mut Builder, domain: DomainId, clock: Subclock, mut ticks: ValueId) -> ValueId {
        if !self.ticks_with(domain, clock) {
            let time = self.time_of(b, clock, ticks);
            ticks = self.ticks_before(b, domain, time);
        }
        b.by(WordOp::Mul, ticks, self.tick_bytes(domain))
    }

    /// A clock's ticks in a slice, which follow from its parent's.
    fn ticks(&self, b: &mut Builder, clock: Subclock, ranges: &Ranges) -> [ValueId; 2] {
        let Range { start, end } = self.range(b, ranges, clock.parent);
        let counts = self.buffer(self.flow.count(clock.id));
        // The first cell is not written until the count has run.
        [start, end].map(|position| {
            let (zero, ticks) = (b.word(0), b.load(Width::Index, counts.at(position)));
            let is_later = b.less(zero, position);
            b.define(Expr::Choose(is_later, ticks, zero))
        })
    }

    /// The same, in its own time.
    pub(super) fn window_of(&self, b: &mut Builder, clock: Subclock, ranges: &Ranges) -> [ValueId; 2] {
        self.ticks(b, clock, ranges).map(|ticks| self.time_of(b, clock, ticks))
    }

    /// `None` outside slices, and for a domain that is on no sub-clock.
    pub(super) fn range_on_subclock(
        &self,
        b: &mut Builder,
        ranges: &Ranges,
        domain: DomainId,
    ) -> Option<Range> {
        let clock = self.flow.domains[domain].clock.filter(|_| !ranges.0.is_empty())?;
        let [start, end] = self.ticks(b, clock, ranges).map(|ticks| self.bytes_in(b, domain, clock, ticks));
        Some(Range { start, end })
    }

    /// Sets the wait for the next tick of a domain on a sub-clock. Gives the bytes that it had in the chunk.
    pub(super) fn end_of_chunk(&self, b: &mut Builder, domain: DomainId) -> ValueId {
        let Some(clock) = self.flow.domains[domain].clock.filter(|&clock| !self.ticks_with(domain, clock))
        else {
            return word(b, self.layout.counters[domain].end);
        };
        let (own, _) = self
            .domains_on(clock.id)
            .find(|it| self.ticks_with(it.0, clock))
            .expect("every sub-clock is left");
        let bytes = word(b, self.layout.counters[own].end);
        let ticks = b.by(WordOp::Div, bytes, self.tick_bytes(own));
        let span = self.time_of(b, clock, ticks);
        let (bytes, due) = self.count(b, domain, span);
        set(b, self.clock(domain).due, due);
        bytes
    }

    pub(super) fn cross(&self, b: &mut Builder, id: TermId, crossing: Crossing, ranges: &Ranges) {
        let operands = &self.flow[id].operands;
        if let Crossing::Count(clock) = crossing {
            return self.count_ticks(b, id, clock, ranges);
        }
        let (parent, counts) = (self.domain(operands[1]), self.buffer(operands[1]));
        let whole = self.range(b, ranges, parent);
        // Then a whole run fits in the buffer, even at the end of a short chunk.
        let has_runs =
            ranges.0.is_empty() && (self.plan.capacity.0[parent] * self.cell).is_multiple_of(RUN_BYTES);
        if !has_runs || self.tick_bytes(self.domain(id)) != self.cell {
            return self.cross_each(b, id, crossing, whole);
        }
        b.each(whole.start, whole.end, RUN_BYTES, |b, start| {
            let full = b.by(WordOp::Add, start, RUN_BYTES);
            let end = b.words(WordOp::Min, full, whole.end);
            let [before, after] = [start, end].map(|position| b.load(Width::Index, counts.at(position)));
            if crossing == Crossing::Leave {
                let held = self.buffer(operands[0]).at(before).scaled(self.cell).minus(self.cell);
                self.fill(b, self.buffer(id).at(start), held, RUN_BYTES);
            }
            let has_ticks = b.less(before, after);
            b.open();
            self.cross_each(b, id, crossing, Range { start, end });
            b.close_if(has_ticks);
        });
    }

    /// Copies at each of the parent's ticks in a range.
    fn cross_each(&self, b: &mut Builder, id: TermId, crossing: Crossing, Range { start, end }: Range) {
        let operands = &self.flow[id].operands;
        let (to, from, counts) = (self.buffer(id), self.buffer(operands[0]), self.buffer(operands[1]));
        let domain = self.flow.domains[self.domain(id)];
        let tick = self.tick_bytes(self.domain(id));
        b.each(start, end, self.cell, |b, position| {
            let outer = b.by(WordOp::Mul, position, domain.width);
            let mut inner = |later: u64| {
                let ticks = b.load(Width::Index, counts.at(position).plus(later * self.cell));
                b.by(WordOp::Mul, ticks, tick)
            };
            if crossing == Crossing::Leave {
                // Before the chunk's first tick lies the record's history.
                let after = inner(1);
                self.copy(b, to.at(outer), from.at(after).minus(tick), tick);
            } else if domain.width == 1 && domain.clock.is_some_and(|clock| clock.most == 1) {
                // A cell that is not wanted is overwritten by the next.
                let next = inner(0);
                self.copy(b, to.at(next), from.at(outer), tick);
            } else {
                let (first, last) = (inner(0), inner(1));
                b.each(first, last, tick, |b, next| self.copy(b, to.at(next), from.at(outer), tick));
            }
        });
    }

    fn count_ticks(&self, b: &mut Builder, id: TermId, clock: ClockId, ranges: &Ranges) {
        let (counts, asked) = (self.buffer(id), self.buffer(self.flow[id].operands[0]));
        let Range { start, end } = self.range(b, ranges, self.domain(id));
        let (none, lanes) = (b.int(0), b.lanes());
        b.store(Width::Cell, counts, none);
        if ranges.0.is_empty() {
            b.each(start, end, VECTOR_BYTES, |b, position| {
                let (before, mut sums) = (b.carry(none), b.load(Width::Vector, asked.at(position)));
                for distance in (0..lanes.ilog2()).map(|step| 1 << step) {
                    let earlier = b.shuffle(none, sums, |lane| lanes - distance + lane);
                    sums = b.prim(Prim::Add(Scalar::Int), [sums, earlier]);
                }
                let after = b.prim(Prim::Add(Scalar::Int), [sums, before]);
                let last = b.shuffle(after, after, |_| lanes - 1);
                b.advance(before, last);
                b.store(Width::Vector, counts.at(position).plus(self.cell), after);
            });
        } else {
            let before = b.load(Width::Index, counts.at(start));
            b.each(start, end, self.cell, |b, position| {
                let (before, ticks) = (b.carry(before), b.load(Width::Index, asked.at(position)));
                let after = b.words(WordOp::Add, before, ticks);
                b.advance(before, after);
                b.store(Width::Index, counts.at(position).plus(self.cell), after);
            });
        }
        let so_far = b.load(Width::Index, counts.at(end));
        for (domain, clock) in self.domains_on(clock) {
            let bytes = self.bytes_in(b, domain, clock, so_far);
            set(b, self.layout.counters[domain].end, bytes);
        }
    }
}
