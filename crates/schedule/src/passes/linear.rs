//! Recognises linear recurrences, and finds the equation of each of their records.

use hemiola_signal::{Scalar, Value};
use rustc_hash::FxHashMap;

use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, TermId, Variability};
use crate::ir::Prim;

/// With more, the weights would cost more than they save.
const MOST_MEMBERS: usize = 128;
const MOST_TAPS: usize = 8;

/// A recurrence in which everything is a weighted sum of its own short taps and of values from outside.
pub(super) struct Linear {
    pub(super) records: Vec<TermId>,
    pub(super) taps: Vec<TermId>,
    pub(super) scalar: Scalar,
    pub(super) weights_tick: bool,
}

/// `whole + rest`. A weight near 1 keeps its precision while the two are apart.
#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    pub(super) whole: i8,
    pub(super) rest: Option<TermId>,
}

/// The part of a term that comes from outside, and the weight of each tap.
#[derive(Clone, Default)]
pub(super) struct Equation {
    pub(super) input: Option<TermId>,
    pub(super) weights: [Weight; MOST_TAPS],
}

impl Linear {
    pub(super) fn recognise(flow: &Flow, members: &[TermId]) -> Option<Self> {
        if !(3..=MOST_MEMBERS).contains(&members.len()) {
            return None;
        }
        let mut linear =
            Self { records: Vec::new(), taps: Vec::new(), scalar: Scalar::Real, weights_tick: false };
        for &member in members {
            let term = &flow[member];
            match term.op {
                _ if term.laned => return None,
                Op::Record(_) => linear.records.push(member),
                Op::Tap(tap) if tap.short().is_some() && linear.taps.len() < MOST_TAPS => {
                    linear.taps.push(member)
                }
                Op::Sum | Op::Prim(Prim::Neg) => {}
                Op::Prim(Prim::Add(Scalar::Int) | Prim::Sub(Scalar::Int)) => linear.scalar = Scalar::Int,
                Op::Prim(Prim::Mul(scalar)) if scalar == Scalar::Int || term.loose => {
                    let weight =
                        term.operands.iter().find(|operand| members.binary_search(operand).is_err())?;
                    linear.weights_tick |= flow[*weight].ticks();
                    linear.scalar = scalar;
                }
                _ => return None,
            }
        }
        Some(linear)
    }

    /// The equation of each record, in terms of the new graph.
    pub(super) fn equations(&self, rewrite: &mut Rewrite<'_>, members: &[TermId]) -> Vec<Equation> {
        let mut equations: FxHashMap<TermId, Equation> = FxHashMap::default();
        for &member in members {
            let term = &rewrite.old[member];
            let outside =
                |operand: &TermId| Equation { input: Some(rewrite.image(*operand)), ..Equation::default() };
            let of = |operand: &TermId| equations.get(operand).cloned().unwrap_or_else(|| outside(operand));
            let mut operands: Vec<Equation> = term.operands.iter().map(of).collect();
            let mut algebra = Algebra { flow: &mut rewrite.new, scalar: self.scalar };
            let equation = match term.op {
                Op::Tap(_) => {
                    let weight =
                        |k| Weight { whole: i8::from(self.taps.get(k) == Some(&member)), rest: None };
                    Equation { input: None, weights: std::array::from_fn(weight) }
                }
                Op::Prim(Prim::Mul(_)) => {
                    let fed_back = usize::from(equations.contains_key(&term.operands[1]));
                    let scale = operands[1 - fed_back].input.expect("a linear product has a weight");
                    algebra.scaled(&operands[fed_back], scale)
                }
                op => {
                    if let (Op::Prim(Prim::Neg | Prim::Sub(_)), Some(last)) = (op, operands.last_mut()) {
                        let minus_one = algebra.number(-1);
                        *last = algebra.scaled(last, minus_one);
                    }
                    operands.iter().fold(Equation::default(), |total, next| algebra.total(&total, next))
                }
            };
            equations.insert(member, equation);
        }
        self.records.iter().map(|record| equations[record].clone()).collect()
    }
}

/// Loose arithmetic on terms of one sort.
pub(super) struct Algebra<'a> {
    pub(super) flow: &'a mut Flow,
    pub(super) scalar: Scalar,
}

impl Algebra<'_> {
    pub(super) fn number(&mut self, number: i32) -> TermId {
        self.flow.constant(Value::Int(number).to(self.scalar))
    }

    pub(super) fn times(&mut self, a: TermId, b: TermId) -> TermId {
        let one = self.number(1);
        match self.flow[a].ticks() || self.flow[b].ticks() {
            _ if a == one => b,
            _ if b == one => a,
            true => self.flow.add(Op::Prim(Prim::Mul(self.scalar)), &[a, b], Variability::Block, true),
            false => self.flow.prim(Prim::Mul(self.scalar), &[a, b]),
        }
    }

    pub(super) fn plus(&mut self, a: TermId, b: TermId) -> TermId {
        match self.scalar == Scalar::Real && (self.flow[a].ticks() || self.flow[b].ticks()) {
            true => self.flow.add(Op::Sum, &[a, b], Variability::Block, true),
            false => self.flow.prim(Prim::Add(self.scalar), &[a, b]),
        }
    }

    pub(super) fn minus(&mut self, a: TermId, b: TermId) -> TermId {
        self.flow.prim(Prim::Sub(self.scalar), &[a, b])
    }

    /// The sum of those that are there.
    fn either(&mut self, a: Option<TermId>, b: Option<TermId>) -> Option<TermId> {
        a.into_iter().chain(b).reduce(|a, b| self.plus(a, b))
    }

    /// A weight as one term, unless it is zero.
    pub(super) fn value(&mut self, weight: Weight) -> Option<TermId> {
        let whole = (weight.whole != 0).then(|| self.number(weight.whole.into()));
        self.either(whole, weight.rest)
    }

    fn scaled(&mut self, equation: &Equation, scale: TermId) -> Equation {
        let whole_scale =
            self.flow.value(scale).map(Value::real).filter(|real| f64::from(*real as i8) == *real);
        let weights = equation.weights.map(|weight| {
            let whole = whole_scale.and_then(|scale| weight.whole.checked_mul(scale as i8));
            let rest = if whole.is_some() { weight.rest } else { self.value(weight) };
            Weight { whole: whole.unwrap_or(0), rest: rest.map(|rest| self.times(scale, rest)) }
        });
        Equation { input: equation.input.map(|input| self.times(scale, input)), weights }
    }

    fn total(&mut self, a: &Equation, b: &Equation) -> Equation {
        let weights = std::array::from_fn(|k| {
            let (a, b) = (a.weights[k], b.weights[k]);
            let (whole, b_rest) =
                a.whole.checked_add(b.whole).map_or_else(|| (a.whole, self.value(b)), |sum| (sum, b.rest));
            Weight { whole, rest: self.either(a.rest, b_rest) }
        });
        Equation { input: self.either(a.input, b.input), weights }
    }
}
