//! Keeps time: cuts a block into chunks and a chunk into slices, and counts each domain's ticks in them.
//!
//! Tick `k` of a domain is `k` periods after the start. A chunk holds the ticks that fall within its frames.

use smallvec::{SmallVec, smallvec};

use super::Emitter;
use crate::flow::DomainId;
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, Routine, RoutineId, Signature, Statement, ValueId, Width, WordOp};
use crate::memory::{Clock, RegionId, Zone};
use crate::plan::{Slices, Step};

/// The bytes of a domain's buffers that a step computes.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) start: ValueId,
    pub(super) end: ValueId,
}

/// The ranges of the current slice. Any other domain has its whole chunk.
#[derive(Default)]
pub(super) struct Ranges(pub(super) SmallVec<[(DomainId, Range); 4]>);

pub(super) fn word(builder: &mut Builder, region: RegionId) -> ValueId {
    builder.load(Width::Word, Address::of(region))
}

pub(super) fn set(builder: &mut Builder, region: RegionId, value: ValueId) {
    builder.store(Width::Word, Address::of(region), value);
}

fn increase(builder: &mut Builder, region: RegionId, amount: ValueId) {
    let old = word(builder, region);
    let new = builder.words(WordOp::Add, old, amount);
    set(builder, region, new);
}

