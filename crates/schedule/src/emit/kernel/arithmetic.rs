//! The instructions for each of a kernel's expressions.

use hemiola_signal::kernel::{Affine, Expr, Register};
use hemiola_signal::{BinaryOp, Precision, Scalar, UnaryOp, Value};
use smallvec::SmallVec;

use super::{Vectors, Writer};
use crate::emit::maths::Approximation;
use crate::ir::{self, Function, Prim, Relation, ValueId};

const INT: Scalar = Scalar::Int;

impl Writer<'_, '_> {
    pub(super) fn constant(&self, register: Register) -> Option<Value> {
        if let Some(&Expr::Constant(value)) = self.exprs[register] { Some(value) } else { None }
    }

    pub(super) fn define(&mut self, register: Register, expr: &Expr) {
        self.set_varying(register, expr.operands().iter().any(|&operand| self.varying.contains(operand)));
        let (copies, is_pinned) = (0..self.copies(register), self.pinned.contains(register));
        self.values[register] = match *expr {
            // These are made where they are used, if that is as numbers at all.
            Expr::Constant(_) | Expr::Affine(_) => return,
            Expr::Binary(op, a, b) if op.is_comparison() => {
                self.masks[register] = copies.map(|copy| self.comparison(op, a, b, copy)).collect();
                let one = self.b.int(1);
                self.masks[register].iter().map(|&mask| self.b.prim(Prim::And, [mask, one])).collect()
            }
            Expr::Within(a, _) => copies.map(|copy| self.value(a, copy)).collect(),
            Expr::Unary(op, a) => copies.map(|copy| self.unary(op, a, copy)).collect(),
            Expr::Binary(op, a, b) => copies.map(|copy| self.binary(op, [a, b], copy, is_pinned)).collect(),
            Expr::Select { selector, zero, other } => {
                copies.map(|copy| self.select(selector, zero, other, copy)).collect()
            }
            Expr::Load(array, ref index) => {
                copies.map(|copy| self.load(array, index, copy)).collect::<Vectors>()
            }
        };
    }

    /// A register's vector in one copy of the loop's body.
    pub(super) fn value(&mut self, register: Register, copy: usize) -> ValueId {
        match (self.exprs[register], self.word_of(register)) {
            (Some(&Expr::Constant(value)), _) => self.b.vector(|_| value),
            (Some(Expr::Affine(affine)), _) => self.sum(affine, copy),
            (_, Some(word)) => {
                let first = self.b.shared(ir::Expr::SplatInt(word));
                if !self.varying.contains(register) {
                    return first;
                }
                let lanes = self.b.lanes();
                let ahead = self.b.vector(|lane| Value::Int((copy * lanes + lane) as i32));
                self.b.prim(Prim::Add(INT), [first, ahead])
            }
            _ => self.values[register][copy % self.values[register].len()],
        }
    }

    fn sum(&mut self, affine: &Affine, copy: usize) -> ValueId {
        let constant = self.b.int(affine.constant as i32);
        affine.terms.iter().fold(constant, |sum, &(register, stride)| {
            let mut term = self.value(register, copy);
            if stride.abs() != 1 {
                let factor = self.b.int(stride.abs() as i32);
                term = self.b.prim(Prim::Mul(INT), [term, factor]);
            }
            self.b.prim(if stride < 0 { Prim::Sub(INT) } else { Prim::Add(INT) }, [sum, term])
        })
    }

    fn comparison(&mut self, op: BinaryOp, a: Register, b: Register, copy: usize) -> ValueId {
        let (scalar, a, b) = (self.kernel.registers[a], self.value(a, copy), self.value(b, copy));
        let (relation, operands) = match op {
            BinaryOp::Lt => (Relation::Less, [a, b]),
            BinaryOp::Gt => (Relation::Less, [b, a]),
            BinaryOp::Le => (Relation::LessOrEqual, [a, b]),
            BinaryOp::Ge => (Relation::LessOrEqual, [b, a]),
            BinaryOp::Eq => (Relation::Equal, [a, b]),
            _ => (Relation::NotEqual, [a, b]),
        };
        self.b.prim(Prim::Compare(scalar, relation), operands)
    }

