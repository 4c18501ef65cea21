//! The identities that a node is tried against before it is made.
//!
//! As in Faust, they are the identities of real numbers: `x * 0` is 0 and `x / x` is 1, whatever `x` is.
//! Nothing here reassociates reals; that is the scheduler's choice.

use hemiola_signal::circuit::{Contents, NodeId, Op, Rate, Type};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};

use crate::builder::Builder;

/// Whole powers up to this one become products.
const HIGHEST_PRODUCT: f64 = 8.0;

/// The operator that gives the same result with its operands swapped. For `min` and `max` that holds but
/// for NaN, which a constant on the right turns into the constant.
fn mirror(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::{Add, And, Eq, Ge, Gt, Le, Lt, Max, Min, Mul, Ne, Or, Xor};
    match op {
        Add | Mul | Min | Max | And | Or | Xor | Eq | Ne => Some(op),
        Lt => Some(Gt),
        Le => Some(Ge),
        Gt => Some(Lt),
        Ge => Some(Le),
        _ => None,
    }
}

impl Builder {
    /// A node equal to `op` that is simpler, or in the usual form.
    pub(crate) fn simplify(&mut self, op: Op, ty: &Type, rate: Rate) -> Option<NodeId> {
        match op {
            Op::Unary(op, a) => self.simplify_unary(op, a, ty, rate),
            Op::Binary(op, a, b) => self.simplify_binary(op, a, b, ty, rate),
            Op::Select { zero, other, .. } if zero == other => Some(zero),
            Op::Select { selector, zero, other } => {
                Some(if self.uniform(selector)?.int() == 0 { zero } else { other })
            }
            Op::Delay { signal, amount } => self.simplify_delay(signal, amount),
            Op::ReadTable { table, index, write: None } => {
                let table = &self.draft.tables[table];
                let Contents::Samples(samples) = &table.contents else { return None };
                let cell = if samples.count() == 1 { 0 } else { self.uniform(index)?.int() };
                let value = samples.cyclic((cell.max(0) as usize).min(table.size as usize - 1));
                Some(self.constant(value, ty, rate))
            }
            Op::Upsample { signal, factor: 1 } | Op::Downsample { signal, factor: 1 } => Some(signal),
            Op::Downsample { signal, factor }
                if let Op::Upsample { signal: slow, factor: up } = self.node(signal).op
                    && up == factor =>
            {
                Some(slow)
            }
            Op::Upsample { signal, .. }
            | Op::Downsample { signal, .. }
            | Op::Serialize(signal)
            | Op::Enter(signal) => Some(self.constant(self.uniform(signal)?, ty, rate)),
            Op::Broadcast(signal) if let Op::Broadcast(inner) = self.node(signal).op => {
                Some(self.convert(inner, ty))
            }
            _ => None,
        }
    }

    /// The value of a constant, or of every element of a broadcast one.
    fn uniform(&self, node: NodeId) -> Option<Value> {
        match self.node(node).op {
            Op::Broadcast(plain) => self.draft.constant(plain),
            _ => self.draft.constant(node),
        }
    }

    fn simplify_unary(&mut self, op: UnaryOp, a: NodeId, ty: &Type, rate: Rate) -> Option<NodeId> {
        use UnaryOp::{Abs, Ceil, Floor, Rint, Round, ToInt, ToReal, Trunc};
        if let Some(value) = self.uniform(a) {
            return Some(self.constant(op.apply(value), ty, rate));
        }
        match (op, self.node(a).op) {
            (ToInt | ToReal, _) if self.node(a).ty.scalar == ty.scalar => Some(a),
            (Abs, Op::Unary(Abs, _))
            | (
                Floor | Ceil | Rint | Round | Trunc,
                Op::Unary(Floor | Ceil | Rint | Round | Trunc | ToReal, _),
            ) => Some(a),
            (ToInt, Op::Unary(Trunc, real)) => Some(self.cast(real, Scalar::Int)),
            (ToInt, Op::Unary(ToReal, int)) if matches!(self.node(int).op, Op::Binary(test, ..) if test.is_comparison()) => {
                Some(int)
            }
            _ => None,
        }
    }

