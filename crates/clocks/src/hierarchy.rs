//! Sorts streams into clocks, and finds how each clock follows from those above it.
//!
//! A clock is *defined* by the first of its `when`s and `default`s whose operands have their clocks already.
//! Whether the others agree is proved later. A clock that nothing defines is the root; a node is patient if
//! that never decides how two of its inputs are related.

use std::collections::VecDeque;

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::NOT_PATIENT;
use smallvec::SmallVec;

use crate::Result;
use crate::network::{Network, Op, StreamId, Tie};

/// A set of streams that are present together, named by its first.
pub(crate) type Clock = StreamId;

pub(crate) struct Hierarchy {
    clocks: SecondaryMap<StreamId, Clock>,
    /// The `when` or `default` that defines each clock but the root.
    definitions: SecondaryMap<Clock, Option<StreamId>>,
}

impl Network {
    /// The clock of each stream, by the ties alone.
    pub(crate) fn classes(&self) -> SecondaryMap<StreamId, Clock> {
        let mut clocks: SecondaryMap<StreamId, Clock> =
            self.streams.keys().map(|id| (id, if self.has_clock(id) { id } else { Self::ROOT })).collect();
        let find = |clocks: &mut SecondaryMap<StreamId, Clock>, mut id: StreamId| {
            while clocks[id] != id {
                clocks[id] = clocks[clocks[id]];
                id = clocks[id];
            }
            id
        };
        for tie in &self.ties {
            let [a, b] = tie.streams.map(|id| find(&mut clocks, id));
            clocks[a.max(b)] = a.min(b);
        }
        self.streams.keys().for_each(|id| clocks[id] = find(&mut clocks, id));
        clocks
    }
}

impl Hierarchy {
    /// Also ties each stream that it puts on the root clock to the root, for the nodes that call this one.
    pub(crate) fn new(network: &mut Network) -> Result<Self> {
        let mut solver = Solver::new(network);
        let mut roots = Vec::new();
        solver.settle(solver.clocks[Network::ROOT], None);
        while let Some(free) = solver.most_free() {
            roots.push(free);
            solver.settle(free, None);
        }
        let Solver { mut clocks, definitions, .. } = solver;
        roots.push(Network::ROOT);
        require_patience(network, &clocks, &roots)?;
        network.tie(&roots, None);
        let mut is_root = EntitySet::new();
        roots.into_iter().for_each(|root| _ = is_root.insert(root));
        clocks
            .values_mut()
            .filter(|clock| is_root.contains(**clock))
            .for_each(|clock| *clock = Network::ROOT);
        Ok(Self { clocks, definitions })
    }

    /// A constant counts as being on the root clock.
    pub(crate) fn clock(&self, stream: StreamId) -> Clock {
        self.clocks[stream]
    }

    pub(crate) fn definition(&self, stream: StreamId) -> Option<StreamId> {
        self.definitions[self.clocks[stream]]
    }

    pub(crate) fn is_root(&self, stream: StreamId) -> bool {
        self.clocks[stream] == Network::ROOT
    }

    /// The first tie that the program asks for on the way from a stream to what decides its clock. The tie's
    /// first stream is on the side of `from`.
    pub(crate) fn blame(&self, network: &Network, from: StreamId) -> Option<Tie> {
        let mut ties: SecondaryMap<StreamId, Vec<Tie>> = SecondaryMap::new();
        for &Tie { streams: [a, b], cause } in &network.ties {
            ties[a].push(Tie { streams: [a, b], cause });
            ties[b].push(Tie { streams: [b, a], cause });
        }
        let decides = |id: StreamId| match self.definition(from) {
            Some(definition) => id == definition,
            None => id == Network::ROOT || network.inputs.contains(&id),
        };
        let (mut pending, mut seen) = (VecDeque::from([(from, None)]), EntitySet::new());
        while let Some((id, first)) = pending.pop_front() {
            if decides(id) {
                return first;
            }
            for tie in ties[id].iter().filter(|tie| seen.insert(tie.streams[1])) {
                pending.push_back((tie.streams[1], first.or(tie.cause.map(|_| *tie))));
            }
        }
        None
    }
}

struct Solver<'a> {
    network: &'a Network,
    clocks: SecondaryMap<StreamId, Clock>,
    definitions: SecondaryMap<Clock, Option<StreamId>>,
    /// The streams that could define each clock, and those that wait for it.
    candidates: SecondaryMap<Clock, Vec<StreamId>>,
    waiting: SecondaryMap<Clock, Vec<StreamId>>,
    settled: EntitySet<Clock>,
    /// The clocks that may be unsettled: first those that nothing could define.
    open: VecDeque<Clock>,
}

