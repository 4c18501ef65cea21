//! Describes a circuit's state by hashes that mean the same in any circuit.

use std::hash::{BuildHasher, Hash};
use std::mem::discriminant;

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_check::Checked;
use hemiola_signal::circuit::{NodeId, Op};
use hemiola_signal::{BinaryOp, Circuit};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::stores::{Store, stores};

/// How many times a description of what feeds a node goes round a loop.
const LAPS: usize = 3;
/// How many nodes of its own loop describe a store.
const LOOP_NODES: usize = 64;

pub(crate) type Hashes = SecondaryMap<NodeId, u64>;

/// How much of a node counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Everything.
    Exact,
    /// Not numbers, sizes or rates. A gain or an offset is not seen at all, as one of 1 or 0 is not there.
    Outline,
}

pub(crate) fn hash(value: impl Hash) -> u64 {
    let bits = FxBuildHasher.hash_one(value);
    // These hashes are added together and hashed again, so they must not stay linear.
    (bits ^ bits >> 29).wrapping_mul(bits | 1)
}

pub(crate) struct Program<'a> {
    pub(crate) circuit: &'a Circuit,
    pub(crate) stores: Vec<Store>,
    /// The nodes made of constants and controls alone.
    settings: EntitySet<NodeId>,
}

impl<'a> Program<'a> {
    pub(crate) fn new(checked: &'a Checked) -> Self {
        let circuit = checked.circuit();
        let mut settings = EntitySet::new();
        for (id, node) in &circuit.nodes {
            let is_setting = match node.op {
                Op::Input(_) | Op::Elapsed | Op::WriteTable { .. } => false,
                op => op.looks_back_at().is_none() && op.operands().iter().all(|&it| settings.contains(it)),
            };
            if is_setting {
                settings.insert(id);
            }
        }
        Self { circuit, stores: stores(checked), settings }
    }

    fn op(&self, id: NodeId) -> Op {
        self.circuit.nodes[id].op
    }

    /// A node without its operands.
    fn label(&self, id: NodeId, detail: Detail) -> u64 {
        let node = &self.circuit.nodes[id];
        let particular = match (node.op, detail) {
            (Op::Input(channel), _) => hash(channel),
            (Op::Host(which), _) => hash(which),
            (Op::Unary(op, _), _) => hash(op),
            (Op::Binary(op, ..), _) => hash(op),
            (Op::Control(widget), _) => {
                hash((&self.circuit.widgets[widget].groups, &self.circuit.widgets[widget].label))
            }
            (Op::Constant(value), Detail::Exact) => hash(value),
            (Op::ReadTable { table, .. } | Op::WriteTable { table, .. }, Detail::Exact) => {
                hash(self.circuit.tables[table].size)
            }
            _ => 0,
        };
        let form = (detail == Detail::Exact).then(|| (&node.ty, node.rate.into_raw()));
        hash((discriminant(&node.op), particular, form))
    }

    /// The operand that a node only scales or offsets, by an amount that passes `is_amount`.
    fn scaled(&self, id: NodeId, is_amount: impl Fn(NodeId) -> bool) -> Option<NodeId> {
        use BinaryOp::{Add, Div, Mul, Sub};
        match self.op(id) {
            Op::Binary(Add | Sub | Mul | Div, signal, amount) if is_amount(amount) => Some(signal),
            Op::Binary(Add | Mul, amount, signal) if is_amount(amount) => Some(signal),
            _ => None,
        }
    }

    /// Each node by all that feeds it, as far back as the nodes in `known`, which stand for themselves.
    pub(crate) fn upstream(&self, detail: Detail, known: &FxHashMap<NodeId, u64>) -> Hashes {
        let nodes = &self.circuit.nodes;
        let labels: Vec<u64> = nodes.keys().map(|id| self.label(id, detail)).collect();
        let is_unseen = |amount| detail == Detail::Outline && self.circuit.constant(amount).is_some();
        let (mut hashes, mut before) = (Hashes::with_capacity(nodes.len()), Hashes::new());
        for _ in 0..LAPS {
            for ((id, node), &label) in nodes.iter().zip(&labels) {
                hashes[id] = match node.op {
                    _ if let Some(&name) = known.get(&id) => name,
                    _ if let Some(signal) = self.scaled(id, is_unseen) => hashes[signal],
                    Op::Feedback(signal) => hash((label, before[signal])),
                    op => op.operands().iter().fold(label, |sum, &operand| hash((sum, hashes[operand]))),
                };
            }
            before.clone_from(&hashes);
        }
        hashes
    }

