//! Reads and writes the delay lines that are kept in rings.

use hemiola_signal::Scalar;

use super::body::Body;
use crate::flow::{Tap, TermId};
use crate::ir::{Address, Expr, Prim, Statement, ValueId, Width, WordOp};
use crate::memory::Ring;

/// A lag that holds for a whole loop.
#[derive(Clone, Copy, Default)]
struct Behind {
    bytes: u64,
    /// A word of bytes that shortens it.
    ahead: Option<ValueId>,
}

impl Body<'_, '_> {
    pub(super) fn write_ring(&mut self, ring: Ring, value: ValueId) {
        let now = Behind::default();
        let address = if ring.writes_wrap { self.wrapped(ring, now) } else { self.run(ring, now) };
        self.b.store(self.width(), address, value);
    }

    /// Renews the margin of each ring that the loop has written.
    pub(super) fn mirror_rings(&mut self) {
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

    fn ring(&self, tap: Tap) -> Ring {
        self.emitter.layout.rings[tap.line].expect("a tap of a ring has a ring")
    }

    pub(super) fn ring_tap(&mut self, tap: Tap, ahead: Option<TermId>) -> ValueId {
        if let Some(ahead) = ahead.filter(|&ahead| self.emitter.flow[ahead].ticks()) {
            return self.moving_tap(self.ring(tap), tap.origin(), ahead);
        }
        let address = self.in_ring(tap, ahead);
        self.b.load(self.width(), address)
    }

    /// Where a tap reads, if its lag holds for the whole loop.
    pub(super) fn in_ring(&mut self, tap: Tap, ahead: Option<TermId>) -> Address {
        let (ring, ahead) = (self.ring(tap), ahead.map(|ahead| self.bytes_of_ticks(ahead)));
        let (emitter, behind) = (&*self.emitter, Behind { bytes: tap.origin() * self.emitter.cell, ahead });
        let chases = emitter.layout.chases(emitter.flow, emitter.plan, tap, self.round().the_loop);
        if chases { self.wrapped(ring, behind) } else { self.run(ring, behind) }
    }

    fn moving_tap(&mut self, ring: Ring, most: u64, ahead: TermId) -> ValueId {
        // A mask keeps any index inside, also that of a spare lane.
        let (cell, mask) = (self.emitter.cell, ring.bytes / self.emitter.cell - 1);
        if !self.streams() && !self.is_abreast() {
            let (ahead, now) = (self.cells_of_ticks(ahead), self.now(None));
            let now = self.b.by(WordOp::Div, now, cell);
            let then = self.b.words(WordOp::Add, now, ahead);
            let then = self.b.by(WordOp::Add, then, most.wrapping_neg());
            let index = self.b.by(WordOp::And, then, mask);
            return self.b.load(Width::Cell, Address::of(ring.region).at(index).scaled(cell));
        }
        let mut ahead = self.value(ahead);
        if let width @ 2.. = self.emitter.flow.domains[self.round().the_loop.domain].width {
            let width = self.b.int(width as i32);
            ahead = self.b.prim(Prim::Mul(Scalar::Int), [ahead, width]);
        }
        let origin = self.origin(None);
        let oldest = self.b.before_loop(|b| {
            let cells = b.by(WordOp::Div, origin, cell);
            let cells = b.by(WordOp::Sub, cells, most);
            b.shared(Expr::SplatInt(cells))
        });
        let position = self.position();
        let oldest = self.b.shared(Expr::Prim(Prim::Add(Scalar::Int), [position, oldest][..].into()));
        let (then, mask) = (self.b.prim(Prim::Add(Scalar::Int), [oldest, ahead]), self.b.int(mask as i32));
        let indices = self.b.prim(Prim::And, [then, mask]);
        if self.streams() {
            return self.gather(Address::of(ring.region), indices);
        }
        let index = self.own_index(indices);
        self.b.load(Width::Cell, Address::of(ring.region).at(index).scaled(cell))
    }

    fn clock(&self) -> Expr {
        Expr::Load(Width::Word, Address::of(self.emitter.clock(self.round().the_loop.domain).bytes))
    }

    /// The bytes of all ticks before the chunk, and `ahead` more; computed before the loop.
    fn origin(&mut self, ahead: Option<ValueId>) -> ValueId {
        let clock = self.clock();
        self.b.before_loop(|b| {
            let clock = b.shared(clock);
            ahead.map_or(clock, |ahead| b.words(WordOp::Add, clock, ahead))
        })
    }

    /// The bytes of all ticks before this one, and `ahead` more.
    fn now(&mut self, ahead: Option<ValueId>) -> ValueId {
        let origin = self.origin(ahead);
        self.b.words(WordOp::Add, origin, self.round().position)
    }

    /// A cell of a ring, wrapped in each round.
    fn wrapped(&mut self, ring: Ring, behind: Behind) -> Address {
        let now = self.now(behind.ahead);
        let then = self.b.by(WordOp::Add, now, behind.bytes.wrapping_neg());
        Address::of(ring.region).at(self.b.by(WordOp::And, then, ring.bytes - 1))
    }

    /// A cell of a ring, as part of a run that is wrapped only at its start and may end in the margin.
    fn run(&mut self, ring: Ring, behind: Behind) -> Address {
        let (origin, round) = (self.origin(behind.ahead), self.round());
        let run = self.b.before_loop(|b| {
            let now = b.words(WordOp::Add, origin, round.range.start);
            let then = b.by(WordOp::Add, now, (ring.bytes - behind.bytes) % ring.bytes);
            let first = b.by(WordOp::Rem, then, ring.bytes);
            let offset = b.words(WordOp::Sub, first, round.range.start);
            b.pointer(ring.region, offset)
        });
        run.at(round.position)
    }
}
