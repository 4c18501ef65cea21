//! Finds the new state that waits for the program's first tick, which a reload has left behind.
//!
//! `prefix`, and an oscillator that `1 - 1'` sets going, read the past of a constant. That past is shared with
//! whatever else reads it, and is kept, so a part that an edit adds would never start.

use cranelift_entity::EntitySet;
use hemiola_signal::Circuit;
use hemiola_signal::circuit::{NodeId, Op};

use crate::Pair;

/// The nodes that such a past reaches without passing through one of the kept `histories`.
pub(crate) fn unstarted(circuit: &Circuit, histories: &[Pair<NodeId>]) -> Vec<NodeId> {
    let mut kept = EntitySet::new();
    kept.extend(histories.iter().map(|pair| pair.new));
    let mut users = vec![Vec::new(); circuit.nodes.len()];
    let mut pending = Vec::new();
    for (id, node) in &circuit.nodes {
        node.op.operands().into_iter().for_each(|operand| users[operand.as_u32() as usize].push(id));
        if let Op::Delay { signal, .. } = node.op
            && kept.contains(signal)
            && circuit.constant(signal).is_some()
        {
            pending.push(id);
        }
    }
    let mut reached = EntitySet::new();
    while let Some(id) = pending.pop() {
        if !kept.contains(id) && reached.insert(id) {
            pending.extend(&users[id.as_u32() as usize]);
        }
    }
    reached.iter().collect()
}
