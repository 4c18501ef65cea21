//! Reads and writes delay lines, in each of the forms that the layout gives them.

use hemiola_signal::Scalar;
use smallvec::SmallVec;

use super::body::Body;
use crate::cost::STATE_REGISTERS;
use crate::flow::{Lag, LineId, Op, Tap, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, Prim, Statement, VECTOR_BYTES, ValueId, Width, WordOp};
use crate::layout::Source;
use crate::memory::{Past, RegionId, Ring, Zone};

/// The last few ticks of a line, which a frame loop keeps to itself.
pub(super) struct Registers {
    /// A vector for each tick, oldest first.
    region: RegionId,
    /// The value of each age in this round, newest first, once it is known.
    ages: SmallVec<[Option<ValueId>; 4]>,
    /// Whether they pass between rounds in registers, or, when those run out, through memory.
    is_carried: bool,
    newest: Option<ValueId>,
}

impl Registers {
    fn address(&self, age: usize) -> Address {
        Address::of(self.region).plus((self.ages.len() - 1 - age) as u64 * VECTOR_BYTES)
    }

    fn age(&mut self, b: &mut Builder, age: usize) -> ValueId {
        let address = self.address(age);
        *self.ages[age].get_or_insert_with(|| b.load(Width::Vector, address))
    }

    /// The value of each age in the next round.
    fn shifted(&self) -> impl Iterator<Item = ValueId> {
        self.newest.into_iter().chain(self.ages.iter().flatten().copied()).take(self.ages.len())
    }

    fn store(&self, b: &mut Builder) {
        self.shifted().enumerate().for_each(|(age, value)| b.store(Width::Vector, self.address(age), value));
    }
}

/// What a term was in the round before, in a stream loop.
pub(super) struct Trail {
    term: TermId,
    value: ValueId,
}

impl Body<'_, '_> {
    pub(super) fn claim_registers(&mut self) {
        let (flow, layout, the_loop) = (self.emitter.flow, self.emitter.layout, self.round().the_loop);
        let views =
            |&id: &TermId| flow[id].operands.iter().copied().filter(|&it| self.emitter.plan.is_view(it));
        let mut depths: Vec<(LineId, u64)> = Vec::new();
        for id in the_loop.terms.iter().flat_map(|id| views(id).chain([*id])) {
            if let Op::Tap(tap) = flow[id].op
                && let Source::Registers(depth) = layout.source(flow, tap, the_loop)
            {
                depths.push((tap.line, depth));
            }
        }
        depths.sort_unstable_by_key(|&(line, depth)| (line, std::cmp::Reverse(depth)));
        depths.dedup_by_key(|&mut (line, _)| line);

        // A loop with far more state than registers is not waiting for any of it.
        let total: u64 = depths.iter().map(|&(_, depth)| depth).sum();
        let mut spare = if total > 2 * STATE_REGISTERS { 0 } else { STATE_REGISTERS };
        for (line, depth) in depths {
            let memory = &mut *self.emitter.memory;
            let region = memory.allocate(Zone::State, depth * VECTOR_BYTES, "registers");
            for (lane, &node) in flow.lines[line].nodes.iter().cycle().take(flow.lanes()).enumerate() {
                let newest = (depth - 1) * VECTOR_BYTES + lane as u64 * self.emitter.cell;
                memory.pasts.push((node, Past::Recent { region, newest, stride: VECTOR_BYTES, depth }));
            }
            let ages = SmallVec::from_elem(None, depth as usize);
            let mut registers = Registers { region, ages, is_carried: depth <= spare, newest: None };
            for age in (0..depth as usize).filter(|_| registers.is_carried) {
                let first = self.b.before_loop(|b| b.load(Width::Vector, registers.address(age)));
                registers.ages[age] = Some(self.b.carry(first));
            }
            spare -= if registers.is_carried { depth } else { 0 };
            self.registers.push((line, registers));
        }
    }

    fn registers_of(&self, line: LineId) -> Option<usize> {
        self.registers.binary_search_by_key(&line, |&(line, _)| line).ok()
    }

