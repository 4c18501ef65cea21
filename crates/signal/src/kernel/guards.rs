//! The bounds of an integer where some conditions hold. They let a program's own guard make an index safe.

use super::reals::truncated;
use super::{Affine, ArrayId, Bounds, Expr, Register};
use crate::{BinaryOp, Range, Scalar, UnaryOp, Value};

/// How far a proof looks into the definitions of registers, and how many facts it tries.
const REACH: usize = 8;
/// The most ways in which guards can hold that are told apart.
const MOST_CASES: usize = 4;

/// A condition, and whether it is other than 0.
pub type Guard = (Register, bool);

/// What is known in one of the ways in which some guards can hold.
#[derive(Clone, Default)]
pub(super) struct Case {
    /// Sums that are not negative.
    sums: Vec<Affine>,
    /// Comparisons of reals, with their truth values.
    pub(super) comparisons: Vec<(BinaryOp, [Register; 2], bool)>,
}

/// Each `(sign, margin)` for which `sign * (a - b) >= margin`, when the integers' `a op b` has a truth value.
pub fn consequences(op: BinaryOp, truth: bool) -> &'static [(i64, i64)] {
    match (op, truth) {
        (BinaryOp::Gt, true) | (BinaryOp::Le, false) => &[(1, 1)],
        (BinaryOp::Ge, true) | (BinaryOp::Lt, false) => &[(1, 0)],
        (BinaryOp::Lt, true) | (BinaryOp::Ge, false) => &[(-1, 1)],
        (BinaryOp::Le, true) | (BinaryOp::Gt, false) => &[(-1, 0)],
        (BinaryOp::Eq, true) | (BinaryOp::Ne, false) => &[(1, 0), (-1, 0)],
        _ => &[],
    }
}

/// The registers of a kernel that is being written or verified.
pub trait Registers: Sized {
    /// A register's definition; `None` for a counter or a carried value.
    fn expr(&self, register: Register) -> Option<&Expr>;

    /// Its bounds, whatever else holds.
    fn bounds(&self, register: Register) -> Bounds;

    /// Its sort.
    fn scalar(&self, register: Register) -> Scalar;

    /// What the reals in an array lie within, before they are rounded.
    fn range_of_cells(&self, array: ArrayId) -> Range;

    /// Its value, if it is a constant.
    fn value(&self, register: Register) -> Option<Value> {
        if let Some(&Expr::Constant(value)) = self.expr(register) { Some(value) } else { None }
    }

    /// An integer as a sum.
    fn affine(&self, register: Register) -> Affine {
        match self.expr(register) {
            Some(Expr::Constant(value)) => Affine::constant(value.int().into()),
            Some(Expr::Affine(affine)) => affine.clone(),
            _ => Affine::of(register),
        }
    }

    /// `a - b`, which does not wrap.
    fn difference(&self, a: Register, b: Register) -> Affine {
        self.affine(a).plus(-1, &self.affine(b))
    }

    /// The bounds of a sum.
    fn bounds_of(&self, affine: &Affine) -> Bounds {
        Bounds::of_affine(affine, |register| self.bounds(register))
    }

    /// The bounds of an expression that gives an integer, and is not a load.
    fn bounds_of_expr(&self, expr: &Expr) -> Bounds {
        let plain = Bounds::of_expr(expr, |register| self.bounds(register));
        let (selector, zero, other) = match *expr {
            Expr::Select { selector, zero, other } => (selector, zero, other),
            Expr::Unary(UnaryOp::ToInt, real) => return truncated(self, real, &Case::default()),
            _ => return plain,
        };
        let [zero, other] =
            [(zero, false), (other, true)].map(|(it, truth)| self.bounds_under(it, &[(selector, truth)]));
        Some(zero.hull(other)).filter(|it| !it.is_empty()).unwrap_or(plain)
    }

    /// The bounds of an integer where the guards hold. They are empty if the guards cannot.
    fn bounds_under(&self, register: Register, guards: &[Guard]) -> Bounds {
        let mut best = self.bounds(register);
        if best.low == best.high {
            return best;
        }
        if let Some(&Expr::Select { selector, zero, other }) = self.expr(register)
            && (self.value(zero).is_some() || self.value(other).is_some())
            && guards.len() < REACH
        {
            let side = |it, truth| self.bounds_under(it, &[guards, &[(selector, truth)]].concat());
            best = best.meet(side(zero, false).hull(side(other, true)));
        }
        let found = cases(self, guards, &Case::default()).into_iter().map(|case| {
            let reach = if case.sums.is_empty() && case.comparisons.is_empty() { 0 } else { REACH / 2 };
            bounds_given(self, register, &case, reach)
        });
        found.reduce(Bounds::hull).map_or(best, |found| best.meet(found))
    }
}

