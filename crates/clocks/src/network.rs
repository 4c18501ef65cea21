//! A node as the paper's base definitions: each stream is one operator on others, in any order.

use cranelift_entity::{PrimaryMap, entity_impl};
use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};
use smallvec::{SmallVec, smallvec};

use crate::{Integers, Output, Shape};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StreamId(u32);
entity_impl!(StreamId, "s");

/// What a stream carries. Each promotes to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    #[default]
    Bool,
    Int,
    Float,
}

impl Kind {
    pub(crate) fn sort(self) -> Scalar {
        if self == Self::Float { Scalar::Real } else { Scalar::Int }
    }

    pub(crate) fn of(sort: Scalar) -> Self {
        if sort == Scalar::Real { Self::Float } else { Self::Int }
    }

    pub(crate) fn name(self) -> &'static str {
        ["bool", "int", "float"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    Constant(Value, Kind),
    /// True, on whatever clock it is synchronised with.
    Tick,
    Input(usize, Kind),
    /// The operand, converted if a kind is given.
    Same(StreamId, Option<Kind>),
    /// The operand's value, on a clock of its own that must lie within the operand's.
    Read(StreamId),
    /// The operand's value, whether it is present or not. Only contracts use it.
    Peek(StreamId),
    Not(StreamId),
    Unary(UnaryOp, StreamId),
    Binary(BinaryOp, StreamId, StreamId),
    If(StreamId, StreamId, StreamId),
    When(StreamId, StreamId),
    Default(StreamId, StreamId),
    /// The operand, and the constant that comes first.
    Pre(StreamId, StreamId),
    /// `clk`
    Presence(StreamId),
    /// One of the numbers that a call gives.
    Result {
        call: usize,
        output: usize,
    },
}

impl Op {
    pub(crate) fn map(self, mut f: impl FnMut(StreamId) -> StreamId) -> Self {
        match self {
            Self::Constant(..) | Self::Tick | Self::Input(..) | Self::Result { .. } => self,
            Self::Same(a, kind) => Self::Same(f(a), kind),
            Self::Read(a) => Self::Read(f(a)),
            Self::Peek(a) => Self::Peek(f(a)),
            Self::Not(a) => Self::Not(f(a)),
            Self::Unary(op, a) => Self::Unary(op, f(a)),
            Self::Binary(op, a, b) => Self::Binary(op, f(a), f(b)),
            Self::If(c, a, b) => Self::If(f(c), f(a), f(b)),
            Self::When(a, c) => Self::When(f(a), f(c)),
            Self::Default(a, b) => Self::Default(f(a), f(b)),
            Self::Pre(a, first) => Self::Pre(f(a), f(first)),
            Self::Presence(a) => Self::Presence(f(a)),
        }
    }

    pub(crate) fn operands(self) -> SmallVec<[StreamId; 3]> {
        let mut operands = smallvec![];
        self.map(|operand| {
            operands.push(operand);
            operand
        });
        operands
    }

    /// Whether it is present just when all its operands are.
    pub(crate) fn is_pointwise(self) -> bool {
        matches!(self, Self::Same(..) | Self::Not(_) | Self::Unary(..) | Self::Binary(..) | Self::If(..))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub(crate) op: Op,
    pub(crate) span: Span,
    pub(crate) name: Option<String>,
    /// Its value, if that never changes. Such a stream has no clock: it is there whenever it is needed.
    pub(crate) constant: Option<Value>,
    pub(crate) kind: Kind,
    /// Whether its type was never stated, so that it may be taken for any.
    pub(crate) is_untyped: bool,
    /// Whether it is a count that starts again by itself if it finds itself past its end.
    pub(crate) is_cyclic: bool,
}

/// Two streams that must be present together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tie {
    pub(crate) streams: [StreamId; 2],
    /// What brings them together, unless one is simply made from the other.
    pub(crate) cause: Option<Span>,
}

/// The streams of one wire in a diagram: a port of the node, or an input of a call.
#[derive(Clone, Debug)]
pub(crate) struct Bundle {
    pub(crate) streams: Vec<StreamId>,
    pub(crate) shape: Shape,
}

/// A Faust processor or a `fn`.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) name: String,
    pub(crate) block: u32,
    pub(crate) inputs: Vec<Bundle>,
    pub(crate) results: Vec<Output>,
    /// It runs when this is present.
    pub(crate) clock: StreamId,
}

