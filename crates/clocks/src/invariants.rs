//! Liquid inference through `pre`: the strongest conjunction of qualifiers that the first state satisfies and
//! each tick preserves, after Rondon, Kawaguchi and Jhala, "Liquid Types".
//!
//! The qualifiers bound a state by a number that the node mentions, or relate two states. All that a sample
//! run does not refute are assumed, and any that a tick can break is weakened, until none can be.

use std::collections::BTreeSet;

use hemiola_prover::{TermId, Terms, Verdict};
use hemiola_signal::{BinaryOp, Scalar, Value};

use crate::Proofs;
use crate::simulate::Values;
use crate::tick::{State, Tick};

const MOST_RELATIONS: usize = 48;
const ALMOST_FULL: f64 = (i32::MAX - 1) as f64;

/// A bound on a number, from below or from above. NaN keeps to neither.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound {
    pub(crate) is_upper: bool,
    pub(crate) limit: f64,
    /// Only a bound on a real can be.
    pub(crate) is_strict: bool,
}

impl Bound {
    pub(crate) fn operator(self) -> BinaryOp {
        [[BinaryOp::Ge, BinaryOp::Gt], [BinaryOp::Le, BinaryOp::Lt]][usize::from(self.is_upper)]
            [usize::from(self.is_strict)]
    }

    pub(crate) fn admits(self, value: Value) -> bool {
        self.operator().on_reals(value.real(), self.limit) != 0.0
    }

    pub(crate) fn on(self, terms: &mut Terms, subject: TermId) -> TermId {
        let limit = terms.constant(Value::Real(self.limit).to(terms.sort(subject)));
        terms.binary(self.operator(), subject, limit)
    }

    /// The bounds at or beside some numbers that admit all that was `seen`, tightest first.
    pub(crate) fn candidates(is_upper: bool, sort: Scalar, numbers: &[f64], seen: &[Value]) -> Vec<Self> {
        let at = |limit: f64, is_strict| Self { is_upper, limit: limit + 0.0, is_strict };
        let numbers = numbers.iter().flat_map(|&it| [it, -it]).chain([0.0, 1.0, -1.0]);
        let mut all: Vec<Self> = match sort {
            Scalar::Real => numbers.flat_map(|it| [at(it, true), at(it, false)]).collect(),
            Scalar::Int => {
                let extreme =
                    seen.iter().map(|it| it.real()).reduce(if is_upper { f64::max } else { f64::min });
                let limits =
                    numbers.flat_map(|it| [it.floor() - 1.0, it.floor(), it.floor() + 1.0]).chain(extreme);
                limits.filter(|it| it.abs() < ALMOST_FULL - 1.0).map(|it| at(it, false)).collect()
            }
        };
        all.retain(|bound| seen.iter().all(|&value| bound.admits(value)));
        let outwards = |bound: &Self| if is_upper { bound.limit } else { -bound.limit };
        all.sort_by(|a, b| outwards(a).total_cmp(&outwards(b)).then(b.is_strict.cmp(&a.is_strict)));
        all.dedup();
        all
    }
}

/// `a <= b` of two integer states; of truths, also that not both, or that either, holds.
#[derive(Clone, Copy)]
pub(crate) struct Relation {
    pub(crate) states: [usize; 2],
    negated: [bool; 2],
}

impl Relation {
    fn on(self, terms: &mut Terms, subjects: [TermId; 2]) -> TermId {
        let [a, b] =
            [0, 1].map(|side| if self.negated[side] { terms.not(subjects[side]) } else { subjects[side] });
        terms.binary(BinaryOp::Le, a, b)
    }

    fn admits(self, values: [Value; 2]) -> bool {
        let [a, b] = [0, 1].map(|side| values[side].int() ^ i32::from(self.negated[side]));
        a <= b
    }
}

#[derive(Default)]
pub(crate) struct Invariants {
    /// The lower and the upper bound of each state.
    pub(crate) bounds: Vec<[Option<Bound>; 2]>,
    /// Each with its term.
    pub(crate) relations: Vec<(Relation, TermId)>,
    /// All of them, and what is assumed of the inputs.
    pub(crate) facts: Vec<TermId>,
}

impl Invariants {
    /// Relates the states that meet in one of `goals`, if there are any.
    pub(crate) fn infer(tick: &mut Tick, trace: &[Values], goals: &[TermId], proofs: &mut Proofs) -> Self {
        let count = tick.states.len();
        let cones: Vec<Vec<TermId>> = tick.states.iter().map(|state| tick.terms.cone([state.next])).collect();
        let reads: Vec<Vec<usize>> = cones.iter().map(|cone| tick.states_in(cone)).collect();
        // For each end of each state, the bounds that are still possible, weakest first.
        let mut ladders: Vec<[Vec<Bound>; 2]> =
            (0..count).map(|it| ladders(tick, trace, it, &cones, &reads)).collect();
        let mut this = Self { relations: relations(tick, trace, goals, &reads), ..Self::default() };
        this.bounds = ladders.iter_mut().map(|ends| ends.each_mut().map(Vec::pop)).collect();
        this.gather(tick);

        // A bound can bear on any state through a relation, or through the clock of an input's `where`.
        let inputs_wait =
            !tick.states_in(&tick.terms.cone(tick.assumptions.iter().map(|it| it.0))).is_empty();
        let mut has_changed = true;
        let mut doubted: BTreeSet<usize> = (0..count).collect();
        while std::mem::take(&mut has_changed) {
            while let Some(state) = doubted.pop_first() {
                if this.weaken(tick, state, &mut ladders[state], proofs) {
                    let is_linked = inputs_wait || !this.relations.is_empty();
                    doubted.extend(
                        (0..count).filter(|&user| is_linked || reads[user].binary_search(&state).is_ok()),
                    );
                }
                if !proofs.can_guess() {
                    let mut nothing = Self { bounds: vec![[None; 2]; count], ..Self::default() };
                    nothing.gather(tick);
                    return nothing;
                }
            }
            let before = this.relations.len();
            this.relations.retain(|(relation, _)| {
                let goal = relation.on(&mut tick.terms, relation.states.map(|it| tick.states[it].next));
                proofs.guess("a relation is preserved", &tick.terms, &this.facts, goal) == Verdict::Valid
            });
            if this.relations.len() < before {
                this.gather(tick);
                (has_changed, doubted) = (true, (0..count).collect());
            }
        }
        this
    }

