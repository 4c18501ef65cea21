//! What must be proved of a node's ticks, and what to say when it cannot be.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::{
    ELEMENT_NOT_PROVED, PRECONDITION_NOT_MET, PROMISE_NOT_KEPT, STREAMS_DISAGREE,
};
use hemiola_prover::{TermId, Verdict};
use hemiola_signal::{BinaryOp, Value};

use crate::network::{Contract, Network, Op, Role, StreamId, Tie};
use crate::{Hierarchy, Invariants, Proofs, Tick, simulate};

pub(crate) struct Obligation {
    pub(crate) goal: TermId,
    subject: Subject,
}

enum Subject {
    /// That a stream is present, by its own operator, just when its clock is.
    Clock { stream: StreamId, own_presence: TermId },
    /// The contract with this number.
    Contract(usize),
}

/// Clocks come first, since a contract means little if they disagree.
pub(crate) fn list(network: &Network, hierarchy: &Hierarchy, tick: &mut Tick) -> Vec<Obligation> {
    let mut all = Vec::new();
    for (stream, _) in network.streams.iter().filter(|&(id, _)| hierarchy.definition(id) != Some(id)) {
        let expected = tick.presence(stream);
        // A constant is present wherever the stream needs it.
        let presence = |id| if network.has_clock(id) { tick.presence(id) } else { expected };
        let own_presence = match network[stream].op {
            Op::When(a, c) => tick.terms.all([tick.presence(a), tick.presence(c), tick.value(c)]),
            Op::Default(a, b) => tick.terms.any([presence(a), presence(b)]),
            Op::Read(a) => tick.terms.all([expected, presence(a)]),
            _ => continue,
        };
        let goal = tick.terms.binary(BinaryOp::Eq, own_presence, expected);
        if own_presence != expected && all.last().is_none_or(|last: &Obligation| last.goal != goal) {
            all.push(Obligation { goal, subject: Subject::Clock { stream, own_presence } });
        }
    }
    for (number, contract) in network.contracts.iter().enumerate().filter(|it| it.1.role != Role::Assumed) {
        all.push(Obligation { goal: tick.kept(contract), subject: Subject::Contract(number) });
    }
    all
}

pub(crate) fn first_failure(
    obligations: &[Obligation],
    tick: &Tick,
    invariants: &Invariants,
    proofs: &mut Proofs,
) -> Option<(usize, Verdict)> {
    let verdicts = obligations.iter().map(|Obligation { goal, subject }| {
        let what = if matches!(subject, Subject::Clock { .. }) { "clocks agree" } else { "a contract holds" };
        proofs.prove(what, &tick.terms, &invariants.facts, *goal)
    });
    verdicts.enumerate().find(|(_, verdict)| *verdict != Verdict::Valid)
}

impl Obligation {
    pub(crate) fn explain(
        &self,
        network: &Network,
        hierarchy: &Hierarchy,
        tick: &Tick,
        verdict: Verdict,
    ) -> Diagnostic {
        let contract = if let Subject::Contract(number) = self.subject {
            Some(&network.contracts[number])
        } else {
            None
        };
        let about = || contract.into_iter().flat_map(|it| &it.about).copied();
        let cone = tick.terms.cone(about().map(|it| tick.value(it)).chain([self.goal]));
        let witness = simulate::witness(tick, self.goal, cone.iter().copied());
        let value = |term: TermId| match (&witness, &verdict) {
            _ if cone.binary_search(&term).is_err() => None,
            (Some((_, values)), _) => Some(values[term]),
            (None, Verdict::Refuted(example)) => example.get(&term).copied(),
            (None, _) => None,
        };
        let is_known = witness.is_some() || matches!(verdict, Verdict::Refuted(_));
        let mut error = match self.subject {
            Subject::Clock { stream, own_presence } => {
                // A state that was never seen may be one that never comes.
                let is_real = witness.is_some() || tick.states_in(&cone).is_empty();
                disagreement(network, hierarchy, stream, value(own_presence).filter(|_| is_real))
            }
            Subject::Contract(number) => breach(network, &network.contracts[number], is_known),
        };
        let subject =
            about().next().filter(|&it| network.has_clock(it) && !tick.origins.contains_key(&tick.value(it)));
        let subject = subject.and_then(|it| Some(network.equality(it, value(tick.value(it))?)));
        let situation = Some(tick.situation(network, value)).filter(|it| !it.is_empty());
        let circumstances = match (situation, subject) {
            (Some(situation), Some(subject)) => format!(" when {situation}; then {subject}"),
            (Some(only), None) | (None, Some(only)) => format!(" when {only}"),
            (None, None) => String::new(),
        };
        error.help.insert(
            0,
            match witness {
                Some((number, _)) => format!("for example, at tick {number}{circumstances}"),
                None if is_known && tick.states_in(&cone).is_empty() => {
                    format!("for example,{circumstances}")
                }
                None if is_known => format!("nothing that is known rules out a tick{circumstances}"),
                None => "the prover's answer is \"unknown\": it found neither a proof nor a counterexample"
                    .to_owned(),
            },
        );
        error
    }
}

fn disagreement(
    network: &Network,
    hierarchy: &Hierarchy,
    stream: StreamId,
    is_present: Option<Value>,
) -> Diagnostic {
    let quoted = |id| format!("`{}`", network.describe(id));
    let (own, other, span) = match (network[stream].op, hierarchy.blame(network, stream)) {
        (Op::Read(argument), _) => {
            (quoted(argument), "the input that reads it".to_owned(), network[stream].span)
        }
        (_, Some(Tie { streams: [own, other], cause: Some(span) })) => (quoted(own), quoted(other), span),
        _ => {
            let other = hierarchy.definition(stream).map_or("what it is made from".to_owned(), quoted);
            (quoted(stream), other, network[stream].span)
        }
    };
    let message = match is_present.map(Value::int) {
        Some(0) => format!("{own} can be absent while {other} is present"),
        Some(_) => format!("{other} can be absent while {own} is present"),
        None => format!("{own} and {other} cannot be proved to be present together"),
    };
    Diagnostic::error(&STREAMS_DISAGREE, message)
        .at(span, "needs both at once")
        .help("fill the gaps with `default`, or thin out both with the same `when`")
}

fn breach(network: &Network, contract: &Contract, is_known: bool) -> Diagnostic {
    let (claim, fate) =
        (network.describe(contract.holds), if is_known { "can be false" } else { "cannot be proved" });
    let (code, what, help) = match contract.role {
        Role::Index => {
            (&ELEMENT_NOT_PROVED, "the index needs", "bound it with `wrap` or `clip`, or with a `where`")
        }
        Role::Demanded => {
            (&PRECONDITION_NOT_MET, "this call needs", "bound the argument, or ask as much with a `where`")
        }
        Role::Phase => {
            (&PRECONDITION_NOT_MET, "`every` needs", "its phase counts from 0, and must be below its period")
        }
        _ => {
            (&PROMISE_NOT_KEPT, "the node promises", "promise less, or ask more of the inputs with a `where`")
        }
    };
    let (error, site) =
        (Diagnostic::error(code, format!("{what} `{claim}`, which {fate}")), network[contract.holds].span);
    let error = error.at(site, "").help(help);
    if site == contract.clause { error } else { error.at(contract.clause, "required here") }
}
