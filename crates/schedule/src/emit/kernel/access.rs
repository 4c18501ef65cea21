//! A kernel's loads and stores: whole vectors where the lanes' cells are in a row, or are the real and the
//! imaginary parts of a row; otherwise a cell at a time.

use hemiola_signal::kernel::{Affine, ArrayId, Expr, Register, Statement};

use super::Writer;
use crate::ir::{self, Address, VECTOR_BYTES, ValueId, Width, WordOp};

/// The part of an address that the innermost loop does not change.
pub(super) struct Hoisted {
    array: ArrayId,
    outer: Vec<(ValueId, i64)>,
    address: Address,
}

impl Writer<'_, '_> {
    /// A counter's value in the first lane.
    pub(super) fn word_of(&self, register: Register) -> Option<ValueId> {
        self.counters.iter().find(|counter| counter.0 == register).map(|counter| counter.1)
    }

    /// The words of the outermost `depth` counters in an index, with their strides.
    fn outer_terms(&self, index: &Affine, depth: usize) -> Vec<(ValueId, i64)> {
        let terms = self.counters[..depth].iter().map(|&(counter, word)| (word, index.stride(counter)));
        terms.filter(|term| term.1 != 0).collect()
    }

    fn total(&mut self, first: Option<ValueId>, terms: &[(ValueId, i64)], scale: u64) -> Option<ValueId> {
        terms.iter().fold(first, |sum, &(word, stride)| {
            let term = self.b.by(WordOp::Mul, word, (stride as u64).wrapping_mul(scale));
            Some(sum.map_or(term, |sum| self.b.words(WordOp::Add, sum, term)))
        })
    }

    fn base(&mut self, array: ArrayId, outer: &[(ValueId, i64)]) -> Address {
        if let Some(known) = self.hoisted.iter().rev().find(|it| it.array == array && it.outer == outer) {
            return known.address;
        }
        let start = self.start(array);
        match self.total(start.bytes, outer, self.emitter.cell) {
            Some(bytes) => {
                Address { offset: start.address.offset, ..self.b.pointer(start.address.region, bytes) }
            }
            None => start.address,
        }
    }

    /// Computes what it can of the addresses in a loop that is about to open.
    pub(super) fn hoist(&mut self, body: &[Statement]) {
        for statement in body {
            if let Statement::Let(_, Expr::Load(array, index)) | Statement::Store(array, index, _) = statement
            {
                let outer = self.outer_terms(index, self.counters.len());
                let address = self.base(*array, &outer);
                self.hoisted.push(Hoisted { array: *array, outer, address });
            }
        }
    }

    /// The address of the cell that one lane of one copy reads or writes.
    pub(super) fn address(&mut self, array: ArrayId, index: &Affine, copy: usize, lane: usize) -> Address {
        let depth = self.counters.len().saturating_sub(1);
        let outer = self.outer_terms(index, depth);
        let mut inner = self.outer_terms(index, self.counters.len()).split_off(outer.len());
        for &(register, stride) in &index.terms {
            if self.word_of(register).is_none() {
                let mut vector = self.value(register, copy);
                if lane > 0 && self.varying.contains(register) {
                    vector = self.b.shuffle(vector, vector, |_| lane);
                }
                inner.push((self.b.shared(ir::Expr::Extract(vector)), stride));
            }
        }
        let round = (copy * self.b.lanes() + lane) as i64;
        let cells = index.constant + self.simd.map_or(0, |simd| round * index.stride(simd.counter));
        let (base, cell) = (self.base(array, &outer), self.emitter.cell);
        let address = Address { offset: base.offset + cells * cell as i64, ..base };
        self.total(None, &inner, 1).map_or(address, |word| address.at(word).scaled(cell))
    }

    /// The cells from each lane to the next, if that is fixed.
    fn lane_stride(&self, index: &Affine) -> Option<i64> {
        let Some(simd) = self.simd else { return Some(0) };
        let is_regular = index.registers().all(|it| it == simd.counter || !self.varying.contains(it));
        is_regular.then(|| index.stride(simd.counter))
    }

    pub(super) fn load(&mut self, array: ArrayId, index: &Affine, copy: usize) -> ValueId {
        let (lanes, stride) = (self.b.lanes(), self.lane_stride(index));
        let first = self.address(array, index, copy, if stride == Some(-1) { lanes - 1 } else { 0 });
        match stride {
            Some(0) => self.b.load(Width::Cell, first),
            Some(1) => self.b.load(Width::Vector, first),
            Some(-1) => {
                let backwards = self.b.load(Width::Vector, first);
                self.b.shuffle(backwards, backwards, |lane| lanes - 1 - lane)
            }
            // The two vectors overlap by a cell, so that the second ends at the last that is wanted.
            Some(2) => {
                let second = first.plus(VECTOR_BYTES - self.emitter.cell);
                let [low, high] = [first, second].map(|address| self.b.load(Width::Vector, address));
                self.b.shuffle(low, high, |lane| 2 * lane + usize::from(2 * lane >= lanes))
            }
            _ => {
                let cell = |lane| {
                    let address = self.address(array, index, copy, lane);
                    self.b.load(Width::Cell, address)
                };
                let cells: Vec<ValueId> = (0..lanes).map(cell).collect();
                self.b.transposed(&cells, 0)
            }
        }
    }

    pub(super) fn store(&mut self, array: ArrayId, index: &Affine, value: Register) {
        let (lanes, copies) = self.simd.map_or((1, 1), |simd| (self.b.lanes(), simd.copies));
        for copy in 0..copies {
            let vector = self.value(value, copy);
            if self.lane_stride(index) == Some(1) {
                let address = self.address(array, index, copy, 0);
                self.b.store(Width::Vector, address, vector);
                continue;
            }
            for lane in 0..lanes {
                let cell = if lane == 0 { vector } else { self.b.shuffle(vector, vector, |_| lane) };
                let address = self.address(array, index, copy, lane);
                self.b.store(Width::Cell, address, cell);
            }
        }
    }

    /// Whether two stores together fill a row.
    pub(super) fn interleaves(&self, first: &Affine, second: &Affine) -> bool {
        self.lane_stride(first) == Some(2) && second.plus(-1, first) == Affine::constant(1)
    }

    pub(super) fn store_pairs(&mut self, array: ArrayId, index: &Affine, values: [Register; 2]) {
        let lanes = self.b.lanes();
        for copy in 0..self.simd.map_or(1, |simd| simd.copies) {
            let [even, odd] = values.map(|value| self.value(value, copy));
            let address = self.address(array, index, copy, 0);
            for half in 0..2 {
                let pairs = self.b.shuffle(even, odd, |lane| (half * lanes + lane) / 2 + lanes * (lane % 2));
                self.b.store(Width::Vector, address.plus(half as u64 * VECTOR_BYTES), pairs);
            }
        }
    }
}
