//! Decides how far each node's rounding may stray from the program as written.

use cranelift_entity::SecondaryMap;
use hemiola_check::Checked;
use hemiola_signal::circuit::{NodeId, Op};
use hemiola_signal::{BinaryOp, UnaryOp};

use crate::Options;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Leeway {
    /// It may be reassociated, fused and approximated.
    #[default]
    Loose,
    /// Its arithmetic is done as written: a proof rests on its range, or it is about to be compared.
    Faithful,
    /// It is about to be rounded to a whole number, where `2 ^ 3` must be 8 to the last bit.
    Exact,
}

pub(super) fn find(checked: &Checked, options: &Options) -> SecondaryMap<NodeId, Leeway> {
    if options.exact {
        return SecondaryMap::with_default(Leeway::Exact);
    }
    let nodes = &checked.circuit().nodes;
    let mut uses: SecondaryMap<NodeId, u32> = SecondaryMap::new();
    nodes.values().flat_map(|node| node.op.operands()).for_each(|operand| uses[operand] += 1);

    let mut leeway = SecondaryMap::new();
    for (id, node) in nodes.iter().rev() {
        // A step turns the last bit of its operand into a whole unit.
        let (demand, reaches_shared) = match node.op {
            Op::Unary(UnaryOp::ToInt | UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc, _) => {
                (Leeway::Exact, true)
            }
            Op::Binary(op, ..) if op.is_comparison() => (Leeway::Faithful, true),
            Op::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div, ..) => {
                (leeway[id], false)
            }
            Op::Binary(BinaryOp::Min | BinaryOp::Max, ..) => (leeway[id], false),
            _ => (Leeway::Loose, false),
        };
        for operand in node.op.operands() {
            if reaches_shared || uses[operand] == 1 {
                leeway[operand] = demand.max(leeway[operand]);
            }
        }
        if checked.is_pinned(id) {
            leeway[id] = Leeway::Faithful.max(leeway[id]);
        }
    }
    leeway
}