    fn shift_in(&mut self, number: usize, value: ValueId) {
        let registers = &mut self.registers[number].1;
        (0..registers.ages.len()).for_each(|age| _ = registers.age(self.b, age));
        registers.newest = Some(value);
        if !registers.is_carried {
            return registers.store(self.b);
        }
        registers
            .ages
            .iter()
            .flatten()
            .zip(registers.shifted())
            .for_each(|(&now, next)| self.b.advance(now, next));
    }

    pub(super) fn record(&mut self, line: LineId, value: ValueId) {
        if let Some(number) = self.registers_of(line) {
            self.shift_in(number, value);
        }
        if let Some(ring) = self.emitter.layout.rings[line] {
            let address = if ring.writes_wrap {
                self.wrapped(ring, Behind::Fixed(0))
            } else {
                self.run(ring, Behind::Fixed(0))
            };
            self.b.store(self.width(), address, value);
        }
    }

    /// What `term`, which has a history, was in the round before.
    pub(super) fn trail(&mut self, term: TermId) -> ValueId {
        if let Some(trail) = self.trails.iter().find(|trail| trail.term == term) {
            return trail.value;
        }
        let address = self.emitter.buffer(term).at(self.round().range.start).minus(VECTOR_BYTES);
        let first = self.b.before_loop(|b| b.load(Width::Vector, address));
        let value = self.b.carry(first);
        self.trails.push(Trail { term, value });
        value
    }

    pub(super) fn end_round(&mut self) {
        self.trails.iter().for_each(|trail| self.b.advance(trail.value, self.values[&trail.term]));
        for number in 0..self.registers.len() {
            if let (line, Registers { newest: None, .. }) = self.registers[number] {
                let value = self.value(self.emitter.flow.lines[line].record);
                self.shift_in(number, value);
            }
        }
    }

    pub(super) fn end_loop(&mut self) {
        let carried = self.registers.iter().filter(|(_, registers)| registers.is_carried);
        carried.for_each(|(_, registers)| registers.store(self.b));

        let (emitter, round) = (&*self.emitter, self.round());
        let ring = |&id: &TermId| emitter.layout.rings[emitter.flow[id].line()?];
        let rings: Vec<Ring> = round.the_loop.terms.iter().filter_map(ring).collect();
        if !rings.is_empty() {
            let clock = self.b.shared(self.clock());
            let position = self.b.words(WordOp::Add, clock, round.range.start);
            let bytes = self.b.words(WordOp::Sub, round.range.end, round.range.start);
            self.b.push(Statement::Mirror { rings, position, bytes });
        }
    }

    pub(super) fn tap(&mut self, tap: Tap, amount: Option<TermId>) -> ValueId {
        let (flow, layout, the_loop) = (self.emitter.flow, self.emitter.layout, self.round().the_loop);
        let record = flow.record(tap);
        match layout.source(flow, tap, the_loop) {
            Source::Registers(cells) => {
                let number = self.registers_of(tap.line).expect("each short tap's registers are claimed");
                self.registers[number].1.age(self.b, cells as usize - 1)
            }
            Source::History(cells) => {
                match (self.values.get(&record), flow.lanes().checked_sub(cells as usize)) {
                    // A load across two recent stores would stall.
                    (Some(&now), Some(skipped)) if self.streams() && layout.is_at_home(record, the_loop) => {
                        let before = self.trail(record);
                        self.b.shuffle(before, now, |lane| skipped + lane)
                    }
                    _ => {
                        let (width, address) = self.in_buffer(record);
                        self.b.load(width, address.minus(cells * self.emitter.cell))
                    }
                }
            }
            Source::Ring => self.ring_tap(tap, amount),
        }
    }

    fn ring_tap(&mut self, tap: Tap, amount: Option<TermId>) -> ValueId {
        let (flow, layout, the_loop) = (self.emitter.flow, self.emitter.layout, self.round().the_loop);
        let ring = layout.rings[tap.line].expect("a tap of a ring has a ring");
        let behind = match (tap.lag, amount) {
            (Lag::Fixed(cells) | Lag::Across { cells, .. }, _) => Behind::Fixed(cells * self.emitter.cell),
            (_, Some(amount)) if !flow[amount].ticks() => Behind::Invariant(self.emitter.invariant(amount)),
            (_, Some(amount)) => return self.moving_tap(ring, amount),
            (Lag::Variable { .. }, None) => unreachable!("a variable tap has an amount"),
        };
        let chases = layout.chases(flow, self.emitter.plan, tap, the_loop);
        let address = if chases { self.wrapped(ring, behind) } else { self.run(ring, behind) };
        self.b.load(self.width(), address)
    }

