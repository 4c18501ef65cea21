//! Orders the scheduling graph, and deals with its cycles.
//!
//! A cycle is harmless if its guards can never all hold. It is then unrolled: cut at `k` vertices, any path
//! that matters crosses each cut at most once, so `k + 1` rounds give every value that matters.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::{DEADLOCK, NODE_TOO_LARGE};
use hemiola_prover::{Example, TermId, Verdict};
use hemiola_signal::Value;
use hemiola_syntax::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::describe::listed;
use crate::network::{Kind, Op, StreamId};
use crate::tick::{Builder, Vertex};
use crate::{Proofs, Result};

const MOST_UNROLLED: usize = 20_000;
const MOST_SHOWN: usize = 8;

/// Computes `roots` and all that they need. `facts` hold at every tick.
pub(crate) fn compute(
    builder: &mut Builder<'_>,
    roots: &[Vertex],
    facts: &[TermId],
    proofs: &mut Proofs,
) -> Result<()> {
    let mut search = Search::default();
    roots.iter().for_each(|&root| _ = search.visit(builder, root));
    for members in search.components {
        match members[..] {
            [only] if builder.needs(only).iter().all(|need| need.0 != only) => builder.compute(only),
            _ => unroll(builder, &members, facts, proofs)?,
        }
    }
    Ok(())
}

/// Tarjan's algorithm. A component lists its members in the order in which they were finished.
#[derive(Default)]
struct Search {
    numbers: FxHashMap<Vertex, usize>,
    finished: Vec<Vertex>,
    components: Vec<Vec<Vertex>>,
}

impl Search {
    /// Gives the lowest number of an open vertex that this one reaches.
    fn visit(&mut self, builder: &Builder<'_>, vertex: Vertex) -> usize {
        if builder.tick.vertices.contains_key(&vertex) {
            return usize::MAX;
        } else if let Some(&number) = self.numbers.get(&vertex) {
            return number;
        }
        let (number, first) = (self.numbers.len(), self.finished.len());
        self.numbers.insert(vertex, number);
        let reached =
            builder.needs(vertex).into_iter().map(|need| with_stack(0, || self.visit(builder, need.0)));
        let lowest = reached.fold(number, usize::min);
        self.finished.push(vertex);
        if lowest < number {
            return lowest;
        }
        let members = self.finished.split_off(first);
        self.numbers.extend(members.iter().map(|&member| (member, usize::MAX)));
        self.components.push(members);
        usize::MAX
    }
}

fn unroll(
    builder: &mut Builder<'_>,
    members: &[Vertex],
    facts: &[TermId],
    proofs: &mut Proofs,
) -> Result<()> {
    let (mut cuts, mut done) = (Vec::new(), FxHashSet::default());
    for &member in members {
        for (needed, _) in builder.needs(member) {
            if !builder.tick.vertices.contains_key(&needed)
                && !done.contains(&needed)
                && !cuts.contains(&needed)
            {
                cuts.push(needed);
            }
        }
        done.insert(member);
    }
    // The equations on the cycle must not be assumed: `a = a + 1` would prove anything.
    for &cut in &cuts {
        let unknown = builder.unknown(builder.kind(cut));
        builder.tick.vertices.insert(cut, unknown);
    }
    members.iter().for_each(|&member| builder.compute(member));
    require_no_deadlock(builder, members, facts, proofs)?;

    let network = builder.network;
    for id in streams(members) {
        if let Op::Result { call, .. } = network[id].op {
            let message = format!("`{}` lies on a cycle of equations", network.calls[call].name);
            let help =
                "a Faust processor or a `fn` needs its place in the order fixed: use `pre` on the cycle";
            return Err(Diagnostic::error(&DEADLOCK, message).at(network[id].span, "").help(help).into());
        } else if builder.tick.terms.count() + (cuts.len() + 1) * members.len() > 4 * MOST_UNROLLED {
            let message = format!("these cycles unroll past the limit of {} operations", 4 * MOST_UNROLLED);
            return Err(Diagnostic::error(&NODE_TOO_LARGE, message).at(network[id].span, "").into());
        }
    }
    for &cut in &cuts {
        let zero = builder.tick.terms.constant(Value::zero(builder.kind(cut).sort()));
        builder.tick.vertices.insert(cut, zero);
    }
    (0..=cuts.len()).for_each(|_| members.iter().for_each(|&member| builder.compute(member)));
    Ok(())
}

fn streams(vertices: &[Vertex]) -> impl Iterator<Item = StreamId> {
    vertices.iter().filter_map(|&vertex| if let Vertex::Value(id) = vertex { Some(id) } else { None })
}

/// Proves that there is no set of vertices each of which waits for another of them.
fn require_no_deadlock(
    builder: &mut Builder<'_>,
    members: &[Vertex],
    facts: &[TermId],
    proofs: &mut Proofs,
) -> Result<()> {
    let stuck: FxHashMap<Vertex, TermId> =
        members.iter().map(|&it| (it, builder.unknown(Kind::Bool))).collect();
    let mut waits: FxHashMap<Vertex, Vec<(Vertex, TermId)>> = FxHashMap::default();
    let mut conditions = Vec::new();
    for &member in members {
        for (needed, guard) in builder.needs(member).into_iter().filter(|need| stuck.contains_key(&need.0)) {
            let tick = &mut builder.tick;
            let mut truths = vec![stuck[&needed]];
            for (test, truth) in guard {
                truths.push(if truth { tick.vertices[&test] } else { tick.terms.not(tick.vertices[&test]) });
            }
            waits.entry(member).or_default().push((needed, tick.terms.all(truths)));
        }
        let is_waiting = builder.tick.terms.any(waits[&member].iter().map(|wait| wait.1));
        conditions.push(builder.tick.terms.implies(stuck[&member], is_waiting));
    }
    let terms = &mut builder.tick.terms;
    conditions.push(terms.any(members.iter().map(|member| stuck[member])));
    let deadlock = terms.all(conditions);
    let goal = terms.not(deadlock);
    let example = match proofs.prove("a cycle never holds", terms, facts, goal) {
        Verdict::Valid => return Ok(()),
        Verdict::Refuted(example) => example,
        Verdict::Unknown => return Err(explain(builder, members, None).into()),
    };
    let holds = |term: &TermId| example.get(term).is_some_and(|value| value.int() != 0);
    let mut path: Vec<Vertex> = members.iter().copied().filter(|it| holds(&stuck[it])).take(1).collect();
    while let Some(&(next, _)) = path.last().and_then(|last| waits[last].iter().find(|wait| holds(&wait.1))) {
        if let Some(start) = path.iter().position(|&it| it == next) {
            return Err(explain(builder, &path[start..], Some(&example)).into());
        }
        path.push(next);
    }
    Err(explain(builder, members, Some(&example)).into())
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
