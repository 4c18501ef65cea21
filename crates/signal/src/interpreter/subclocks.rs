//! Runs the nodes of a sub-clock, as often as it asks, just before the first of their values is needed.

use cranelift_entity::SecondaryMap;

use super::{Block, History, Interpreter};
use crate::Circuit;
use crate::circuit::{ClockId, NodeId, Op, Subclock};

#[derive(Clone, Debug, Default)]
struct Body {
    nodes: Vec<NodeId>,
    first_leave: Option<NodeId>,
    ticks: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Subclocks(SecondaryMap<ClockId, Body>);

impl Subclocks {
    pub(super) fn new(circuit: &Circuit) -> Self {
        let mut bodies: SecondaryMap<ClockId, Body> = SecondaryMap::new();
        for (id, node) in &circuit.nodes {
            node.clock.into_iter().for_each(|clock| bodies[clock].nodes.push(id));
            if let Op::Leave { signal, .. } = node.op
                && let Some(clock) = circuit.nodes[signal].clock
            {
                bodies[clock].first_leave.get_or_insert(id);
            }
        }
        Self(bodies)
    }
}

impl History {
    pub(super) fn latest(&self, element: usize) -> f64 {
        self.cells.len().checked_sub(self.width).map_or(0.0, |start| self.cells[start + element])
    }
}

impl Interpreter<'_> {
    /// Does nothing unless `id` is the first node to leave a clock.
    pub(super) fn run_subclock(
        &mut self,
        id: NodeId,
        block: &Block<'_>,
        value: &mut Vec<f64>,
        observe: &mut impl FnMut(NodeId, &[f64]),
    ) {
        let Circuit { nodes, clocks, precision, .. } = self.circuit;
        let Op::Leave { signal, times } = nodes[id].op else { return };
        let is_first = |&clock: &ClockId| self.subclocks.0[clock].first_leave == Some(id);
        let Some(clock) = nodes[signal].clock.filter(is_first) else { return };
        let (Subclock { most, is_switch, .. }, asked) = (clocks[clock], self.histories[times].latest(0));
        let times = if is_switch { (precision.flush(asked) != 0.0).into() } else { most.min(asked as u32) };
        for _ in 0..times {
            for at in 0..self.subclocks.0[clock].nodes.len() {
                let Body { ref nodes, ticks, .. } = self.subclocks.0[clock];
                self.step(nodes[at], ticks, block, value, observe);
            }
            self.subclocks.0[clock].ticks += 1;
        }
    }
}
