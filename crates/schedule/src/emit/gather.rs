//! Reads and writes memory at indices that the program computes.

use hemiola_signal::circuit::TableId;
use hemiola_signal::{Scalar, Value};

use super::body::Body;
use super::time::word;
use crate::flow::TermId;
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, Prim, Relation, ValueId, Width, WordOp};
use crate::memory::Stamps;

impl Body<'_, '_> {
    pub(super) fn table(&mut self, table: TableId) -> Address {
        let region = self.emitter.memory.tables[table].expect("each table that is used has a region");
        let start = |b: &mut Builder| {
            let zero = b.word(0);
            b.pointer(region, zero)
        };
        if self.round.is_some() { self.b.before_loop(start) } else { start(self.b) }
    }

    pub(super) fn write_table(&mut self, table: TableId, index: TermId, value: TermId) {
        let (index, value) = (self.index(index), self.value(value));
        let address = self.table(table).at(index).scaled(self.emitter.cell);
        self.b.store(Width::Cell, address, value);
        if let Some(Stamps { region, clock }) = self.emitter.memory.stamps[table] {
            let end = self.round().range.end;
            let stamp = self.b.before_loop(|b| {
                let clock = word(b, clock);
                b.words(WordOp::Add, clock, end)
            });
            let page = self.b.by(WordOp::Div, index, Stamps::PAGE);
            self.b.store(Width::Word, Address::of(region).at(page).scaled(8), stamp);
        }
    }

    /// A plain integer as a word, outside a stream loop.
    pub(super) fn index(&mut self, id: TermId) -> ValueId {
        let is_buffered = self.emitter.layout.buffers[id].is_some() && !self.values.contains_key(&id);
        if is_buffered {
            // Loading it again for each use is cheaper than a spill.
            return self.b.load(Width::Index, self.in_buffer(id).1);
        }
        let vector = self.value(id);
        if self.is_abreast() { self.own_index(vector) } else { self.b.shared(Expr::Extract(vector)) }
    }

    /// Reads `cells` at an index that is in bounds for each tick of the chunk.
    pub(super) fn indexed(&mut self, cells: Address, index: TermId) -> ValueId {
        let cell = self.emitter.cell;
        if !self.streams() {
            let index = self.index(index);
            return self.b.load(Width::Cell, cells.at(index).scaled(cell));
        }
        // The last round's spare lanes belong to no tick, so no proof covers them. They read the first cell.
        let end = self.round().range.end;
        let end = self.b.before_loop(|b| {
            let end = b.by(WordOp::Div, end, cell);
            b.shared(Expr::SplatInt(end))
        });
        let (indices, position) = (self.value(index), self.position());
        let is_tick =
            self.b.shared(Expr::Prim(Prim::Compare(Scalar::Int, Relation::Less), [position, end][..].into()));
        let indices = self.b.prim(Prim::And, [indices, is_tick]);
        self.gather(cells, indices)
    }

    /// Reads a cell for each lane. The indices go through memory, which spares the vector units.
    pub(super) fn gather(&mut self, cells: Address, indices: ValueId) -> ValueId {
        let (spill, cell) = (Address::of(self.emitter.indices), self.emitter.cell);
        self.b.store(Width::Vector, spill, indices);
        let read = |others: Option<ValueId>, lane: usize| {
            let index = self.b.load(Width::Index, spill.plus(lane as u64 * cell));
            let address = cells.at(index).scaled(cell);
            Some(self.b.define(match others {
                Some(others) => Expr::LoadLane(others, lane as u8, address),
                None => Expr::Load(Width::Cell, address),
            }))
        };
        (0..self.emitter.flow.lanes()).fold(None, read).expect("a vector has lanes")
    }

    /// The number in the chunk of each lane's cell.
    pub(super) fn position(&mut self) -> ValueId {
        if let Some(position) = self.positions {
            return position;
        }
        let (start, cell) = (self.round().range.start, self.emitter.cell);
        let stride = usize::from(self.streams());
        let first = self.b.before_loop(|b| {
            let start = b.by(WordOp::Div, start, cell);
            let (start, lanes) =
                (b.define(Expr::SplatInt(start)), b.vector(|lane| Value::Int((lane * stride) as i32)));
            b.prim(Prim::Add(Scalar::Int), [start, lanes])
        });
        *self.positions.insert(self.b.carry(first))
    }

    pub(super) fn advance_position(&mut self) {
        if let Some(position) = self.positions {
            let step = self.b.int(if self.streams() { self.b.lanes() as i32 } else { 1 });
            let next = self.b.prim(Prim::Add(Scalar::Int), [position, step]);
            self.b.advance(position, next);
        }
    }
}
