//! Makes a draft a circuit: drops what no output or meter needs, rounds the constants, and gives each
//! write a table of its own. The order of the nodes stays.

use cranelift_entity::{EntityRef, PrimaryMap};
use hemiola_signal::circuit::{NodeId, Op};
use hemiola_signal::{Circuit, Value};
use rustc_hash::FxHashMap;

/// Also gives, for each node of the circuit, the node of the draft that it was.
pub(crate) fn prune(mut draft: Circuit) -> (Circuit, PrimaryMap<NodeId, NodeId>) {
    let reached = draft.reachable();
    let mut origins = PrimaryMap::with_capacity(draft.nodes.len());
    let renamed: Vec<NodeId> =
        draft.nodes.keys().map(|id| if reached.contains(id) { origins.push(id) } else { id }).collect();
    let (nodes, tables) = (std::mem::take(&mut draft.nodes), std::mem::take(&mut draft.tables));
    let is_unrounded = draft.unrounded.is_empty();
    let mut copies = FxHashMap::default();
    draft.nodes.reserve(origins.len());
    for (id, mut node) in nodes.into_iter().filter(|&(id, _)| reached.contains(id)) {
        let mut copy = |table, write| {
            *copies.entry((table, write)).or_insert_with(|| draft.tables.push(tables[table].clone()))
        };
        match &mut node.op {
            Op::Constant(Value::Real(real)) => {
                let folded = std::mem::replace(real, draft.precision.flush(*real));
                if is_unrounded && real.is_normal() {
                    let known = draft.unrounded.entry(Value::Real(*real)).or_insert(folded);
                    *known = if *known == folded { folded } else { *real };
                }
            }
            Op::WriteTable { table, .. } => *table = copy(*table, Some(id)),
            Op::ReadTable { table, write, .. } => *table = copy(*table, *write),
            _ => {}
        }
        node.op = node.op.map(|operand| renamed[operand.index()]);
        draft.nodes.push(node);
    }
    for root in draft.outputs.iter_mut().chain(draft.meters.iter_mut().map(|(_, node)| node)) {
        *root = renamed[root.index()];
    }
    (draft, origins)
}
