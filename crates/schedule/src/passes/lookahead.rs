//! Solves linear recurrences a vector of ticks at a time.
//!
//! In `y = x + a y' + b y''`, each of the next four values of `y` is a weighted sum of the next four of `x`
//! and the last two of `y`. With the weights known, a smoother, a biquad or a noise generator waits for its
//! own past once a vector, not once a tick, and needs no frame loop.

use hemiola_signal::{Scalar, Value};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Lag, LineId, Op, Operands, Recurrence, TermId, Variability};
use crate::ir::{Prim, Relation};

/// A larger recurrence is rarely linear, and its weights would cost more than they save.
const MOST_MEMBERS: usize = 24;
/// With a smaller leak than this, a recurrence is an integrator, whose slope matters more than where it settles.
const LEAST_LEAK: f64 = 1e-5;

/// A recurrence that is linear in the last one or two values of one line.
#[derive(Clone, Copy)]
pub(super) struct Linear {
    record: TermId,
    line: LineId,
    scalar: Scalar,
    pub(super) is_second_order: bool,
    pub(super) coefficients_tick: bool,
}

impl Linear {
    pub(super) fn recognise(flow: &Flow, members: &[TermId]) -> Option<Self> {
        if !(3..=MOST_MEMBERS).contains(&members.len()) {
            return None;
        }
        let (record, line) = members.iter().find_map(|&member| Some((member, flow[member].line()?)))?;
        let mut linear =
            Self { record, line, scalar: Scalar::Real, is_second_order: false, coefficients_tick: false };
        for &member in members {
            let term = &flow[member];
            match term.op {
                _ if term.laned => return None,
                Op::Record(_) if member == record => {}
                Op::Tap(tap) if matches!(tap.lag, Lag::Fixed(1 | 2)) => {
                    linear.is_second_order |= tap.least() == 2
                }
                Op::Sum | Op::Prim(Prim::Neg) => {}
                Op::Prim(Prim::Add(Scalar::Int) | Prim::Sub(Scalar::Int)) => linear.scalar = Scalar::Int,
                Op::Prim(Prim::Mul(scalar)) if scalar == Scalar::Int || term.loose => {
                    let coefficient = term.operands.iter().find(|operand| !members.contains(operand))?;
                    linear.coefficients_tick |= flow[*coefficient].ticks();
                    linear.scalar = scalar;
                }
                _ => return None,
            }
        }
        let is_solvable =
            !linear.is_second_order || (linear.scalar == Scalar::Real && !linear.coefficients_tick);
        is_solvable.then_some(linear)
    }
}

pub(crate) fn look_ahead(flow: &Flow) -> Flow {
    let mut rewrite = Rewrite::new(flow);
    for members in Components::tight(flow).iter() {
        let linear = Linear::recognise(flow, members);
        if let Some(linear) = linear {
            let equation = equation(&mut rewrite, linear, members);
            let (recurrence, operands) =
                Algebra { flow: &mut rewrite.new, scalar: linear.scalar }.solve(equation);
            let image = rewrite.like(linear.record, Op::Recur(linear.line, recurrence), &operands);
            rewrite.set(linear.record, image);
        }
        for &member in members.iter().filter(|&&member| linear.is_none_or(|linear| member != linear.record)) {
            rewrite.keep(member);
        }
    }
    rewrite.new
}

/// `x`, `a` and `b` of `x + a y' + b y''`, where `None` is zero.
type Form = [Option<TermId>; 3];

fn equation(rewrite: &mut Rewrite<'_>, linear: Linear, members: &[TermId]) -> Form {
    let mut forms: FxHashMap<TermId, Form> = FxHashMap::default();
    for &member in members {
        let term = &rewrite.old[member];
        let form = |operand: &TermId| {
            forms.get(operand).copied().unwrap_or([Some(rewrite.image(*operand)), None, None])
        };
        let operands: Vec<Form> = term.operands.iter().map(form).collect();
        let mut algebra = Algebra { flow: &mut rewrite.new, scalar: linear.scalar };
        let form = match term.op {
            Op::Tap(tap) => std::array::from_fn(|k| (k as u64 == tap.least()).then(|| algebra.number(1))),
            Op::Prim(Prim::Neg) => algebra.negated(operands[0]),
            Op::Prim(Prim::Sub(_)) => {
                let subtrahend = algebra.negated(operands[1]);
                algebra.total(&[operands[0], subtrahend])
            }
            Op::Prim(Prim::Mul(_)) => match (operands[0], operands[1]) {
                ([Some(scale), None, None], form) | (form, [Some(scale), None, None]) => {
                    algebra.scaled(form, scale)
                }
                _ => unreachable!("a linear recurrence has a coefficient in each product"),
            },
            _ => algebra.total(&operands),
        };
        forms.insert(member, form);
    }
    forms[&linear.record]
}

struct Algebra<'a> {
    flow: &'a mut Flow,
    scalar: Scalar,
}

