//! Grows packs from their seeds, and keeps those that pay. Costs are instructions a tick; a gain is negative.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Pack;
use super::cohorts::{Cohorts, likeness};
use crate::cost::{self, Demand, ISSUE_WIDTH, TRANSPOSE};
use crate::flow::components::Components;
use crate::flow::{Flow, Op, Tap, TermId};
use crate::passes::linear::Linear;
use crate::passes::lookahead;

/// Bounds the recursion. Beyond it, operands are transposed.
const DEEPEST: u32 = 96;
/// A term with more users than this is shared by all, and does not lead to a pack.
const MOST_USERS: usize = 16;
const SHUFFLE: f32 = 1.0;

pub(super) fn grow(flow: &Flow, components: &Components, cohorts: &Cohorts) -> Vec<Pack> {
    let mut growth = Growth {
        flow,
        components,
        cohorts,
        packs: Vec::new(),
        pack_of: SecondaryMap::new(),
        transposed: Vec::new(),
        refused: FxHashSet::default(),
    };
    for cohort in &cohorts.all {
        if !growth.across(cohort) && !flow.is_polyphonic {
            cohort.iter().for_each(|&component| growth.within(components.members(component)));
        }
    }
    growth.downstream();
    growth.invariants();
    growth.packs
}

struct Growth<'a> {
    flow: &'a Flow,
    components: &'a Components,
    cohorts: &'a Cohorts,
    packs: Vec<Pack>,
    pack_of: SecondaryMap<TermId, Option<u32>>,
    /// The tuples whose transposition the current attempt has paid for.
    transposed: Vec<Pack>,
    refused: FxHashSet<Pack>,
}

