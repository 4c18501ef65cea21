//! Chooses the terms of a polyphonic program that are computed *abreast*, with a voice in each lane.
//!
//! Arithmetic costs the same there as in a stream loop, and recurrences cost less. What is dear is to cross between
//! the two, a voice at a time. So the choice is a minimum cut of the flow graph.

mod cut;

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use self::cut::{NEVER, Network};
use crate::cost;
use crate::flow::components::Components;
use crate::flow::{Flow, Lag, Op, TermId};

/// The network counts in such parts of an instruction.
const PARTS: f32 = 16.0;

/// `components` are the [tight](Components::tight) ones. `streamed` gives the work of a recurrence in a
/// stream loop, if it can be put in one.
pub(crate) fn choose(
    flow: &Flow,
    components: &Components,
    streamed: impl Fn(&[TermId]) -> Option<f32>,
) -> EntitySet<TermId> {
    let mut chosen = EntitySet::new();
    if !flow.is_polyphonic {
        return chosen;
    }
    let mut network = Network::default();
    for members in components.iter() {
        let work: f32 = members.iter().map(|&member| cost::work(&flow[member])).sum();
        let gain = |streamed: f32| ((streamed - work * cost::ABREAST) * PARTS) as i64;
        network.node(match members {
            _ if !members.iter().all(|&member| has_free_lanes(flow, member)) => -NEVER,
            &[only] if can_move(flow, only) => gain(work),
            [_] => -NEVER,
            _ => streamed(members).map_or(NEVER, gain),
        });
    }
    // The memory of a delay line is each voice's own.
    let memory = network.node(-NEVER);

    let node = |term: TermId| components.of(term).expect("what a live term needs is live");
    let mut users: SecondaryMap<TermId, SmallVec<[usize; 2]>> = SecondaryMap::new();
    for &id in &components.order {
        for &operand in flow[id].operands.iter().filter(|&&operand| flow[operand].ticks()) {
            // A short tap is a register of the loop that uses it.
            match flow[operand].op {
                Op::Tap(tap) if tap.short().is_some() => users[flow.record(tap)].push(node(id)),
                _ => users[operand].push(node(id)),
            }
        }
        if let Op::Tap(tap) = flow[id].op
            && tap.short().is_none()
        {
            users[flow.record(tap)].push(memory);
        }
    }
    for &id in &components.order {
        let users = &mut users[id];
        users.retain(|&mut user| user != node(id));
        users.dedup();
        connect(&mut network, node(id), users);
    }

    let sides = network.cut();
    chosen.extend(components.order.iter().copied().filter(|&id| sides[node(id)]));
    chosen
}

fn has_free_lanes(flow: &Flow, id: TermId) -> bool {
    !flow[id].laned && flow[id].domain().is_some_and(|domain| flow.domains[domain].is_in_every_frame())
}

/// Whether a term does the same work in either kind of loop.
fn can_move(flow: &Flow, id: TermId) -> bool {
    match flow[id].op {
        Op::Prim(_) | Op::Sum | Op::Exact(_) | Op::Approximate(_) | Op::ReadTable(..) | Op::Record(_) => true,
        Op::Tap(tap) => matches!(tap.lag, Lag::Variable { .. }) && flow[flow[id].operands[0]].ticks(),
        _ => false,
    }
}

/// A value crosses once, however many of its users are on the other side.
fn connect(network: &mut Network, maker: usize, users: &[usize]) {
    let [scatter, gather] = [cost::SCATTER, cost::GATHER].map(|work| (work * PARTS) as i64);
    // One node stands for any user that streams, and one for any that runs abreast.
    let [streamed, abreast] = match *users {
        [] => return,
        [only] => [only; 2],
        _ => {
            let [streamed, abreast] = [(); 2].map(|()| network.node(0));
            for &user in users {
                network.edge(streamed, user, NEVER);
                network.edge(user, abreast, NEVER);
            }
            [streamed, abreast]
        }
    };
    network.edge(maker, streamed, scatter);
    network.edge(abreast, maker, gather);
}
