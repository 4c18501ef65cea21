//! Proves that the guards of a cycle never all hold, or else shows how they can.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::DEADLOCK;
use hemiola_prover::{Example, TermId, Verdict};
use rustc_hash::FxHashMap;

use crate::describe::listed;
use crate::network::{Kind, StreamId};
use crate::tick::{Builder, Vertex};
use crate::{Proofs, Result};

const MOST_SHOWN: usize = 8;

/// Who waits for whom among the members of a cycle.
pub(crate) struct Waits<'a> {
    members: &'a [Vertex],
    /// An unknown for each: whether it is one of a set that waits.
    stuck: FxHashMap<Vertex, TermId>,
    /// Those that each can wait for, and whether it waits for one of that set.
    waits: FxHashMap<Vertex, Vec<(Vertex, TermId)>>,
}

impl<'a> Waits<'a> {
    pub(crate) fn new(builder: &mut Builder<'_>, members: &'a [Vertex]) -> Self {
        let stuck: FxHashMap<Vertex, TermId> =
            members.iter().map(|&it| (it, builder.unknown(Kind::Bool))).collect();
        let mut waits: FxHashMap<Vertex, Vec<(Vertex, TermId)>> = FxHashMap::default();
        for &member in members {
            for (needed, guard) in
                builder.needs(member).into_iter().filter(|need| stuck.contains_key(&need.0))
            {
                let tick = &mut builder.tick;
                let mut truths = vec![stuck[&needed]];
                for (test, truth) in guard {
                    truths.push(if truth {
                        tick.vertices[&test]
                    } else {
                        tick.terms.not(tick.vertices[&test])
                    });
                }
                waits.entry(member).or_default().push((needed, tick.terms.all(truths)));
            }
        }
        Self { members, stuck, waits }
    }

    /// That no set includes one of `starts`, with each of its members but the `ends` waiting for another.
    pub(crate) fn never(&self, builder: &mut Builder<'_>, starts: &[Vertex], ends: &[Vertex]) -> TermId {
        let terms = &mut builder.tick.terms;
        let mut conditions = vec![terms.any(starts.iter().map(|start| self.stuck[start]))];
        for member in self.members.iter().filter(|member| !ends.contains(member)) {
            let is_waiting = terms.any(self.waits[member].iter().map(|wait| wait.1));
            conditions.push(terms.implies(self.stuck[member], is_waiting));
        }
        let all = terms.all(conditions);
        terms.not(all)
    }

    pub(crate) fn require_no_deadlock(
        &self,
        builder: &mut Builder<'_>,
        facts: &[TermId],
        proofs: &mut Proofs,
    ) -> Result<()> {
        let (Self { members, stuck, waits }, goal) = (self, self.never(builder, self.members, &[]));
        let example = match proofs.prove("a cycle never holds", &builder.tick.terms, facts, goal) {
            Verdict::Valid => return Ok(()),
            Verdict::Refuted(example) => example,
            Verdict::Unknown => return Err(explain(builder, members, None).into()),
        };
        let holds = |term: &TermId| example.get(term).is_some_and(|value| value.int() != 0);
        let mut path: Vec<Vertex> = members.iter().copied().filter(|it| holds(&stuck[it])).take(1).collect();
        while let Some(&(next, _)) =
            path.last().and_then(|last| waits[last].iter().find(|wait| holds(&wait.1)))
        {
            if let Some(start) = path.iter().position(|&it| it == next) {
                return Err(explain(builder, &path[start..], Some(&example)).into());
            }
            path.push(next);
        }
        Err(explain(builder, members, Some(&example)).into())
    }
}

fn streams(vertices: &[Vertex]) -> impl Iterator<Item = StreamId> {
    vertices.iter().filter_map(|&vertex| if let Vertex::Value(id) = vertex { Some(id) } else { None })
}

/// Each vertex of `cycle` waits for the next, if there is an example.
fn explain(builder: &Builder<'_>, cycle: &[Vertex], example: Option<&Example>) -> Diagnostic {
    let network = builder.network;
    let mut named: Vec<StreamId> = streams(cycle).filter(|&id| network[id].name.is_some()).collect();
    if named.is_empty() {
        named.extend(streams(cycle).take(1));
    }
    let first = (0..named.len()).min_by_key(|&at| network[named[at]].span).unwrap_or(0);
    named.rotate_left(first);
    let names: Vec<String> = named.iter().map(|&id| format!("`{}`", network.describe(id))).collect();
    let message = match (&names[..], example) {
        (_, None) => format!("the prover cannot tell whether {} can wait in a circle", listed(&names)),
        ([only], _) => format!("{only} waits for itself"),
        _ => format!("{} wait for one another", listed(&names)),
    };
    let mut error = Diagnostic::error(&DEADLOCK, message);
    for (at, &id) in named.iter().enumerate().take(MOST_SHOWN) {
        let text = example.map(|_| format!("{} needs {}", names[at], names[(at + 1) % names.len()]));
        error = error.at(network[id].span, text.unwrap_or_default());
    }
    let values = example.map(|example| builder.tick.situation(network, |term| example.get(&term).copied()));
    error.help.extend(values.filter(|it| !it.is_empty()).map(|values| format!("it happens when {values}")));
    error.help("take one of them from the tick before, as in `x pre 0`")
}
