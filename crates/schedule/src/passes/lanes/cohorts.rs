//! Sorts recurrences into cohorts: those of one shape that can run at the same time.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use crate::flow::components::{Components, Reach};
use crate::flow::{Flow, Op, TermId};

/// Grows along every dependency within a tick, so terms of one rank can be merged without making a cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Rank {
    /// Twice the number of the last cohort upstream, plus one once past it.
    stage: u32,
    /// The longest chain of terms within the stage.
    depth: u32,
}

pub(super) struct Cohorts {
    /// The components of each cohort, by lane, in an order that can be computed.
    pub(super) all: Vec<SmallVec<[usize; 4]>>,
    pub(super) ranks: SecondaryMap<TermId, Rank>,
    /// A hash of each recurrent term's expression, as far as it lies within the recurrence and the tick.
    pub(super) shapes: SecondaryMap<TermId, u64>,
    populations: FxHashMap<u64, usize>,
}

/// An operation, less what may differ from lane to lane.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Likeness {
    Record,
    Tap(Option<u64>),
    Other(Op),
}

pub(super) fn likeness(op: Op) -> Likeness {
    match op {
        Op::Record(_) => Likeness::Record,
        Op::Tap(tap) => Likeness::Tap(tap.short()),
        _ => Likeness::Other(op),
    }
}

impl Cohorts {
    pub(super) fn find(flow: &Flow, components: &Components, reach: &Reach) -> Self {
        let mut shapes: SecondaryMap<TermId, u64> = SecondaryMap::new();
        for &id in components.order.iter().filter(|&&id| components.is_recurrent(id)) {
            let mut hasher = FxHasher::default();
            (likeness(flow[id].op), flow[id].variability).hash(&mut hasher);
            for &operand in &flow[id].operands {
                components.together(id, operand).then(|| shapes[operand]).hash(&mut hasher);
            }
            shapes[id] = hasher.finish();
        }
        let all = line_up(flow, components, reach, &shapes);
        let ranks = rank(flow, components, reach, &all);
        let mut populations = FxHashMap::default();
        all.iter()
            .flatten()
            .for_each(|&it| *populations.entry(shape(components, &shapes, it)).or_default() += 1);
        Self { all, ranks, shapes, populations }
    }

    /// How many recurrences have the shape of this one.
    pub(super) fn population(&self, components: &Components, recurrence: usize) -> usize {
        self.populations[&shape(components, &self.shapes, recurrence)]
    }
}

fn shape(components: &Components, shapes: &SecondaryMap<TermId, u64>, recurrence: usize) -> u64 {
    components.members(recurrence).iter().fold(0, |sum, &id| sum.wrapping_add(shapes[id]))
}

/// List scheduling: the ready recurrence with most still to follow picks its companions among the ready.
fn line_up(
    flow: &Flow,
    components: &Components,
    reach: &Reach,
    shapes: &SecondaryMap<TermId, u64>,
) -> Vec<SmallVec<[usize; 4]>> {
    let is_recurrence = |component: usize| components.members(component).len() > 1;
    let mut order = components.topology(flow, reach);
    let mut heights = vec![0u32; components.count()];
    for component in (0..components.count()).rev() {
        let below = order.users(component).iter().map(|&user| heights[user]).max();
        heights[component] = below.unwrap_or(0) + u32::from(is_recurrence(component));
    }
    let shape = |component| shape(components, shapes, component);

    let mut cohorts = Vec::new();
    let mut ready = BTreeSet::new();
    let mut alike: FxHashMap<u64, BTreeSet<_>> = FxHashMap::default();
    let mut released = order.sources();
    loop {
        while let Some(component) = released.pop() {
            if is_recurrence(component) {
                let key = (Reverse(heights[component]), component);
                ready.insert(key);
                alike.entry(shape(component)).or_default().insert(key);
            } else {
                order.finish(component, &mut released);
            }
        }
        let Some(&(_, leader)) = ready.first() else { return cohorts };
        let companions = alike.entry(shape(leader)).or_default();
        let mut cohort = SmallVec::new();
        for key in std::iter::from_fn(|| companions.pop_first()).take(flow.lanes()) {
            ready.remove(&key);
            cohort.push(key.1);
            order.finish(key.1, &mut released);
        }
        cohort.sort_unstable();
        cohorts.push(cohort);
    }
}

fn rank(
    flow: &Flow,
    components: &Components,
    reach: &Reach,
    cohorts: &[SmallVec<[usize; 4]>],
) -> SecondaryMap<TermId, Rank> {
    let mut ranks: SecondaryMap<TermId, Rank> = SecondaryMap::with_capacity(flow.terms.len());
    for (number, cohort) in cohorts.iter().enumerate() {
        for &member in cohort.iter().flat_map(|&component| components.members(component)) {
            ranks[member].stage = 2 * (number as u32 + 1);
        }
    }
    for &id in &components.order {
        let term = &flow[id];
        let is_recurrent = components.is_recurrent(id);
        let within_tick = |&before: &TermId| {
            term.operands.contains(&before)
                || !components.together(id, before)
                || matches!(term.op, Op::Tap(tap) if tap.least() == 0)
        };
        let before = reach.dependencies(flow, id).filter(within_tick).map(|before| ranks[before]);
        let latest = before.max().unwrap_or_default();
        let stage = if is_recurrent { ranks[id].stage } else { latest.stage | u32::from(term.ticks()) };
        ranks[id] = Rank { stage, depth: if latest.stage == stage { latest.depth + 1 } else { 0 } };
    }
    ranks
}
