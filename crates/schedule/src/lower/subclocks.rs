//! Lowers the ways into and out of a sub-clock.

use cranelift_entity::SecondaryMap;
use hemiola_signal::circuit::{self, ClockId, NodeId};
use hemiola_signal::{Circuit, Scalar};

use super::Lowering;
use crate::flow::{Crossing, Move, Op, Subclock, TermId};
use crate::ir::{Prim, Relation};

pub(super) struct Subclocks {
    /// The node that says how often each ticks.
    times: SecondaryMap<ClockId, Option<NodeId>>,
    opened: SecondaryMap<ClockId, Option<Subclock>>,
}

impl Subclocks {
    pub(super) fn of(circuit: &Circuit) -> Self {
        let mut all = SecondaryMap::new();
        for node in circuit.nodes.values() {
            if let circuit::Op::Leave { signal, times } = node.op {
                circuit.nodes[signal].clock.into_iter().for_each(|clock| all[clock] = Some(times));
            }
        }
        Self { times: all, opened: SecondaryMap::new() }
    }
}

impl Lowering<'_> {
    pub(super) fn subclock(&self, node: NodeId) -> Option<Subclock> {
        self.subclocks.opened[self.circuit.nodes[node].clock?]
    }

    /// Counts a clock's ticks, before the first of its nodes. The clamp keeps them within their buffers.
    pub(super) fn open_subclock(&mut self, clock: Option<ClockId>) {
        let Some(id) = clock.filter(|&id| self.subclocks.opened[id].is_none()) else { return };
        let times = self.subclocks.times[id].expect("every sub-clock is left");
        let circuit::Subclock { most, is_switch, .. } = self.circuit.clocks[id];
        let mut ticks = match self.circuit.nodes[times].ty.scalar {
            Scalar::Int => self.terms[times],
            Scalar::Real if is_switch => {
                let (zero, one) = (self.real(0.0), self.int(1));
                let is_on = Prim::Compare(Scalar::Real, Relation::NotEqual);
                let is_on = self.flow.prim(is_on, &[self.terms[times], zero]);
                self.flow.prim(Prim::And, &[is_on, one])
            }
            Scalar::Real => self.flow.prim(Prim::ToInt, &[self.terms[times]]),
        };
        // What is made from a mask is 0 or 1 by construction.
        if !self.masks.contains_key(&ticks) || most == 0 {
            let (none, all) = (self.int(0), self.int(most as i32));
            let above = self.flow.prim(Prim::Max(Scalar::Int), &[ticks, none]);
            ticks = self.flow.prim(Prim::Min(Scalar::Int), &[above, all]);
        }
        let ticks = self.buffered(ticks, times);
        let count = self.ticking(Op::Move(Move::Cross(Crossing::Count(id))), &[ticks], times);
        let parent = self.flow[count].domain().expect("a move ticks");
        let total = u64::from(most) * self.flow.domains[parent].most_ticks();
        self.subclocks.opened[id] = Some(Subclock { id, parent, most: most.into(), total });
    }

    pub(super) fn enter(&mut self, node: NodeId, signal: NodeId) -> TermId {
        if !self.flow[self.terms[signal]].ticks() {
            return self.terms[signal];
        }
        let operands = [self.buffered(self.terms[signal], signal), self.count(node)];
        self.ticking(Op::Move(Move::Cross(Crossing::Enter)), &operands, node)
    }

    pub(super) fn leave(&mut self, node: NodeId, signal: NodeId) -> TermId {
        let operands = [self.flow.lines[self.line(signal)].record, self.count(signal)];
        self.ticking(Op::Move(Move::Cross(Crossing::Leave)), &operands, node)
    }

    fn count(&self, node: NodeId) -> TermId {
        self.flow.count(self.circuit.nodes[node].clock.expect("the node is on a sub-clock"))
    }
}