impl Algebra<'_> {
    fn number(&mut self, number: i32) -> TermId {
        self.flow.constant(Value::Int(number).to(self.scalar))
    }

    fn times(&mut self, a: TermId, b: TermId) -> TermId {
        let one = self.number(1);
        match self.flow[a].ticks() || self.flow[b].ticks() {
            _ if a == one => b,
            _ if b == one => a,
            true => self.flow.add(Op::Prim(Prim::Mul(self.scalar)), &[a, b], Variability::Block, true),
            false => self.flow.prim(Prim::Mul(self.scalar), &[a, b]),
        }
    }

    fn plus(&mut self, a: TermId, b: TermId) -> TermId {
        match self.scalar == Scalar::Real && (self.flow[a].ticks() || self.flow[b].ticks()) {
            true => self.flow.add(Op::Sum, &[a, b], Variability::Block, true),
            false => self.flow.prim(Prim::Add(self.scalar), &[a, b]),
        }
    }

    fn minus(&mut self, a: TermId, b: TermId) -> TermId {
        self.flow.prim(Prim::Sub(self.scalar), &[a, b])
    }

    fn scaled(&mut self, form: Form, scale: TermId) -> Form {
        form.map(|part| part.map(|part| self.times(scale, part)))
    }

    fn negated(&mut self, form: Form) -> Form {
        let minus_one = self.number(-1);
        self.scaled(form, minus_one)
    }

    fn total(&mut self, forms: &[Form]) -> Form {
        std::array::from_fn(|k| forms.iter().filter_map(|form| form[k]).reduce(|a, b| self.plus(a, b)))
    }

    fn solve(&mut self, [x, a, b]: Form) -> (Recurrence, Operands) {
        let (zero, one) = (self.number(0), self.number(1));
        let (x, a) = (x.unwrap_or(zero), a.unwrap_or(zero));
        if self.flow[a].ticks() {
            return (Recurrence::Varying(self.scalar), smallvec![x, a]);
        }

        let (mut impulse, mut step) = (vec![one], vec![one]);
        for k in 1..self.flow.lanes() {
            let mut next = self.times(a, impulse[k - 1]);
            if let Some(b) = b.filter(|_| k > 1) {
                let older = self.times(b, impulse[k - 2]);
                next = self.plus(next, older);
            }
            impulse.push(next);
            step.push(self.plus(step[k - 1], next));
        }

        // The weights are found from the leak, 1 - a - b, which keeps its precision when poles are near 1.
        let mut leak = self.minus(one, a);
        if let Some(b) = b {
            leak = self.minus(leak, b);
        }
        let steps = self.flow.pack(&step);
        let lost = self.lane_by_lane(leak, steps, Self::times);
        let level = self.lane_by_lane(one, lost, Self::minus);

        let is_steady = !self.flow[x].ticks();
        if is_steady && self.scalar == Scalar::Real && b.is_none() {
            let last = step.len() - 1;
            let level = self.flow.lane(level, last);
            step[last] = self.matched(step[last], leak, level);
        }
        let step = self.flow.pack(&step);
        let mut operands =
            smallvec![if is_steady { self.lane_by_lane(x, step, Self::times) } else { x }, level];
        let Some(b) = b else {
            operands.extend(impulse.iter().skip(1).take(if is_steady { 0 } else { 2 }).copied());
            return (Recurrence::First(self.scalar), operands);
        };
        let response = self.flow.pack(&impulse);
        operands.push(self.lane_by_lane(b, response, Self::times));
        operands.extend(impulse.iter().skip(1).filter(|_| !is_steady).copied());
        (Recurrence::Second, operands)
    }

    /// The weight of the input that makes up for the rounding of `level`, so that a smoother settles where it should.
    fn matched(&mut self, step: TermId, leak: TermId, level: TermId) -> TermId {
        let (zero, one) = (self.number(0), self.number(1));
        let rounded = self.flow.value(level).map(|level| level.round(self.flow.precision));
        let level = rounded.map_or(level, |rounded| self.flow.constant(rounded));
        let lost = self.minus(one, level);
        let matched = self.flow.prim(Prim::Div, &[lost, leak]);
        match self.flow.value(leak) {
            Some(leak) if leak.real().abs() < LEAST_LEAK => step,
            Some(_) => matched,
            None => {
                let is_lossless = self.flow.prim(Prim::Compare(Scalar::Real, Relation::Equal), &[leak, zero]);
                self.flow.prim(Prim::Select, &[is_lossless, step, matched])
            }
        }
    }

    /// Applies `op` to a number and a vector, at compile time if both are constant.
    fn lane_by_lane(
        &mut self,
        number: TermId,
        vector: TermId,
        op: fn(&mut Self, TermId, TermId) -> TermId,
    ) -> TermId {
        if [number, vector].iter().any(|&term| self.flow[term].variability != Variability::Constant) {
            return op(self, number, vector);
        }
        let count = self.flow.lanes();
        let lane = |k: usize| {
            let lane = self.flow.lane(vector, k);
            op(self, number, lane)
        };
        let lanes: Operands = (0..count).map(lane).collect();
        self.flow.pack(&lanes)
    }
}
