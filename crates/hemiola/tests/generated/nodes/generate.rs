//! Writes nodes that are mostly well clocked, and now and then are not.

use std::fmt;

use fastrand::Rng;
use hemiola_signal::BinaryOp::{self, *};
use hemiola_signal::Value;

use super::constructive::{Equation, Operand};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bool,
    Int,
    Float,
}

#[derive(Clone)]
struct Stream {
    name: String,
    kind: Kind,
    /// Streams with one number are meant to be present together. The root has 0.
    clock: usize,
}

/// It reads `a: int` and `x: float` at every tick, and `n: int` at some.
pub(super) struct Node {
    pub(super) equations: Vec<Equation>,
    pub(super) outputs: Vec<String>,
    /// Whether it asks for `0 <= a and a <= 7`.
    pub(super) is_demanding: bool,
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (demand, keeping) =
            if self.is_demanding { (" where 0 <= a and a <= 7", "int(a) & 7") } else { ("", "a") };
        writeln!(f, "node made(a: int{demand}, x: float, n: int) -> ({}) {{", self.outputs.join(", "))?;
        self.equations.iter().try_for_each(|equation| writeln!(f, "    {equation}"))?;
        write!(f, "}}\nprocess(a, x, n) = made({keeping}, x, n);")
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    streams: Vec<Stream>,
    equations: Vec<Equation>,
    names: usize,
}

pub(super) fn node(rng: &mut Rng) -> Node {
    let streams = [("a", Kind::Int), ("x", Kind::Float)].map(|(name, kind)| Stream {
        name: name.into(),
        kind,
        clock: 0,
    });
    let (pieces, equations) = (rng.usize(2..10), vec![Equation::Sync("a".into(), "x".into())]);
    let mut this = Generator { rng, streams: streams.into(), equations, names: 0 };
    let reads_at = this.rng.usize(..pieces);
    for piece in 0..pieces {
        if piece == reads_at {
            let test = this.test(0);
            let when = this.sampled(Operand::Constant("true", Value::Int(1)), Kind::Bool, &test);
            this.equations.push(Equation::Sync("n".into(), when.name));
            this.streams.push(Stream { name: "n".into(), kind: Kind::Int, clock: when.clock });
        }
        this.piece();
    }
    let made = this.streams.iter().filter(|it| it.name.starts_with('s'));
    let outputs = made.rev().step_by(2).take(5).map(|it| it.name.clone()).collect();
    this.rng.shuffle(&mut this.equations);
    Node { equations: this.equations, outputs, is_demanding: this.rng.bool() }
}

fn operand(stream: &Stream) -> Operand {
    Operand::Stream(stream.name.clone())
}

