//! The obligations that had to wait for the sizes.
//!
//! An index is proved by intervals, with the comparisons that guard it; or, if it depends on counters alone,
//! by trying them all; or else by the prover. A mistake here could let a wrong program pass, but never an access
//! go astray: the kernel's own rules see to that.

use hemiola_diagnostics::catalogue::sizing::{INDEX_OUT_OF_BOUNDS, SIZES_UNEQUAL};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::kernel::{Affine, Bounds, Expr, Register};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp};

use super::arrays::ArrayRef;
use super::builder::Builder;
use super::evaluate::Scope;
use super::loops::Effect;
use super::{Staged, Stager, Stop, Value};
use crate::prove::consequences;
use crate::shape::{Shape, Valuation};
use crate::types::Ty;

/// How far a proof looks into the definitions of registers, and how many facts it tries.
const REACH: usize = 8;

impl<'a> Stager<'a> {
    /// Computes each element where the array stands, under the guards that hold there.
    pub(super) fn audit_elements(&mut self, array: ArrayRef) -> Staged<()> {
        let is_storable =
            |runs: crate::shape::Runs| runs.iter().all(|run| run.1 <= crate::shape::LONGEST.into());
        if self.shape(array).runs().is_some_and(is_storable) {
            return self.store(array).map(drop);
        }
        self.for_each(array, |_, _| Ok(()))
    }

    fn for_each(&mut self, array: ArrayRef, visit: impl Fn(&mut Self, Value) -> Staged<()>) -> Staged<()> {
        let round = |this: &mut Self, index, _: &[Register]| {
            this.element(array, index).and_then(|element| visit(this, element)).map(|()| Vec::new())
        };
        self.repeat(self[array].length, Effect::Writes, &[], round).map(drop)
    }

    pub(super) fn audit_index(&mut self, index: Register, length: i64, span: Span) -> Staged<()> {
        let (wanted, b) = (Bounds::new(0, length - 1), &mut self.builder);
        let mut found = b.bounds_under(index, &self.guards);
        if !found.is_within(wanted) {
            found = b.tried(index, &self.guards).filter(|_| length > 0).unwrap_or(found);
        }
        if found.is_within(wanted)
            || found.low > found.high
            || b.is_proved_within(index, wanted, &self.guards)
        {
            return Ok(());
        }
        let values = match found {
            Bounds::ANY => "can be any number".to_owned(),
            Bounds { low, high } if low == high => format!("is {low}"),
            Bounds { low, high } => format!("can be from {low} to {high}"),
        };
        let message = format!("this index {values}, and must be at least 0 and below {length}");
        let error = Diagnostic::error(&INDEX_OUT_OF_BOUNDS, message).at(span, "");
        Err(Stop::Fault(error.help("guard it with `if`, or use `wrap(i, n)` or `clip(i, n)`").into()))
    }

    /// Checks that a value of shape `from` has type `to`. Without the value, only lengths are compared.
    pub(super) fn audit_coercion(
        &mut self,
        value: Option<&Value>,
        from: &Shape,
        to: &Ty,
        scope: Scope<'a>,
        span: Span,
    ) -> Staged<()> {
        let value = value.filter(|_| self.builder.is_audit);
        let (size, found) = match (scope.group.solution.head(to), from, value) {
            (Ty::Array(size, element), Shape::Array(length, inner), _) => {
                if self.lookup(scope).size(&size.value, span)? != i64::from(*length) {
                    (size, length.to_string())
                } else {
                    self.audit_coercion(None, inner, element, scope, span)?;
                    let each = |this: &mut Self, value: Value| {
                        this.audit_coercion(Some(&value), inner, element, scope, span)
                    };
                    return value.map_or(Ok(()), |array| self.for_each(array.array(), each));
                }
            }
            (Ty::Tuple(parts), Shape::Tuple(shapes), _) => {
                return (0..parts.len()).try_for_each(|at| {
                    self.audit_coercion(value.map(|it| &it.parts()[at]), &shapes[at], &parts[at], scope, span)
                });
            }
            (Ty::Bool, _, Some(value)) => return self.audit_index(value.number(), 2, span),
            (Ty::Index(bound), _, Some(value)) => {
                return self.audit_index(value.number(), self.lookup(scope).size(&bound.value, span)?, span);
            }
            (Ty::Size(size), _, Some(value)) => match self.builder.value(value.number()) {
                Some(found) if i64::from(found.int()) == self.lookup(scope).size(&size.value, span)? => {
                    return Ok(());
                }
                found => (size, found.map_or("not constant".to_owned(), |found| found.to_string())),
            },
            _ => return Ok(()),
        };
        let sizes = &scope.group.solution.sizes;
        let (name, wanted) =
            (sizes.printer().size(&sizes.value(&size.value)), self.lookup(scope).size(&size.value, span)?);
        let message = format!("this coercion fails: the size is {found}, and `{name}` is {wanted}");
        Err(Stop::Fault(Diagnostic::error(&SIZES_UNEQUAL, message).at(span, "").into()))
    }
}