impl Emitter<'_> {
    pub(super) fn clock(&self, domain: DomainId) -> Clock {
        self.memory.clocks[domain.as_u32() as usize]
    }

    pub(super) fn tick_bytes(&self, domain: DomainId) -> u64 {
        self.flow.domains[domain].width * self.cell
    }

    pub(super) fn range(&self, builder: &mut Builder, ranges: &Ranges, domain: DomainId) -> Range {
        match ranges.0.iter().find(|(sliced, _)| *sliced == domain) {
            Some(&(_, range)) => range,
            None if let Some(range) = self.range_on_subclock(builder, ranges, domain) => range,
            None => Range { start: builder.word(0), end: word(builder, self.layout.counters[domain].end) },
        }
    }

    pub(super) fn tick(&mut self, once_a_block: &[RoutineId], once_a_chunk: &[RoutineId]) -> RoutineId {
        let mut builder = self.builder();
        let b = &mut builder;
        once_a_block.iter().for_each(|&routine| b.push(Statement::Run(routine)));
        let (zero, frames) = (b.word(0), word(b, self.memory.frames));
        self.plan
            .domains
            .iter()
            .copied()
            .for_each(|domain| set(b, self.layout.counters[domain].passed, zero));

        b.each(zero, frames, self.plan.chunk, |b, done| {
            set(b, self.frames_done, done);
            let span = self.span(b);
            let (steady, clocked): (Vec<DomainId>, Vec<DomainId>) =
                self.plan.domains.iter().partition(|&&domain| self.flow.domains[domain].clock.is_none());
            let counts: Vec<_> = steady.iter().map(|&domain| self.count(b, domain, span)).collect();
            clocked.iter().for_each(|&domain| set(b, self.layout.counters[domain].end, zero));
            once_a_chunk.iter().for_each(|&routine| b.push(Statement::Run(routine)));
            for domain in clocked {
                let bytes = self.end_of_chunk(b, domain);
                increase(b, self.clock(domain).bytes, bytes);
            }
            for (domain, (bytes, due)) in steady.into_iter().zip(counts) {
                increase(b, self.clock(domain).bytes, bytes);
                increase(b, self.layout.counters[domain].passed, bytes);
                set(b, self.clock(domain).due, due);
            }
        });
        let runs_abreast = self.routines.values().any(|routine| routine.runs_abreast);
        self.routines.push(Routine { runs_abreast, ..builder.finish(Signature::default()) })
    }

    /// Sets the bytes that a domain has in a chunk of `span` units. Gives them, and its next tick's wait.
    pub(super) fn count(&self, b: &mut Builder, domain: DomainId, span: ValueId) -> (ValueId, ValueId) {
        let (period, due) = (self.plan.period(self.flow, domain), word(b, self.clock(domain).due));
        let (ticks, after_first) = (self.ticks_before(b, domain, span), b.words(WordOp::Sub, span, due));
        let bytes = b.by(WordOp::Mul, ticks, self.tick_bytes(domain));
        set(b, self.layout.counters[domain].end, bytes);
        let covered = b.by(WordOp::Mul, ticks, period);
        (bytes, b.words(WordOp::Sub, covered, after_first))
    }

    pub(super) fn sliced(&mut self, b: &mut Builder, slices: &Slices, steps: &[Step], outer: &Ranges) {
        match *slices {
            Slices::Cells(domain, cells) => {
                let (whole, bytes) = (self.range(b, outer, domain), cells * self.cell);
                let is_abreast = steps.iter().any(Step::runs_abreast);
                b.each(whole.start, whole.end, bytes, |b, start| {
                    let full = b.by(WordOp::Add, start, bytes);
                    let end = b.words(WordOp::Min, full, whole.end);
                    self.slice(b, domain, Range { start, end }, steps, is_abreast);
                });
            }
            Slices::Instants(ref domains) => {
                let clock = self.flow.outermost_clock(domains);
                let window = match clock {
                    Some(clock) => self.window_of(b, clock, outer),
                    None => [b.word(0), self.span(b)],
                };
                self.instants(b, &self.flow.parents_on(clock, domains), window, steps);
            }
        }
    }

    /// In a routine that runs abreast, the steps that cannot do so go into routines of their own.
    fn slice(&mut self, b: &mut Builder, domain: DomainId, range: Range, steps: &[Step], is_abreast: bool) {
        let only = |range| Ranges(smallvec![(domain, range)]);
        let stays = |step: &Step| !is_abreast || step.runs_abreast();
        for steps in steps.chunk_by(|first, second| stays(first) == stays(second)) {
            if stays(&steps[0]) {
                steps.iter().for_each(|step| self.step(b, step, &only(range)));
                continue;
            }
            let mut apart = self.builder();
            let [start, end] = [range.start, range.end].map(|bound| {
                let passed = self.memory.word(Zone::Scratch, "bound of a slice");
                set(b, passed, bound);
                word(&mut apart, passed)
            });
            steps.iter().for_each(|step| self.step(&mut apart, step, &only(Range { start, end })));
            b.push(Statement::Run(self.routines.push(apart.finish(Signature::default()))));
        }
    }

    /// The units of time in the chunk.
    fn span(&self, b: &mut Builder) -> ValueId {
        let (frames, done) = (word(b, self.memory.frames), word(b, self.frames_done));
        let left = b.words(WordOp::Sub, frames, done);
        let length = b.by(WordOp::Min, left, self.plan.chunk);
        b.by(WordOp::Mul, length, self.plan.units_per_frame)
    }

    /// How many of a domain's ticks in the chunk come before a time.
    pub(super) fn ticks_before(&self, b: &mut Builder, domain: DomainId, time: ValueId) -> ValueId {
        let (period, due) = (self.plan.period(self.flow, domain), word(b, self.clock(domain).due));
        let after_first = b.words(WordOp::Sub, time, due);
        let rounded_up = b.by(WordOp::Add, after_first, period - 1);
        b.by(WordOp::Div, rounded_up, period)
    }

    /// Runs `steps` at each time from `from` to before `span` at which one of the domains ticks.
    fn instants(
        &mut self,
        b: &mut Builder,
        domains: &[DomainId],
        [from, span]: [ValueId; 2],
        steps: &[Step],
    ) {
        let earliest = |b: &mut Builder, times: &[ValueId]| {
            times.iter().copied().reduce(|x, y| b.words(WordOp::Min, x, y)).expect("a slice has domains")
        };
        let next_tick = |&domain: &DomainId| {
            let (ticks, due) = (self.ticks_before(b, domain, from), word(b, self.clock(domain).due));
            let passed = b.by(WordOp::Mul, ticks, self.plan.period(self.flow, domain));
            (b.words(WordOp::Add, due, passed), b.by(WordOp::Mul, ticks, self.tick_bytes(domain)))
        };
        let (dues, starts): (Vec<ValueId>, Vec<ValueId>) = domains.iter().map(next_tick).unzip();
        let first = earliest(b, &dues);
        let entered = b.less(first, span);
        b.open();
        b.open();

        let now = b.carry(first);
        let (mut ranges, mut next_times) = (Ranges::default(), Vec::new());
        for ((&domain, due), start) in domains.iter().zip(dues).zip(starts) {
            let (time, start) = (b.carry(due), b.carry(start));
            let rests = b.less(now, time);
            let mut advanced = |value: ValueId, step: u64| {
                let stepped = b.by(WordOp::Add, value, step);
                let next = b.define(Expr::Choose(rests, value, stepped));
                b.advance(value, next);
                next
            };
            next_times.push(advanced(time, self.plan.period(self.flow, domain)));
            ranges.0.push((domain, Range { start, end: advanced(start, self.tick_bytes(domain)) }));
        }
        steps.iter().for_each(|step| self.step(b, step, &ranges));

        let next = earliest(b, &next_times);
        b.advance(now, next);
        let again = b.less(next, span);
        b.close_loop(again);
        b.close_if(entered);
    }
}
