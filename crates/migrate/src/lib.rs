//! Pairs the state of two versions of a program, so that whatever an edit left alone sounds on.
//!
//! Names and places in the source take no part. Each piece of state is described in several ways: by all
//! that feeds it, by its own loop and taps, by all that it feeds; with its constants, or without. Pieces
//! with equal descriptions are paired, the most telling description first, and ties go by order. The
//! result is deterministic, and the time is linear in the two circuits.

mod describe;
mod pairing;
mod starts;
mod stores;

use hemiola_check::Checked;
use hemiola_diagnostics::Span;
use hemiola_signal::circuit::{NodeId, Op, TableId};

use describe::Program;

/// A thing in the old program, and the one that takes over its state in the new. They are of one type,
/// but may differ in length and in rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair<Id> {
    /// In the old circuit.
    pub old: Id,
    /// In the new circuit.
    pub new: Id,
}

/// What a piece of state is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StateKind {
    /// A wire that `~` feeds back, with any delays on it.
    Loop,
    /// The past of a signal that is delayed or vectorized.
    Delay,
    /// The tick of a slow signal that `upsample` or `serialize` is still giving out.
    Hold,
    /// An `rwtable`.
    Table,
}

/// A piece of state, as the user is told of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    /// What it is for.
    pub kind: StateKind,
    /// Where it is read.
    pub span: Span,
    /// Its ticks, or its cells.
    pub length: u32,
}

/// What to copy from an instance of the old program to one of the new.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// Nodes that a `Delay`, `Feedback` or `Vectorize` looks back at, or that an `Upsample` or `Serialize`
    /// holds. None occurs twice on either side.
    pub histories: Vec<Pair<NodeId>>,
    /// Tables that are written.
    pub tables: Vec<Pair<TableId>>,
    /// Nodes whose past, if they have one, should start as the first tick of the new program leaves it.
    pub unstarted: Vec<NodeId>,
    /// The state of the new program that is carried over.
    pub kept: Vec<State>,
    /// The state of the new program that starts afresh.
    pub fresh: Vec<State>,
    /// The state of the old program that has no heir. Its spans are in the old source.
    pub dropped: Vec<State>,
}

/// Finds what state of `old` lives on in `new`.
pub fn plan(old: &Checked, new: &Checked) -> Plan {
    let (old, new) = (Program::new(old), Program::new(new));
    let sources = pairing::pair(&old, &new);
    let mut plan = Plan::default();
    let mut has_heir = vec![false; old.stores.len()];
    for (heir, source) in new.stores.iter().zip(sources) {
        let Some(source) = source else {
            plan.fresh.push(heir.state);
            continue;
        };
        has_heir[source] = true;
        let source = &old.stores[source];
        plan.kept.push(heir.state);
        match (old.circuit.nodes[source.node].op, new.circuit.nodes[heir.node].op) {
            (Op::WriteTable { table: old, .. }, Op::WriteTable { table: new, .. }) => {
                plan.tables.push(Pair { old, new })
            }
            _ => plan.histories.push(Pair { old: source.node, new: heir.node }),
        }
        plan.histories
            .extend(source.delayed_feedback.zip(heir.delayed_feedback).map(|(old, new)| Pair { old, new }));
    }
    if !plan.fresh.is_empty() {
        plan.unstarted = starts::unstarted(new.circuit, &plan.histories);
    }
    plan.dropped =
        old.stores.iter().zip(has_heir).filter(|(_, has)| !has).map(|(store, _)| store.state).collect();
    plan
}
