//! Intervals of integers.

use super::{Affine, Expr, Register};
use crate::{BinaryOp, Range, Scalar, UnaryOp, Value};

/// The least and the greatest value of an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The least.
    pub low: i64,
    /// The greatest.
    pub high: i64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::ANY
    }
}

impl From<Bounds> for Range {
    fn from(Bounds { low, high }: Bounds) -> Self {
        Self::new(low as f64, high as f64)
    }
}

impl Bounds {
    /// Those of any integer. They stand for a real's too.
    pub const ANY: Self = Self::new(i32::MIN as i64, i32::MAX as i64);

    /// From `low` to `high`, both included.
    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    /// The least that include both.
    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(self.low.min(other.low), self.high.max(other.high)),
        }
    }

    /// What both include.
    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// Whether they include nothing.
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether `other` includes them.
    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// Those of a sum, which may lie beyond any integer's.
    pub(super) fn of_affine(affine: &Affine, of: impl Fn(Register) -> Self) -> Self {
        let (mut low, mut high) = (i128::from(affine.constant), i128::from(affine.constant));
        for &(register, stride) in &affine.terms {
            let [a, b] =
                [of(register).low, of(register).high].map(|end| i128::from(end) * i128::from(stride));
            (low, high) = (low + a.min(b), high + a.max(b));
        }
        let narrow = |end: i128| end.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Self::new(narrow(low), narrow(high))
    }

    /// Those of cells of one sort that lie in a range.
    pub fn of_cells(range: Range, scalar: Scalar) -> Self {
        let [low, high] = [range.low, range.high].map(|end| i64::from(end as i32));
        if scalar == Scalar::Int { Self::new(low, high) } else { Self::ANY }
    }

    /// Those of an expression that gives an integer. A load has those of its array.
    pub(super) fn of_expr(expr: &Expr, of: impl Fn(Register) -> Self) -> Self {
        let exact = match *expr {
            Expr::Constant(Value::Int(int)) => Self::new(int.into(), int.into()),
            Expr::Affine(ref affine) => Self::of_affine(affine, of),
            Expr::Unary(UnaryOp::Abs, a) => {
                let Self { low, high } = of(a);
                Self::new(low.max(-high).max(0), high.max(-low))
            }
            Expr::Unary(UnaryOp::IsNan | UnaryOp::IsInf, _) => Self::new(0, 1),
            Expr::Within(_, bounds) => bounds,
            Expr::Binary(op, a, b) => Self::of_binary(op, of(a), of(b)),
            Expr::Select { zero, other, .. } => of(zero).hull(of(other)),
            _ => Self::ANY,
        };
        if exact.is_within(Self::ANY) { exact } else { Self::ANY }
    }

    fn of_binary(op: BinaryOp, a: Self, b: Self) -> Self {
        let corners = |f: fn(i64, i64) -> i64| {
            let ends = [f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)];
            ends.map(|end| Self::new(end, end)).into_iter().reduce(Self::hull).unwrap_or_default()
        };
        let is_shift = b.is_within(Self::new(0, 31));
        match op {
            _ if op.is_comparison() => Self::new(0, 1),
            BinaryOp::Add => corners(|a, b| a + b),
            BinaryOp::Sub => corners(|a, b| a - b),
            BinaryOp::Mul => corners(|a, b| a * b),
            BinaryOp::Min => corners(i64::min),
            BinaryOp::Max => corners(i64::max),
            BinaryOp::Shl if is_shift => corners(|a, b| a << b),
            BinaryOp::Shr if is_shift => corners(|a, b| a >> b),
            BinaryOp::Rem => {
                let most = (b.high.max(-b.low) - 1).max(0);
                Self::new(a.low.clamp(-most, 0), a.high.clamp(0, most))
            }
            BinaryOp::And => {
                let masks = [a, b].into_iter().filter(|mask| mask.low >= 0);
                masks.map(|mask| mask.high).min().map_or(Self::ANY, |high| Self::new(0, high))
            }
            BinaryOp::Or | BinaryOp::Xor if a.low >= 0 && b.low >= 0 => {
                Self::new(0, (a.high.max(b.high) as u64 + 1).next_power_of_two() as i64 - 1)
            }
            _ => Self::ANY,
        }
    }
}