impl Builder {
    /// The sums that are not negative where the guards hold.
    fn consequences(&self, guards: &[(Register, bool)]) -> Vec<Affine> {
        let (mut facts, mut pending) = (Vec::new(), guards.to_vec());
        let is = |register, truth: bool| self.value(register).is_some_and(|it| (it.int() != 0) == truth);
        for _ in 0..REACH * REACH {
            let Some((condition, truth)) = pending.pop() else { break };
            match self.expr(condition) {
                Some(&Expr::Select { selector, zero, other }) if is(zero, !truth) => {
                    pending.extend([(selector, true), (other, truth)])
                }
                Some(&Expr::Select { selector, zero, other }) if is(other, !truth) => {
                    pending.extend([(selector, false), (zero, truth)])
                }
                Some(&Expr::Binary(BinaryOp::And, a, b)) if truth => pending.extend([(a, true), (b, true)]),
                Some(&Expr::Binary(BinaryOp::Or, a, b)) if !truth => pending.extend([(a, false), (b, false)]),
                Some(&Expr::Binary(op, a, b)) if self.scalar(a) == Scalar::Int => {
                    if matches!(op, BinaryOp::Eq | BinaryOp::Ne) && self.is(b, 0.0) {
                        pending.push((a, truth == (op == BinaryOp::Ne)));
                    }
                    let difference = self.difference(a, b);
                    let fact =
                        |&(sign, margin): &(i64, i64)| Affine::constant(-margin).plus(sign, &difference);
                    facts.extend(consequences(op, truth).iter().map(fact));
                }
                _ => {}
            }
        }
        facts.truncate(REACH);
        facts
    }

    /// An integer as a sum, even where a step may wrap: if the sum is an `i32`, wrapping arithmetic finds it.
    fn unwrapped(&self, register: Register, reach: usize) -> Affine {
        let through = match self.expr(register) {
            Some(&Expr::Binary(op, a, b)) if reach > 0 && self.scalar(a) == Scalar::Int => {
                Self::linear(op, &self.unwrapped(a, reach - 1), &self.unwrapped(b, reach - 1))
            }
            _ => None,
        };
        through.unwrap_or_else(|| self.affine(register))
    }

    /// The bounds of an integer where the guards hold. They are crossed if the guards cannot.
    pub(super) fn bounds_under(&self, register: Register, guards: &[(Register, bool)]) -> Bounds {
        let mut facts = self.consequences(guards);
        let reach = if facts.is_empty() { 0 } else { REACH / 2 };
        facts.push(Affine::default());
        self.bounds_given(register, &facts, reach)
    }

    fn bounds_given(&self, register: Register, facts: &[Affine], reach: usize) -> Bounds {
        let mut best = self.bounds(register);
        if let Some(expr @ (Expr::Binary(..) | Expr::Unary(UnaryOp::Abs, _) | Expr::Affine(_))) =
            self.expr(register)
            && reach > 0
            && expr.operands().len() <= 2
            && expr.operands().iter().all(|&operand| self.scalar(operand) == Scalar::Int)
        {
            let of =
                |operand| Some(self.bounds_given(operand, facts, reach - 1)).filter(|it| it.low <= it.high);
            let operands: Vec<_> =
                expr.operands().into_iter().map(|it| (it, of(it).unwrap_or_default())).collect();
            let found = Bounds::of_expr(expr, |it| {
                operands.iter().find(|known| known.0 == it).map_or(Bounds::ANY, |it| it.1)
            });
            best = Bounds::new(best.low.max(found.low), best.high.min(found.high));
        }
        for sum in [self.affine(register), self.unwrapped(register, REACH)] {
            let mut found = Bounds::new(i64::MIN, i64::MAX);
            for (at, fact) in facts.iter().enumerate() {
                for both in facts[at..].iter().map(|other| fact.plus(1, other)) {
                    found.low = found.low.max(self.bounds_of(&sum.plus(-1, &both)).low);
                    found.high = found.high.min(self.bounds_of(&sum.plus(1, &both)).high);
                }
            }
            if found.is_within(Bounds::ANY) {
                best = Bounds::new(best.low.max(found.low), best.high.min(found.high));
            }
        }
        best
    }

