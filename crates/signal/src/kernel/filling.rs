//! Tells when every cell of an array has been written, so that nothing is left of what it held before.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Affine, Array, ArrayId, Register};

/// The cells that one store writes in all the rounds of some loops.
struct Sweep {
    array: ArrayId,
    start: i64,
    /// The stride of each loop, and its rounds.
    axes: Vec<(i64, Range<u32>)>,
}

struct OpenLoop {
    counter: Register,
    range: Range<u32>,
    /// The sweeps that are complete when it ends.
    sweeps: Vec<Sweep>,
}

struct Cells {
    is_written: Vec<bool>,
    left: u32,
}

#[derive(Default)]
pub(super) struct Filling {
    loops: Vec<OpenLoop>,
    watched: FxHashMap<ArrayId, Cells>,
}

impl Filling {
    pub(super) fn watch(&mut self, id: ArrayId, array: &Array) {
        self.watched.insert(id, Cells { is_written: vec![false; array.cells as usize], left: array.cells });
    }

    /// Whether an array is watched, and may have a cell that is not yet written.
    pub(super) fn has_gaps(&self, array: ArrayId) -> bool {
        self.watched.get(&array).is_some_and(|cells| cells.left > 0)
    }

    pub(super) fn open_loop(&mut self, counter: Register, range: Range<u32>) {
        self.loops.push(OpenLoop { counter, range, sweeps: Vec::new() });
    }

    pub(super) fn close_loop(&mut self) {
        self.loops.pop().into_iter().flat_map(|it| it.sweeps).for_each(|sweep| self.complete(&sweep));
    }

    /// Notes a store whose index lies in its array. Only one that depends on counters alone is sure of its cells.
    pub(super) fn store(&mut self, array: ArrayId, index: &Affine) {
        let axis = |it: &OpenLoop| (index.stride(it.counter), it.range.clone());
        let axes: Vec<_> = self.loops.iter().map(axis).filter(|axis| axis.0 != 0).collect();
        if !self.has_gaps(array) || axes.len() < index.terms.len() {
            return;
        }
        let sweep = Sweep { array, start: index.constant, axes };
        match self.loops.iter_mut().find(|it| index.stride(it.counter) != 0) {
            Some(outermost) => outermost.sweeps.push(sweep),
            None => self.complete(&sweep),
        }
    }

    fn complete(&mut self, sweep: &Sweep) {
        self.watched.entry(sweep.array).and_modify(|cells| cells.mark(sweep.start, &sweep.axes));
    }
}

impl Cells {
    fn mark(&mut self, start: i64, axes: &[(i64, Range<u32>)]) {
        match axes {
            [] => self.left -= u32::from(!std::mem::replace(&mut self.is_written[start as usize], true)),
            [(stride, rounds), inner @ ..] => {
                rounds.clone().for_each(|round| self.mark(start + stride * i64::from(round), inner));
            }
        }
    }
}
