//! Runs a node on made-up inputs, to suggest what is worth proving and to find real counterexamples.

use cranelift_entity::SecondaryMap;
use fastrand::Rng;
use hemiola_prover::{Term, TermId};
use hemiola_signal::{Range, Scalar, Value};

use crate::tick::{Origin, Tick};

pub(crate) const SAMPLE_TICKS: usize = 48;
/// How often an input is drawn again before the run gives up on its `where`.
const DRAWS: usize = 24;
/// How many terms the search for a counterexample may compute.
const SEARCH_STEPS: usize = 400_000;
const SEARCH_TICKS: usize = 300;

/// The value of each term at one tick.
pub(crate) type Values = SecondaryMap<TermId, Value>;

struct Run<'a> {
    tick: &'a Tick,
    order: &'a [TermId],
    numbers: &'a [f64],
    rng: Rng,
    /// One input in so many changes at each tick.
    steadiness: u32,
    values: Values,
    has_begun: bool,
}

impl<'a> Run<'a> {
    fn new(tick: &'a Tick, order: &'a [TermId], numbers: &'a [f64], seed: u64) -> Self {
        let (rng, values) = (Rng::with_seed(seed), Values::with_default(Value::Int(0)));
        Self {
            tick,
            order,
            numbers,
            rng,
            steadiness: [2, u32::MAX, 8][seed as usize % 3],
            values,
            has_begun: false,
        }
    }

    fn draw(&mut self, unknown: TermId) {
        let terms = &self.tick.terms;
        let near = self.rng.choice(self.numbers).copied().unwrap_or(0.0);
        let number = match (terms.sort(unknown), self.rng.u8(..4)) {
            _ if terms.range(unknown) == Range::BOOLEAN => self.rng.bool().into(),
            (_, 0) => near,
            (Scalar::Int, 1) => self.rng.i8(0..8).into(),
            (Scalar::Real, 1) => f64::from(self.rng.i8(0..8)) / 8.0,
            _ => near + f64::from(self.rng.i8(-2..=2)),
        };
        self.values[unknown] = terms.rounded(Value::Real(number).to(terms.sort(unknown)));
    }

    /// Computes the next tick. Fails if it finds no inputs that the node allows.
    fn advance(&mut self) -> Option<&Values> {
        let Tick { terms, origins, states, assumptions, .. } = self.tick;
        let next = states
            .iter()
            .map(|it| if self.has_begun { self.values[it.next] } else { terms.rounded(it.first) });
        states.iter().zip(next.collect::<Vec<_>>()).for_each(|(state, value)| self.values[state.now] = value);
        for &id in self.order.iter().filter(|&&id| terms[id] == Term::Unknown) {
            let is_state = matches!(origins.get(&id), Some(Origin::State(_)));
            if !is_state && (!self.has_begun || self.rng.u32(..self.steadiness) == 0) {
                self.draw(id);
            }
        }
        self.has_begun = true;
        for attempt in 0..DRAWS {
            for &id in self.order {
                self.values[id] =
                    terms.compute(id, |operand| self.values[operand]).unwrap_or(self.values[id]);
            }
            let broken: Vec<_> = assumptions.iter().filter(|it| self.values[it.0].int() == 0).collect();
            if broken.is_empty() {
                return Some(&self.values);
            }
            // The fault may lie with another input that the clause names.
            let is_stubborn = attempt % 8 == 7;
            assumptions.iter().filter(|it| is_stubborn || broken.contains(it)).for_each(|it| self.draw(it.1));
        }
        None
    }
}

fn order(tick: &Tick, wanted: impl Iterator<Item = TermId>) -> Vec<TermId> {
    let own = tick.states.iter().map(|state| state.next).chain(tick.assumptions.iter().map(|it| it.0));
    tick.terms.cone(own.chain(wanted))
}

/// Some ticks that the node can go through. The first has its first state.
pub(crate) fn sample(tick: &Tick) -> Vec<Values> {
    let order = order(tick, tick.vertices.values().copied());
    let numbers = tick.numbers(&order);
    let mut run = Run::new(tick, &order, &numbers, 0);
    (0..SAMPLE_TICKS).map_while(|_| run.advance().cloned()).collect()
}

/// The earliest tick that was found at which `goal` is false: its number from 1, and its values.
pub(crate) fn witness(
    tick: &Tick,
    goal: TermId,
    shown: impl Iterator<Item = TermId>,
) -> Option<(usize, Values)> {
    let order = order(tick, shown.chain([goal]));
    let numbers = tick.numbers(&order);
    let runs = (SEARCH_STEPS / SEARCH_TICKS / order.len()).clamp(2, 24) as u64;
    let search = |seed| {
        let mut run = Run::new(tick, &order, &numbers, seed);
        let is_false =
            (0..SEARCH_TICKS).map_while(|_| Some(run.advance()?[goal].int() == 0)).position(|it| it)?;
        Some((is_false + 1, run.values))
    };
    (0..runs).filter_map(search).min_by_key(|found| found.0)
}
