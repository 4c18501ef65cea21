//! Streams, clocks and values, in the program's own words.

use hemiola_prover::TermId;
use hemiola_signal::{BinaryOp, Value};

use crate::network::{Kind, Network, Op, StreamId};
use crate::{Hierarchy, Tick};

/// How many levels of a formula are shown.
const DEPTH: usize = 4;
const MOST_LISTED: usize = 6;

/// How tightly a formula holds together.
const LOOSE: u8 = 0;
const CONJUNCTION: u8 = 2;
const COMPARISON: u8 = 4;
const TIGHT: u8 = 8;

/// `a, b and c`
pub(crate) fn listed(items: &[String]) -> String {
    match items {
        _ if items.len() > MOST_LISTED => format!("{} and others", items[..MOST_LISTED].join(", ")),
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

pub(crate) fn number(value: f64, kind: Kind) -> String {
    match kind {
        Kind::Bool => (value != 0.0).to_string(),
        Kind::Int => value.to_string(),
        Kind::Float if value == 0.0 || (1e-5..1e9).contains(&value.abs()) => (value as f32).to_string(),
        Kind::Float => format!("{:e}", value as f32),
    }
}

impl Network {
    /// A stream's name, or else its formula.
    pub(crate) fn describe(&self, id: StreamId) -> String {
        self.formula(id, LOOSE, DEPTH)
    }

    /// The same, as an operand of `and`.
    pub(crate) fn conjunct(&self, id: StreamId) -> String {
        self.formula(id, CONJUNCTION, DEPTH)
    }

    pub(crate) fn equality(&self, id: StreamId, value: Value) -> String {
        format!("{} is {}", self.formula(id, COMPARISON + 1, DEPTH), number(value.real(), self[id].kind))
    }

    fn formula(&self, mut id: StreamId, least: u8, depth: usize) -> String {
        while let (None, Op::Same(inner, _) | Op::Peek(inner) | Op::Read(inner)) =
            (&self[id].name, self[id].op)
        {
            id = inner;
        }
        let part = |id, least| self.formula(id, least, depth - 1);
        let (text, strength) = match self[id].op {
            _ if let Some(name) = &self[id].name => return name.clone(),
            Op::Constant(value, kind) => return number(value.real(), kind),
            Op::Result { call, .. } if self.calls[call].inputs.is_empty() => {
                return self.calls[call].name.clone();
            }
            Op::Result { call, .. } => return format!("{}(…)", self.calls[call].name),
            Op::Tick => return "true".to_owned(),
            _ if depth == 0 => return "…".to_owned(),
            Op::Presence(a) => (format!("clk({})", part(a, LOOSE)), TIGHT),
            Op::Unary(op, a) => (format!("{}({})", op.name(), part(a, LOOSE)), TIGHT),
            Op::Not(a) => (format!("not {}", part(a, COMPARISON)), CONJUNCTION + 1),
            Op::Binary(op, a, b) => {
                let (name, strength) = match op {
                    BinaryOp::And if self[id].kind == Kind::Bool => ("and", CONJUNCTION),
                    BinaryOp::Or if self[id].kind == Kind::Bool => ("or", CONJUNCTION - 1),
                    _ if op.is_comparison() => (op.name(), COMPARISON),
                    _ if op.name().starts_with(char::is_alphabetic) && op != BinaryOp::Xor => {
                        return format!("{}({}, {})", op.name(), part(a, LOOSE), part(b, LOOSE));
                    }
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Or => (op.name(), COMPARISON + 1),
                    _ => (op.name(), COMPARISON + 2 + u8::from(op == BinaryOp::Pow)),
                };
                (format!("{} {name} {}", part(a, strength), part(b, strength + 1)), strength)
            }
            Op::If(c, a, b) => (format!("if {} then {} else {}", part(c, 1), part(a, 1), part(b, 1)), LOOSE),
            Op::When(a, c) => (format!("{} when {}", part(a, 1), part(c, 1)), LOOSE),
            Op::Default(a, b) => (format!("{} default {}", part(a, 1), part(b, 1)), LOOSE),
            Op::Pre(a, first) => (format!("{} pre {}", part(a, TIGHT), part(first, TIGHT)), COMPARISON),
            Op::Input(..) | Op::Same(..) | Op::Peek(_) | Op::Read(_) => {
                unreachable!("it has a name, or is passed")
            }
        };
        if strength < least { format!("({text})") } else { text }
    }
}

impl Hierarchy {
    /// The condition under which a stream is present; `None` if it always is.
    pub(crate) fn describe(&self, network: &Network, stream: StreamId) -> Option<String> {
        let mut parts = Vec::new();
        self.conditions(network, stream, DEPTH, &mut parts);
        (!parts.is_empty()).then(|| parts.join(" and "))
    }

    fn conditions(&self, network: &Network, stream: StreamId, depth: usize, parts: &mut Vec<String>) {
        let part = match self.definition(stream).map(|id| network[id].op) {
            None => return,
            Some(Op::When(a, c)) if depth > 0 => {
                [a, c].into_iter().for_each(|above| self.conditions(network, above, depth - 1, parts));
                network.conjunct(c)
            }
            Some(Op::Default(a, b)) if depth > 0 => {
                let sides = [a, b].map(|side| {
                    let mut parts = Vec::new();
                    self.conditions(network, side, depth - 1, &mut parts);
                    parts.join(" and ")
                });
                if sides.iter().any(String::is_empty) {
                    return;
                }
                format!("({})", sides.join(" or "))
            }
            Some(_) => "…".to_owned(),
        };
        parts.extend((!parts.contains(&part)).then_some(part));
    }
}

impl Tick {
    /// The inputs, states and results of calls that have a value.
    pub(crate) fn situation(&self, network: &Network, value: impl Fn(TermId) -> Option<Value>) -> String {
        let mut shown: Vec<(TermId, StreamId)> = Vec::new();
        for id in network.streams.keys() {
            let term = self
                .vertices
                .get(&crate::tick::Vertex::Value(id))
                .filter(|&term| self.origins.contains_key(term));
            let Some(&term) = term.filter(|&&term| value(term).is_some()) else { continue };
            match shown.iter_mut().find(|it| it.0 == term) {
                Some(known) if network[known.1].name.is_none() && network[id].name.is_some() => known.1 = id,
                Some(_) => {}
                None => shown.push((term, id)),
            }
        }
        listed(
            &shown
                .into_iter()
                .filter_map(|(term, id)| Some(network.equality(id, value(term)?)))
                .collect::<Vec<_>>(),
        )
    }
}
