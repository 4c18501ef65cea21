//! Lowers the nodes that touch memory: delays, tables, and changes of rate or shape.

use hemiola_check::{Access, Proof};
use hemiola_signal::Scalar;
use hemiola_signal::circuit::{NodeId, TableId};

use super::{Lowering, through_feedback};
use crate::flow::{Lag, Move, Op, Tap, Term, TermId, Variability};
use crate::ir::Prim;
use crate::memory::Echo;

/// Why an index needs no check where it is used. Only this module can make one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct InBounds(Reason);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reason {
    Proved(Proof),
    Clamped,
}

impl Lowering<'_> {
    fn access(&self, node: NodeId) -> Access {
        self.checked.access(node).expect("checking bounds every access")
    }

    /// The index of an access: as it is with a proof, and otherwise clamped.
    fn index(&mut self, node: NodeId, index: NodeId) -> (TermId, InBounds) {
        let Access { first, last, proof } = self.access(node);
        if let Some(proof) = proof {
            return (self.terms[index], InBounds(Reason::Proved(proof)));
        }
        let (first, last) = (self.int(first as i32), self.int(last as i32));
        let above = self.flow.prim(Prim::Max(Scalar::Int), &[self.terms[index], first]);
        (self.flow.prim(Prim::Min(Scalar::Int), &[above, last]), InBounds(Reason::Clamped))
    }

    pub(super) fn fixed_tap(&mut self, node: NodeId, signal: NodeId, ticks: u64) -> TermId {
        if ticks == 0 {
            return self.terms[signal];
        }
        let tap = Tap { line: self.line(signal), lag: Lag::Fixed(ticks * self.width(node)) };
        self.ticking(Op::Tap(tap), &[], node)
    }

    pub(super) fn feedback(&mut self, node: NodeId, signal: NodeId) -> TermId {
        let Some((source, ticks)) = self.through_delay(signal) else {
            return self.fixed_tap(node, signal, 1);
        };
        self.flow.echoes.push(Echo { node: signal, source, cells: ticks * self.width(node) });
        self.fixed_tap(node, source, ticks + 1)
    }

    pub(super) fn delay(&mut self, node: NodeId, signal: NodeId, amount: NodeId) -> TermId {
        let (source, extra) = through_feedback(self.circuit, signal);
        let Access { first, last, .. } = self.access(node);
        let (least, most) = (u64::from(first) + extra, u64::from(last) + extra);
        if least == most {
            return self.fixed_tap(node, source, least);
        }
        let ((ticks, bounds), last) = (self.index(node, amount), self.int(last as i32));
        let ticks = self.flow.prim(Prim::Sub(Scalar::Int), &[last, ticks]);
        let ticks = self.spread(ticks, amount, node);
        let lag = Lag::Variable { least: least * self.width(node), most: most * self.width(node), bounds };
        self.ticking(Op::Tap(Tap { line: self.line(source), lag }), &[ticks], node)
    }

    pub(super) fn write_table(
        &mut self,
        node: NodeId,
        table: TableId,
        index: NodeId,
        value: NodeId,
    ) -> TermId {
        let (index, bounds) = self.index(node, index);
        self.ticking(Op::WriteTable(table, bounds), &[index, self.terms[value]], node)
    }

    pub(super) fn read_table(
        &mut self,
        node: NodeId,
        table: TableId,
        index: NodeId,
        write: Option<NodeId>,
    ) -> TermId {
        let (index, bounds) = self.index(node, index);
        match write {
            Some(write) => self.flow.compute(Op::ReadTable(table, bounds), &[index, self.terms[write]]),
            None => self.flow.compute(Op::ReadTable(table, bounds), &[index]),
        }
    }

    /// `term`, which ticks as `node` does, in a buffer that another domain can read.
    pub(super) fn buffered(&mut self, term: TermId, node: NodeId) -> TermId {
        match self.flow[term].op {
            Op::Move(_) => term,
            _ => self.ticking(Op::Copy, &[term], node),
        }
    }

    pub(super) fn upsample(&mut self, node: NodeId, signal: NodeId, factor: u64) -> TermId {
        if factor == 1 || self.flow[self.terms[signal]].variability == Variability::Constant {
            return self.terms[signal];
        }
        let record = self.flow.lines[self.line(signal)].record;
        self.ticking(Op::Move(Move::Repeat(factor)), &[record], node)
    }

    pub(super) fn downsample(&mut self, node: NodeId, signal: NodeId, factor: u64) -> TermId {
        if factor == 1 || !self.flow[self.terms[signal]].ticks() {
            return self.terms[signal];
        }
        if let Term { op: Op::Move(Move::Repeat(up)), ref operands, .. } = self.flow[self.terms[signal]]
            && up.saturating_mul(factor).saturating_mul(self.width(node)) < 1 << 56
        {
            let record = operands[0];
            return self.ticking(Op::Move(Move::Resample { up, down: factor }), &[record], node);
        }
        let source = self.buffered(self.terms[signal], signal);
        self.ticking(Op::Move(Move::Decimate(factor)), &[source], node)
    }

    /// `vectorize` and `serialize` keep the stream of cells, and change only how many arrive at once.
    pub(super) fn regroup(&mut self, node: NodeId, signal: NodeId) -> TermId {
        let (from, to) = (self.width(signal), self.width(node));
        if from == to {
            return self.terms[signal];
        }
        let lag = Lag::Across { cells: to.saturating_sub(from), most: to.abs_diff(from) };
        self.ticking(Op::Tap(Tap { line: self.line(signal), lag }), &[], node)
    }

    /// Repeats each cell of `term`, which is as wide as `from`, to make it as wide as `to`.
    pub(super) fn spread(&mut self, term: TermId, from: NodeId, to: NodeId) -> TermId {
        let times = self.width(to) / self.width(from);
        if times == 1 || !self.flow[term].ticks() {
            return term;
        }
        let source = self.buffered(term, from);
        self.ticking(Op::Move(Move::Spread(times)), &[source], to)
    }

    pub(super) fn concat(&mut self, node: NodeId, first: NodeId, second: NodeId) -> TermId {
        let parts = [first, second].map(|part| self.buffered(self.terms[part], part));
        self.ticking(Op::Move(Move::Join), &parts, node)
    }

    pub(super) fn element(&mut self, node: NodeId, vector: NodeId, index: NodeId) -> TermId {
        let (whole, part) = (self.width(vector), self.width(node));
        if whole == part || !self.flow[self.terms[vector]].ticks() {
            return self.terms[vector];
        }
        // Cell `c` of tick `t` is at `t * part + c` in the result, and at `t * whole + i * part + c` in the vector.
        let (i, bounds) = self.index(node, index);
        let tick = self.ticking(Op::Position, &[], index);
        let (gap, part) = (self.int((whole - part) as i32), self.int(part as i32));
        let skipped = self.flow.prim(Prim::Mul(Scalar::Int), &[tick, gap]);
        let inside = self.flow.prim(Prim::Mul(Scalar::Int), &[i, part]);
        let ahead = self.flow.prim(Prim::Add(Scalar::Int), &[skipped, inside]);
        let ahead = self.spread(ahead, index, node);
        let position = self.ticking(Op::Position, &[], node);
        let cell = self.flow.prim(Prim::Add(Scalar::Int), &[position, ahead]);
        let source = self.buffered(self.terms[vector], vector);
        self.ticking(Op::Pick(bounds), &[source, cell], node)
    }
}