impl<'a> Solver<'a> {
    fn new(network: &'a Network) -> Self {
        let clocks = network.classes();
        let (definitions, candidates, waiting, settled, open) = Default::default();
        let mut solver = Self { network, clocks, definitions, candidates, waiting, settled, open };
        for (id, stream) in &network.streams {
            let can_define = match stream.op {
                Op::When(..) => true,
                // A constant fills whatever gaps the context has.
                Op::Default(a, b) => network.has_clock(a) && network.has_clock(b),
                _ => false,
            };
            let (clock, above) = (solver.clocks[id], solver.above(id));
            if can_define && !above.contains(&clock) {
                solver.candidates[clock].push(id);
                above.into_iter().for_each(|parent| solver.waiting[parent].push(id));
            }
        }
        let mut open: Vec<Clock> = network.streams.keys().filter(|&id| solver.clocks[id] == id).collect();
        open.sort_by_key(|&clock| !solver.candidates[clock].is_empty());
        Self { open: open.into(), ..solver }
    }

    fn above(&self, definition: StreamId) -> SmallVec<[Clock; 3]> {
        let operands = self.network[definition].op.operands().into_iter();
        operands.filter(|&it| self.network.has_clock(it)).map(|it| self.clocks[it]).collect()
    }

    fn settle(&mut self, clock: Clock, definition: Option<StreamId>) {
        let mut pending = VecDeque::from([(clock, definition)]);
        while let Some((clock, definition)) = pending.pop_front() {
            if self.settled.insert(clock) {
                self.definitions[clock] = definition;
                let is_ready = |&&id: &&StreamId| self.above(id).iter().all(|&it| self.settled.contains(it));
                pending.extend(
                    self.waiting[clock].iter().filter(is_ready).map(|&id| (self.clocks[id], Some(id))),
                );
            }
        }
    }

    /// A clock that nothing could define, or else the top of a cycle of definitions.
    fn most_free(&mut self) -> Option<Clock> {
        while self.settled.contains(*self.open.front()?) {
            self.open.pop_front();
        }
        let (mut path, mut seen) = (vec![self.open[0]], EntitySet::new());
        loop {
            let last = path[path.len() - 1];
            if !seen.insert(last) {
                let cycle = &path[path.iter().position(|&it| it == last)?..];
                let is_sampled = |id: &StreamId| matches!(self.network[*id].op, Op::When(..));
                let has_input = |clock| self.network.inputs.iter().any(|&input| self.clocks[input] == clock);
                return cycle
                    .iter()
                    .copied()
                    .min_by_key(|&it| (self.candidates[it].iter().any(is_sampled), !has_input(it)));
            }
            let mut parents = self.candidates[last].iter().flat_map(|&id| self.above(id));
            match parents.find(|&parent| !self.settled.contains(parent)) {
                Some(parent) => path.push(parent),
                None => return Some(last),
            }
        }
    }
}

fn require_patience(
    network: &Network,
    clocks: &SecondaryMap<StreamId, Clock>,
    roots: &[Clock],
) -> Result<()> {
    let mut used = EntitySet::new();
    let read = network.streams.iter().filter(|(_, stream)| !matches!(stream.op, Op::Peek(_)));
    for id in read.flat_map(|(id, _)| network.sources(id)).chain(network.outputs.iter().copied()) {
        used.insert(id);
    }
    let mut free =
        network.inputs.iter().copied().filter(|&it| used.contains(it) && roots.contains(&clocks[it]));
    let Some(first) = free.next() else { return Ok(()) };
    let unrelated = free.find(|&other| clocks[other] != clocks[first]);
    // An input that would always be present, and so always hide what `default` falls back on.
    let hidden = network.streams.values().find_map(|stream| match stream.op {
        Op::Default(a, b) if network.has_clock(a) && network.has_clock(b) => {
            (clocks[a] == clocks[first] && clocks[b] != clocks[a] && roots.contains(&clocks[b])).then_some(b)
        }
        _ => None,
    });
    let Some(second) = unrelated.or(hidden) else { return Ok(()) };
    let (a, b) = (network.describe(first), network.describe(second));
    let error = Diagnostic::error(
        &NOT_PATIENT,
        format!("nothing says whether `{a}` is present when `{b}` is"),
    )
    .at(network[first].span, "")
    .at(network[second].span, "")
    .help(format!(
        "add `sync({a}, {b});` to have both at every tick, or `sync({a}, true when …);` to read it on some"
    ));
    Err(error.into())
}