    fn gather(&mut self, tick: &mut Tick) {
        self.facts =
            tick.assumptions.iter().map(|it| it.0).chain(self.relations.iter().map(|it| it.1)).collect();
        for (state, ends) in tick.states.iter().zip(&self.bounds) {
            self.facts.extend(ends.iter().flatten().map(|bound| bound.on(&mut tick.terms, state.now)));
        }
    }

    /// Weakens a state's bounds until a tick preserves them. Gives whether any changed.
    fn weaken(
        &mut self,
        tick: &mut Tick,
        state: usize,
        ladders: &mut [Vec<Bound>; 2],
        proofs: &mut Proofs,
    ) -> bool {
        let (State { now, next, .. }, mut has_changed) = (tick.states[state], false);
        for (end, ladder) in ladders.iter_mut().enumerate() {
            while let Some(bound) = self.bounds[state][end].filter(|_| proofs.can_guess()) {
                let goal = bound.on(&mut tick.terms, next);
                match proofs.guess("a bound is preserved", &tick.terms, &self.facts, goal) {
                    Verdict::Valid => break,
                    Verdict::Refuted(example) => {
                        ladder.retain(|it| example.get(&next).is_none_or(|&next| it.admits(next)))
                    }
                    Verdict::Unknown => {}
                }
                let (old, new) = (bound.on(&mut tick.terms, now), ladder.pop());
                self.facts
                    .iter()
                    .rposition(|&fact| fact == old)
                    .into_iter()
                    .for_each(|at| _ = self.facts.remove(at));
                self.facts.extend(new.map(|bound| bound.on(&mut tick.terms, now)));
                (self.bounds[state][end], has_changed) = (new, true);
            }
        }
        has_changed
    }
}

/// The qualifiers of a state come from its own equation, from those of the states that it reads, and from the
/// `where` clauses.
fn ladders(
    tick: &Tick,
    trace: &[Values],
    state: usize,
    cones: &[Vec<TermId>],
    reads: &[Vec<usize>],
) -> [Vec<Bound>; 2] {
    const NEIGHBOURS: usize = 8;
    let State { is_bool, first, now, next, .. } = tick.states[state];
    let mut near = vec![state];
    for at in 0..NEIGHBOURS {
        let further = near.get(at).map_or(&[][..], |&it| &reads[it]);
        let further: Vec<usize> =
            further.iter().copied().filter(|it| !near.contains(it)).take(NEIGHBOURS).collect();
        near.extend(further);
    }
    let mut numbers = tick.stated.clone();
    for &other in near.iter().take(NEIGHBOURS) {
        numbers.extend(tick.numbers(&cones[other]));
        numbers.extend(Some(tick.terms.rounded(tick.states[other].first).real()).filter(|it| it.is_finite()));
    }
    let seen: Vec<Value> =
        trace.iter().map(|values| values[next]).chain([tick.terms.rounded(first)]).collect();
    [false, true].map(|is_upper| {
        let mut ladder = Bound::candidates(is_upper, tick.terms.sort(now), &numbers, &seen);
        if tick.terms.sort(now) == Scalar::Int {
            // A last resort, from which a counter can take one more step without wrapping.
            let last = Bound {
                is_upper,
                limit: if is_upper { ALMOST_FULL } else { -ALMOST_FULL },
                is_strict: false,
            };
            ladder.extend(seen.iter().all(|&value| last.admits(value)).then_some(last));
        }
        ladder.retain(|bound| !(is_bool && bound.admits(Value::Int(0)) && bound.admits(Value::Int(1))));
        ladder.reverse();
        ladder
    })
}

fn relations(
    tick: &mut Tick,
    trace: &[Values],
    goals: &[TermId],
    reads: &[Vec<usize>],
) -> Vec<(Relation, TermId)> {
    let mut pairs = BTreeSet::new();
    for &goal in goals {
        let mut met = tick.states_in(&tick.terms.cone([goal]));
        met.extend(met.clone().into_iter().flat_map(|state| &reads[state]));
        met.retain(|&state| tick.terms.sort(tick.states[state].now) == Scalar::Int);
        met.truncate(MOST_RELATIONS);
        pairs.extend(met.iter().flat_map(|&a| met.iter().map(move |&b| [a, b])).filter(|[a, b]| a != b));
    }
    let mut found = Vec::new();
    for states in pairs {
        let both = states.map(|it| &tick.states[it]);
        let are_truths = both.iter().all(|state| state.is_bool) && states[0] < states[1];
        for negated in
            [[false, false], [false, true], [true, false]].into_iter().take(if are_truths { 3 } else { 1 })
        {
            let relation = Relation { states, negated };
            let mut seen =
                trace.iter().map(|values| both.map(|it| values[it.next])).chain([both.map(|it| it.first)]);
            if found.len() < MOST_RELATIONS && seen.all(|values| relation.admits(values)) {
                found.push((relation, relation.on(&mut tick.terms, both.map(|it| it.now))));
            }
        }
    }
    found
}
