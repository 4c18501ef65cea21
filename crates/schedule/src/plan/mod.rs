//! Decides which loop computes each term, and the order of the loops.

mod frames;
mod order;
mod print;
mod streams;

use cranelift_entity::{EntitySet, SecondaryMap};
use num_integer::Integer;

use crate::abreast;
use crate::flow::components::{Components, Reach};
use crate::flow::{DomainId, Flow, Lag, Op, TermId};
use crate::memory::cell_bytes;

/// The frames in a chunk: enough to spread the cost of entering each loop, few enough for its buffers to
/// stay in the first-level cache.
const LONGEST_CHUNK: u64 = 256;
pub(crate) const SHORTEST_CHUNK: u64 = 4;
/// Faster signals shorten the chunk, so that their buffers hold about so many cells.
const BUFFER_CELLS: u64 = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// A vector of cells at a time.
    Stream,
    /// All cells in one call of the runtime: the rows of a matrix, and outputs of them.
    Mix,
    /// A cell at a time.
    Frame,
    /// The last cell alone, for meters.
    Last,
}

pub(crate) struct Loop {
    pub(crate) pace: Pace,
    pub(crate) domain: DomainId,
    /// Whether it is a frame loop that can have a voice in each lane.
    pub(crate) is_abreast: bool,
    /// What it computes, in order. [Views](Plan::is_view) are left out.
    pub(crate) terms: Vec<TermId>,
}

/// How a chunk is cut up, for feedback that is shorter than the chunk.
pub(crate) enum Slices {
    /// Into runs of so many cells of one domain.
    Cells(DomainId, u64),
    /// Into the instants at which any of these domains ticks.
    Instants(Vec<DomainId>),
}

pub(crate) enum Step {
    Loop(Loop),
    Move(TermId),
    Sliced(Slices, Vec<Step>),
}

impl Step {
    /// Whether it has a loop that gains from a voice in each lane.
    pub(crate) fn runs_abreast(&self) -> bool {
        match self {
            Self::Loop(the_loop) => the_loop.is_abreast,
            Self::Sliced(_, steps) => steps.iter().any(Self::runs_abreast),
            Self::Move(_) => false,
        }
    }
}

/// Where some terms are being planned.
#[derive(Clone, Copy)]
struct Scope<'a> {
    flow: &'a Flow,
    views: &'a SecondaryMap<TermId, bool>,
    reach: &'a Reach,
    /// The terms that are better computed abreast, if loops can run so here.
    abreast: Option<&'a EntitySet<TermId>>,
    is_sliced: bool,
}

impl Scope<'_> {
    fn is_abreast(&self, term: TermId) -> bool {
        self.abreast.is_some_and(|chosen| chosen.contains(term))
    }
}

pub(crate) struct Plan {
    /// The frames in a chunk; a whole number of vectors.
    pub(crate) chunk: u64,
    /// The domains that are in use.
    pub(crate) domains: Vec<DomainId>,
    /// The most cells of each domain in a chunk.
    pub(crate) capacity: Reach,
    /// Each domain's period is a whole number of units of time.
    pub(crate) units_per_frame: u64,
    /// What is computed once a block, in order.
    pub(crate) invariants: Vec<TermId>,
    /// What is computed for each chunk, in order.
    pub(crate) steps: Vec<Step>,
    /// How many operands name each term.
    pub(crate) uses: SecondaryMap<TermId, u32>,
    views: SecondaryMap<TermId, bool>,
}

