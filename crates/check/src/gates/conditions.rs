//! Finds when each signal runs: whenever any of its users needs it.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use hemiola_signal::graph::{Signal, SignalId};

use crate::rates::{is_conversion, running_operands};
use crate::survey::{Instance, Survey};

/// A signal with more ways to be needed than this runs always.
const MOST_CLAUSES: usize = 64;

/// Holds when, for one of its clauses, none of the signals in it is 0. No clause includes another.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Condition(pub(super) Vec<BTreeSet<SignalId>>);

impl Condition {
    fn always() -> Self {
        Self(vec![BTreeSet::new()])
    }

    pub(super) fn is_always(&self) -> bool {
        self.0.iter().any(BTreeSet::is_empty)
    }

    fn and(&self, signal: SignalId) -> Self {
        Self(self.0.iter().map(|clause| clause.iter().copied().chain([signal]).collect()).collect())
    }

    /// Makes it hold when `other` does too, and says whether that changed it.
    fn include(&mut self, other: &Self) -> bool {
        let mut changed = false;
        for clause in &other.0 {
            if !self.0.iter().any(|weaker| weaker.is_subset(clause)) {
                self.0.retain(|stronger| !stronger.is_superset(clause));
                self.0.push(clause.clone());
                changed = true;
            }
        }
        if self.0.len() > MOST_CLAUSES || self.0.iter().any(|clause| clause.len() > MOST_CLAUSES) {
            *self = Self::always();
        }
        self.0.sort_unstable();
        changed
    }
}

/// A condition ticks at the rate of its gate, so it stops at a conversion, and at a signal that is used at
/// several rates. A gate's own condition runs always.
pub(super) fn infer(survey: &Survey<'_>, instances: &[Instance]) -> SecondaryMap<SignalId, Condition> {
    let source = &survey.source;
    let always = Condition::always();
    let mut conditions: SecondaryMap<SignalId, Condition> = SecondaryMap::new();
    let shared = instances.windows(2).filter(|pair| pair[0].id == pair[1].id).map(|pair| pair[0].id);
    let mut pending: BTreeSet<SignalId> = shared.chain(source.graph.outputs.iter().copied()).collect();
    pending.iter().for_each(|&id| conditions[id] = always.clone());
    while let Some(user) = pending.pop_last() {
        let own = conditions[user].clone();
        let running = running_operands(source, user);
        for operand in source.operands(user) {
            let narrowed;
            let needed = match source.graph[user] {
                Signal::Gate { condition, .. } if operand == condition => &always,
                Signal::Gate { condition, .. }
                    if source.constant(condition).is_none_or(|it| it.real() == 0.0) =>
                {
                    narrowed = own.and(condition);
                    &narrowed
                }
                signal if is_conversion(signal) || !running.contains(&operand) => &always,
                Signal::Clock { .. } | Signal::Enter { .. } | Signal::Leave { .. } => &always,
                Signal::Attach { kept, .. } if operand == kept && !survey.ticks_with(kept, user) => &always,
                _ if matches!(source.graph[operand], Signal::Input(_)) => &always,
                _ => &own,
            };
            if conditions[operand].include(needed) {
                pending.insert(operand);
            }
        }
    }
    conditions
}
