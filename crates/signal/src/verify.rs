//! Tests a circuit against the invariants that [`circuit`](crate::circuit) lists.

use std::fmt;

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::circuit::{Contents, Node, NodeId, Op, Rate, TableId, Type};
use crate::{Circuit, Scalar};

/// A broken invariant: a bug in whatever made the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The node at fault, if it is a node.
    pub node: Option<NodeId>,
    /// What should have held.
    pub rule: &'static str,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node {
            Some(node) => write!(f, "{node} breaks the rule that {}", self.rule),
            None => write!(f, "the circuit breaks the rule that {}", self.rule),
        }
    }
}

impl std::error::Error for Violation {}

fn require(holds: bool, node: Option<NodeId>, rule: &'static str) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation { node, rule }) }
}

impl Circuit {
    /// Finds the first broken invariant, here or in a table's generator.
    pub fn verify(&self) -> Result<(), Violation> {
        self.verify_with_outputs(Scalar::Real)
    }

    fn verify_with_outputs(&self, sort: Scalar) -> Result<(), Violation> {
        let mut writes: SecondaryMap<TableId, Option<NodeId>> = SecondaryMap::new();
        for (id, node) in &self.nodes {
            let precedes = |operand: &NodeId| match node.op {
                Op::Feedback(_) => self.nodes.is_valid(*operand),
                _ => *operand < id,
            };
            require(node.op.operands().iter().all(precedes), Some(id), "operands precede their users")?;
            if let Op::WriteTable { table, .. } = node.op {
                require(writes[table].replace(id).is_none(), Some(id), "a table has at most one write")?;
            }
        }
        for (id, node) in &self.nodes {
            require(self.is_well_typed(node), Some(id), "types agree with the operation")?;
            require(self.is_well_rated(node), Some(id), "rates agree with the operation")?;
            require(self.is_well_clocked(node), Some(id), "clocks agree with the operation")?;
            let own_write = match node.op {
                Op::ReadTable { table, write, .. } => {
                    require(write == writes[table], Some(id), "a read names its table's write")?;
                    write
                }
                _ => None,
            };
            let is_stray = |&operand: &NodeId| {
                matches!(self.nodes[operand].op, Op::WriteTable { .. }) && Some(operand) != own_write
            };
            require(!node.op.operands().iter().any(is_stray), Some(id), "only reads name a write")?;
        }
        let is_plain = |node, sort| self.nodes.get(node).is_some_and(|node| node.ty == Type::plain(sort));
        require(self.outputs.iter().all(|&node| is_plain(node, sort)), None, "outputs are plain numbers")?;
        let is_shown = |&(widget, node)| self.widgets.is_valid(widget) && is_plain(node, Scalar::Real);
        require(self.meters.iter().all(is_shown), None, "meters show plain reals")?;
        let reached = self.reachable();
        let stray = self.nodes.keys().find(|&id| !reached.contains(id));
        require(stray.is_none(), stray, "every node reaches an output or a meter")?;
        self.verify_tables()
    }

    fn verify_tables(&self) -> Result<(), Violation> {
        for table in self.tables.values() {
            require(table.size > 0, None, "a table has a cell")?;
            match &table.contents {
                Contents::Samples(samples) => {
                    let fits = samples.scalar() == table.scalar && samples.count() > 0;
                    require(fits, None, "a table's samples are of its sort")?;
                }
                Contents::Generated(circuit) => {
                    circuit.verify_with_outputs(table.scalar)?;
                    let is_outside =
                        |node: &Node| matches!(node.op, Op::Host(_) | Op::BlockSize | Op::Elapsed);
                    let is_closed = circuit.inputs.is_empty()
                        && circuit.widgets.is_empty()
                        && !circuit.nodes.values().any(is_outside);
                    require(is_closed, None, "a generator reads nothing from outside")?;
                    let has_one =
                        matches!(circuit.outputs[..], [only] if circuit.nodes[only].rate == Rate::ONE);
                    require(has_one, None, "a generator has one output, of rate 1")?;
                }
            }
        }
        Ok(())
    }