impl Growth<'_> {
    /// The records of a recurrence, by shape. There are none if it changes rate or carries vectors.
    fn records(&self, members: &[TermId]) -> Vec<TermId> {
        let variability = self.flow[members[0]].variability;
        if members.iter().any(|&member| self.flow[member].variability != variability) {
            return Vec::new();
        }
        let mut records: Vec<TermId> =
            members.iter().copied().filter(|&id| self.flow[id].line().is_some()).collect();
        records.sort_by_key(|&record| (self.cohorts.shapes[record], self.cohorts.ranks[record]));
        records
    }

    /// Puts each recurrence of a cohort in a lane.
    fn across(&mut self, cohort: &[usize]) -> bool {
        let members = |&component: &usize| self.components.members(component);
        let records: Vec<Vec<TermId>> =
            cohort.iter().map(|component| self.records(members(component))).collect();
        let count = records[0].len();
        if cohort.len() < 2 || records.iter().any(|lane| lane.len() != count) {
            return false;
        }
        let is_full = 4 * cohort.len() >= 3 * self.flow.lanes();
        let first = members(&cohort[0]);
        // Looking ahead is cheaper, unless it has two ticks to look through and the lanes would be full.
        let order =
            Linear::recognise(self.flow, first).and_then(|linear| lookahead::order(self.flow, &linear));
        if order.is_some_and(|order| order == 1 || !is_full) {
            return false;
        }
        // Going through a delay line in memory takes longer in lanes, which matters if the loop is waiting.
        let is_long_tap = |&id: &TermId| matches!(self.flow[id].op, Op::Tap(tap) if tap.short().is_none());
        let demand = Demand::of(self.flow, first);
        let alike = self.cohorts.population(self.components, cohort[0]) as f32;
        if first.iter().any(is_long_tap) && alike * demand.work / ISSUE_WIDTH < demand.latency {
            return false;
        }
        // Voices fill the lanes better, unless there are enough of these to keep the processor busy.
        let busy = alike / self.flow.lanes() as f32 * demand.work / ISSUE_WIDTH / demand.latency;
        if self.flow.is_polyphonic && order.is_none() && (!is_full || busy < 0.5) {
            return false;
        }
        let seeds: Vec<Pack> = (0..count).map(|k| records.iter().map(|lane| lane[k]).collect()).collect();
        self.attempt(&seeds, if is_full { -2.0 * TRANSPOSE } else { 0.0 })
    }

    /// Packs the parts of one recurrence that are alike, if it is too large to be waiting for itself.
    fn within(&mut self, members: &[TermId]) {
        let demand = Demand::of(self.flow, members);
        if demand.work / ISSUE_WIDTH < 0.4 * demand.latency {
            return;
        }
        let key = |record: TermId| (self.cohorts.shapes[record], self.cohorts.ranks[record]);
        let records = self.records(members);
        let alike = records.chunk_by(|&a, &b| key(a) == key(b));
        let seeds = alike.flat_map(|alike| alike.chunks(self.flow.lanes())).filter(|seed| seed.len() > 1);
        let seeds: Vec<Pack> = seeds.map(Pack::from).collect();
        self.attempt(&seeds, 0.0);
    }

    /// Grows packs upstream of the seeds, and keeps them if they gain more than `handicap`.
    fn attempt(&mut self, seeds: &[Pack], handicap: f32) -> bool {
        let mark = self.packs.len();
        self.transposed.clear();
        for seed in seeds {
            if self.can_pack(seed) {
                self.add(seed);
            }
        }
        let seeds = self.packs[mark..].to_vec();
        let pays = seeds.iter().map(|seed| self.contents(seed, 0)).sum::<f32>() + handicap < 0.0;
        if !pays {
            self.undo(mark);
        }
        pays
    }

    fn add(&mut self, pack: &Pack) {
        pack.iter().for_each(|&member| self.pack_of[member] = Some(self.packs.len() as u32));
        self.packs.push(pack.clone());
    }

    fn undo(&mut self, mark: usize) {
        self.packs.drain(mark..).flatten().for_each(|member| self.pack_of[member] = None);
    }

    fn can_pack(&self, tuple: &Pack) -> bool {
        let first = &self.flow[tuple[0]];
        let is_alike = |(lane, &id): (usize, &TermId)| {
            let term = &self.flow[id];
            likeness(term.op) == likeness(first.op)
                && (term.operands.len(), term.variability, term.loose)
                    == (first.operands.len(), first.variability, first.loose)
                && self.cohorts.ranks[id] == self.cohorts.ranks[tuple[0]]
                && self.pack_of[id].is_none()
                && !tuple[..lane].contains(&id)
        };
        matches!(first.op, Op::Prim(_) | Op::Sum | Op::Approximate(_) | Op::Record(_))
            && first.domain().is_none_or(|domain| self.flow.domains[domain].width == 1)
            && tuple.iter().enumerate().all(is_alike)
    }

    fn short_tap(&self, id: TermId) -> Option<Tap> {
        match self.flow[id].op {
            Op::Tap(tap) if tap.short().is_some() => Some(tap),
            _ => None,
        }
    }

    /// The cost of a pack's own instruction, and of its operands.
    fn contents(&mut self, pack: &Pack, depth: u32) -> f32 {
        let first = &self.flow[pack[0]];
        let before = match self.components.is_recurrent(pack[0]) {
            true => pack.len() as f32,
            false => pack.len() as f32 / self.flow.lanes() as f32,
        };
        let own = if first.ticks() { cost::work(first) * (1.0 - before) } else { 0.0 };
        let operands = |k: usize| pack.iter().map(|&member| self.flow[member].operands[k]).collect();
        let operands: SmallVec<[Pack; 3]> = (0..first.operands.len()).map(operands).collect();
        own + operands.iter().map(|tuple| self.provide(tuple, depth + 1)).sum::<f32>()
    }

    /// The cost of having a tuple in one vector, by packing it if that is cheapest.
    fn provide(&mut self, tuple: &Pack, depth: u32) -> f32 {
        if tuple.iter().all(|&id| id == tuple[0]) {
            return 0.0;
        }
        let lag = |id: TermId| self.short_tap(id).map(Tap::least);
        let are_taps = lag(tuple[0]).is_some() && tuple.iter().all(|&id| lag(id) == lag(tuple[0]));
        let source = |&id: &TermId| self.short_tap(id).map_or(id, |tap| self.flow.record(tap));
        let sources: Pack = tuple.iter().map(source).collect();
        let ticks = tuple.iter().any(|&id| self.flow[id].ticks());
        if let Some(pack) = self.pack_of[sources[0]]
            && self.packs[pack as usize] == sources
            && (are_taps || sources == *tuple)
        {
            return 0.0;
        }

        let fallback = match sources.iter().all(|&id| self.pack_of[id].is_some()) {
            _ if !ticks || self.transposed.contains(tuple) => 0.0,
            true => SHUFFLE,
            false => TRANSPOSE,
        };
        let wanted = if are_taps { &sources } else { tuple };
        if depth < DEEPEST && self.can_pack(wanted) && !self.refused.contains(wanted) {
            let (mark, paid) = (self.packs.len(), self.transposed.len());
            self.add(wanted);
            let cost = self.contents(wanted, depth);
            if cost <= fallback {
                return cost;
            }
            self.undo(mark);
            self.transposed.truncate(paid);
            self.refused.insert(wanted.clone());
        }
        if fallback > 0.0 && self.transposed.len() < 64 {
            self.transposed.push(tuple.clone());
        }
        fallback
    }

    /// Grows packs into their users, where that needs no further transposition.
    fn downstream(&mut self) {
        if self.packs.is_empty() {
            return;
        }
        let mut users: FxHashMap<TermId, Vec<TermId>> = FxHashMap::default();
        for &id in self.components.order.iter().filter(|&&id| self.flow[id].ticks()) {
            let record = self.short_tap(id).map(|tap| self.flow.record(tap));
            self.flow[id]
                .operands
                .iter()
                .copied()
                .chain(record)
                .for_each(|used| users.entry(used).or_default().push(id));
        }
        let mut taps: Vec<Pack> = Vec::new();
        let mut next = 0;
        while let Some(tuple) = taps.pop().or_else(|| self.packs.get(next).cloned().inspect(|_| next += 1)) {
            let lanes: Option<SmallVec<[&Vec<TermId>; 4]>> =
                tuple.iter().map(|member| users.get(member)).collect();
            let Some(lanes) = lanes.filter(|lanes| lanes.iter().all(|users| users.len() <= MOST_USERS))
            else {
                continue;
            };
            if !self.flow[tuple[0]].ticks() || 4 * tuple.len() < 3 * self.flow.lanes() {
                continue;
            }
            for &user in lanes[0] {
                let role = |id: TermId, of: TermId| {
                    let position = self.flow[id].operands.iter().position(|&operand| operand == of);
                    (likeness(self.flow[id].op), self.cohorts.ranks[id], position, self.pack_of[id].is_some())
                };
                let wanted = role(user, tuple[0]);
                let twin = |(users, &of): (&&Vec<TermId>, &TermId)| {
                    users.iter().copied().find(|&id| role(id, of) == wanted)
                };
                let Some(twins) = lanes.iter().zip(&tuple).map(twin).collect::<Option<Pack>>() else {
                    continue;
                };
                if self.short_tap(user).is_some() {
                    taps.push(twins);
                } else {
                    self.attempt(&[twins], -0.5 * TRANSPOSE);
                }
            }
        }
    }

    /// Packs the maths functions that run once a block, which matter when blocks are short.
    fn invariants(&mut self) {
        let mut alike: BTreeMap<_, Vec<TermId>> = BTreeMap::new();
        for &id in self.components.order.iter().filter(|&&id| !self.flow[id].ticks()) {
            if let Op::Approximate(approximation) = self.flow[id].op {
                let key = (std::cmp::Reverse(self.cohorts.ranks[id]), approximation.function().name());
                alike.entry(key).or_default().push(id);
            }
        }
        for mut terms in alike.into_values() {
            terms.retain(|&id| self.pack_of[id].is_none());
            for seed in terms.chunks(self.flow.lanes()).filter(|seed| seed.len() > 2) {
                self.attempt(&[seed.into()], -1.0);
            }
        }
    }
}