impl Plan {
    /// Fails if one buffer would pass the memory limit, or if time cannot be counted in a word.
    pub(crate) fn new(flow: &Flow, memory_limit: u64) -> Option<Self> {
        let mut domains: Vec<DomainId> = flow.terms.values().filter_map(|term| term.domain()).collect();
        domains.sort_unstable();
        domains.dedup();
        let cells = |domain: DomainId, frames: u64| {
            flow.most_cells(domain, None, &|rate| rate.numer().saturating_mul(frames).div_ceil(*rate.denom()))
        };
        let fits =
            |chunk| domains.iter().all(|&domain| cells(domain, chunk) <= BUFFER_CELLS.max(cells(domain, 1)));
        let mut chunk = LONGEST_CHUNK;
        while chunk > SHORTEST_CHUNK && !fits(chunk) {
            chunk /= 2;
        }
        // Positions in a buffer are computed in 32-bit lanes.
        let most_cells = (memory_limit / cell_bytes(flow.precision)).min(1 << 30);
        if domains.iter().any(|&domain| cells(domain, chunk) > most_cells) {
            return None;
        }

        let capacity = Reach::new(flow, |domain| cells(domain, chunk));
        let live = Components::live(flow, &capacity);
        let uses = live.uses(flow);
        let views = views(flow, &capacity, &live);
        let metering = metering(flow, uses.clone());
        let (invariants, ticking): (Vec<_>, Vec<_>) = live.order.iter().partition(|&&id| !flow[id].ticks());
        let (last, all): (Vec<_>, Vec<_>) = ticking.into_iter().partition(|&id| metering[id]);

        let abreast = flow.is_polyphonic.then(|| abreast::choose(flow, &Components::tight(flow), |_| None));
        let scope =
            Scope { flow, views: &views, reach: &capacity, abreast: abreast.as_ref(), is_sliced: false };
        let mut steps = frames::steps(scope, all);
        for &domain in &domains {
            let is_here = |&id: &TermId| flow[id].domain() == Some(domain) && !views[id];
            let terms: Vec<TermId> = last.iter().copied().filter(is_here).collect();
            if !terms.is_empty() {
                steps.push(Step::Loop(Loop { pace: Pace::Last, domain, is_abreast: false, terms }));
            }
        }
        Some(Self {
            chunk,
            domains,
            capacity,
            units_per_frame: units_per_frame(flow)?,
            invariants,
            steps,
            uses,
            views,
        })
    }

    /// Whether a term is so cheap that each loop that needs it computes it again, instead of buffering it.
    pub(crate) fn is_view(&self, term: TermId) -> bool {
        self.views[term]
    }

    /// The units of time between a domain's ticks.
    pub(crate) fn period(&self, flow: &Flow, domain: DomainId) -> u64 {
        let rate = flow.domains[domain].rate;
        self.units_per_frame / rate.numer() * rate.denom()
    }
}

fn units_per_frame(flow: &Flow) -> Option<u64> {
    let rates = || flow.domains.values().map(|domain| domain.rate);
    let units =
        rates().try_fold(1u64, |units, rate| (units / units.gcd(rate.numer())).checked_mul(*rate.numer()))?;
    let longest_period = rates().map(|rate| rate.recip().ceil().to_integer()).fold(0, u64::max);
    let horizon = longest_period.checked_add(crate::layout::LONGEST_BLOCK)?.checked_mul(units)?;
    let most_ticks = flow.domains.values().map(|domain| domain.most_ticks()).fold(1, u64::max);
    (horizon.checked_mul(most_ticks)? < 1 << 62).then_some(units)
}

fn views(flow: &Flow, capacity: &Reach, live: &Components) -> SecondaryMap<TermId, bool> {
    let mut views = SecondaryMap::with_capacity(flow.terms.len());
    for &id in live.order.iter().filter(|&&id| flow[id].ticks()) {
        let term = &flow[id];
        views[id] = match term.op {
            Op::Input(_) | Op::Position | Op::Elapsed | Op::Lane(_) => true,
            Op::Tap(tap) if matches!(tap.lag, Lag::Variable { .. }) => !flow[term.operands[0]].ticks(),
            Op::Tap(_) => !term.laned,
            _ => false,
        };
    }
    // A slice can start between vectors, and a vector from there could pass the end of the host's buffer.
    for members in live.iter().filter(|members| members.len() > 1) {
        if frames::slices(flow, capacity, live, members).is_some() {
            let operands = members.iter().flat_map(|&member| &flow[member].operands);
            operands
                .filter(|&&id| matches!(flow[id].op, Op::Input(_)))
                .for_each(|&input| views[input] = false);
        }
    }
    views
}

/// The terms that only meters need, and then only for a chunk's last tick.
fn metering(flow: &Flow, mut other_uses: SecondaryMap<TermId, u32>) -> SecondaryMap<TermId, bool> {
    let mut metering = SecondaryMap::with_capacity(flow.terms.len());
    let mut found: Vec<TermId> =
        flow.sinks.iter().copied().filter(|&id| matches!(flow[id].op, Op::Meter(_))).collect();
    while let Some(id) = found.pop() {
        metering[id] = true;
        for &operand in &flow[id].operands {
            other_uses[operand] -= 1;
            let is_stateless = matches!(
                flow[operand].op,
                Op::Prim(_) | Op::Exact(_) | Op::Approximate(_) | Op::Pack | Op::Lane(_)
            );
            if other_uses[operand] == 0 && is_stateless && flow[operand].ticks() {
                found.push(operand);
            }
        }
    }
    metering
}