    /// The nodes that an output or a meter depends on.
    pub fn reachable(&self) -> EntitySet<NodeId> {
        let mut reached = EntitySet::with_capacity(self.nodes.len());
        let mut pending: Vec<_> = self.meters.iter().map(|&(_, node)| node).collect();
        pending.extend(&self.outputs);
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend_from_slice(&self.nodes[id].op.operands());
            }
        }
        reached
    }

    fn is_well_typed(&self, node: &Node) -> bool {
        let ty = |id: NodeId| &self.nodes[id].ty;
        let Type { scalar, shape } = &node.ty;
        let is_plain = |sort| node.ty == Type::plain(sort);
        let is_index = |id| *ty(id) == Type::plain(Scalar::Int);
        let is_cell = |table| self.tables.get(table).is_some_and(|table| is_plain(table.scalar));
        let holds = |vector: &Type, element: &Type| {
            vector.scalar == element.scalar && vector.shape.get(1..) == Some(&element.shape)
        };
        match node.op {
            Op::Constant(value) => is_plain(value.scalar()) && value.round(self.precision) == value,
            Op::Control(widget) => is_plain(Scalar::Real) && self.widgets.is_valid(widget),
            Op::Input(_) | Op::Host(_) | Op::Elapsed => is_plain(Scalar::Real),
            Op::BlockSize | Op::Seed => is_plain(Scalar::Int),
            Op::Unary(op, a) => {
                let given = ty(a).scalar;
                ty(a).shape == *shape && op.operand(given) == given && op.result(given) == *scalar
            }
            Op::Binary(op, a, b) => {
                let given = ty(a).scalar;
                ty(a) == ty(b)
                    && ty(a).shape == *shape
                    && op.operands(given, given) == given
                    && op.result(given, given) == *scalar
            }
            Op::Select { selector, zero, other } => {
                (ty(selector).scalar, &ty(selector).shape) == (Scalar::Int, shape)
                    && *ty(zero) == node.ty
                    && *ty(other) == node.ty
            }
            Op::Delay { signal, amount } => *ty(signal) == node.ty && is_index(amount),
            Op::Feedback(signal) | Op::Upsample { signal, .. } | Op::Downsample { signal, .. } => {
                *ty(signal) == node.ty
            }
            Op::WriteTable { table, index, value } => {
                is_cell(table) && is_index(index) && *ty(value) == node.ty
            }
            Op::ReadTable { table, index, .. } => is_cell(table) && is_index(index),
            Op::Enter(signal) => *ty(signal) == node.ty,
            Op::Leave { signal, times } => *ty(signal) == node.ty && ty(times).shape.is_empty(),
            Op::Vectorize { signal, size } => holds(&node.ty, ty(signal)) && shape[0] == size,
            Op::Serialize(vector) => holds(ty(vector), &node.ty),
            Op::Element { vector, index } => holds(ty(vector), &node.ty) && is_index(index),
            Op::Operand { ticks, .. } => is_plain(Scalar::Int) && ticks > 0,
            Op::Apply { kernel, operands } => self.kernels.get(kernel).is_some_and(|kernel| {
                let given =
                    self.operands(operands).map(|(it, ticks)| (ty(it).scalar, ty(it).width() * ticks));
                let taken =
                    kernel.operands.iter().map(|&it| (kernel.arrays[it].scalar, kernel.arrays[it].cells));
                given.eq(taken) && kernel.result_cells() == node.ty.width()
            }),
            Op::Part { whole, offset } => {
                matches!(self.nodes[whole].op, Op::Apply { .. })
                    && offset + node.ty.width() <= ty(whole).width()
            }
            Op::Broadcast(signal) => ty(signal).scalar == *scalar && shape.starts_with(&ty(signal).shape),
            Op::Concat(a, b) => shape.get(1..).is_some_and(|inner| {
                let element = Type { scalar: *scalar, shape: inner.into() };
                holds(ty(a), &element)
                    && holds(ty(b), &element)
                    && ty(a).shape[0] + ty(b).shape[0] == shape[0]
            }),
        }
    }

    fn is_well_clocked(&self, node: &Node) -> bool {
        let clock = |id: NodeId| self.nodes[id].clock;
        let lies_in = |inner: Option<_>, outer| inner.is_some_and(|inner| self.clocks[inner].parent == outer);
        match node.op {
            Op::Enter(signal) => lies_in(node.clock, clock(signal)),
            Op::Leave { signal, times } => lies_in(clock(signal), node.clock) && clock(times) == node.clock,
            Op::Input(_) | Op::Elapsed => node.clock.is_none(),
            op => op.operands().iter().all(|&operand| clock(operand) == node.clock),
        }
    }

    fn is_well_rated(&self, node: &Node) -> bool {
        let rate = |id: NodeId| self.nodes[id].rate;
        match node.op {
            Op::Input(channel) => self.inputs.get(channel as usize) == Some(&node.rate),
            Op::Upsample { signal, factor } => rate(signal) * u64::from(factor) == node.rate,
            Op::Serialize(vector) => rate(vector) * u64::from(self.nodes[vector].ty.shape[0]) == node.rate,
            Op::Downsample { signal, factor } | Op::Vectorize { signal, size: factor } => {
                rate(signal) == node.rate * u64::from(factor)
            }
            op => op.operands().iter().all(|&operand| rate(operand) == node.rate),
        }
    }
}
