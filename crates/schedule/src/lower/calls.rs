//! Lowers the nodes of array functions. A kernel runs apart from the loops, between buffers.

use hemiola_signal::circuit::{self, KernelId, NodeId};

use super::Lowering;
use crate::flow::{Call, Move, Op, Operands, TermId};

impl Lowering<'_> {
    pub(super) fn apply(&mut self, node: NodeId, id: KernelId, list: NodeId) -> TermId {
        let circuit = self.circuit;
        let operand = |(value, ticks)| match ticks {
            1 => self.buffered(self.terms[value], value),
            _ => self.flow.lines[self.line(value)].record,
        };
        let mut operands: Operands = circuit.operands(list).map(operand).collect();
        if operands.is_empty() {
            // Every move has a source, and the end of the list will do.
            operands.push(self.buffered(self.terms[list], list));
        }
        let ticks = circuit.operands(list).map(|(_, ticks)| ticks).collect();
        let call = Call { id, kernel: circuit.kernels[id].clone(), ticks, is_loose: !self.options.exact };
        let call = self.flow.calls.push(call);
        self.ticking(Op::Move(Move::Kernel(call)), &operands, node)
    }

    pub(super) fn part(&mut self, node: NodeId, whole: NodeId, offset: u32) -> TermId {
        let circuit::Op::Apply { kernel, .. } = self.circuit.nodes[whole].op else {
            unreachable!("only a kernel has parts")
        };
        let result = self.circuit.kernels[kernel].result_at(offset);
        self.ticking(Op::Move(Move::Result(result)), &[self.terms[whole]], node)
    }
}
