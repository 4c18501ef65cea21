//! The constructive semantics of Talpin, Jouvelot and Shukla's *Liquid Clocks*, section V: equations raise
//! what is known of their streams until all are settled. It shares nothing with the compiler but the operators.

use std::collections::BTreeMap;
use std::fmt;

use hemiola_signal::{BinaryOp, Precision, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Status {
    Unknown,
    Absent,
    Present,
    Is(Value),
}

use Status::{Absent, Is, Present, Unknown};

impl Status {
    fn is_present(self) -> bool {
        matches!(self, Present | Is(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Operand {
    Stream(String),
    /// As written, and its value. It is there whenever it is needed.
    Constant(&'static str, Value),
}

#[derive(Clone, Debug)]
pub(super) enum Equation {
    Binary(String, BinaryOp, Operand, Operand),
    If(String, [Operand; 3]),
    /// The last is the value that it holds.
    Pre(String, String, Operand),
    When(String, Operand, String),
    Default(String, String, Operand),
    Clk(String, String),
    Sync(String, String),
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stream(name) => name,
            Self::Constant(text, _) => text,
        })
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary(x, op @ (BinaryOp::Min | BinaryOp::Max), y, z) => {
                write!(f, "{x} = {}({y}, {z});", op.name())
            }
            Self::Binary(x, op, y, z) => write!(f, "{x} = {y} {} {z};", op.name()),
            Self::If(x, [c, y, z]) => write!(f, "{x} = if {c} then {y} else {z};"),
            Self::Pre(x, y, first) => write!(f, "{x} = {y} pre {first};"),
            Self::When(x, y, c) => write!(f, "{x} = {y} when {c};"),
            Self::Default(x, y, z) => write!(f, "{x} = {y} default {z};"),
            Self::Clk(x, y) => write!(f, "{x} = clk({y});"),
            Self::Sync(x, y) => write!(f, "sync({x}, {y});"),
        }
    }
}

/// What is known of each stream within one tick.
#[derive(Debug, Default)]
pub(super) struct Registry {
    statuses: BTreeMap<String, Status>,
    /// Each gain of knowledge, in order.
    pub(super) trace: Vec<(String, Status)>,
}

type Step = Result<(), String>;

impl Registry {
    pub(super) fn of(&self, stream: &str) -> Status {
        self.statuses.get(stream).copied().unwrap_or(Unknown)
    }

    fn read(&self, operand: &Operand) -> Status {
        match operand {
            Operand::Stream(name) => self.of(name),
            Operand::Constant(_, value) => Is(*value),
        }
    }

    pub(super) fn raise(&mut self, stream: &str, status: Status) -> Step {
        match (self.of(stream), status) {
            (old, new) if old == new => {}
            (_, Unknown) | (Is(_), Present) => {}
            (Unknown, _) | (Present, Is(_)) => {
                self.statuses.insert(stream.to_owned(), status);
                self.trace.push((stream.to_owned(), status));
            }
            (old, new) => return Err(format!("`{stream}` is both {old:?} and {new:?}")),
        }
        Ok(())
    }

    fn synchronise(&mut self, result: &str, operands: &[&Operand]) -> Step {
        let mut streams = vec![result];
        streams.extend(
            operands
                .iter()
                .filter_map(|it| if let Operand::Stream(name) = it { Some(&**name) } else { None }),
        );
        let Some(known) = streams.iter().map(|it| self.of(it)).find(|&it| it != Unknown) else {
            return Ok(());
        };
        streams.iter().try_for_each(|it| self.raise(it, if known == Absent { Absent } else { Present }))
    }

    fn reduce(&mut self, equation: &Equation) -> Step {
        let stream = |name: &String| Operand::Stream(name.clone());
        let (x, status) = match equation {
            Equation::Sync(x, y) => return self.synchronise(x, &[&stream(y)]),
            Equation::Binary(x, op, y, z) => {
                self.synchronise(x, &[y, z])?;
                let (Is(y), Is(z)) = (self.read(y), self.read(z)) else { return Ok(()) };
                match op.apply(y, z) {
                    Value::Real(real) => (x, Is(Value::Real(Precision::Single.flush(real)))),
                    int => (x, Is(int)),
                }
            }
            Equation::If(x, operands) => {
                self.synchronise(x, &operands.each_ref())?;
                let [Is(c), Is(y), Is(z)] = operands.each_ref().map(|it| self.read(it)) else {
                    return Ok(());
                };
                (x, Is(if c.int() != 0 { y } else { z }))
            }
            Equation::Pre(x, y, held) => {
                self.synchronise(x, &[&stream(y)])?;
                (x, if self.of(x).is_present() { self.read(held) } else { Unknown })
            }
            Equation::When(x, y, c) => match (self.read(y), self.of(c)) {
                (Absent, _) | (_, Absent | Is(Value::Int(0))) => (x, Absent),
                (y, Is(_)) => (x, y),
                _ => return Ok(()),
            },
            Equation::Default(x, y, z) => match (self.of(y), self.read(z), z) {
                (Absent, _, Operand::Constant(..)) if !self.of(x).is_present() => return Ok(()),
                (Absent, z, _) => (x, z),
                (Unknown, z, Operand::Stream(_)) if z.is_present() => (x, Present),
                (y, ..) => (x, y),
            },
            Equation::Clk(x, y) if self.of(y) == Unknown => (x, Present),
            Equation::Clk(x, y) => (x, Is(Value::Int(self.of(y).is_present().into()))),
        };
        self.raise(x, status)
    }
}

/// One tick, from what the registry knows. `read` gives an input once it is known to be present.
pub(super) fn react(
    equations: &mut [Equation],
    mut registry: Registry,
    read: &[(&str, Value)],
) -> Result<Registry, String> {
    loop {
        let known = registry.trace.len();
        equations.iter().try_for_each(|equation| registry.reduce(equation))?;
        for &(input, value) in read {
            if registry.of(input) == Present {
                registry.raise(input, Is(value))?;
            }
        }
        if registry.trace.len() == known {
            break;
        }
    }
    for equation in equations {
        use Equation::{Binary, Clk, Default, If, Pre, Sync, When};
        let (Binary(x, ..) | If(x, _) | Pre(x, ..) | When(x, ..) | Default(x, ..) | Clk(x, _) | Sync(x, _)) =
            &*equation;
        if matches!(registry.of(x), Unknown | Present) {
            return Err(format!("`{x}` blocks"));
        }
        if let Pre(_, y, held) = equation
            && let Is(value) = registry.of(y)
        {
            *held = Operand::Constant("", value);
        }
    }
    Ok(registry)
}

#[test]
fn the_countdown_goes_as_in_the_paper() {
    let (name, int) = (String::from, |int| Is(Value::Int(int)));
    let stream = |text| Operand::Stream(name(text));
    let [zero, one] = [("0", 0), ("1", 1)].map(|(text, int)| Operand::Constant(text, Value::Int(int)));
    let mut countdown = [
        Equation::Pre(name("c"), name("o"), zero.clone()),
        Equation::Default(name("o"), name("n"), stream("x")),
        Equation::Binary(name("x"), BinaryOp::Sub, stream("c"), one.clone()),
        Equation::Binary(name("ends"), BinaryOp::Eq, stream("c"), zero),
        Equation::When(name("y"), one, name("ends")),
        Equation::Sync(name("n"), name("y")),
    ];
    // The order in which the paper's streams are settled.
    let mut tick = |trigger, status, expected: [(&str, Status); 5]| {
        let mut registry = Registry::default();
        registry.raise(trigger, status).unwrap();
        let mut trace = react(&mut countdown, registry, &[("n", Value::Int(42))]).unwrap().trace;
        trace.retain(|(name, status)| name != "ends" && *status != Present);
        assert_eq!(trace, expected.map(|(stream, status)| (stream.to_owned(), status)));
    };
    tick("n", int(1), [("n", int(1)), ("o", int(1)), ("c", int(0)), ("x", int(-1)), ("y", int(1))]);
    tick("c", Present, [("c", int(1)), ("x", int(0)), ("y", Absent), ("n", Absent), ("o", int(0))]);
    tick("o", Present, [("c", int(0)), ("x", int(-1)), ("y", int(1)), ("n", int(42)), ("o", int(42))]);
    tick("o", Present, [("c", int(42)), ("x", int(41)), ("y", Absent), ("n", Absent), ("o", int(41))]);
}