impl Generator<'_> {
    fn fresh(&mut self, kind: Kind, clock: usize) -> Stream {
        self.names += 1;
        Stream { name: format!("s{}", self.names), kind, clock }
    }

    fn define(&mut self, kind: Kind, clock: usize, equation: impl FnOnce(String) -> Equation) -> Stream {
        let stream = self.fresh(kind, clock);
        self.equations.push(equation(stream.name.clone()));
        self.streams.push(stream.clone());
        stream
    }

    fn constant(&mut self, kind: Kind) -> Operand {
        let all: &[_] = match kind {
            Kind::Bool => &["true", "false"],
            Kind::Int => &["0", "1", "1", "2", "3", "5", "-1", "-4", "2147483600"],
            Kind::Float => &["0.5", "1.0", "0.25", "-1.0", "2.0"],
        };
        let text = *self.rng.choice(all).unwrap();
        let number = text.parse().unwrap_or(f64::from(text == "true"));
        Operand::Constant(
            text,
            if kind == Kind::Float { Value::Real(number) } else { Value::Int(number as i32) },
        )
    }

    /// Usually on `clock`, and recent.
    fn pick(&mut self, clock: usize, fits: impl Fn(Kind) -> bool) -> Option<Stream> {
        let is_careless = self.rng.u8(..60) == 0;
        let all: Vec<_> =
            self.streams.iter().filter(|it| fits(it.kind) && (is_careless || it.clock == clock)).collect();
        let at = self.rng.usize(..all.len().max(1)).max(self.rng.usize(..all.len().max(1)));
        all.get(at).map(|&it| it.clone())
    }

    fn beside(&mut self, stream: &Stream) -> Operand {
        let other = self.pick(stream.clock, |kind| kind == stream.kind).filter(|it| it.name != stream.name);
        other.filter(|_| self.rng.bool()).map_or_else(|| self.constant(stream.kind), |it| operand(&it))
    }

    fn binary(&mut self, kind: Kind, op: BinaryOp, a: &Stream, b: Operand) -> Stream {
        self.define(kind, a.clock, |name| Equation::Binary(name, op, operand(a), b))
    }

    fn compare(&mut self, subject: &Stream) -> Stream {
        let ops: &[_] =
            if subject.kind == Kind::Bool { &[And, Or, Xor, Eq] } else { &[Lt, Le, Gt, Ge, Eq, Ne] };
        let (op, other) = (*self.rng.choice(ops).unwrap(), self.beside(subject));
        self.binary(Kind::Bool, op, subject, other)
    }

    fn test(&mut self, clock: usize) -> Stream {
        let subject = self.pick(clock, |_| true).unwrap_or_else(|| self.streams[0].clone());
        self.compare(&subject)
    }

    fn step(&mut self, a: &Stream) -> Stream {
        let (op, other) = match a.kind {
            Kind::Bool => return self.compare(a),
            Kind::Int => {
                (self.rng.choice([Add, Add, Add, Sub, Sub, Mul, Rem, Min, Max, And]), self.beside(a))
            }
            Kind::Float if self.rng.u8(..3) == 0 => (Some(Add), self.beside(a)),
            Kind::Float => (self.rng.choice([Add, Sub, Mul, Min, Max]), self.constant(a.kind)),
        };
        self.binary(a.kind, op.unwrap(), a, other)
    }

    fn sampled(&mut self, value: Operand, kind: Kind, test: &Stream) -> Stream {
        self.define(kind, self.names + 1, |name| Equation::When(name, value, test.name.clone()))
    }

    /// `result = (yes when test) default no`, on the clock of `test`.
    fn merge(&mut self, result: &Stream, test: &Stream, yes: Operand, no: Operand) {
        let chosen = self.sampled(yes, result.kind, test);
        self.equations.push(Equation::Default(result.name.clone(), chosen.name, no));
        self.equations.push(Equation::Sync(result.name.clone(), test.name.clone()));
    }

    fn piece(&mut self) {
        let base = self.rng.choice(&self.streams).unwrap().clone();
        let Stream { kind, clock, .. } = base;
        match self.rng.u8(..12) {
            0 | 1 => _ = self.step(&base),
            2 | 3 => {
                let test = self.test(clock);
                let sampled = self.sampled(operand(&base), kind, &test);
                // Enough work for a sub-clock.
                (0..self.rng.u8(..3)).for_each(|_| self.state(&sampled));
            }
            4 => _ = self.define(Kind::Bool, 0, |name| Equation::Clk(name, base.name)),
            5 => {
                let other = self.pick(0, |it| it == kind).unwrap_or(base.clone());
                self.define(kind, other.clock, |name| Equation::Default(name, base.name, operand(&other)));
            }
            6 => {
                let (test, other) = (self.test(clock), self.beside(&base));
                self.define(kind, clock, |name| Equation::If(name, [operand(&test), operand(&base), other]));
            }
            7 => self.crossing(&base),
            _ => self.state(&base),
        }
    }

    /// A stream that is made from its own past, on the clock of `base`.
    fn state(&mut self, base: &Stream) {
        let (next, first) = (self.fresh(base.kind, base.clock), self.constant(base.kind));
        let past = self.define(base.kind, base.clock, |name| Equation::Pre(name, next.name.clone(), first));
        self.equations.push(Equation::Sync(past.name.clone(), base.name.clone()));
        let stepped = self.step(&past);
        let subject = self.rng.choice([&past, &stepped, base]).unwrap();
        let (test, other) = (self.compare(subject), self.beside(&past));
        match self.rng.bool() {
            true => self.merge(&next, &test, operand(&stepped), other),
            false => self.merge(&next, &test, other, operand(&stepped)),
        }
        self.streams.push(next);
    }

    /// Two streams that are made from each other, under conditions that may or may not exclude each other.
    fn crossing(&mut self, base: &Stream) {
        let [a, b] = [(); 2].map(|()| self.fresh(base.kind, base.clock));
        let one = self.compare(base);
        let other = match self.rng.bool() {
            true => self.binary(Kind::Bool, Xor, &one, Operand::Constant("true", Value::Int(1))),
            false => self.compare(base),
        };
        for (result, source, test) in [(&a, &b, &one), (&b, &a, &other)] {
            let stepped = self.step(source);
            self.merge(result, test, operand(&stepped), operand(base));
        }
        self.streams.extend([a, b]);
    }
}