    /// The bounds of an integer that depends on counters alone, with 0 for the rounds in which a guard fails.
    fn tried(&mut self, index: Register, guards: &[(Register, bool)]) -> Option<Bounds> {
        let (zero, mut guarded) = (self.int(0), index);
        for &(condition, truth) in guards {
            if self.facts[condition].needs.state == 0 {
                guarded = if truth {
                    self.select(condition, guarded, zero)
                } else {
                    self.select(condition, zero, guarded)
                };
            }
        }
        let needs = self.facts[guarded].needs;
        let (table, _) = (needs.state == 0 && needs.levels != 0).then(|| self.table(guarded))??;
        self.arrays[table].bounds
    }

    /// The bounds of `int(real)`.
    pub(super) fn truncated(&self, real: Register) -> Bounds {
        let Reals { low, high, may_be_nan } = self.reals(real, REACH);
        let bounds = Bounds::new((low as i32).into(), (high as i32).into());
        if may_be_nan { bounds.hull(Bounds::new(0, 0)) } else { bounds }
    }

    fn reals(&self, register: Register, reach: usize) -> Reals {
        let of = |operand| self.reals(operand, reach - 1);
        match self.expr(register).filter(|_| reach > 0) {
            Some(&Expr::Constant(value)) => Reals::spanning([value.real()], false),
            Some(&Expr::Unary(UnaryOp::ToReal, int)) => {
                Reals::spanning([self.bounds(int).low as f64, self.bounds(int).high as f64], false)
            }
            Some(&Expr::Unary(
                op @ (UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Rint | UnaryOp::Round | UnaryOp::Trunc),
                a,
            )) => {
                let a = of(a);
                Reals::spanning([a.low, a.high].map(|end| op.on_real(end)), a.may_be_nan)
            }
            Some(&Expr::Unary(UnaryOp::Abs, a)) => {
                let a = of(a);
                Reals::spanning([0.0, a.low.abs(), a.high.abs()], a.may_be_nan)
            }
            Some(&Expr::Unary(UnaryOp::Sin | UnaryOp::Cos | UnaryOp::Tanh, _)) => {
                Reals::spanning([-1.0, 1.0], true)
            }
            Some(&Expr::Select { zero, other, .. }) => {
                let (a, b) = (of(zero), of(other));
                Reals::spanning([a.low, a.high, b.low, b.high], a.may_be_nan || b.may_be_nan)
            }
            Some(&Expr::Binary(op, a, b)) => of(a).combined(op, of(b)),
            _ => Reals::ANY,
        }
    }
}

#[derive(Clone, Copy)]
struct Reals {
    low: f64,
    high: f64,
    may_be_nan: bool,
}

impl Reals {
    const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, may_be_nan: true };

    fn spanning<const N: usize>(values: [f64; N], may_be_nan: bool) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ANY;
        }
        Self {
            low: values.into_iter().fold(f64::INFINITY, f64::min),
            high: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
            may_be_nan,
        }
    }

    fn combined(self, op: BinaryOp, other: Self) -> Self {
        let corners =
            |a: Self| [(a.low, other.low), (a.low, other.high), (a.high, other.low), (a.high, other.high)];
        let span = |a, may_be_nan| Self::spanning(corners(a).map(|(a, b)| op.on_reals(a, b)), may_be_nan);
        match op {
            // Each gives its second operand if the first is NaN.
            BinaryOp::Min if self.may_be_nan => span(Self { high: f64::INFINITY, ..self }, other.may_be_nan),
            BinaryOp::Max if self.may_be_nan => {
                span(Self { low: f64::NEG_INFINITY, ..self }, other.may_be_nan)
            }
            BinaryOp::Min | BinaryOp::Max => span(self, other.may_be_nan),
            BinaryOp::Div if other.low <= 0.0 && other.high >= 0.0 => Self::ANY,
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div => {
                let is_finite =
                    [self, other].iter().all(|it| !it.may_be_nan && (it.high - it.low).is_finite());
                span(self, !is_finite)
            }
            _ => Self::ANY,
        }
    }
}
