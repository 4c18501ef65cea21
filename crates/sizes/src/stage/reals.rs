//! Bounds on reals, for the audit of an index that is made from one.

use hemiola_signal::kernel::{Bounds, Expr, Register, Registers};
use hemiola_signal::{BinaryOp, UnaryOp};

use super::builder::Builder;

/// How far a proof looks into the definitions of registers.
const REACH: usize = 8;

impl Builder {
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
