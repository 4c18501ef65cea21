//! Orders the components of a flow graph, and gathers recurrences into frame loops.
//!
//! One recurrence alone leaves the processor waiting for its last tick, so a loop takes on others until it
//! is busy or its state fills the registers. What can stream is put off until a frame loop needs it.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Loop, Pace, Scope, Slices, Step, order, streams};
use crate::cost::{Demand, ISSUE_WIDTH, STATE_REGISTERS};
use crate::flow::components::{Components, Reach, Topology, is_long};
use crate::flow::{DomainId, Flow, Move, Op, TermId};

/// A loop with more work than this in a round no longer overlaps its rounds.
const MOST_WORK: f32 = 80.0;
/// How many waiting recurrences a loop considers at a time.
const CANDIDATES: usize = 8;
/// The cycles a tick that a loop of its own costs, with the buffers that lead to it.
const LOOP_CYCLES: f32 = 1.5;

/// The share of a waiting loop's issue slots that can be filled without delaying it.
const IDLE_SHARE: f32 = 0.7;
/// A longer wait is mostly for a delay line, and passes only while that delay is at its shortest.
const MOST_IDLE_WORK: f32 = 40.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Streams, unless it lies between two recurrences of one frame loop.
    Free,
    StreamOnly,
    Frame,
    /// A move, or a component that is sliced.
    Apart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Unplaced,
    InOpenLoop,
    Placed,
}

/// The steps that compute `terms`, whose other operands are computed already.
pub(super) fn steps(scope: Scope<'_>, terms: Vec<TermId>) -> Vec<Step> {
    let Scope { flow, views, reach, .. } = scope;
    let inside: FxHashSet<TermId> = terms.iter().copied().collect();
    let components = Components::search(flow, reach, terms, |term| inside.contains(&term));
    let role = |members: &[TermId]| {
        let term = &flow[members[0]];
        let is_brief = term.domain().is_some_and(|domain| reach.0[domain] < flow.lanes() as u64);
        match term.op {
            _ if members.len() > 1 && slices(flow, reach, &components, members).is_some() => Role::Apart,
            _ if members.len() > 1 => Role::Frame,
            _ if views[members[0]] => Role::Free,
            Op::Move(_) => Role::Apart,
            Op::Recur(..) | Op::Mix(_) => Role::StreamOnly,
            _ if is_brief => Role::Frame,
            Op::Pack if term.operands.iter().all(|&lane| !matches!(flow[lane].op, Op::Lane(_))) => Role::Free,
            _ if term.laned => Role::Frame,
            _ => Role::Free,
        }
    };
    let topology = components.topology(flow, reach);
    let mut planner = Planner {
        scope,
        roles: components.iter().map(role).collect(),
        progress: vec![Progress::Unplaced; components.count()],
        components: &components,
        topology,
        ready: BTreeSet::new(),
        streamable: BTreeSet::new(),
        followers: Vec::new(),
        is_open_loop_abreast: false,
        steps: Vec::new(),
    };
    planner.release(planner.topology.sources());
    while let Some(next) = planner.ready.pop_first() {
        let later = planner.streamable.split_off(&next);
        let earlier = std::mem::replace(&mut planner.streamable, later);
        earlier.iter().for_each(|&component| planner.progress[component] = Progress::Placed);
        match planner.roles[next] {
            Role::Frame => planner.frame_loop(next, earlier),
            _ => planner.apart(next, &earlier),
        }
    }
    let rest = std::mem::take(&mut planner.streamable);
    planner.stream(&rest);
    planner.steps
}

/// How to slice a recurrence, if it spans domains or has a delay long enough to stream through.
pub(super) fn slices(
    flow: &Flow,
    reach: &Reach,
    components: &Components,
    members: &[TermId],
) -> Option<Slices> {
    let mut domains: Vec<DomainId> = members.iter().filter_map(|&member| flow[member].domain()).collect();
    domains.sort_unstable();
    domains.dedup();
    // A kernel computes whole ticks, in a step of its own.
    let has_kernel = members.iter().any(|&member| matches!(flow[member].op, Op::Move(Move::Kernel(_))));
    let (&[domain], false) = (&domains[..], has_kernel) else { return Some(Slices::Instants(domains)) };
    // A tap can stay in a recurrence through its own amount. It is cut only once, while it is within reach.
    let can_cut = |tap| reach.is_near(flow, tap) && is_long(flow, tap);
    let long_lag = |&member: &TermId| match flow[member].op {
        Op::Tap(tap) if components.together(member, flow.record(tap)) && can_cut(tap) => Some(tap.least()),
        _ => None,
    };
    let cells = members.iter().filter_map(long_lag).min()?;
    Some(Slices::Cells(domain, cells - cells % flow.lanes() as u64))
}

