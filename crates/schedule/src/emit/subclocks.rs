//! Counts the ticks of sub-clocks, and copies into and out of them without a branch.

use hemiola_signal::circuit::ClockId;

use super::Emitter;
use super::time::{Range, Ranges, set};
use crate::flow::{Crossing, DomainId, Subclock, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Expr, ValueId, Width, WordOp};
use crate::plan::Step;

impl Emitter<'_> {
    fn domains_on(&self, clock: ClockId) -> impl Iterator<Item = DomainId> {
        let is_on =
            move |&domain: &DomainId| self.flow.domains[domain].clock.is_some_and(|it| it.id == clock);
        self.plan.domains.iter().copied().filter(is_on)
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

    /// `None` outside slices, and for a domain that is on no sub-clock.
    pub(super) fn range_on_subclock(
        &self,
        b: &mut Builder,
        ranges: &Ranges,
        domain: DomainId,
    ) -> Option<Range> {
        let clock = self.flow.domains[domain].clock.filter(|_| !ranges.0.is_empty())?;
        let [start, end] =
            self.ticks(b, clock, ranges).map(|it| b.by(WordOp::Mul, it, self.tick_bytes(domain)));
        Some(Range { start, end })
    }

    /// Runs `steps` for each tick of a clock.
    pub(super) fn ticks_of_subclock(
        &mut self,
        b: &mut Builder,
        clock: Subclock,
        steps: &[Step],
        outer: &Ranges,
    ) {
        let [first, last] = self.ticks(b, clock, outer);
        b.each(first, last, 1, |b, tick| {
            let range = |domain| {
                let start = b.by(WordOp::Mul, tick, self.tick_bytes(domain));
                (domain, Range { start, end: b.by(WordOp::Add, start, self.tick_bytes(domain)) })
            };
            let ranges = Ranges(self.domains_on(clock.id).map(range).collect());
            steps.iter().for_each(|step| self.step(b, step, &ranges));
        });
    }

    pub(super) fn cross(&self, b: &mut Builder, id: TermId, crossing: Crossing, ranges: &Ranges) {
        let operands = &self.flow[id].operands;
        if let Crossing::Count(clock) = crossing {
            return self.count_ticks(b, id, clock, ranges);
        }
        let (to, from, counts) = (self.buffer(id), self.buffer(operands[0]), self.buffer(operands[1]));
        let Range { start, end } = self.range(b, ranges, self.domain(operands[1]));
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
        let none = b.int(0);
        b.store(Width::Cell, counts, none);
        let before = b.load(Width::Index, counts.at(start));
        b.each(start, end, self.cell, |b, position| {
            let (before, ticks) = (b.carry(before), b.load(Width::Index, asked.at(position)));
            let after = b.words(WordOp::Add, before, ticks);
            b.advance(before, after);
            b.store(Width::Index, counts.at(position).plus(self.cell), after);
        });
        let so_far = b.load(Width::Index, counts.at(end));
        for domain in self.domains_on(clock) {
            let bytes = b.by(WordOp::Mul, so_far, self.tick_bytes(domain));
            set(b, self.layout.counters[domain].end, bytes);
        }
    }
}