    /// Each node by the outline of all that it feeds, up to the outputs and the ends of loops.
    pub(crate) fn downstream(&self) -> Hashes {
        let mut hashes = Hashes::with_capacity(self.circuit.nodes.len());
        for (channel, &output) in self.circuit.outputs.iter().enumerate() {
            hashes[output] = hashes[output].wrapping_add(hash((channel, "output")));
        }
        for (id, node) in self.circuit.nodes.iter().rev() {
            let use_of = match self.scaled(id, |amount| self.settings.contains(amount)) {
                Some(_) => hashes[id],
                None => hash((self.label(id, Detail::Outline), hashes[id])),
            };
            for operand in node.op.operands().into_iter().filter(|&operand| operand < id) {
                hashes[operand] = hashes[operand].wrapping_add(use_of);
            }
        }
        hashes
    }

    /// A store by how it is read. `exact` describes the settings, if they are to count.
    pub(crate) fn taps(&self, store: &Store, exact: Option<&Hashes>) -> u64 {
        let describe = |&tap: &NodeId| {
            let time = match self.op(tap) {
                Op::Delay { amount, .. } if self.settings.contains(amount) => {
                    exact.map(|exact| exact[amount])
                }
                _ => None,
            };
            hash((self.label(tap, detail(exact)), time))
        };
        let length = exact.map(|_| store.state.length);
        store.taps.iter().map(describe).fold(hash((store.state.kind, length)), u64::wrapping_add)
    }

    /// A store by the way from its taps back into it, if there is one within a tick. The signals that join
    /// that way are left blank, and so are its settings, unless `exact` describes them.
    pub(crate) fn own_loop(&self, store: &Store, exact: Option<&Hashes>) -> Option<u64> {
        let mut walk = LoopWalk { program: self, store, exact, seen: Vec::new(), budget: LOOP_NODES };
        walk.describe(store.node)
    }
}

fn detail(exact: Option<&Hashes>) -> Detail {
    if exact.is_some() { Detail::Exact } else { Detail::Outline }
}

struct LoopWalk<'a> {
    program: &'a Program<'a>,
    store: &'a Store,
    exact: Option<&'a Hashes>,
    seen: Vec<(NodeId, Option<u64>)>,
    /// Also bounds the depth of the recursion.
    budget: usize,
}

impl LoopWalk<'_> {
    /// `None` if the node does not depend on a tap.
    fn describe(&mut self, id: NodeId) -> Option<u64> {
        let Self { program, store, exact, .. } = *self;
        let label = program.label(id, detail(exact));
        if store.taps.binary_search(&id).is_ok() {
            return Some(label);
        }
        if let Some(&(_, known)) = self.seen.iter().find(|seen| seen.0 == id) {
            return known;
        }
        if id < store.taps[0] || program.settings.contains(id) || matches!(program.op(id), Op::Feedback(_)) {
            return None;
        }
        self.budget = self.budget.checked_sub(1)?;
        let description =
            match program.scaled(id, |amount| exact.is_none() && program.settings.contains(amount)) {
                Some(signal) => self.describe(signal),
                None => {
                    let (mut sum, mut is_on_the_way) = (label, false);
                    for operand in program.op(id).operands() {
                        let inner = self.describe(operand);
                        let setting =
                            exact.filter(|_| program.settings.contains(operand)).map(|exact| exact[operand]);
                        sum = hash((sum, inner.or(setting)));
                        is_on_the_way |= inner.is_some();
                    }
                    is_on_the_way.then_some(sum)
                }
            };
        self.seen.push((id, description));
        description
    }
}
