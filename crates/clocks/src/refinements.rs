//! Abstracts a node to its interface: what can be said of each output in terms of numbers and inputs alone.
//! The integers that it passes to Faust processors are bounded too, since they may be indices there.

use hemiola_prover::{TermId, Verdict};
use hemiola_signal::{BinaryOp, Value};
use rustc_hash::FxHashMap;

use crate::invariants::Bound;
use crate::network::{Kind, Network, StreamId};
use crate::simulate::Values;
use crate::{Invariants, Proofs, Tick};

/// What holds of a stream whenever it is present.
#[derive(Default)]
pub(crate) struct Refinement {
    pub(crate) bounds: Vec<Bound>,
    /// How it compares with inputs that are always present.
    pub(crate) comparisons: Vec<(BinaryOp, StreamId)>,
}

pub(crate) struct Refinements(pub(crate) FxHashMap<StreamId, Refinement>);

struct Search<'a> {
    tick: &'a mut Tick,
    invariants: &'a Invariants,
    proofs: &'a mut Proofs,
    /// The sample ticks at which the stream is present.
    trace: Vec<&'a Values>,
    value: TermId,
    presence: TermId,
}

impl Refinements {
    pub(crate) fn infer(
        network: &Network,
        tick: &mut Tick,
        trace: &[Values],
        invariants: &Invariants,
        proofs: &mut Proofs,
    ) -> Self {
        let plain = network.calls.iter().flat_map(|call| &call.inputs).filter(|feed| feed.shape.is_plain());
        let passed = plain.map(|feed| feed.streams[0]).filter(|&it| network[it].kind == Kind::Int);
        let mut all = FxHashMap::default();
        for stream in
            network.outputs.iter().copied().chain(passed).filter(|&it| network[it].kind != Kind::Bool)
        {
            let (value, presence) = (tick.value(stream), tick.presence(stream));
            let trace = trace.iter().filter(|values| values[presence].int() != 0).collect();
            let mut search = Search { tick, invariants, proofs, trace, value, presence };
            let cone = search.tick.terms.cone([value, presence]);
            let bounds =
                [false, true].into_iter().filter_map(|is_upper| search.bound(is_upper, &cone)).collect();
            let ints = network
                .inputs
                .iter()
                .filter(|&&it| [it, stream].iter().all(|&it| network[it].kind == Kind::Int));
            let comparisons = ints.flat_map(|&input| search.comparisons(input, &cone)).collect();
            all.insert(stream, Refinement { bounds, comparisons });
        }
        Self(all)
    }
}

impl Search<'_> {
    fn holds(&mut self, claim: TermId) -> bool {
        let goal = self.tick.terms.implies(self.presence, claim);
        self.proofs.guess("a refinement holds", &self.tick.terms, &self.invariants.facts, goal)
            == Verdict::Valid
    }

    /// The tightest that can be proved. The first guess is usually right, or else none is.
    fn bound(&mut self, is_upper: bool, cone: &[TermId]) -> Option<Bound> {
        let mut numbers = [self.tick.numbers(cone), self.tick.stated.clone()].concat();
        let known = self.tick.states_in(cone).into_iter().flat_map(|state| self.invariants.bounds[state]);
        numbers.extend(known.flatten().map(|bound| bound.limit));
        let seen: Vec<Value> = self.trace.iter().map(|values| values[self.value]).collect();
        let candidates = Bound::candidates(is_upper, self.tick.terms.sort(self.value), &numbers, &seen);
        let mut holds = |bound: &Bound| {
            let claim = bound.on(&mut self.tick.terms, self.value);
            self.holds(claim)
        };
        let (&first, &last) = candidates.first().zip(candidates.last())?;
        if holds(&first) {
            return Some(first);
        }
        let mut best = holds(&last).then_some(last)?;
        let mut open = candidates.get(1..candidates.len() - 1).unwrap_or_default();
        while let (tighter, [middle, weaker @ ..]) = open.split_at(open.len() / 2) {
            (best, open) = if holds(middle) { (*middle, tighter) } else { (best, weaker) };
        }
        Some(best)
    }

    fn comparisons(&mut self, input: StreamId, cone: &[TermId]) -> Vec<(BinaryOp, StreamId)> {
        let other = self.tick.value(input);
        if self.tick.terms.value(self.tick.presence(input)).is_none()
            || other == self.value
            || !cone.contains(&other)
        {
            return Vec::new();
        }
        let mut holds = |op: &BinaryOp| {
            let claim = self.tick.terms.binary(*op, self.value, other);
            self.trace.iter().all(|values| op.apply(values[self.value], values[other]).int() != 0)
                && self.holds(claim)
        };
        let sides = [[BinaryOp::Gt, BinaryOp::Ge], [BinaryOp::Lt, BinaryOp::Le]];
        sides.into_iter().filter_map(|ops| Some((ops.into_iter().find(&mut holds)?, input))).collect()
    }
}