/// Each way in which the guards can hold, besides what is `known`.
pub(super) fn cases(all: &impl Registers, guards: &[Guard], known: &Case) -> Vec<Case> {
    let is = |register, truth: bool| all.value(register).is_some_and(|it| (it.int() != 0) == truth);
    let (mut open, mut done) = (vec![(guards.to_vec(), known.clone())], Vec::new());
    while let Some((mut pending, mut case)) = open.pop() {
        for _ in 0..REACH * REACH {
            let Some((condition, truth)) = pending.pop() else { break };
            let ways = match all.expr(condition) {
                Some(&Expr::Select { selector, zero, other }) => {
                    let sides = [(zero, false), (other, true)].into_iter().filter(|side| !is(side.0, !truth));
                    sides.map(|(side, chosen)| vec![(selector, chosen), (side, truth)]).collect()
                }
                Some(&Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b))
                    if truth == (op == BinaryOp::And) =>
                {
                    vec![vec![(a, truth), (b, truth)]]
                }
                Some(&Expr::Binary(BinaryOp::Or, a, b)) => vec![vec![(a, true)], vec![(b, true)]],
                Some(&Expr::Binary(op, a, b)) if all.scalar(a) == Scalar::Int => {
                    if matches!(op, BinaryOp::Eq | BinaryOp::Ne) && is(b, false) {
                        pending.push((a, truth == (op == BinaryOp::Ne)));
                    }
                    let difference = all.difference(a, b);
                    let fact =
                        |&(sign, margin): &(i64, i64)| Affine::constant(-margin).plus(sign, &difference);
                    case.sums.extend(consequences(op, truth).iter().map(fact));
                    continue;
                }
                Some(&Expr::Binary(op, a, b)) if op.is_comparison() => {
                    case.comparisons.push((op, [a, b], truth));
                    continue;
                }
                _ => continue,
            };
            if let [first, others @ ..] = &ways[..]
                && done.len() + open.len() + others.len() < MOST_CASES
            {
                open.extend(others.iter().map(|way| ([&pending[..], way].concat(), case.clone())));
                pending.extend(first);
            }
        }
        case.sums.truncate(REACH);
        done.push(case);
    }
    done
}

/// An integer as a sum, even where a step may wrap: if the sum is an `i32`, wrapping arithmetic finds it.
fn unwrapped(all: &impl Registers, register: Register, reach: usize) -> Affine {
    let through = match all.expr(register) {
        Some(&Expr::Binary(op, a, b)) if reach > 0 && all.scalar(a) == Scalar::Int => {
            unwrapped(all, a, reach - 1).combined(op, &unwrapped(all, b, reach - 1))
        }
        _ => None,
    };
    through.filter(Affine::is_narrow).unwrap_or_else(|| all.affine(register))
}

/// The bounds of an integer in one case, looking through `reach` levels of definitions.
pub(super) fn bounds_given(all: &impl Registers, register: Register, case: &Case, reach: usize) -> Bounds {
    let mut best = all.bounds(register);
    if let Some(&Expr::Unary(UnaryOp::ToInt, real)) = all.expr(register).filter(|_| reach > 0) {
        best = best.meet(truncated(all, real, case));
    }
    if let Some(expr @ (Expr::Binary(..) | Expr::Unary(UnaryOp::Abs, _) | Expr::Affine(_))) =
        all.expr(register)
        && reach > 0
        && expr.operands().len() <= 2
        && expr.operands().iter().all(|&operand| all.scalar(operand) == Scalar::Int)
    {
        let of = |operand| Some(bounds_given(all, operand, case, reach - 1)).filter(|it| !it.is_empty());
        let operands: Vec<_> =
            expr.operands().into_iter().map(|it| (it, of(it).unwrap_or_default())).collect();
        best = best.meet(Bounds::of_expr(expr, |it| {
            operands.iter().find(|known| known.0 == it).map_or(Bounds::ANY, |it| it.1)
        }));
    }
    let facts = [&case.sums[..], &[Affine::default()]].concat();
    for sum in [all.affine(register), unwrapped(all, register, REACH)] {
        let mut found = Bounds::new(i64::MIN, i64::MAX);
        for (at, fact) in facts.iter().enumerate() {
            for both in facts[at..].iter().map(|other| fact.plus(1, other)) {
                found.low = found.low.max(all.bounds_of(&sum.plus(-1, &both)).low);
                found.high = found.high.min(all.bounds_of(&sum.plus(1, &both)).high);
            }
        }
        if found.is_within(Bounds::ANY) {
            best = best.meet(found);
        }
    }
    best
}