    fn select(&mut self, selector: Register, zero: Register, other: Register, copy: usize) -> ValueId {
        let mask = match &self.masks[selector][..] {
            [] => {
                let operands = [self.value(selector, copy), self.b.int(0)];
                self.b.prim(Prim::Compare(INT, Relation::NotEqual), operands)
            }
            masks => masks[copy % masks.len()],
        };
        let set = self.value(other, copy);
        if self.constant(zero).is_some_and(|value| value == Value::zero(value.scalar())) {
            return self.b.prim(Prim::And, [mask, set]);
        }
        let clear = self.value(zero, copy);
        self.b.prim(Prim::Select, [mask, set, clear])
    }

    fn unary(&mut self, op: UnaryOp, a: Register, copy: usize) -> ValueId {
        let scalar = self.kernel.registers[a];
        let prim = match op {
            UnaryOp::ToInt | UnaryOp::ToReal if op.result(scalar) == scalar => return self.value(a, copy),
            _ if let Some(prim) = Prim::of_unary(op, scalar) => prim,
            _ => return self.function(Function::Unary(op), &[a], copy),
        };
        let a = self.value(a, copy);
        self.b.prim(prim, [a])
    }

    fn binary(&mut self, op: BinaryOp, [a, b]: [Register; 2], copy: usize, is_pinned: bool) -> ValueId {
        let scalar = self.kernel.registers[a];
        let may_fuse = self.is_loose && !is_pinned && scalar == Scalar::Real;
        let factors = |register: Register| match self.exprs[register] {
            Some(&Expr::Binary(BinaryOp::Mul, x, y)) if may_fuse => Some([x, y]),
            _ => None,
        };
        let shift = self.constant(b).map(|count| count.int() as u8 % 32);
        let (prim, operands): (Prim, &[Register]) = match (op, factors(a), factors(b), shift) {
            (BinaryOp::Add, _, Some([x, y]), _) => (Prim::MulAdd, &[x, y, a]),
            (BinaryOp::Add, Some([x, y]), ..) => (Prim::MulAdd, &[x, y, b]),
            (BinaryOp::Sub, _, Some([x, y]), _) => (Prim::NegMulAdd, &[x, y, a]),
            (BinaryOp::Sub, Some([x, y]), ..) => (Prim::MulSub, &[x, y, b]),
            (BinaryOp::Shl, .., Some(count)) => (Prim::ShiftLeft(count), &[a]),
            (BinaryOp::Shr, .., Some(count)) => (Prim::ShiftRight(count), &[a]),
            _ if let Some(prim) = Prim::of_binary(op, scalar) => (prim, &[a, b]),
            _ => return self.function(Function::Binary(op, scalar), &[a, b], copy),
        };
        let operands = operands.iter().map(|&operand| self.value(operand, copy)).collect();
        self.b.define(ir::Expr::Prim(prim, operands))
    }

    fn function(&mut self, function: Function, operands: &[Register], copy: usize) -> ValueId {
        let vectors: SmallVec<[ValueId; 3]> =
            operands.iter().map(|&operand| self.value(operand, copy)).collect();
        let may_approximate = self.is_loose && self.emitter.flow.precision == Precision::Single;
        match Approximation::of(function, None)
            .filter(|&it| may_approximate && !matches!(it, Approximation::Fmod | Approximation::Pow))
        {
            Some(approximation) => approximation.write(self.b, &vectors),
            None if operands.iter().any(|&it| self.varying.contains(it)) => {
                self.b.define(ir::Expr::EachLane(function, vectors))
            }
            None => self.b.define(ir::Expr::Once(function, vectors)),
        }
    }
}
