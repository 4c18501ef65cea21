//! Lowers comparisons and choices. A comparison gives a *mask*, and the program sees a *flag*, which is 1 where
//! the mask is set and 0 elsewhere. Most uses of a flag can read the mask instead.

use hemiola_signal::{BinaryOp, Scalar, Value};

use super::Lowering;
use crate::flow::{Op, TermId};
use crate::ir::{Prim, Relation};

const INT: Scalar = Scalar::Int;

impl Lowering<'_> {
    pub(super) fn flag(&mut self, mask: TermId, scalar: Scalar) -> TermId {
        let one = self.flow.constant(Value::Int(1).to(scalar));
        let flag = self.flow.prim(Prim::And, &[mask, one]);
        self.masks.insert(flag, mask);
        flag
    }

    pub(super) fn mask(&self, flag: TermId) -> Option<TermId> {
        self.masks.get(&flag).copied()
    }

    /// The mask of which this one is the opposite, if that is how it is made.
    fn negated(&self, mask: TermId) -> Option<TermId> {
        (self.flow[mask].op == Op::Prim(Prim::Not)).then(|| self.flow[mask].operands[0])
    }

    fn not(&mut self, mask: TermId) -> TermId {
        self.negated(mask).unwrap_or_else(|| self.flow.prim(Prim::Not, &[mask]))
    }

    /// Integers are compared by `<` and `==` alone, since x86 has no other instructions.
    pub(super) fn compare(&mut self, scalar: Scalar, relation: Relation, a: TermId, b: TermId) -> TermId {
        let moved = |term, step| self.flow.value(term)?.int().checked_add(step);
        let (relation, a, b) = match relation {
            Relation::LessOrEqual
                if scalar == INT
                    && let Some(below) = moved(a, -1) =>
            {
                (Relation::Less, self.int(below), b)
            }
            Relation::LessOrEqual
                if scalar == INT
                    && let Some(above) = moved(b, 1) =>
            {
                (Relation::Less, a, self.int(above))
            }
            Relation::NotEqual if scalar == INT => {
                let equal = self.compare(INT, Relation::Equal, a, b);
                return self.not(equal);
            }
            _ => (relation, a, b),
        };
        self.flow.prim(Prim::Compare(scalar, relation), &[a, b])
    }

    pub(super) fn comparison(&mut self, op: BinaryOp, scalar: Scalar, a: TermId, b: TermId) -> TermId {
        let mask = self.flag_against_constant(op, scalar, [a, b]).unwrap_or_else(|| match op {
            BinaryOp::Lt => self.compare(scalar, Relation::Less, a, b),
            BinaryOp::Gt => self.compare(scalar, Relation::Less, b, a),
            BinaryOp::Le => self.compare(scalar, Relation::LessOrEqual, a, b),
            BinaryOp::Ge => self.compare(scalar, Relation::LessOrEqual, b, a),
            BinaryOp::Eq => self.compare(scalar, Relation::Equal, a, b),
            _ => self.compare(scalar, Relation::NotEqual, a, b),
        });
        self.flag(mask, INT)
    }

    fn flag_against_constant(
        &mut self,
        op: BinaryOp,
        scalar: Scalar,
        operands: [TermId; 2],
    ) -> Option<TermId> {
        let side = operands.iter().position(|&operand| self.mask(operand).is_some())?;
        let (mask, mut values) = (self.mask(operands[side])?, [self.flow.value(operands[1 - side])?; 2]);
        let holds = [0, 1].map(|flag| {
            values[side] = Value::Int(flag).to(scalar);
            let [a, b] = values.map(|value| value.round(self.flow.precision));
            op.apply(a, b).int() != 0
        });
        match holds {
            [false, true] => Some(mask),
            [true, false] => Some(self.not(mask)),
            _ => None,
        }
    }

    pub(super) fn select(&mut self, selector: TermId, zero: TermId, other: TermId) -> TermId {
        let mask = self.mask(selector).unwrap_or_else(|| {
            let nought = self.int(0);
            self.compare(INT, Relation::NotEqual, selector, nought)
        });
        let (mask, set, clear) = self.negated(mask).map_or((mask, other, zero), |mask| (mask, zero, other));
        match self.flow.value(clear) {
            Some(value) if value == Value::zero(value.scalar()) => match self.flow.value(set) {
                Some(one) if one.real() == 1.0 => self.flag(mask, one.scalar()),
                _ => self.flow.prim(Prim::And, &[mask, set]),
            },
            _ => self.flow.prim(Prim::Select, &[mask, set, clear]),
        }
    }

    /// A product with a flag is a mask, except that infinity times 0 is then 0.
    pub(super) fn gated(&mut self, scalar: Scalar, loose: bool, a: TermId, b: TermId) -> Option<TermId> {
        if let (Some(a), Some(b)) = (self.mask(a), self.mask(b)) {
            let both = self.flow.prim(Prim::And, &[a, b]);
            return Some(self.flag(both, scalar));
        }
        let (mask, other) = self.mask(a).zip(Some(b)).or(self.mask(b).zip(Some(a)))?;
        (scalar == INT || (loose && self.flow[mask].ticks()))
            .then(|| self.flow.prim(Prim::And, &[mask, other]))
    }

    /// A flag over a divisor that does not tick is one of two quotients, which are computed once a block.
    pub(super) fn divided_flag(&mut self, flag: TermId, divisor: TermId) -> Option<TermId> {
        let mask = self.mask(flag).filter(|&mask| self.flow[mask].ticks() && !self.flow[divisor].ticks())?;
        let [set, clear] = [1.0, 0.0].map(|dividend| {
            let dividend = self.real(dividend);
            self.flow.compute(Op::Prim(Prim::Div), &[dividend, divisor])
        });
        Some(self.flow.prim(Prim::Select, &[mask, set, clear]))
    }

    /// As an integer, a mask that is set is -1. Gives `a + b` or `a - b` if that spares making a flag.
    pub(super) fn counted(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        let is_one = self.flow.value(a) == Some(Value::Int(1));
        Some(match (op, self.mask(a), self.mask(b)) {
            (BinaryOp::Sub, _, Some(mask)) if is_one => {
                let opposite = self.not(mask);
                self.flag(opposite, INT)
            }
            (BinaryOp::Sub, _, Some(mask)) => self.flow.prim(Prim::Add(INT), &[a, mask]),
            (BinaryOp::Add, _, Some(mask)) => self.flow.prim(Prim::Sub(INT), &[a, mask]),
            (BinaryOp::Add, Some(mask), _) => self.flow.prim(Prim::Sub(INT), &[b, mask]),
            _ => return None,
        })
    }
}