    fn moving_tap(&mut self, ring: Ring, amount: TermId) -> ValueId {
        let (cell, domain) = (self.emitter.cell, self.round().the_loop.domain);
        if !self.streams() {
            let (ticks, now) = (self.index(amount), self.time(Behind::Fixed(0)));
            let now = self.b.by(WordOp::Div, now, cell);
            let lag = self.b.by(WordOp::Mul, ticks, self.emitter.flow.domains[domain].width);
            let then = self.b.words(WordOp::Sub, now, lag);
            let index = self.b.by(WordOp::And, then, ring.bytes / cell - 1);
            return self.b.load(Width::Cell, Address::of(ring.region).at(index).scaled(cell));
        }
        let mut lag = self.value(amount);
        if let width @ 2.. = self.emitter.flow.domains[domain].width {
            let width = self.b.int(width as i32);
            lag = self.b.prim(Prim::Mul(Scalar::Int), [lag, width]);
        }
        let clock = self.clock();
        let chunk = self.b.before_loop(|b| {
            let clock = b.shared(clock);
            let cells = b.by(WordOp::Div, clock, cell);
            b.shared(Expr::SplatInt(cells))
        });
        let position = self.position();
        let now = self.b.shared(Expr::Prim(Prim::Add(Scalar::Int), [position, chunk][..].into()));
        let (then, mask) =
            (self.b.prim(Prim::Sub(Scalar::Int), [now, lag]), self.b.int((ring.bytes / cell - 1) as i32));
        let indices = self.b.prim(Prim::And, [then, mask]);
        self.gather(Address::of(ring.region), indices)
    }

    fn clock(&self) -> Expr {
        Expr::Load(Width::Word, Address::of(self.emitter.clock(self.round().the_loop.domain).bytes))
    }

    /// The bytes of all ticks before the chunk, less a lag; computed before the loop.
    fn origin(&mut self, behind: Behind) -> ValueId {
        let (clock, tick) = (self.clock(), self.emitter.tick_bytes(self.round().the_loop.domain));
        self.b.before_loop(|b| {
            let clock = b.shared(clock);
            match behind {
                Behind::Fixed(bytes) => b.by(WordOp::Sub, clock, bytes),
                Behind::Invariant(ticks) => {
                    let ticks = match ticks {
                        Expr::Load(_, slot) => Expr::Load(Width::Index, slot),
                        constant => Expr::Extract(b.define(constant)),
                    };
                    let ticks = b.shared(ticks);
                    let bytes = b.by(WordOp::Mul, ticks, tick);
                    b.words(WordOp::Sub, clock, bytes)
                }
            }
        })
    }

    /// The bytes of all ticks before this one, less a lag.
    fn time(&mut self, behind: Behind) -> ValueId {
        let (origin, bytes) = match behind {
            Behind::Fixed(bytes) => (self.origin(Behind::Fixed(0)), bytes),
            Behind::Invariant(_) => (self.origin(behind), 0),
        };
        let now = self.b.words(WordOp::Add, origin, self.round().position);
        self.b.by(WordOp::Sub, now, bytes)
    }

    /// A cell of a ring, wrapped in each round.
    fn wrapped(&mut self, ring: Ring, behind: Behind) -> Address {
        let time = self.time(behind);
        Address::of(ring.region).at(self.b.by(WordOp::And, time, ring.bytes - 1))
    }

    /// A cell of a ring, as part of a run that is wrapped only at its start and may end in the margin.
    fn run(&mut self, ring: Ring, behind: Behind) -> Address {
        let (origin, round) = (self.origin(behind), self.round());
        let run = self.b.before_loop(|b| {
            let first = b.words(WordOp::Add, origin, round.range.start);
            let first = b.by(WordOp::And, first, ring.bytes - 1);
            let offset = b.words(WordOp::Sub, first, round.range.start);
            b.pointer(ring.region, offset)
        });
        run.at(round.position)
    }
}

/// A lag that holds for a whole loop.
enum Behind {
    /// In bytes.
    Fixed(u64),
    /// In ticks, as a vector.
    Invariant(Expr),
}