impl Call {
    /// What is known of one of the numbers that it gives.
    pub(crate) fn integers(&self, mut number: usize) -> Option<&Integers> {
        let holds =
            |output: &&Output| number.checked_sub(output.shape.numbers()).map(|rest| number = rest).is_none();
        self.results.iter().find(holds)?.integers.as_ref()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A `where` on an input.
    Assumed,
    /// A `where` on an output.
    Promised,
    /// What a callee asks of its arguments.
    Demanded,
    /// What `every` does.
    Phase,
    Index,
}

/// Something that must be true whenever all of some streams are present.
#[derive(Clone, Debug)]
pub(crate) struct Contract {
    pub(crate) role: Role,
    pub(crate) holds: StreamId,
    /// The first is its subject.
    pub(crate) about: Vec<StreamId>,
    /// It need not hold where one of these is present, and lacks its truth value.
    pub(crate) guards: Vec<(StreamId, bool)>,
    /// Where it is stated.
    pub(crate) clause: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Network {
    pub(crate) name: String,
    pub(crate) streams: PrimaryMap<StreamId, Stream>,
    pub(crate) ties: Vec<Tie>,
    pub(crate) calls: Vec<Call>,
    pub(crate) contracts: Vec<Contract>,
    pub(crate) inputs: Vec<StreamId>,
    pub(crate) outputs: Vec<StreamId>,
    /// The same two, by their names and wires.
    pub(crate) input_ports: Vec<(String, Bundle)>,
    pub(crate) output_ports: Vec<(String, Bundle)>,
}

impl std::ops::Index<StreamId> for Network {
    type Output = Stream;

    fn index(&self, id: StreamId) -> &Stream {
        &self.streams[id]
    }
}

impl Network {
    /// The first stream is a [`Op::Tick`] on the root clock.
    pub(crate) const ROOT: StreamId = StreamId(0);

    pub(crate) fn has_clock(&self, id: StreamId) -> bool {
        self[id].constant.is_none()
    }

    /// Adds a stream, on the clock that its operator gives it.
    pub(crate) fn add(&mut self, op: Op, span: Span) -> StreamId {
        let constant = self.fold(op);
        let id = self.streams.push(Stream {
            op,
            span,
            name: None,
            constant,
            kind: Kind::Bool,
            is_untyped: false,
            is_cyclic: false,
        });
        match op {
            Op::Pre(a, _) => self.tie(&[id, a], None),
            Op::Default(a, b) if !self.has_clock(a) && !self.has_clock(b) => {}
            _ if op.is_pointwise() => {
                self.tie(&op.operands(), Some(span));
                let first = op.operands().into_iter().find(|&operand| self.has_clock(operand));
                first.into_iter().for_each(|first| self.tie(&[id, first], None));
            }
            _ => {}
        }
        id
    }

    fn fold(&self, op: Op) -> Option<Value> {
        let of = |id: StreamId| self[id].constant;
        Some(match op {
            Op::Constant(value, _) => value,
            Op::Same(a, kind) => kind.map_or(of(a), |kind| Some(of(a)?.to(kind.sort())))?,
            Op::Not(a) => Value::Int((of(a)?.int() == 0).into()),
            Op::Unary(op, a) => op.apply(of(a)?),
            Op::Binary(op, a, b) => op.apply(of(a)?, of(b)?),
            Op::If(c, a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                if of(c)?.int() == 0 { b } else { a }.to(a.scalar().max(b.scalar()))
            }
            _ => return None,
        })
    }

    pub(crate) fn int(&mut self, int: i32, span: Span) -> StreamId {
        self.add(Op::Constant(Value::Int(int), Kind::Int), span)
    }

    /// Makes some streams present together. Constants go along with anything.
    pub(crate) fn tie(&mut self, streams: &[StreamId], cause: Option<Span>) {
        let mut clocked = streams.iter().copied().filter(|&id| self.streams[id].constant.is_none());
        if let Some(first) = clocked.next() {
            self.ties.extend(clocked.map(|other| Tie { streams: [first, other], cause }));
        }
    }

    /// A stream that can be used before it is [defined](Self::define).
    pub(crate) fn declare(&mut self, span: Span) -> StreamId {
        self.add(Op::Tick, span)
    }

    pub(crate) fn define(&mut self, declared: StreamId, value: StreamId) {
        self.streams[declared].op = Op::Same(value, None);
        self.tie(&[declared, value], None);
    }

    /// The streams that one's value is made from, at this tick or before.
    pub(crate) fn sources(&self, id: StreamId) -> SmallVec<[StreamId; 3]> {
        match self[id].op {
            Op::Result { call, .. } => {
                self.calls[call].inputs.iter().flat_map(|it| &it.streams).copied().collect()
            }
            op => op.operands(),
        }
    }
}