    fn simplify_binary(
        &mut self,
        op: BinaryOp,
        a: NodeId,
        b: NodeId,
        ty: &Type,
        rate: Rate,
    ) -> Option<NodeId> {
        use BinaryOp::{Add, And, Div, Max, Min, Mul, Or, Pow, Shl, Shr, Sub, Xor};
        let value = match (self.uniform(a), self.uniform(b)) {
            (Some(a), Some(b)) => op.apply(a, b),
            (Some(zero), None) if op == Div && zero.real() == 0.0 => zero,
            (Some(_), None) => return Some(self.binary(mirror(op)?, b, a)),
            (None, Some(right)) => match (op, right.real()) {
                (Add | Sub | Or | Xor | Shl | Shr, 0.0) | (Mul | Div | Pow, 1.0) | (And, -1.0) => {
                    return Some(a);
                }
                (Mul | And, 0.0) => Value::Int(0),
                (Pow, 0.0) => Value::Int(1),
                (Pow, exponent) => return self.power(a, exponent, ty, rate),
                (Add | Sub, _) if ty.scalar == Scalar::Int => return self.merge_offsets(op, a, right),
                _ => return None,
            },
            (None, None) if a == b => match op {
                Min | Max | And | Or => return Some(a),
                Sub | Xor => Value::Int(0),
                Div => Value::Int(1),
                _ => return None,
            },
            (None, None) => return None,
        };
        Some(self.constant(value, ty, rate))
    }

    fn power(&mut self, base: NodeId, exponent: f64, ty: &Type, rate: Rate) -> Option<NodeId> {
        let is_real = ty.scalar == Scalar::Real;
        if exponent == 0.5 {
            return Some(self.add(Op::Unary(UnaryOp::Sqrt, base), ty, rate));
        }
        if exponent.fract() != 0.0 || exponent.abs() > HIGHEST_PRODUCT || (exponent < 0.0 && !is_real) {
            return None;
        }
        let count = exponent.abs() as u32;
        let mut product = base;
        for bit in (0..count.ilog2()).rev() {
            product = self.binary(BinaryOp::Mul, product, product);
            if count >> bit & 1 == 1 {
                product = self.binary(BinaryOp::Mul, product, base);
            }
        }
        if exponent < 0.0 {
            let one = self.constant(Value::Int(1), ty, rate);
            product = self.binary(BinaryOp::Div, one, product);
        }
        Some(product)
    }

    /// `(x ± a) ± b` on integers, where wrapping makes it exact.
    fn merge_offsets(&mut self, outer: BinaryOp, sum: NodeId, b: Value) -> Option<NodeId> {
        let Op::Binary(inner @ (BinaryOp::Add | BinaryOp::Sub), x, a) = self.node(sum).op else {
            return None;
        };
        let offset = outer.apply(inner.apply(Value::Int(0), self.uniform(a)?), b);
        Some(self.binary_with(BinaryOp::Add, x, offset.int()))
    }

    /// Constant delays count from their first source, so that all its taps share one line.
    fn simplify_delay(&mut self, signal: NodeId, amount: NodeId) -> Option<NodeId> {
        if self.uniform(signal).is_some_and(|value| value.real() == 0.0) {
            return Some(signal);
        }
        let ticks = self.uniform(amount)?.int();
        match self.node(signal).op {
            _ if ticks <= 0 => Some(signal),
            Op::Delay { signal: first, amount } if let Some(earlier) = self.uniform(amount) => {
                Some(self.delay(first, ticks.saturating_add(earlier.int())))
            }
            // Wires that only feed each other back would lead round and round.
            Op::Feedback(_) => None,
            _ => Some(self.delay(*self.feedbacks.get(&signal)?, ticks - 1)),
        }
    }
}