struct Planner<'a> {
    scope: Scope<'a>,
    components: &'a Components,
    topology: Topology,
    roles: Vec<Role>,
    progress: Vec<Progress>,
    /// Components that cannot stream, and wait for nothing but streams.
    ready: BTreeSet<usize>,
    /// Components that could stream now.
    streamable: BTreeSet<usize>,
    /// The ready components that have no feedback and that the open loop made ready.
    followers: Vec<usize>,
    /// Voices can share only a loop whose lanes are free, so the two sorts are then kept apart.
    is_open_loop_abreast: bool,
    steps: Vec<Step>,
}

/// What a component brings into a frame loop.
struct Entry {
    /// The streamable components that it needs and that do not need the loop.
    before: Vec<usize>,
    /// Those that do, and so must join it.
    glue: Vec<usize>,
}

impl Planner<'_> {
    fn release(&mut self, mut released: Vec<usize>) {
        while let Some(component) = released.pop() {
            if matches!(self.roles[component], Role::Free | Role::StreamOnly) {
                self.streamable.insert(component);
                self.topology.finish(component, &mut released);
            } else {
                self.ready.insert(component);
                self.followers.extend((self.components.members(component).len() == 1).then_some(component));
            }
        }
    }

    fn finish(&mut self, component: usize, progress: Progress) {
        self.progress[component] = progress;
        let mut released = Vec::new();
        self.topology.finish(component, &mut released);
        self.release(released);
    }

    fn stream(&mut self, components: &BTreeSet<usize>) {
        let terms: Vec<TermId> =
            components.iter().map(|&component| self.components.members(component)[0]).collect();
        self.steps.extend(streams::loops(self.scope, &terms).into_iter().map(Step::Loop));
    }

    fn apart(&mut self, component: usize, before: &BTreeSet<usize>) {
        self.stream(before);
        let (flow, members) = (self.scope.flow, self.components.members(component));
        let slices =
            (members.len() > 1).then(|| slices(flow, self.scope.reach, self.components, members)).flatten();
        self.steps.push(slices.map_or(Step::Move(members[0]), |slices| {
            let reach = Reach::new(flow, |domain| match slices {
                Slices::Cells(_, cells) => cells,
                Slices::Instants(ref all) => flow.cells_in_instant(domain, all),
            });
            assert!(
                reach.0 != self.scope.reach.0 || members.len() < self.components.order.len(),
                "slicing must end"
            );
            // Voices have the same slices only in cells, and only the outermost are compiled for several voices.
            let abreast =
                self.scope.abreast.filter(|_| matches!(slices, Slices::Cells(..)) && !self.scope.is_sliced);
            let scope = Scope { reach: &reach, abreast, is_sliced: true, ..self.scope };
            Step::Sliced(slices, steps(scope, members.to_vec()))
        }));
        self.finish(component, Progress::Placed);
    }

    fn domain(&self, component: usize) -> DomainId {
        self.scope.flow[self.components.members(component)[0]]
            .domain()
            .expect("only terms that tick are planned")
    }

    fn is_abreast(&self, component: usize) -> bool {
        self.components.members(component).iter().all(|&member| self.scope.is_abreast(member))
    }

    /// Whether a streamable component could join the open loop.
    fn is_free(&self, component: usize, domain: DomainId) -> bool {
        let is_view = self.scope.views[self.components.members(component)[0]];
        let is_alike = is_view || self.is_abreast(component) == self.is_open_loop_abreast;
        self.roles[component] == Role::Free && self.domain(component) == domain && is_alike
    }

    fn demand(&self, component: usize) -> Demand {
        Demand::of(self.scope.flow, self.components.members(component))
    }

    fn frame_loop(&mut self, first: usize, mut before: BTreeSet<usize>) {
        let domain = self.domain(first);
        let mut members = vec![first];
        let mut demand = self.demand(first);
        self.followers.clear();
        self.is_open_loop_abreast = self.is_abreast(first);
        self.finish(first, Progress::InOpenLoop);

        while let Some((next, entry, together)) = self.next_member(domain, demand) {
            demand = together;
            for (streamed, progress) in
                [(&entry.before, Progress::Placed), (&entry.glue, Progress::InOpenLoop)]
            {
                for component in streamed {
                    self.streamable.remove(component);
                    self.progress[*component] = progress;
                }
            }
            before.extend(entry.before);
            members.extend(entry.glue.into_iter().chain([next]));
            self.ready.remove(&next);
            self.finish(next, Progress::InOpenLoop);
        }

        // A loop that waits for its own past computes its neighbours for nothing, nearest first.
        let mut idle = (IDLE_SHARE * demand.latency * ISSUE_WIDTH).min(MOST_IDLE_WORK) - demand.work;
        while let Some(&last) = before.last().filter(|&&last| self.fits_in(&mut idle, last, domain)) {
            members.extend(before.take(&last));
        }
        while let Some(&next) = self.streamable.first().filter(|&&next| self.fits_in(&mut idle, next, domain))
        {
            members.extend(self.streamable.take(&next));
        }

        self.stream(&before);
        members.sort_unstable();
        members.iter().for_each(|&component| self.progress[component] = Progress::Placed);
        let terms = members.iter().flat_map(|&component| self.components.members(component));
        let terms = terms.copied().filter(|&term| !self.scope.views[term]).collect();
        let terms = order::depth_first(self.scope.flow, self.scope.views, terms);
        self.steps.push(Step::Loop(Loop {
            pace: Pace::Frame,
            domain,
            is_abreast: self.is_open_loop_abreast,
            terms,
        }));
    }

    /// Takes a streamable component's work from a frame loop's `idle` work, if it can join that loop.
    fn fits_in(&self, idle: &mut f32, component: usize, domain: DomainId) -> bool {
        let work = self.demand(component).work;
        let fits = self.is_free(component, domain) && work <= *idle;
        *idle -= if fits { work } else { 0.0 };
        fits
    }

    /// A component that makes the open loop and itself cheaper together, and their joint demand.
    fn next_member(&mut self, domain: DomainId, demand: Demand) -> Option<(usize, Entry, Demand)> {
        while let Some(follower) = self.followers.pop() {
            if let Some(found) = self.consider(follower, domain, demand, 1.5) {
                return Some(found);
            }
        }
        self.ready
            .iter()
            .take(CANDIDATES)
            .find_map(|&candidate| self.consider(candidate, domain, demand, 1.0))
    }

    /// `slack` stretches the loop's limits.
    fn consider(
        &self,
        candidate: usize,
        domain: DomainId,
        demand: Demand,
        slack: f32,
    ) -> Option<(usize, Entry, Demand)> {
        if self.roles[candidate] != Role::Frame
            || self.domain(candidate) != domain
            || demand.work > slack * MOST_WORK
            || self.is_abreast(candidate) != self.is_open_loop_abreast
        {
            return None;
        }
        let entry = self.entry(candidate, domain)?;
        let own = self.demand(candidate);
        let glue = entry.glue.iter().map(|&glue| self.demand(glue)).fold(Demand::default(), Demand::with);
        let together = demand.with(own).with(glue);
        let ticks = if self.is_open_loop_abreast { 1 } else { self.scope.flow.lanes() };
        let streamed = glue.work / ISSUE_WIDTH / ticks as f32;
        let fits = together.work <= slack * MOST_WORK
            && (together.state as f32 <= slack * STATE_REGISTERS as f32 || together.state == demand.state);
        let pays = together.cycles() < demand.cycles() + own.cycles() + streamed + LOOP_CYCLES;
        (fits && pays).then_some((candidate, entry, together))
    }

    fn entry(&self, candidate: usize, domain: DomainId) -> Option<Entry> {
        let needs = |component| self.components.needs(self.scope.flow, self.scope.reach, component);
        let mut upstream = BTreeSet::new();
        let mut unvisited = vec![candidate];
        while let Some(component) = unvisited.pop() {
            let unplaced = needs(component).filter(|&needed| self.progress[needed] == Progress::Unplaced);
            unvisited.extend(unplaced.filter(|&needed| upstream.insert(needed)));
        }
        let mut entry = Entry { before: Vec::new(), glue: Vec::new() };
        for component in upstream {
            let is_in_loop = |needed| {
                self.progress[needed] == Progress::InOpenLoop || entry.glue.binary_search(&needed).is_ok()
            };
            match needs(component).any(is_in_loop) {
                true if !self.is_free(component, domain) => return None,
                true => entry.glue.push(component),
                false => entry.before.push(component),
            }
        }
        Some(entry)
    }
}
