//! Lists the state of a circuit.

use std::collections::BTreeMap;

use hemiola_check::Checked;
use hemiola_signal::circuit::{NodeId, Op};
use rustc_hash::FxHashSet;

use crate::{State, StateKind};

/// A signal whose past is kept, or a table that is written.
pub(crate) struct Store {
    /// The signal, or the write.
    pub(crate) node: NodeId,
    /// The nodes that read it, in order. A delay of its feedback is one of them.
    pub(crate) taps: Vec<NodeId>,
    /// Its feedback, if that is delayed in turn. The two histories move together.
    pub(crate) delayed_feedback: Option<NodeId>,
    pub(crate) state: State,
}

/// In the order of their nodes.
pub(crate) fn stores(checked: &Checked) -> Vec<Store> {
    let circuit = checked.circuit();
    let fed_back: FxHashSet<NodeId> = circuit
        .nodes
        .values()
        .filter_map(|node| if let Op::Feedback(signal) = node.op { Some(signal) } else { None })
        .collect();
    let mut stores: BTreeMap<NodeId, Store> = BTreeMap::new();
    for (tap, node) in &circuit.nodes {
        let (read, kind, length) = match node.op {
            Op::Feedback(signal) => (signal, StateKind::Loop, 1),
            Op::Delay { signal, .. } => {
                (signal, StateKind::Delay, checked.access(tap).map_or(0, |it| it.last))
            }
            Op::Vectorize { signal, size } | Op::Operand { value: signal, ticks: size @ 2.., .. } => {
                (signal, StateKind::Delay, size - 1)
            }
            Op::Upsample { signal, .. } | Op::Serialize(signal) | Op::Leave { signal, .. } => {
                (signal, StateKind::Hold, 0)
            }
            Op::ReadTable { table, write: Some(write), .. } => {
                (write, StateKind::Table, circuit.tables[table].size)
            }
            _ => continue,
        };
        let (owner, feedback) = match circuit.nodes[read].op {
            Op::Feedback(signal) if !fed_back.contains(&read) => (signal, Some(read)),
            _ => (read, None),
        };
        let kind = if fed_back.contains(&owner) { StateKind::Loop } else { kind };
        let state = State { kind, span: node.span, length: length + u32::from(feedback.is_some()) };
        let store = stores.entry(owner).or_insert(Store {
            node: owner,
            taps: Vec::new(),
            delayed_feedback: None,
            state,
        });
        store.taps.push(tap);
        store.delayed_feedback = store.delayed_feedback.or(feedback);
        if state.length > store.state.length {
            store.state = state;
        }
    }
    stores.into_values().collect()
}
