//! What checking establishes about a circuit. Only this crate can make these types.

use cranelift_entity::SecondaryMap;
use hemiola_signal::Circuit;
use hemiola_signal::circuit::{NodeId, TableId};
use std::collections::HashMap;

/// The values that a node can take: those in `low..=high`, and perhaps NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Range {
    /// The least value; may be infinite.
    pub low: f64,
    /// The greatest value; may be infinite.
    pub high: f64,
    /// Whether it can also be NaN.
    pub nan: bool,
}

/// Evidence that an index or a delay amount stays within its [`Access`], as long as
/// [pinned](Checked::is_pinned) nodes are computed as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Proof(());

/// The bounds of a `Delay`'s amount, or of the index of a `ReadTable`, `WriteTable` or `Element`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    /// The least index or amount.
    pub first: u32,
    /// The greatest.
    pub last: u32,
    /// Without one, the code must clamp to `first..=last`. An `Element` always has one.
    pub proof: Option<Proof>,
}

/// A circuit, with its ranges and proofs.
#[derive(Clone, Debug)]
pub struct Checked {
    circuit: Circuit,
    ranges: SecondaryMap<NodeId, Range>,
    pinned: SecondaryMap<NodeId, bool>,
    accesses: HashMap<NodeId, Access>,
    generators: HashMap<TableId, Checked>,
}

impl Checked {
    /// The circuit.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The values that a node can take, if it and all that it depends on are computed as written.
    pub fn range(&self, node: NodeId) -> Range {
        self.ranges[node]
    }

    /// Whether a proof rests on this node's range. Such a node must not be reassociated or fused, and
    /// state that is put into it from outside must lie in its range. All that it reads is pinned too.
    pub fn is_pinned(&self, node: NodeId) -> bool {
        self.pinned[node]
    }

    /// The bounds of a node that accesses memory.
    pub fn access(&self, node: NodeId) -> Option<Access> {
        self.accesses.get(&node).copied()
    }

    /// The checked circuit that fills a table whose contents are generated.
    pub fn generator(&self, table: TableId) -> Option<&Checked> {
        self.generators.get(&table)
    }
}
