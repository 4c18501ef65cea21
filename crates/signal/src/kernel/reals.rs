//! The ranges of the reals that integers are made from, and the registers that those ranges rest on.

use cranelift_entity::EntitySet;

use super::guards::{Case, bounds_given, cases};
use super::{Bounds, Draft, Expr, Register, Registers, Statement, walk};
use crate::{BinaryOp, Precision, Range, Scalar, UnaryOp, range};

/// How many definitions deep a range is followed, and through how many in all.
const REACH: usize = 16;
const STEPS: usize = 1024;
/// An approximated sine of a wider angle still lies within ±1, unless it is NaN.
const WIDEST_ANGLE: f64 = 1024.0;

/// The bounds of `int(real)` in one case. They hold in both precisions, since constants are computed in double.
pub(super) fn truncated(all: &impl Registers, real: Register, case: &Case) -> Bounds {
    if all.scalar(real) == Scalar::Int {
        return all.bounds(real);
    }
    let [single, double] = [Precision::Single, Precision::Double].map(|precision| {
        let range = Search { all, precision, steps: STEPS }.range(real, case, REACH);
        range::unary(UnaryOp::ToInt, range, Scalar::Real, precision)
    });
    Bounds::of_cells(single.hull(double), Scalar::Int)
}

struct Search<'a, R> {
    all: &'a R,
    precision: Precision,
    steps: usize,
}

impl<R: Registers> Search<'_, R> {
    fn range(&mut self, real: Register, case: &Case, reach: usize) -> Range {
        if reach == 0 || self.steps == 0 {
            return Range::REALS;
        }
        self.steps -= 1;
        let mut range = self.defined(real, case, reach - 1);
        for &(op, sides, truth) in &case.comparisons {
            let Some(side) = sides.iter().position(|&side| side == real) else { continue };
            let mut ranges = [range; 2];
            ranges[1 - side] = self.range(sides[1 - side], &Case::default(), reach - 1);
            let allowed = range::compared(op, truth, ranges, Scalar::Real, self.precision)[side];
            range = range.meet(allowed.or_flushed(self.precision)).unwrap_or(range);
        }
        range
    }

    /// The range that a real's definition gives it.
    fn defined(&mut self, real: Register, case: &Case, reach: usize) -> Range {
        let (all, precision) = (self.all, self.precision);
        let mut of = |operand| match all.scalar(operand) {
            Scalar::Real => self.range(operand, case, reach),
            Scalar::Int => {
                let bounds = bounds_given(all, operand, case, 0);
                if bounds.is_empty() { all.bounds(operand) } else { bounds }.into()
            }
        };
        match all.expr(real) {
            Some(&Expr::Constant(value)) => Range::point(value.real()).rounded(precision),
            Some(&Expr::Load(array, _)) => all.range_of_cells(array).rounded(precision),
            Some(&Expr::Unary(op, a)) => {
                let operand = of(a);
                let is_lost =
                    matches!(op, UnaryOp::Sin | UnaryOp::Cos) && operand.magnitude().high > WIDEST_ANGLE;
                range::unary(op, operand, all.scalar(a), precision).or_nan(is_lost)
            }
            Some(&Expr::Binary(op, a, b)) => {
                let left = of(a);
                let fraction = match (op, all.expr(b)) {
                    (BinaryOp::Sub, Some(&Expr::Unary(rounding, whole))) if whole == a => {
                        range::fraction(rounding, left, precision)
                    }
                    _ => None,
                };
                fraction.unwrap_or_else(|| range::binary(op, left, of(b), a == b, Scalar::Real, precision))
            }
            Some(&Expr::Select { selector, zero, other }) => {
                let ways = [(zero, false), (other, true)].into_iter().flat_map(|(side, truth)| {
                    cases(all, &[(selector, truth)], case).into_iter().map(move |case| (side, case))
                });
                let ranges = ways.map(|(side, case)| self.range(side, &case, reach));
                ranges.reduce(Range::hull).unwrap_or(Range::REALS)
            }
            _ => Range::REALS,
        }
    }
}

/// If any real becomes an integer: all that is converted or compared, back to the loads.
pub(super) fn pinned(draft: &Draft) -> EntitySet<Register> {
    let mut definitions = Vec::new();
    walk(&draft.body, &mut |statement| {
        if let Statement::Let(register, expr) = statement {
            definitions.push((*register, expr));
        }
    });
    let converts = |expr: &Expr| matches!(expr, Expr::Unary(UnaryOp::ToInt, _));
    let mut pinned = EntitySet::new();
    if definitions.iter().any(|it| converts(it.1)) {
        for (register, expr) in definitions.into_iter().rev() {
            let compares = matches!(expr, Expr::Binary(op, ..) if op.is_comparison());
            if converts(expr) || compares || pinned.contains(register) {
                pinned.extend(expr.operands().into_iter().filter(|&it| draft.registers[it] == Scalar::Real));
            }
        }
    }
    pinned
}
