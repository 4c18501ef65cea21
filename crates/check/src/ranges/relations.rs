//! What the operands' ranges alone would miss: a fractional part, a blend, and a value that is used only when a
//! comparison allows it, as in `select2(n < size, 0, n)`, `n * (n < size)` or `x - (x >= 1)`.

use hemiola_signal::circuit::{NodeId, Op};
use hemiola_signal::range::{below, compared, fraction};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp};
use smallvec::SmallVec;

use super::Analysis;
use crate::Range;

/// How many levels of operators a relation looks through.
pub(crate) const DEPTH: usize = 3;

/// Below this, every integer is a real of either precision.
const EXACT_INTS: f64 = 16_777_216.0;

/// Narrower ranges that hold in one case.
type Facts = SmallVec<[(NodeId, Range); 8]>;

fn known(facts: &Facts, id: NodeId) -> Option<Range> {
    facts.iter().rev().find(|fact| fact.0 == id).map(|fact| fact.1)
}

impl Analysis<'_> {
    /// Another range for `id`, if a relation gives one.
    pub(super) fn related(&self, id: NodeId) -> Option<Range> {
        self.fraction(id).or_else(|| self.blend(id)).or_else(|| self.by_cases(id))
    }

    fn by_cases(&self, id: NodeId) -> Option<Range> {
        let guard = match self.op(id) {
            Op::Select { selector, .. } => Some(selector).filter(|&it| self.ranges[it] == Range::BOOLEAN),
            _ => self.guard(id, DEPTH),
        }?;
        let case = |truth: f64| {
            let mut facts = Facts::new();
            self.learn(guard, Range::point(truth), &mut facts, DEPTH)?;
            Some(self.under(&facts, id, DEPTH))
        };
        [0.0, 1.0].into_iter().filter_map(case).reduce(Range::hull)
    }

    fn op(&self, id: NodeId) -> Op {
        self.circuit.nodes[id].op
    }

    /// `x - floor(x)` and its kin.
    fn fraction(&self, id: NodeId) -> Option<Range> {
        let Op::Binary(BinaryOp::Sub, x, whole) = self.op(id) else { return None };
        let Op::Unary(rounding, rounded) = self.op(whole) else { return None };
        let range = self.ranges[x];
        let through_int =
            self.op(rounded) == Op::Unary(UnaryOp::ToInt, x) && Range::INTS.or_nan(true).covers(range);
        let rounding = match rounding {
            UnaryOp::ToReal if through_int => UnaryOp::Trunc,
            _ if rounded == x => rounding,
            _ => return None,
        };
        fraction(rounding, range, self.circuit.precision)
    }

    /// `a + t * (b - a)` or `(1 - t) * a + t * b`, with `t` from 0 to 1.
    fn blend(&self, id: NodeId) -> Option<Range> {
        let either_way = |id: NodeId, wanted: BinaryOp| match self.op(id) {
            Op::Binary(op, a, b) if op == wanted => Some([(a, b), (b, a)]).into_iter().flatten(),
            _ => None.into_iter().flatten(),
        };
        let is_rest = |rest: NodeId, t: NodeId| matches!(self.op(rest), Op::Binary(BinaryOp::Sub, one, of) if of == t && self.ranges[one].single() == Some(1.0));
        let (t, a, b) = either_way(id, BinaryOp::Add).find_map(|(first, second)| {
            either_way(second, BinaryOp::Mul).find_map(|(t, b)| match self.op(b) {
                _ if !Range::BOOLEAN.covers(self.ranges[t]) => None,
                Op::Binary(BinaryOp::Sub, b, a) if a == first => Some((t, a, b)),
                _ => either_way(first, BinaryOp::Mul)
                    .find(|&(rest, _)| is_rest(rest, t))
                    .map(|(_, a)| (t, a, b)),
            })
        })?;
        let (t, a, b) = (self.ranges[t], self.ranges[a], self.ranges[b]);
        let (ends, precision) = (a.hull(b), self.circuit.precision);
        if ends.nan || ends.magnitude().high > EXACT_INTS || self.circuit.nodes[id].ty.scalar == Scalar::Int {
            return None;
        }
        // Four roundings, each of a number no greater than twice the ends.
        let error = 8.0 * (1.0 - below(1.0, Scalar::Real, precision)) * ends.magnitude().high
            + precision.least_normal() * 4.0;
        let at = |t: f64| {
            Range::new((1.0 - t) * a.low + t * b.low - error, (1.0 - t) * a.high + t * b.high + error)
        };
        let blend = at(t.low).hull(at(t.high)).rounded(precision);
        // Rounding cannot carry it across zero.
        Some(Range { low: if ends.low >= 0.0 { blend.low.max(0.0) } else { blend.low }, ..blend })
    }

    /// An undecided comparison that enters the arithmetic of `id`.
    fn guard(&self, id: NodeId, depth: usize) -> Option<NodeId> {
        let search = |operand: NodeId| match self.op(operand) {
            Op::Binary(op, ..) if op.is_comparison() || matches!(op, BinaryOp::And | BinaryOp::Or) => {
                (self.ranges[operand] == Range::BOOLEAN).then_some(operand)
            }
            _ => self.guard(operand, depth - 1),
        };
        match self.op(id) {
            _ if depth == 0 => None,
            Op::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, a, b) => {
                search(b).or_else(|| search(a))
            }
            Op::Unary(UnaryOp::ToReal, a) => search(a),
            _ => None,
        }
    }

    /// The range of `id` while `facts` hold.
    fn under(&self, facts: &Facts, id: NodeId, depth: usize) -> Range {
        known(facts, id).unwrap_or_else(|| match self.op(id) {
            Op::Unary(..) | Op::Binary(..) | Op::Select { .. } if depth > 0 => {
                let range = self.transfer(id, |operand| self.under(facts, operand, depth - 1));
                // The node in hand has no range yet; those below it may have gained from relations.
                if depth == DEPTH { range } else { range.meet(self.ranges[id]).unwrap_or(range) }
            }
            _ => self.ranges[id],
        })
    }

    /// Notes that `id` lies in `range`, and what follows for its operands; `None` if that cannot be.
    fn learn(&self, id: NodeId, range: Range, facts: &mut Facts, depth: usize) -> Option<()> {
        let range = known(facts, id).unwrap_or(self.ranges[id]).meet(range)?;
        facts.push((id, range));
        let is_boolean = |operand| Range::BOOLEAN.covers(self.ranges[operand]);
        let (a, b, left, right) = match (self.op(id), range.single()) {
            _ if depth == 0 => return Some(()),
            (Op::Unary(UnaryOp::ToReal, int), _) => {
                let exact = |bound: f64, or: f64| if bound.abs() < EXACT_INTS { bound } else { or };
                let (low, high) = (exact(range.low.ceil(), f64::MIN), exact(range.high.floor(), f64::MAX));
                return self.learn(int, Range::new(low, high), facts, depth - 1);
            }
            (Op::Binary(BinaryOp::And, a, b), Some(1.0)) if is_boolean(a) && is_boolean(b) => {
                (a, b, range, range)
            }
            (Op::Binary(BinaryOp::Or, a, b), Some(0.0)) => (a, b, range, range),
            (Op::Binary(op, a, b), Some(truth)) if op.is_comparison() => {
                let (sides, sort) = ([self.ranges[a], self.ranges[b]], self.circuit.nodes[a].ty.scalar);
                let [left, right] = compared(op, truth != 0.0, sides, sort, self.circuit.precision);
                (a, b, left, right)
            }
            _ => return Some(()),
        };
        self.learn(a, left, facts, depth - 1)?;
        self.learn(b, right, facts, depth - 1)
    }
}
