//! Runs the nodes of a sub-clock, as often as it asks, just before the first of their values is needed.

use cranelift_entity::SecondaryMap;
use num_rational::Ratio;

use super::{Block, Clock, History, Interpreter};
use crate::Circuit;
use crate::circuit::{ClockId, NodeId, Op, Subclock};

#[derive(Clone, Debug, Default)]
struct Body {
    nodes: Vec<NodeId>,
    first_leave: Option<NodeId>,
    /// Its own ticks so far, and the next tick of each rate in it.
    ticks: i64,
    clocks: Vec<Clock>,
}

#[derive(Clone, Debug)]
pub(super) struct Subclocks(SecondaryMap<ClockId, Body>);

impl Subclocks {
    pub(super) fn new(circuit: &Circuit) -> Self {
        let mut bodies: SecondaryMap<ClockId, Body> = SecondaryMap::new();
        for (id, node) in &circuit.nodes {
            if let Some(clock) = node.clock {
                let Body { nodes, clocks, .. } = &mut bodies[clock];
                nodes.push(id);
                if clocks.iter().all(|known| known.rate != node.rate) {
                    clocks.push(Clock { rate: node.rate, tick: 0 });
                }
            }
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
        self.subclocks.0[clock].ticks += i64::from(times);
        let end = Clock { rate: nodes[id].rate, tick: self.subclocks.0[clock].ticks }.time();
        while let Some(due) = next_instant(&mut self.subclocks.0[clock].clocks, end) {
            for at in 0..self.subclocks.0[clock].nodes.len() {
                let node = self.subclocks.0[clock].nodes[at];
                if let Some(due) = due.iter().find(|due| due.rate == nodes[node].rate) {
                    self.step(node, due.tick, block, value, observe);
                }
            }
        }
    }
}

/// The ticks that come first, if they do before `end`. Their clocks move on.
fn next_instant(clocks: &mut [Clock], end: Ratio<u128>) -> Option<Vec<Clock>> {
    let now = clocks.iter().map(|clock| clock.time()).min().filter(|now| *now < end)?;
    let due = clocks.iter_mut().filter(|clock| clock.time() == now);
    Some(due.map(|clock| std::mem::replace(clock, Clock { tick: clock.tick + 1, ..*clock })).collect())
}
