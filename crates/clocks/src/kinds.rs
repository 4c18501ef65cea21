//! Infers what each stream carries: the least kinds that the equations allow.

use cranelift_entity::SecondaryMap;
use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::STREAM_OF_WRONG_TYPE;
use hemiola_signal::{BinaryOp, UnaryOp};

use crate::Result;
use crate::network::{Kind, Network, Op, StreamId};

pub(crate) fn infer(network: &mut Network) -> Result<()> {
    let mut users: SecondaryMap<StreamId, Vec<StreamId>> = SecondaryMap::new();
    for id in network.streams.keys() {
        network.sources(id).into_iter().for_each(|operand| users[operand].push(id));
    }
    let mut pending: Vec<StreamId> = network.streams.keys().rev().collect();
    while let Some(id) = pending.pop() {
        let (kind, is_untyped) = (rule(network, id), stays_untyped(network, id));
        let stream = &mut network.streams[id];
        if kind > stream.kind || (is_untyped && !stream.is_untyped) {
            (stream.kind, stream.is_untyped) = (kind.max(stream.kind), is_untyped || stream.is_untyped);
            pending.extend(&users[id]);
        }
    }
    for stream in network.streams.values() {
        if let Op::Same(given, Some(wanted)) = stream.op
            && network[given].kind > wanted
            && !network[given].is_untyped
        {
            let (found, kind) = (network.describe(given), network[given].kind.name());
            let message = format!("`{found}` is of type `{kind}`, but `{}` is needed here", wanted.name());
            let help = if wanted == Kind::Bool {
                "compare it, as in `x > 0`"
            } else {
                "truncate it with `int(…)`"
            };
            return Err(Diagnostic::error(&STREAM_OF_WRONG_TYPE, message)
                .at(stream.span, "")
                .help(help)
                .into());
        }
    }
    Ok(())
}

fn stays_untyped(network: &Network, id: StreamId) -> bool {
    match network[id].op {
        Op::Same(a, None) | Op::Read(a) | Op::Peek(a) | Op::When(a, _) | Op::Pre(a, _) => {
            network[a].is_untyped
        }
        Op::Result { call, output } => network.calls[call].integers(output).is_none(),
        Op::Default(a, b) | Op::If(_, a, b) => network[a].is_untyped || network[b].is_untyped,
        _ => false,
    }
}

fn rule(network: &Network, id: StreamId) -> Kind {
    let of = |operand: StreamId| network[operand].kind;
    match network[id].op {
        Op::Tick | Op::Not(_) | Op::Presence(_) | Op::Unary(UnaryOp::IsNan | UnaryOp::IsInf, _) => Kind::Bool,
        Op::Constant(_, kind) | Op::Input(_, kind) | Op::Same(_, Some(kind)) => kind,
        Op::Result { call, output } => network.calls[call].integers(output).map_or(Kind::Float, |integers| {
            let promoting =
                integers.promoted_by.iter().flat_map(|&input| &network.calls[call].inputs[input].streams);
            promoting
                .map(|&it| of(it))
                .fold(if integers.last == Some(1) { Kind::Bool } else { Kind::Int }, Kind::max)
        }),
        Op::Same(a, None) | Op::Read(a) | Op::Peek(a) | Op::When(a, _) => of(a),
        // So that `gate pre 0` is still a `bool`.
        Op::Pre(a, first)
            if of(first) == Kind::Int && network[first].constant.is_some_and(|it| it.int() >> 1 == 0) =>
        {
            of(a)
        }
        Op::If(_, a, b) | Op::Default(a, b) | Op::Pre(a, b) => of(a).max(of(b)),
        Op::Unary(op, a) => Kind::of(op.result(of(a).sort())),
        Op::Binary(op, ..) if op.is_comparison() => Kind::Bool,
        Op::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, a, b) => of(a).max(of(b)).min(Kind::Int),
        Op::Binary(BinaryOp::Pow, _, b) if network[b].constant.is_some_and(|it| it.real() < 0.0) => {
            Kind::Float
        }
        Op::Binary(op, a, b) => Kind::of(op.result(of(a).sort(), of(b).sort())),
    }
}
